// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"cqs.invalid/cqs"
	"cqs.invalid/cqs/cqstest"
)

// The examples share this engine. Each test starts its own.
func TestMain(m *testing.M) {
	status := cqstest.Main(m)
	endTests()
	os.Exit(status)
}

// ctx can end, as most programs' can, but only does so if the tests hang.
var ctx, endTests = context.WithTimeout(context.Background(), 5*time.Minute)

// A site is a private structure, and one way to reach it.
type site struct {
	*testing.T
	engine  *cqstest.Engine
	address string    // empty for the engine itself
	linkd   *exec.Cmd // serves the address
}

func onEngine(t *testing.T, options ...string) *site {
	return &site{T: t, engine: cqstest.Start(t, options...)}
}

func overLink(t *testing.T) *site {
	s := onEngine(t)
	s.startLink("127.0.0.1:0")
	t.Cleanup(s.breakLink)
	return s
}

func everywhere(t *testing.T, test func(*site)) {
	t.Run("engine", func(t *testing.T) { test(onEngine(t)) })
	t.Run("link", func(t *testing.T) { test(overLink(t)) })
}

func (s *site) startLink(host string) {
	certificates := filepath.Join(os.Getenv("CQS_BUILD"), "selftests", "certificates")
	s.Setenv("CQS_TLS", certificates+"/client")
	s.linkd = exec.Command("cqslinkd", "--listen", host, "--silence", "60s",
		"--tls", certificates+"/server", "--users", certificates+"/users")
	output := must(s.linkd.StderrPipe())
	s.ok(s.linkd.Start())

	lines := bufio.NewScanner(output)
	for lines.Scan() {
		if _, rest, found := strings.Cut(lines.Text(), "listening on "); found {
			s.address = "cqs://" + strings.Fields(rest)[0] + "/"
			go io.Copy(io.Discard, output)
			return
		}
		s.Log(lines.Text())
	}
	s.Fatal("cqslinkd did not start: is $CQS_BUILD the build directory?")
}

func (s *site) breakLink() {
	s.linkd.Process.Kill()
	s.linkd.Wait()
}

func (s *site) mendLink() {
	s.startLink(strings.Trim(strings.TrimPrefix(s.address, "cqs:"), "/"))
}

// connect gives unlimited grace unless told otherwise, so that a slow machine changes no outcome.
func (s *site) connect(options *cqs.Options) *cqs.Conn {
	var settings cqs.Options
	if options != nil {
		settings = *options
	}
	if settings.Grace == 0 {
		settings.Grace = cqs.Forever
	}
	conn := must(cqs.Connect(ctx, s.address, &settings))
	s.Cleanup(func() { conn.Close() })
	return conn
}

// freeze stops a process until the returned function is called, or the test ends.
func (s *site) freeze(pid int) (thaw func()) {
	var once sync.Once
	thaw = func() { once.Do(func() { syscall.Kill(pid, syscall.SIGCONT) }) }
	s.Cleanup(thaw)
	s.ok(syscall.Kill(pid, syscall.SIGSTOP))
	s.eventually(func() bool {
		for _, path := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))) {
			if stat, err := os.ReadFile(path); err == nil && !strings.Contains(string(stat), ") T ") {
				return false
			}
		}
		return true
	})
	return thaw
}

func (s *site) eventually(condition func() bool) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatal("the condition never came true")
		}
	}
}

// awaitQueue waits until a queue is as wanted. It looks from the engine, whatever a link is doing.
func (s *site) awaitQueue(queue string, wanted func(cqs.QueueInfo) bool) {
	s.Helper()
	conn := must(cqs.Connect(ctx, "", nil))
	defer conn.Close()
	s.eventually(func() bool { return wanted(must(conn.Query(ctx, queue))) })
}

func isWatched(queue cqs.QueueInfo) bool  { return queue.Watchers > 0 }
func hasPending(queue cqs.QueueInfo) bool { return queue.Pending > 0 }
func hasLocked(queue cqs.QueueInfo) bool  { return queue.Locked > 0 }

func (s *site) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// is demands that err matches every target.
func (s *site) is(err error, targets ...error) {
	s.Helper()
	for _, target := range targets {
		if !errors.Is(err, target) {
			s.Fatalf("wanted %q, but saw %v", target, err)
		}
	}
}

// isCertainly is as is, for an error that leaves nothing in doubt.
func (s *site) isCertainly(err error, targets ...error) {
	s.Helper()
	s.is(err, targets...)
	if errors.Is(err, cqs.ErrInDoubt) {
		s.Fatalf("%v is in doubt", err)
	}
}

func (s *site) equal(wanted, seen any) {
	s.Helper()
	if !reflect.DeepEqual(wanted, seen) {
		s.Fatalf("wanted %#v, but saw %#v", wanted, seen)
	}
}

// holds demands that a queue's waiting messages have exactly these bodies.
func (s *site) holds(conn *cqs.Conn, queue string, wanted ...string) {
	s.Helper()
	var seen []string
	s.ok(conn.Browse(ctx, queue, nil, func(m *cqs.Message) error {
		seen = append(seen, string(m.Body))
		return nil
	}))
	s.equal(wanted, seen)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error {
	return err
}

func put(conn *cqs.Conn, queue string, bodies ...string) {
	must(conn.Commit(ctx, puts(queue, bodies...)))
}

func puts(queue string, bodies ...string) *cqs.Unit {
	return unit(func(u *cqs.Unit) {
		for _, body := range bodies {
			u.Put(queue, []byte(body), nil)
		}
	})
}

func unit(build func(*cqs.Unit)) *cqs.Unit {
	var u cqs.Unit
	build(&u)
	return &u
}

func commit(conn *cqs.Conn, build func(*cqs.Unit)) (*cqs.Result, error) {
	return conn.Commit(ctx, unit(build))
}

var noWait = &cqs.ReadOptions{NoWait: true}

// A task is a call that another goroutine is making.
type task[T any] struct {
	cancel context.CancelFunc
	done   chan struct{}
	value  T
	err    error
}

func start[T any](call func(context.Context) (T, error)) *task[T] {
	own, cancel := context.WithCancel(ctx)
	t := &task[T]{cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(t.done)
		t.value, t.err = call(own)
	}()
	return t
}

func (t *task[T]) wait() (T, error) {
	<-t.done
	return t.value, t.err
}

func (t *task[T]) stop() (T, error) {
	t.cancel()
	return t.wait()
}

func startGet(conn *cqs.Conn, queues ...string) *task[*cqs.Message] {
	return start(func(ctx context.Context) (*cqs.Message, error) { return conn.Get(ctx, queues...) })
}

func startCommit(conn *cqs.Conn, u *cqs.Unit) *task[*cqs.Result] {
	return start(func(ctx context.Context) (*cqs.Result, error) { return conn.Commit(ctx, u) })
}

func unfinished(err error) *cqs.UnfinishedError {
	var failure *cqs.UnfinishedError
	if !errors.As(err, &failure) {
		panic(fmt.Sprintf("wanted an unfinished request, but saw %v", err))
	}
	return failure
}
