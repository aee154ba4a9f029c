// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"cqs.invalid/cqs/cqstest"
)

// A doomedTest keeps the message that would have failed a test.
type doomedTest struct {
	testing.TB
	message string
}

func (d *doomedTest) Fatal(arguments ...any) {
	d.message = fmt.Sprint(arguments...)
	runtime.Goexit()
}

func expectFatal(t *testing.T, wanted string, call func(testing.TB)) {
	t.Helper()
	doomed, ended := &doomedTest{TB: t}, make(chan struct{})
	go func() {
		defer close(ended)
		call(doomed)
	}()
	<-ended
	if !strings.Contains(doomed.message, wanted) {
		t.Errorf("wanted a failure with %q, but saw %q", wanted, doomed.message)
	}
}

func TestCqstestSaysWhyItHasNoEngine(t *testing.T) {
	expectFatal(t, "no-such-option", func(t testing.TB) { cqstest.Start(t, "--no-such-option") })
	t.Setenv("PATH", t.TempDir())
	expectFatal(t, `"cqs-run": executable file not found`, func(t testing.TB) { cqstest.Start(t) })
	t.Setenv("CQS_SOCKET", filepath.Join(t.TempDir(), "not-its-own"))
	expectFatal(t, "call Start or Main first", func(t testing.TB) { cqstest.Connect(t, nil) })
}

func TestCqstestsEngineIsPrivateAndEndsWithItsTest(t *testing.T) {
	outer := onEngine(t)
	var inner *cqstest.Engine

	t.Run("inner", func(t *testing.T) {
		inner = cqstest.Start(t)
		put(cqstest.Connect(t, nil), "q", "a")
	})
	outer.holds(cqstest.Connect(t, nil), "q")
	outer.is(errorOf(os.Stat(inner.Socket)), os.ErrNotExist)
	outer.is(errorOf(os.Stat(fmt.Sprint("/proc/", inner.EnginePID))), os.ErrNotExist)
}
