// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"cqs.invalid/cqs"
)

func TestAFailedCommitSaysWhyAndChangesNothing(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		u := puts("q", "a")
		u.Delete(12345)
		err := fmt.Errorf("wrapped: %w", errorOf(conn.Commit(ctx, u)))

		var failure *cqs.Error
		var reason cqs.Reason
		s.isCertainly(err, cqs.ErrStaleToken, syscall.ESTALE)
		s.equal([]bool{true, true, false},
			[]bool{errors.As(err, &failure), errors.As(err, &reason), errors.Is(err, cqs.ErrVersion)})
		s.equal([]any{"commit", 1, cqs.ErrStaleToken}, []any{failure.Op, failure.Index, reason})
		s.equal("wrapped: cqs: commit: "+cqs.ErrStaleToken.Error(), err.Error())
		s.holds(conn, "q")
	})
}

func TestAMistakeFailsItsWholeUnit(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	putWith := func(options cqs.PutOptions) func(*cqs.Unit) {
		return func(u *cqs.Unit) { u.Put("q", nil, &options) }
	}
	for reason, mistakes := range map[cqs.Reason][]func(*cqs.Unit){
		cqs.ErrBadName: {
			func(u *cqs.Unit) { u.Put("", nil, nil) },
			func(u *cqs.Unit) { u.Put("q\x00x", nil, nil) },
			func(u *cqs.Unit) { u.Put(strings.Repeat("q", 64), nil, nil) },
			func(u *cqs.Unit) { u.Move(1, "q\x00x", nil) },
			func(u *cqs.Unit) { u.SetResource("r\x00x", cqs.AnyVersion, nil, nil) },
			func(u *cqs.Unit) { u.DeleteResource("r\x00x", cqs.AnyVersion) },
			func(u *cqs.Unit) { u.RestoreName(cqs.KnownName{Client: strings.Repeat("c", 32)}) },
			putWith(cqs.PutOptions{Group: "g\x00x"}),
			putWith(cqs.PutOptions{UniqueKey: "k\x00x"}),
			putWith(cqs.PutOptions{Headers: map[string]string{"h\x00x": ""}}),
		},
		cqs.ErrBadValue: {
			func(u *cqs.Unit) { u.Reply(nil, "q", nil, nil) },
			func(u *cqs.Unit) { u.Reply(&cqs.Message{}, "q", nil, nil) },
			func(u *cqs.Unit) { u.Extend(1, -time.Second) },
			func(u *cqs.Unit) { u.SetResource("r", cqs.AnyVersion, nil, &cqs.ResourceOptions{Owner: "nine byte"}) },
			putWith(cqs.PutOptions{Lifetime: -time.Second}),
			putWith(cqs.PutOptions{Locked: true, Delay: -time.Second}),
		},
	} {
		for _, mistake := range mistakes {
			u := puts("q", "before")
			mistake(u)
			_, err := conn.Commit(ctx, u)
			s.isCertainly(err, reason)
			s.equal(1, err.(*cqs.Error).Index)
			result, _, err := conn.CommitAndRead(ctx, u, nil, "q")
			s.isCertainly(err, reason)
			s.equal(true, result == nil)
		}
	}
	s.is(errorOf(conn.Commit(ctx, puts("q", make([]string, 513)...))), cqs.ErrTooMany)
	put(conn, "q", "alone")
	s.holds(conn, "q", "alone")
}

func TestBadArgumentsAreRefused(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	put(conn, "q", "a")

	s.is(errorOf(cqs.Connect(ctx, "MSGQ\x00x", nil)), cqs.ErrBadName)
	s.is(errorOf(conn.Commit(ctx, nil)), cqs.ErrBadValue)
	s.is(errorOf(conn.Get(ctx)), cqs.ErrBadName)
	s.is(errorOf(conn.Get(ctx, "q\x00x")), cqs.ErrBadName)
	s.is(errorOf(conn.Wait(ctx, "")), cqs.ErrBadName)
	s.is(errorOf(conn.DeleteQueue(ctx, "q\x00x", cqs.All)), cqs.ErrBadName)
	s.is(conn.Browse(ctx, "q\x00x", nil, nil), cqs.ErrBadName)
	s.is(errorOf(conn.Get(ctx, strings.Fields(strings.Repeat("q ", cqs.MaxReadQueues+1))...)), cqs.ErrTooMany)
	for _, options := range []*cqs.ReadOptions{{Max: -1}, {Max: cqs.MaxReadMessages + 1}, {LockTimeout: -1}} {
		s.is(errorOf(conn.Read(ctx, options, "q")), cqs.ErrBadValue)
	}
	s.is(errorOf(conn.SetPolicy(ctx, "q", cqs.Policy{Backoff: -1}, cqs.PolicyAll)), cqs.ErrBadValue)
	s.is(conn.BrowseResources(ctx, &cqs.ResourceFilter{Kind: cqs.KindTopic, Owner: "o"}, nil), cqs.ErrBadValue)
	s.holds(conn, "q", "a")
}

func TestAUnitThatFoundTheJournalFullIsNotKept(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	large := puts("filler", strings.Repeat("x", conn.MaxBodySize()))
	thaw := s.freeze(s.engine.DaemonPID)

	var committed int64
	for {
		if _, err := conn.CommitNoSync(ctx, large); err != nil {
			s.isCertainly(err, cqs.ErrJournalFull)
			break
		}
		committed++
	}
	thaw()
	put(conn, "q", "a")
	s.equal(committed, must(conn.Query(ctx, "filler")).Arrived)
}

func TestLosingTheEngineEndsWaitsAndLeavesACommitInDoubt(t *testing.T) {
	s := onEngine(t)
	reader, writer := s.connect(nil), s.connect(nil)
	get := startGet(reader, "idle")
	s.awaitQueue("idle", isWatched)
	thaw := s.freeze(s.engine.DaemonPID)
	commit := startCommit(writer, puts("q", "a"))
	s.awaitQueue("q", hasPending)

	s.ok(syscall.Kill(s.engine.EnginePID, syscall.SIGKILL))
	s.isCertainly(errorOf(get.wait()), cqs.ErrDeposed, syscall.ESHUTDOWN)
	s.is(errorOf(commit.wait()), cqs.ErrDeposed, cqs.ErrInDoubt)
	s.isCertainly(errorOf(reader.Get(context.Background(), "idle")), cqs.ErrDeposed)
	thaw()
	s.Log(s.engine.Stop())
}
