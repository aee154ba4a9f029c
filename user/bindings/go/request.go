// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// This file shares a connection between goroutines, and lets them leave a call that is stuck.
//
// libcqs lets one thread at a time use a connection, so every use is made while holding the
// connection's turn. Many of its calls cannot be interrupted. So if the caller's context can end,
// the call is made by another goroutine, which keeps the turn if the caller leaves.

import (
	"context"
	"time"
)

// A request is one turn at a connection.
type request[T any] struct {
	op      string
	texts   []string // arguments that become C strings
	changes bool     // its outcome matters even to a caller who has left

	// These are called with the turn. Only run is required.
	prepare func() error // by the caller's goroutine; it must not block
	run     func() (T, error)
	late    func(T) *Result // with what run returned, if the caller has left
}

type answer[T any] struct {
	value T
	err   error
}

func isClosed(channel <-chan struct{}) bool {
	select {
	case <-channel:
		return true
	default:
		return false
	}
}

func (c *Conn) takeTurn(ctx context.Context) error {
	select {
	case c.turn <- struct{}{}:
	case <-c.closing:
		return ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
	// A select chooses at random among those that are ready.
	err := ctx.Err()
	if isClosed(c.closing) {
		err = ErrClosed
	}
	if err != nil {
		c.endTurn()
	}
	return err
}

func (c *Conn) endTurn() {
	<-c.turn
}

func (r request[T]) send(ctx context.Context, c *Conn) (none T, err error) {
	if err := checkTexts(r.texts...); err != nil {
		return none, during(r.op, err)
	}
	if err := c.takeTurn(ctx); err != nil {
		return none, during(r.op, err)
	}
	if r.prepare != nil {
		if err := r.prepare(); err != nil {
			c.endTurn()
			return none, during(r.op, err)
		}
	}
	if ctx.Done() != nil {
		return r.runAside(ctx, c)
	}
	defer c.endTurn()
	return r.runHere(c)
}

func (r request[T]) runHere(c *Conn) (T, error) {
	value, err := r.run()
	if failure, failed := err.(*Error); failed {
		failure.InDoubt = failure.Reason == ErrInDoubt || r.changes && failure.Reason == ErrDeposed
	}
	c.noteReported(err)
	return value, during(r.op, err)
}

// runAside runs the request in another goroutine, and waits for as long as ctx and the grace allow.
func (r request[T]) runAside(ctx context.Context, c *Conn) (none T, err error) {
	// With no buffer here, both sides agree on whether the caller got the answer.
	answered := make(chan answer[T])
	left := make(chan *UnfinishedError, 1)

	go func() {
		value, err := r.runHere(c)
		select {
		case answered <- answer[T]{value, err}:
		case unfinished := <-left:
			c.keepLoss(err)
			if r.late != nil {
				unfinished.result = r.late(value)
			}
			unfinished.failure = err
			c.endTurn()
			close(unfinished.finished)
		}
	}()

	ended := ctx.Done()
	var graceOver <-chan time.Time
	for {
		select {
		case answer := <-answered:
			c.endTurn()
			return answer.value, answer.err
		case <-ended:
			grace := time.NewTimer(c.grace)
			defer grace.Stop()
			ended, graceOver = nil, grace.C
		case <-graceOver:
			unfinished := &UnfinishedError{Op: r.op, Err: ctx.Err(), finished: make(chan struct{})}
			left <- unfinished
			if r.changes {
				return none, unfinished
			}
			return none, during(r.op, ctx.Err())
		}
	}
}

// sleep waits for d, and fails if ctx ends first.
func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()

	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
