// SPDX-License-Identifier: LGPL-2.1-or-later

// Package cqstest gives tests private queues, with no kernel module and no root. It runs cqs-run,
// which must be on $PATH. Nothing is left behind, even if the test's process is killed.
//
// libcqs finds an engine through $CQS_SOCKET, so a process has one engine for new connections at a
// time. Tests that run in parallel must share the one from [Main].
package cqstest

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"

	"cqs.invalid/cqs"
)

// This is cqs-run's command: it prints its environment, and lasts as long as its standard input.
const script = `printf '%s\0' "$CQS_SOCKET" "$CQS_STRUCTURE" "$CQS_RUN_ENGINE_PID" "$CQS_RUN_CQSD_PID"
read -r _ || :`

// sockets has a key for each engine that this process has started.
var sockets sync.Map

// An Engine is a private cqs-engine, with its cqsd.
type Engine struct {
	Socket string // the value of $CQS_SOCKET
	// These are for a test that stops or kills one of the two. Neither is restarted.
	EnginePID int
	DaemonPID int

	structure string // the value of $CQS_STRUCTURE
	run       *exec.Cmd
	lifeline  io.Closer
	log       bytes.Buffer // complete once run has been waited for
	stopOnce  sync.Once
}

// Start starts an engine that lasts until the test ends, and has cqs.Connect and child processes
// use it. The options are cqs-run's, such as "--state-dir", dir. Like t.Setenv, it cannot be used in
// a parallel test.
func Start(t testing.TB, options ...string) *Engine {
	t.Helper()
	engine, err := start(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := engine.Stop(); err != nil {
			t.Error(err)
		}
	})
	t.Setenv("CQS_SOCKET", engine.Socket)
	t.Setenv("CQS_STRUCTURE", engine.structure)
	return engine
}

// Main runs a package's tests and examples with one engine, and returns the status to exit with:
//
//	func TestMain(m *testing.M) { os.Exit(cqstest.Main(m)) }
func Main(m *testing.M, options ...string) int {
	engine, err := start(options)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	os.Setenv("CQS_SOCKET", engine.Socket)
	os.Setenv("CQS_STRUCTURE", engine.structure)
	status := m.Run()
	if err := engine.Stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return status
}

// Connect returns a connection that is closed when the test ends, to the engine of [Start] or
// [Main]. It fails the test rather than reach the host's own queues.
func Connect(t testing.TB, options *cqs.Options) *cqs.Conn {
	t.Helper()
	if _, private := sockets.Load(os.Getenv("CQS_SOCKET")); !private {
		t.Fatal("cqstest: there is no private engine: call Start or Main first")
	}
	conn, err := cqs.Connect(context.Background(), "", options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func start(options []string) (*Engine, error) {
	engine := &Engine{run: exec.Command("cqs-run", options...)}
	engine.run.Args = append(engine.run.Args, "--", "sh", "-c", script)
	engine.run.Stderr = &engine.log

	output, err := engine.run.StdoutPipe()
	if err == nil {
		engine.lifeline, err = engine.run.StdinPipe()
	}
	if err == nil {
		err = engine.run.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cqstest: %w", err)
	}
	if err := engine.readEnvironment(bufio.NewReader(output)); err != nil {
		if failure := engine.Stop(); failure != nil {
			return nil, failure
		}
		return nil, fmt.Errorf("cqstest: cqs-run did not start an engine: %w", err)
	}
	sockets.Store(engine.Socket, true)
	return engine, nil
}

func (e *Engine) readEnvironment(output *bufio.Reader) (err error) {
	var values [4]string

	for i := range values {
		if values[i], err = output.ReadString(0); err != nil {
			return err
		}
		values[i] = strings.TrimSuffix(values[i], "\x00")
	}
	e.Socket, e.structure = values[0], values[1]
	if e.EnginePID, err = strconv.Atoi(values[2]); err == nil {
		e.DaemonPID, err = strconv.Atoi(values[3])
	}
	return err
}

// Stop ends the engine and cqsd before the test does, as for a restart with the same "--state-dir".
// It fails if the engine has crashed or been killed. Later calls do nothing.
func (e *Engine) Stop() (err error) {
	e.stopOnce.Do(func() {
		e.lifeline.Close()
		if failure := e.run.Wait(); failure != nil {
			err = fmt.Errorf("cqstest: cqs-run: %w: %s", failure, bytes.TrimSpace(e.log.Bytes()))
		}
	})
	return err
}
