// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"context"
	"errors"
	"math/rand"
	"strconv"
	"testing"
	"time"

	"cqs.invalid/cqs"
	"cqs.invalid/cqs/cqstest"
)

var impatient = &cqs.Options{Grace: -1}

func TestAContextThatHasEndedSendsNothing(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	put(conn, "q", "a")
	ended, cancel := context.WithCancel(ctx)
	cancel()
	for i := 0; i < 50; i++ {
		s.isCertainly(errorOf(conn.Put(ended, "q", nil, nil)), context.Canceled)
		s.isCertainly(errorOf(conn.Get(ended, "q")), context.Canceled)
	}
	s.holds(conn, "q", "a")
}

func TestCancellingAWaitKeepsItsCommitAndTakesNoMessage(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		call := start(func(ctx context.Context) (*cqs.Result, error) {
			result, _, err := conn.CommitAndRead(ctx, puts("out", "a"), nil, "in")
			return result, err
		})
		s.awaitQueue("in", isWatched)
		result, err := call.stop()
		s.isCertainly(err, context.Canceled)
		s.equal("a", string(must(conn.Message(ctx, result.Outcomes[0].ID)).Body))

		put(conn, "in", "b")
		s.awaitQueue("in", func(queue cqs.QueueInfo) bool { return !isWatched(queue) })
		s.holds(conn, "in", "b")
	})
}

func TestACommitThatEndsWithinTheGraceGivesItsResult(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	thaw := s.freeze(s.engine.DaemonPID)
	commit := startCommit(conn, puts("q", "a"))
	s.awaitQueue("q", hasPending)
	commit.cancel()
	thaw()
	s.equal(must(commit.wait()).Outcomes[0].ID, must(conn.Get(ctx, "q")).ID)
}

func TestAStuckCommitSaysThatItIsInDoubtAndThenHowItEnded(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(&cqs.Options{Client: "producer", Grace: cqs.DefaultGrace})
		u := puts("q", "a")
		thaw := s.freeze(s.engine.DaemonPID)
		commit := startCommit(conn, u)
		s.awaitQueue("q", hasPending)
		_, err := commit.stop()
		s.is(err, cqs.ErrInDoubt, context.Canceled)
		u.Reset()

		brief, cancel := context.WithTimeout(ctx, time.Millisecond)
		defer cancel()
		s.isCertainly(errorOf(conn.Put(brief, "q", []byte("never sent"), nil)), context.DeadlineExceeded)
		s.is(errorOf(unfinished(err).Wait(brief)), cqs.ErrInDoubt)

		thaw()
		s.equal(uint64(1), must(conn.LastNumber(ctx)))
		s.equal(must(unfinished(err).Wait(ctx)).Outcomes[0].ID, must(conn.Get(ctx, "q")).ID)
		s.holds(conn, "q")
	})
}

// leaveRead has conn's caller leave a read that has locked the next message of "q".
func (s *site) leaveRead(conn *cqs.Conn) {
	thaw := s.freeze(s.engine.DaemonPID)
	read := start(func(ctx context.Context) ([]*cqs.Message, error) {
		return conn.Read(ctx, &cqs.ReadOptions{LogLocks: true}, "q")
	})
	s.awaitQueue("q", hasLocked)
	s.isCertainly(errorOf(read.stop()), context.Canceled)
	thaw()
}

func TestAStuckReadGivesItsMessageBackUncounted(t *testing.T) {
	everywhere(t, func(s *site) {
		conn, other := s.connect(impatient), s.connect(nil)
		put(other, "q", "a")
		s.leaveRead(conn)
		s.equal(1, must(other.Get(ctx, "q")).Deliveries)
	})
}

func TestANamedClientsStuckReadKeepsItsMessageAndItsNumber(t *testing.T) {
	everywhere(t, func(s *site) {
		conn, other := s.connect(&cqs.Options{Client: "worker", Grace: -1}), cqstest.Connect(s, nil)
		put(other, "q", "a")
		s.leaveRead(conn)
		s.equal([]string{"q"}, must(conn.Wait(ctx, "q")))
		s.is(errorOf(conn.Read(ctx, noWait, "another")), cqs.ErrEmpty)

		u := puts("out", "first")
		u.Number = 1
		result, messages, err := conn.CommitAndRead(ctx, u, nil, "q")
		s.ok(err)
		s.equal([]any{false, "a", 1}, []any{result.AlreadyDone, string(messages[0].Body), messages[0].Deliveries})
		s.ok(conn.Delete(ctx, messages[0].Token))
		s.holds(conn, "out", "first")

		// One that it no longer holds is not given out.
		id := must(other.Put(ctx, "q", nil, nil))
		s.leaveRead(conn)
		must(conn.LastNumber(ctx))
		s.ok(other.ForceUnlock(ctx, id))
		must(other.Get(ctx, "q"))
		s.is(errorOf(conn.Read(ctx, noWait, "q")), cqs.ErrEmpty)
	})
}

func TestSyncAndConnectCanBeLeft(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(impatient)
	thaw := s.freeze(s.engine.DaemonPID)
	position := must(conn.CommitNoSync(ctx, puts("q", "a"))).Position
	brief := func() context.Context {
		brief, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
		t.Cleanup(cancel)
		return brief
	}
	s.isCertainly(conn.Sync(brief(), position), context.DeadlineExceeded)
	thaw()
	s.ok(conn.Sync(ctx, position))

	thaw = s.freeze(s.engine.EnginePID)
	named := &cqs.Options{Client: "late", Grace: -1}
	s.isCertainly(errorOf(cqs.Connect(brief(), "", named)), context.DeadlineExceeded)
	thaw()
	s.holds(s.reconnect(named), "q", "a")
}

func TestCancellingAtAnyMomentLosesAndRepeatsNothing(t *testing.T) {
	const count = 100

	everywhere(t, func(s *site) {
		conn := s.connect(impatient)
		// Ever more patient, so that it gets there on a slow machine.
		hurried := func(try func(context.Context) error) {
			for limit := int64(50 * time.Microsecond); ; limit *= 2 {
				brief, cancel := context.WithTimeout(ctx, time.Duration(rand.Int63n(limit)))
				err := try(brief)
				cancel()
				if errors.Is(err, cqs.ErrInDoubt) {
					err = errorOf(unfinished(err).Wait(ctx))
				}
				if !errors.Is(err, context.DeadlineExceeded) {
					s.ok(err)
					return
				}
			}
		}
		for i := 0; i < count; i++ {
			var m *cqs.Message
			hurried(func(ctx context.Context) error { return errorOf(conn.Put(ctx, "q", []byte(strconv.Itoa(i)), nil)) })
			hurried(func(ctx context.Context) (err error) {
				m, err = conn.Get(ctx, "q")
				return err
			})
			s.equal([]any{strconv.Itoa(i), 1}, []any{string(m.Body), m.Deliveries})
			hurried(func(ctx context.Context) error { return conn.Delete(ctx, m.Token) })
		}
		info := must(conn.Query(ctx, "q"))
		s.equal(int64(0), info.Ready+info.Pending+info.Locked)
	})
}
