// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <cqs.h>
import "C"

import (
	"context"
	"errors"
	"syscall"
	"time"
)

// The limits of one read.
const (
	MaxReadMessages = C.CQS_MAX_MESSAGES
	MaxReadQueues   = C.CQS_MAX_READ_QUEUES
)

// ReadOptions are for [Conn.Read] and [Conn.CommitAndRead].
type ReadOptions struct {
	Max           int           // the most messages to return, up to MaxReadMessages; 0 for 1
	NoWait        bool          // fail with ErrEmpty if there is none, or ErrJournalFull
	LockTimeout   time.Duration // until the messages are released; 0 for never
	DeliveryLimit uint32        // released after this many deliveries, a message goes cold; 0 for none
	LogLocks      bool          // return only once the locks are on disk
	NoSync        bool          // commit as Conn.CommitNoSync does
}

// Get waits for the next message of one of the queues, and locks it.
func (c *Conn) Get(ctx context.Context, queues ...string) (*Message, error) {
	messages, err := c.Read(ctx, nil, queues...)
	if err != nil {
		return nil, err
	}
	return messages[0], nil
}

// Read waits for messages on the queues, and locks them. It returns at least one, or an error.
func (c *Conn) Read(ctx context.Context, options *ReadOptions, queues ...string) ([]*Message, error) {
	_, messages, err := c.CommitAndRead(ctx, nil, options, queues...)
	return messages, err
}

// CommitAndRead is [Conn.Commit] and then [Conn.Read], in one request and one write to the log.
//
// There is a result if the commit has happened, even when the read then fails or ctx ends. With no
// result and an error, it is as after a Commit that failed. If u is nil, this only reads.
func (c *Conn) CommitAndRead(ctx context.Context, u *Unit, options *ReadOptions, queues ...string) (*Result, []*Message, error) {
	r, err := newReader(c, orDefault(options), queues)
	if err != nil {
		return nil, nil, during("read", err)
	}
	defer c.waiters.remove(r.waiter)

	var result *Result
	for {
		got, err := r.attempt(ctx, u)
		if u != nil {
			if err != nil {
				return nil, nil, err
			}
			result, u = got.result, nil
		}
		if err == nil {
			err = during("read", got.err)
		}
		if err == nil {
			return result, got.messages, nil
		}
		if err = r.waitAfter(ctx, err); err != nil {
			return result, nil, err
		}
	}
}

// A reader is one call of CommitAndRead.
type reader struct {
	conn    *Conn
	options ReadOptions
	*waiter
}

// A reading is what one attempt got.
type reading struct {
	result   *Result // if it committed a unit
	messages []*Message
	err      error // why there are none, after that commit
}

func newReader(c *Conn, options ReadOptions, queues []string) (*reader, error) {
	if options.Max == 0 {
		options.Max = 1
	}
	if options.Max < 0 || options.Max > MaxReadMessages {
		return nil, invalid(ErrBadValue, "a read is for 1 to %d messages, not %d", MaxReadMessages, options.Max)
	}
	if err := checkLimits(options.LockTimeout); err != nil {
		return nil, err
	}
	w, err := c.waiters.add(queues)
	return &reader{c, options, w}, err
}

// waitAfter waits until an attempt that failed with err is worth making again, or says why not.
func (r *reader) waitAfter(ctx context.Context, err error) error {
	// Messages are ready, so nothing will announce them again.
	const journalPause = 20 * time.Millisecond

	switch {
	case errors.Is(err, syscall.EINTR):
		return nil
	case r.options.NoWait:
		return err
	case errors.Is(err, ErrEmpty):
		return during("read", r.conn.await(ctx, r.waiter))
	case errors.Is(err, ErrJournalFull):
		return during("read", sleep(ctx, journalPause))
	}
	return err
}

