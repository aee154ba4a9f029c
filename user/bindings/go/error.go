// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

import (
	"context"
	"errors"
	"fmt"
	"syscall"
)

var (
	// ErrClosed is what a call fails with after [Conn.Close]. It has changed nothing.
	ErrClosed = errors.New("the connection is closed")
	// ErrStillClosing is from a [Conn.Close] that has left the work to the background.
	ErrStillClosing = errors.New("a request is under way, and the connection closes when it ends")
)

// An Error is a request that was refused, or failed.
type Error struct {
	Op     string        // what was asked for, such as "commit"
	Reason Reason        // 0 if only Errno and Text tell why
	Errno  syscall.Errno // what Unwrap returns
	Index  int           // of the unit's operation that is at fault, or -1
	Text   string        // the cause and its remedy, safe to print
	// InDoubt is set if a change may have happened all the same. The error then matches
	// ErrInDoubt, and a named client's next connection can tell: see Conn.LastNumber.
	InDoubt bool
}

func (e *Error) Error() string {
	if e.Op == "" {
		return "cqs: " + e.Text
	}
	return "cqs: " + e.Op + ": " + e.Text
}

// Unwrap returns the errno.
func (e *Error) Unwrap() error {
	return e.Errno
}

// Is matches the error's reason, and [ErrInDoubt] if InDoubt is set.
func (e *Error) Is(target error) bool {
	return e.Reason != 0 && target == e.Reason || e.InDoubt && target == ErrInDoubt
}

// As lets [errors.As] fill in a [Reason].
func (e *Error) As(target any) bool {
	reason, wanted := target.(*Reason)
	if !wanted || e.Reason == 0 {
		return false
	}
	*reason = e.Reason
	return true
}

// invalid returns the error for an argument that cannot be passed to libcqs.
func invalid(reason Reason, format string, arguments ...any) *Error {
	return &Error{Reason: reason, Errno: syscall.EINVAL, Index: -1, Text: fmt.Sprintf(format, arguments...)}
}

// during returns err, which may be nil, as a failure of op.
func during(op string, err error) error {
	switch failure := err.(type) {
	case nil:
		return nil
	case *Error:
		named := *failure
		named.Op = op
		return &named
	}
	return fmt.Errorf("cqs: %s: %w", op, err)
}

// An UnfinishedError says that a context ended while a change was under way. The change goes on,
// and may yet happen. The error matches both [ErrInDoubt] and the context's error.
type UnfinishedError struct {
	Op  string // what was asked for, such as "commit"
	Err error  // the context's

	finished chan struct{} // closed once the next two are set
	result   *Result
	failure  error
}

func (e *UnfinishedError) Error() string {
	return fmt.Sprintf("cqs: %s: %v, but the request is under way and may yet happen", e.Op, e.Err)
}

// Unwrap returns the context's error.
func (e *UnfinishedError) Unwrap() error {
	return e.Err
}

// Is matches [ErrInDoubt].
func (e *UnfinishedError) Is(target error) bool {
	return target == ErrInDoubt
}

// Wait waits for the change to end, and returns its error. If it was a unit's commit, and has
// happened, there is a result too. If ctx ends first, the error is e again.
func (e *UnfinishedError) Wait(ctx context.Context) (*Result, error) {
	select {
	case <-e.finished:
	case <-ctx.Done():
		if !isClosed(e.finished) {
			return nil, e
		}
	}
	return e.result, e.failure
}
