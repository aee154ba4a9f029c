// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"sort"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"cqs.invalid/cqs"
)

// inParallel runs count goroutines, and fails the test with any of their errors.
func (s *site) inParallel(count int, work func(i int) error) {
	results := make(chan error)
	for i := 0; i < count; i++ {
		go func(i int) { results <- work(i) }(i)
	}
	for i := 0; i < count; i++ {
		if err := <-results; err != nil {
			s.Error(err)
		}
	}
}

func TestGoroutinesShareAConnectionWithoutMixingUnits(t *testing.T) {
	const pairs, each = 4, 25

	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		var mutex sync.Mutex
		var wanted, seen []string

		s.inParallel(2*pairs, func(worker int) error {
			for i := 0; i < each; i++ {
				body, list := fmt.Sprint(worker, i), &wanted
				if worker < pairs {
					spoiled := puts("q", "must not happen")
					spoiled.Put("", nil, nil)
					if _, err := conn.Commit(ctx, spoiled); !errors.Is(err, cqs.ErrBadName) {
						return fmt.Errorf("a spoiled unit gave %v", err)
					}
					put(conn, "q", body)
				} else {
					m := must(conn.Get(ctx, "q"))
					body, list = string(m.Body), &seen
					if err := conn.Delete(context.Background(), m.Token); err != nil {
						return err
					}
				}
				mutex.Lock()
				*list = append(*list, body)
				mutex.Unlock()
			}
			return nil
		})
		sort.Strings(wanted)
		sort.Strings(seen)
		s.equal(wanted, seen)
		s.holds(conn, "q")
	})
}

func TestWaitingGoroutinesTakeNoThreadsAndEachGetsItsOwn(t *testing.T) {
	const count = 200

	s := onEngine(t)
	conn := s.connect(nil)
	threads := pprof.Lookup("threadcreate")
	before := threads.Count()
	var gets []*task[*cqs.Message]
	for i := 0; i < count; i++ {
		gets = append(gets, startGet(conn, fmt.Sprint("0:q", i)))
	}
	var u cqs.Unit
	for i := range gets {
		s.eventually(func() bool { return isWatched(must(conn.Query(ctx, fmt.Sprint("q", i)))) })
		u.Put(fmt.Sprint("q", i), []byte(strconv.Itoa(i)), nil)
	}
	if made := threads.Count() - before; made > runtime.GOMAXPROCS(0)+count/4 {
		t.Errorf("%d waiters took %d threads", count, made)
	}
	must(conn.Commit(ctx, &u))
	for i, get := range gets {
		s.equal(strconv.Itoa(i), string(must(get.wait()).Body))
	}
}

func TestWaitNamesTheQueuesThatHaveMessages(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		wait := start(func(ctx context.Context) ([]string, error) { return conn.Wait(ctx, "a", "0:b") })
		s.awaitQueue("b", isWatched)
		put(s.connect(nil), "b", "x")
		s.equal([]string{"b"}, must(wait.wait()))
		s.holds(conn, "b", "x")

		// Watches that nobody needs do not pile up.
		startGet(conn, "c")
		s.awaitQueue("c", isWatched)
		s.equal(false, isWatched(must(conn.Query(ctx, "a"))))
	})
}

func TestEachGoroutineGetsItsOwnError(t *testing.T) {
	s := onEngine(t)
	s.inParallel(8, func(worker int) error {
		conn := s.connect(nil)
		name := fmt.Sprint("resource-", worker)
		for i := 0; i < 200; i++ {
			_, err := conn.Resource(context.Background(), name)
			if !errors.Is(err, cqs.ErrNoResource) || !strings.Contains(err.Error(), name+":") {
				return fmt.Errorf("%s gave %v", name, err)
			}
			if _, err = conn.Reread(ctx, 1); !errors.Is(err, cqs.ErrStaleToken) {
				return fmt.Errorf("a stale token gave %v", err)
			}
		}
		return nil
	})
}

func TestSignalsFailNoRequest(t *testing.T) {
	everywhere(t, func(s *site) {
		writer, looker, browser, syncer := s.connect(nil), s.connect(nil), s.connect(nil), s.connect(nil)
		get := startGet(s.connect(nil), "q")
		thaw := s.freeze(s.engine.DaemonPID)
		set := unit(func(u *cqs.Unit) { u.SetResource("r", cqs.NoVersion, []byte("data"), nil) })
		position := must(syncer.CommitNoSync(ctx, set)).Position

		commit := startCommit(writer, puts("q", "a"))
		look := start(func(ctx context.Context) (*cqs.Resource, error) { return looker.Resource(ctx, "r") })
		synced := start(func(ctx context.Context) (any, error) { return nil, syncer.Sync(ctx, position) })
		browse := start(func(ctx context.Context) (count int, err error) {
			err = browser.BrowseResources(ctx, nil, func(*cqs.Resource) error { count++; return nil })
			return count, err
		})
		for round := 0; round < 30; round++ {
			s.awaitQueue("q", hasPending)
			for _, thread := range must(os.ReadDir("/proc/self/task")) {
				syscall.Tgkill(os.Getpid(), must(strconv.Atoi(thread.Name())), syscall.SIGURG)
			}
		}
		thaw()

		s.equal(must(commit.wait()).Outcomes[0].ID, must(get.wait()).ID)
		s.equal([]any{"data", 1, nil}, []any{string(must(look.wait()).Data), must(browse.wait()), errorOf(synced.wait())})
		s.holds(writer, "q")
	})
}

func TestCloseEndsWaitsAndLeavesNothingBehind(t *testing.T) {
	everywhere(t, func(s *site) {
		descriptors := func() int { return len(must(os.ReadDir("/proc/self/fd"))) }
		descriptorsBefore, goroutinesBefore := descriptors(), runtime.NumGoroutine()
		conn := s.connect(nil)
		put(conn, "q", "a")
		must(conn.Get(ctx, "q"))
		get := startGet(conn, "idle")
		s.awaitQueue("idle", isWatched)

		s.inParallel(3, func(int) error { return conn.Close() })
		s.isCertainly(errorOf(get.wait()), cqs.ErrClosed)
		s.isCertainly(errorOf(conn.Put(ctx, "q", nil, nil)), cqs.ErrClosed)
		s.eventually(func() bool { return descriptors() <= descriptorsBefore && runtime.NumGoroutine() <= goroutinesBefore })
		s.equal(2, must(s.connect(nil).Get(ctx, "q")).Deliveries)
	})
}

func TestCloseLeavesAStuckCommitToFinish(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(impatient)
	thaw := s.freeze(s.engine.DaemonPID)
	commit := startCommit(conn, puts("q", "a"))
	s.awaitQueue("q", hasPending)
	s.is(conn.Close(), cqs.ErrStillClosing)
	thaw()
	must(commit.wait())
	s.eventually(func() bool { return conn.Close() == nil })
	s.holds(s.connect(nil), "q", "a")
}
