// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"context"
	"errors"
	"strings"
	"syscall"
	"testing"
	"time"

	"cqs.invalid/cqs"
	"cqs.invalid/cqs/cqstest"
)

// reconnect waits for the structure to notice that the name's last connection has ended.
func (s *site) reconnect(options *cqs.Options) (conn *cqs.Conn) {
	s.eventually(func() bool {
		var err error
		conn, err = cqs.Connect(ctx, s.address, options)
		if !errors.Is(err, cqs.ErrNameInUse) {
			s.ok(err)
		}
		return err == nil
	})
	s.Cleanup(func() { conn.Close() })
	return conn
}

func TestANumberedUnitHappensOnceAcrossARestart(t *testing.T) {
	state := t.TempDir()
	named := &cqs.Options{Client: "producer"}
	u := puts("q", "once")
	u.Number = 1

	s := onEngine(t, "--state-dir", state)
	conn := cqstest.Connect(t, named)
	result := must(conn.CommitNoSync(ctx, u))
	s.equal(false, result.AlreadyDone)
	s.ok(conn.Sync(ctx, result.Position))
	s.ok(s.engine.Stop())

	conn = onEngine(t, "--state-dir", state).connect(named)
	s.equal(uint64(1), must(conn.LastNumber(ctx)))
	s.equal(true, must(conn.Commit(ctx, u)).AlreadyDone)
	result, messages, err := conn.CommitAndRead(ctx, u, &cqs.ReadOptions{Max: 2}, "q")
	s.ok(err)
	s.equal([]any{true, []cqs.Outcome{{}}, 1}, []any{result.AlreadyDone, result.Outcomes, len(messages)})
}

func TestANameKeepsItsLocksAsItsOptionsSay(t *testing.T) {
	s := onEngine(t)
	takeAndClose := func(options *cqs.Options, queue string) {
		conn := s.connect(options)
		put(conn, queue, "a")
		must(conn.Get(ctx, queue))
		s.ok(conn.Close())
	}

	takeAndClose(&cqs.Options{Client: "holds"}, "held")
	conn := s.reconnect(&cqs.Options{Client: "holds"})
	var held []string
	s.ok(conn.BrowseHeld(ctx, nil, func(m *cqs.Message) error {
		held = append(held, m.Queue)
		return nil
	}))
	s.equal([]any{[]string{"held"}, 1}, []any{held, must(conn.RequeueHeld(ctx))})

	takeAndClose(&cqs.Options{Client: "releases", ReleaseLocks: true}, "released")
	s.equal(2, must(conn.Get(ctx, "released")).Deliveries)

	takeAndClose(&cqs.Options{Client: "cold"}, "cold")
	s.reconnect(&cqs.Options{Client: "cold", ColdStart: true})
	s.awaitQueue("cold", func(queue cqs.QueueInfo) bool { return queue.Cold == 1 })
}

func TestAForgottenNameStartsAfresh(t *testing.T) {
	s := onEngine(t)
	self, other := s.connect(&cqs.Options{Client: "self"}), s.connect(&cqs.Options{Client: "other"})
	put(self, "q", "a")
	put(other, "q", "b")
	s.ok(other.Close())
	s.eventually(func() bool { return self.Forget(ctx, "other") == nil })
	s.is(self.Forget(ctx, ""), cqs.ErrBadName)
	s.ok(self.ForgetOnClose(ctx))
	s.ok(self.Close())
	for _, name := range []string{"self", "other"} {
		s.equal(uint64(0), must(s.reconnect(&cqs.Options{Client: name}).LastNumber(ctx)))
	}
}

func TestConnectingWaitsForAStructure(t *testing.T) {
	s := overLink(t)
	s.is(errorOf(cqs.Connect(ctx, "ABSENT", &cqs.Options{Wait: 30 * time.Millisecond})), cqs.ErrNoStructure)
	brief, cancel := context.WithTimeout(ctx, 30*time.Millisecond)
	defer cancel()
	s.isCertainly(errorOf(cqs.Connect(brief, "ABSENT", &cqs.Options{Wait: cqs.Forever})), context.DeadlineExceeded)

	s.breakLink()
	s.is(errorOf(cqs.Connect(ctx, s.address, nil)), cqs.ErrNoService)
	address := s.address
	connect := start(func(ctx context.Context) (*cqs.Conn, error) {
		return cqs.Connect(ctx, address, &cqs.Options{Wait: cqs.Forever})
	})
	s.mendLink()
	conn := must(connect.wait())
	defer conn.Close()
	s.equal([]any{"MSGQ", address, true, false},
		[]any{conn.Structure(), conn.Address(), cqs.IsAddress(address), cqs.IsAddress("MSGQ")})
}

func TestListGivesAnotherHostsStructure(t *testing.T) {
	s := overLink(t)
	s.equal(true, strings.Contains(string(must(s.connect(nil).List(ctx, cqs.ListStructure))), "MSGQ"))
	s.is(errorOf(cqstest.Connect(t, nil).List(ctx, cqs.ListStructure)), syscall.EOPNOTSUPP)
}

func TestAWaitingReadOutlastsABrokenLink(t *testing.T) {
	s := overLink(t)
	get := startGet(s.connect(nil), "q")
	s.awaitQueue("q", isWatched)
	s.breakLink()
	put(cqstest.Connect(t, nil), "q", "a")
	s.mendLink()
	s.equal("a", string(must(get.wait()).Body))
}

func TestALossIsReportedOnceWhoeverHearsOfIt(t *testing.T) {
	s := overLink(t)
	conn := s.connect(nil)
	loseBoundResource := func(name string) {
		must(commit(conn, func(u *cqs.Unit) { u.SetResource(name, cqs.NoVersion, nil, &cqs.ResourceOptions{Bound: true}) }))
		s.breakLink()
		s.mendLink()
	}
	startWait := func(queue string) *task[[]string] {
		wait := start(func(ctx context.Context) ([]string, error) { return conn.Wait(ctx, queue) })
		s.awaitQueue(queue, isWatched)
		return wait
	}

	// First the caller hears, and then there are events to collect.
	loseBoundResource("first")
	s.isCertainly(errorOf(conn.Put(ctx, "q", []byte("refused"), nil)), cqs.ErrUnbound)
	wait := startWait("a")
	put(cqstest.Connect(t, nil), "a", "wakes")
	must(wait.wait())
	put(conn, "q", "one")

	// Now the events come first.
	wait = startWait("b")
	loseBoundResource("second")
	s.awaitQueue("b", isWatched)
	put(cqstest.Connect(t, nil), "b", "wakes")
	must(wait.wait())
	s.isCertainly(errorOf(conn.Put(ctx, "q", []byte("refused"), nil)), cqs.ErrUnbound)
	put(conn, "q", "two")
	s.holds(conn, "q", "one", "two")
}
