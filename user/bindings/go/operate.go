// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// This file has the changes that are no part of a unit. Each returns once it is on disk.

// #include <cqs.h>
import "C"

import (
	"context"
	"errors"
	"syscall"
)

// change calls f, which changes nothing if a signal interrupts it, and returns its count.
func (c *Conn) change(ctx context.Context, op string, f func() C.int, texts ...string) (int, error) {
	return request[int]{
		op:      op,
		texts:   texts,
		changes: true,
		run:     func() (int, error) { return invoke(f) },
	}.send(ctx, c)
}

// Subscribe has a queue get a copy of what is published to a topic. It reports whether that is new.
func (c *Conn) Subscribe(ctx context.Context, topic, queue string) (changed bool, err error) {
	count, err := c.change(ctx, "subscribe", func() C.int {
		return C.cqs_subscribe(c.handle, cString(topic), cString(queue))
	}, topic, queue)
	return count > 0, err
}

// Unsubscribe undoes [Conn.Subscribe], and reports whether the queue was subscribed.
func (c *Conn) Unsubscribe(ctx context.Context, topic, queue string) (changed bool, err error) {
	count, err := c.change(ctx, "unsubscribe", func() C.int {
		return C.cqs_unsubscribe(c.handle, cString(topic), cString(queue))
	}, topic, queue)
	return count > 0, err
}

// All is a limit on [Conn.MoveQueue] and [Conn.DeleteQueue] that is never reached.
const All = ^uint64(0)

func (c *Conn) transfer(ctx context.Context, op string, limit uint64, f func(limit C.uint64_t, done *C.uint64_t) C.int, texts ...string) (uint64, error) {
	return request[uint64]{op: op, texts: texts, changes: true, run: func() (total uint64, err error) {
		_, err = invoke(func() C.int {
			var done C.uint64_t

			result := f(C.uint64_t(limit-total), &done)
			total += uint64(done)
			return result
		})
		return total, err
	}}.send(ctx, c)
}

// MoveQueue moves up to limit of the ready and delayed messages that are on a queue now, in atomic
// steps. It returns how many, even if a step then failed.
func (c *Conn) MoveQueue(ctx context.Context, from, to string, limit uint64) (uint64, error) {
	return c.transfer(ctx, "move queue", limit, func(limit C.uint64_t, done *C.uint64_t) C.int {
		return C.cqs_move_queue(c.handle, cString(from), cString(to), limit, done)
	}, from, to)
}

// DeleteQueue deletes what [Conn.MoveQueue] would move.
func (c *Conn) DeleteQueue(ctx context.Context, queue string, limit uint64) (uint64, error) {
	return c.transfer(ctx, "delete queue", limit, func(limit C.uint64_t, done *C.uint64_t) C.int {
		return C.cqs_delete_queue(c.handle, cString(queue), limit, done)
	}, queue)
}

// RequeueHeld is for a named worker that has restarted. It releases all that its name holds, to be
// read again in order, and returns how many. Each counts as a failed delivery.
func (c *Conn) RequeueHeld(ctx context.Context) (int, error) {
	return c.change(ctx, "requeue held", func() C.int { return C.cqs_requeue_held(c.handle) })
}

// ForceUnlock takes a message from its holder. It needs control access.
func (c *Conn) ForceUnlock(ctx context.Context, id ID) error {
	_, err := c.change(ctx, "force unlock", func() C.int { return C.cqs_force_unlock(c.handle, C.uint64_t(id)) })
	return err
}

// RequeueCold puts a cold message on a queue or, if that is empty, on its own. It needs control access.
func (c *Conn) RequeueCold(ctx context.Context, id ID, queue string) error {
	_, err := c.change(ctx, "requeue cold", func() C.int {
		return C.cqs_cold_requeue(c.handle, C.uint64_t(id), cStringOrNull(queue))
	}, queue)
	return err
}

// DeleteCold deletes a cold message. It needs control access.
func (c *Conn) DeleteCold(ctx context.Context, id ID) error {
	_, err := c.change(ctx, "delete cold", func() C.int { return C.cqs_cold_delete(c.handle, C.uint64_t(id)) })
	return err
}

// Forget frees the name and commit number of a client that has disconnected, and sends what it holds
// to the cold queue. It needs control access, or to be that name's owner.
func (c *Conn) Forget(ctx context.Context, client string) error {
	_, err := request[int]{op: "forget", texts: []string{client}, changes: true, run: func() (int, error) {
		tries := 0
		_, err := invoke(func() C.int {
			tries++
			return C.cqs_forget(c.handle, cString(client))
		})
		// One that a signal interrupts finishes by itself.
		if tries > 1 && errors.Is(err, syscall.ENOENT) {
			err = nil
		}
		return 0, err
	}}.send(ctx, c)
	return err
}

// ForgetOnClose has this named client forgotten when it disconnects.
func (c *Conn) ForgetOnClose(ctx context.Context) error {
	_, err := c.change(ctx, "forget", func() C.int { return C.cqs_forget(c.handle, nil) })
	return err
}
