// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// This file lets goroutines wait for messages without the connection's turn, and without a thread.
//
// A waiter joins the waiterSet, and then tries its queues. If they are empty it watches them, in
// the same turn, and sleeps. One goroutine for each connection listens for the watches' events, and
// wakes the waiters. A watch reports a queue that is readable when it is added, and each time that
// it becomes so, so no waiter sleeps through a message.

// #include <cqs.h>
import "C"

import (
	"context"
	"errors"
	"sync"
)

type waiter struct {
	queues []string   // canonical names
	woken  chan error // holds nil to try again, or why waiting has failed
}

func (w *waiter) wants(queue string) bool {
	for _, own := range w.queues {
		if own == queue {
			return true
		}
	}
	return false
}

func (w *waiter) wake(err error) {
	select {
	case w.woken <- err:
	default:
	}
}

// A waiterSet is a connection's waiters, by queue.
type waiterSet struct {
	mutex   sync.Mutex
	byQueue map[string]map[*waiter]bool
}

func (s *waiterSet) add(queues []string) (*waiter, error) {
	if len(queues) == 0 {
		return nil, invalid(ErrBadName, "no queue is named")
	}
	w := &waiter{woken: make(chan error, 1)}
	for _, queue := range queues {
		name, err := CanonicalName(queue)
		if err != nil {
			return nil, err
		}
		w.queues = append(w.queues, name)
	}

	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.byQueue == nil {
		s.byQueue = map[string]map[*waiter]bool{}
	}
	for _, queue := range w.queues {
		if s.byQueue[queue] == nil {
			s.byQueue[queue] = map[*waiter]bool{}
		}
		s.byQueue[queue][w] = true
	}
	return w, nil
}

func (s *waiterSet) remove(w *waiter) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, queue := range w.queues {
		delete(s.byQueue[queue], w)
		if len(s.byQueue[queue]) == 0 {
			delete(s.byQueue, queue)
		}
	}
}

func (s *waiterSet) has(queue string) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.byQueue[queue] != nil
}

// wake wakes a queue's waiters, and reports whether there are any.
func (s *waiterSet) wake(queue string) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for w := range s.byQueue[queue] {
		w.wake(nil)
	}
	return s.byQueue[queue] != nil
}

func (s *waiterSet) wakeAll(err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, waiters := range s.byQueue {
		for w := range waiters {
			w.wake(err)
		}
	}
}

// A watchSet is the queues that libcqs watches for a connection. A watch outlasts its waiters until
// it reports or another is added, since a worker usually waits for the same queues again.
type watchSet struct {
	queues    map[string]bool
	poller    *poller // nil until the first watch
	listening bool
}

func (s *watchSet) close() {
	if s.poller != nil {
		s.poller.close()
	}
}

// watch sees to it that w is woken when one of its queues is readable. It needs the turn.
func (c *Conn) watch(w *waiter) error {
	if err := c.startListening(); err != nil {
		return err
	}
	swept := false
	for _, queue := range w.queues {
		if c.watches.queues[queue] {
			continue
		}
		if !swept {
			c.dropIdleWatches()
			swept = true
		}
		_, err := invoke(func() C.int { return C.cqs_watch(c.handle, cString(queue), 0, C.CQS_WATCH_EDGE) })
		if err != nil && !errors.Is(err, ErrRegistered) {
			return err
		}
		c.watches.queues[queue] = true
	}
	return nil
}

func (c *Conn) dropIdleWatches() {
	for queue := range c.watches.queues {
		if !c.waiters.has(queue) && c.unwatch(queue) != nil {
			return
		}
	}
}

// unwatch needs the turn. If it fails the watch may remain, which does no harm.
func (c *Conn) unwatch(queue string) error {
	delete(c.watches.queues, queue)
	_, err := invoke(func() C.int { return C.cqs_unwatch(c.handle, cString(queue)) })
	return err
}

func (c *Conn) startListening() error {
	if c.watches.poller == nil {
		fd, err := invoke(func() C.int { return C.cqs_fd(c.handle) })
		if err != nil {
			return err
		}
		if c.watches.poller, err = newPoller(fd); err != nil {
			return err
		}
		c.watches.queues = map[string]bool{}
	}
	if !c.watches.listening {
		c.watches.listening = true
		go c.listen(c.watches.poller)
	}
	return nil
}

// listen runs until the connection is closed or fails. The next waiter then starts it again.
func (c *Conn) listen(p *poller) {
	for {
		err := p.wait()
		if c.takeTurn(context.Background()) != nil {
			return
		}
		if err == nil {
			err = c.dispatchEvents()
		}
		if err != nil && !c.keepLoss(err) {
			c.watches.listening = false
			c.waiters.wakeAll(err)
			c.endTurn()
			return
		}
		c.endTurn()
	}
}

// dispatchEvents wakes the waiters of the queues that have become readable. It needs the turn.
func (c *Conn) dispatchEvents() error {
	var events [16]C.struct_cqs_event

	count, err := invoke(func() C.int { return C.cqs_events(c.handle, &events[0], C.uint(len(events)), nil) })
	for i := range events[:count] {
		if queue := goName(&events[i].name); !c.waiters.wake(queue) {
			_ = c.unwatch(queue)
		}
	}
	return err
}

// await sleeps until w is woken.
func (c *Conn) await(ctx context.Context, w *waiter) error {
	select {
	case err := <-w.woken:
		return err
	case <-c.closing:
		return ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Wait waits until any of the queues has a message to read, and returns the canonical names of
// those that have. It locks nothing, so another client may get there first.
func (c *Conn) Wait(ctx context.Context, queues ...string) ([]string, error) {
	w, err := c.waiters.add(queues)
	if err != nil {
		return nil, during("wait", err)
	}
	defer c.waiters.remove(w)

	for {
		readable, err := request[[]string]{
			op:  "wait",
			run: func() ([]string, error) { return c.readableOrWatch(w) },
		}.send(ctx, c)
		if err != nil || readable != nil {
			return readable, err
		}
		if err := c.await(ctx, w); err != nil {
			return nil, during("wait", err)
		}
	}
}

// readableOrWatch lists those of w's queues that have messages, or else watches them all.
func (c *Conn) readableOrWatch(w *waiter) (readable []string, err error) {
	for _, queue := range w.queues {
		info, err := c.query(queue)
		if err != nil {
			return nil, err
		}
		if info.Ready > 0 && !info.Withheld || c.hasUnclaimed(queue) {
			readable = append(readable, queue)
		}
	}
	if readable != nil {
		return readable, nil
	}
	return nil, c.watch(w)
}

func (c *Conn) hasUnclaimed(queue string) bool {
	for _, m := range c.unclaimed {
		if m.Queue == queue {
			return true
		}
	}
	return false
}