// attempt commits u, unless it is nil, and takes what is ready now.
func (r *reader) attempt(ctx context.Context, u *Unit) (reading, error) {
	var unit *loadedUnit

	op := "read"
	if u != nil {
		op = "commit and read"
	}
	return request[reading]{
		op:      op,
		changes: u != nil,
		prepare: func() error {
			if u == nil {
				return r.conn.takeLoss()
			}
			loaded, err := r.conn.load(u)
			unit = &loaded
			return err
		},
		run: func() (reading, error) { return r.take(unit) },
		late: func(got reading) *Result {
			r.conn.keepLoss(got.err)
			r.conn.giveBack(got.messages)
			return got.result
		},
	}.send(ctx, r.conn)
}

// take needs the turn.
func (r *reader) take(unit *loadedUnit) (got reading, err error) {
	c := r.conn

	if unit != nil && len(c.unclaimed) > 0 {
		if got.result, err = c.commitLoaded(*unit, r.options.NoSync); err != nil {
			return got, err
		}
		unit = nil
	}
	got.messages, err = r.claim()
	if err == nil && got.messages == nil {
		got.messages, err = r.read()
		if unit != nil && C.cqs_committed(c.handle) {
			got.result = c.result(*unit)
		}
	}
	if errors.Is(err, ErrEmpty) && !r.options.NoWait {
		if failure := c.watch(r.waiter); failure != nil {
			err = failure
		}
	}
	if got.result != nil {
		c.noteReported(err)
		got.err, err = err, nil
	}
	return got, err
}

// read has libcqs commit its unit and read, without waiting for messages. It needs the turn.
func (r *reader) read() ([]*Message, error) {
	var memory cMemory
	defer memory.free()

	queues := make([]*C.char, len(r.queues)+1)
	for i, queue := range r.queues {
		queues[i] = memory.text(queue)
	}
	found := make([]*C.struct_cqs_message, r.options.Max)
	options := C.struct_cqs_read_options{
		lock_timeout:   cDuration(r.options.LockTimeout),
		delivery_limit: C.uint32_t(r.options.DeliveryLimit),
		flags: flagIf(r.options.NoSync, C.CQS_CALL_NOWAIT) |
			flagIf(r.options.LogLocks, C.CQS_CALL_LOG_READ),
	}
	count, err := invokeOnce(func() C.int {
		count := C.cqs_read(r.conn.handle, &queues[0], &found[0], C.uint(len(found)), &options)
		if count == 0 {
			return -C.int(syscall.EAGAIN)
		}
		return count
	})
	if err != nil {
		return nil, err
	}
	messages := make([]*Message, count)
	for i := range messages {
		messages[i] = newMessage(found[i], true)
	}
	return messages, nil
}

// giveBack disposes of messages that were read for a caller who has left. It needs the turn.
//
// A named client keeps them. Releasing them would take its next commit number, and a unit that it
// then gave that number would be taken for a repeat, and lost.
func (c *Conn) giveBack(messages []*Message) {
	for _, m := range messages {
		if !c.named {
			// One at a time, since any of the locks may have timed out.
			_, err := invokeOnce(func() C.int {
				C.cqs_unlock(c.handle, C.uint64_t(m.Token), 0, C.CQS_OP_UNREAD)
				return C.cqs_commit(c.handle)
			})
			if err == nil || errors.Is(err, ErrStaleToken) {
				continue
			}
			if c.keepLoss(err) {
				c.collectLosses()
			}
		}
		c.unclaimed = append(c.unclaimed, m)
		c.waiters.wake(m.Queue)
	}
}

// claim takes the messages of r's queues that giveBack kept. It needs the turn.
func (r *reader) claim() (claimed []*Message, err error) {
	var others []*Message

	for _, m := range r.conn.unclaimed {
		if err != nil || len(claimed) == r.options.Max || !r.wants(m.Queue) {
			others = append(others, m)
			continue
		}
		held, failure := r.conn.reread(m.Token)
		if failure == nil {
			claimed = append(claimed, held)
		} else if !errors.Is(failure, ErrStaleToken) {
			others, err = append(others, m), failure
		}
	}
	r.conn.unclaimed = others
	if claimed != nil {
		return claimed, nil
	}
	return nil, err
}
