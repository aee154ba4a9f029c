// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <cqs.h>
import "C"

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"syscall"
	"time"
)

// DefaultGrace is the value of [Options.Grace] if that is zero.
const DefaultGrace = 250 * time.Millisecond

// The pause between tries at connecting doubles from the first of these to the second.
const (
	firstConnectPause   = 10 * time.Millisecond
	longestConnectPause = 500 * time.Millisecond
)

// Options are for [Connect].
type Options struct {
	// Client names the client. Its commits are then numbered, and by default it still holds its
	// messages after a restart: see Conn.LastNumber and Conn.RequeueHeld.
	Client string
	// ReleaseLocks has a named client's messages released when it disconnects, as an anonymous
	// client's are.
	ReleaseLocks bool
	// ColdStart sends what the name still holds to the cold queue.
	ColdStart bool
	// Wait is how long to wait for the structure to be ready.
	Wait time.Duration
	// RoomTimeout is how long a commit's puts wait for room.
	RoomTimeout time.Duration
	// Grace is how long to wait for a request that has been sent, once its context has ended.
	// Zero means DefaultGrace, and a negative value no wait.
	Grace time.Duration
}

// A Conn is a connection to a structure, which is a set of queues and resources. It is safe for
// concurrent use. It must be closed: the garbage collector does not release its messages.
type Conn struct {
	structure   string
	address     string
	maxBodySize int
	named       bool
	grace       time.Duration

	closeOnce sync.Once
	closing   chan struct{} // closed by Close
	idle      chan struct{} // closed once the last request has ended
	closed    chan struct{} // closed once the handle is

	waiters waiterSet

	turn chan struct{} // holds a value while it is taken, and guards the rest
	// handle has no unit of work between turns.
	handle    *C.struct_cqs
	browsers  map[*C.struct_cqs_browser]bool
	watches   watchSet
	unclaimed []*Message // read for a caller who had left, and still held
	losses    []*Error   // that the next commits or reads must fail with: see loss.go
}

// Connect connects to a structure: if that is empty, to $CQS_STRUCTURE, or else the first defined.
// "cqs://HOST[:PORT],.../STRUCTURE" names one on another host. ctx bounds only the connecting.
func Connect(ctx context.Context, structure string, options *Options) (*Conn, error) {
	settings := orDefault(options)
	start := time.Now()

	// libcqs could do this waiting, but could not be stopped.
	for pause := firstConnectPause; ; pause *= 2 {
		c, err := connectOnce(ctx, structure, settings)
		remaining := settings.Wait - time.Since(start)
		if !isNotReady(err) || settings.Wait <= 0 || remaining <= 0 {
			return c, err
		}
		if pause > longestConnectPause {
			pause = longestConnectPause
		}
		if pause > remaining {
			pause = remaining
		}
		if ended := sleep(ctx, pause); ended != nil {
			return nil, fmt.Errorf("%v: %w", err, ended)
		}
	}
}

func isNotReady(err error) bool {
	var errno syscall.Errno

	return errors.As(err, &errno) && (errno == syscall.ENODEV || errno == syscall.ENOENT ||
		errno == syscall.EAGAIN || errno == syscall.EHOSTUNREACH || errno == syscall.ESHUTDOWN)
}

func connectOnce(ctx context.Context, structure string, options Options) (*Conn, error) {
	c := &Conn{
		named:    options.Client != "",
		grace:    options.Grace,
		closing:  make(chan struct{}),
		idle:     make(chan struct{}),
		closed:   make(chan struct{}),
		turn:     make(chan struct{}, 1),
		browsers: map[*C.struct_cqs_browser]bool{},
	}
	if c.grace == 0 {
		c.grace = DefaultGrace
	}
	return request[*Conn]{
		op:      "connect",
		texts:   []string{structure, options.Client},
		changes: options.ColdStart,
		run: func() (*Conn, error) {
			if err := c.open(structure, options); err != nil {
				return nil, err
			}
			return c, nil
		},
		late: func(*Conn) *Result {
			C.cqs_close(c.handle)
			return nil
		},
	}.send(ctx, c)
}

func (c *Conn) open(structure string, options Options) error {
	var memory cMemory
	defer memory.free()

	cOptions := C.struct_cqs_options{
		client:       memory.textOrNull(options.Client),
		room_timeout: cDuration(options.RoomTimeout),
		flags: flagIf(options.ReleaseLocks, C.CQS_CONNECT_RELEASE) |
			flagIf(options.ColdStart, C.CQS_CONNECT_COLD),
	}
	_, err := invoke(func() C.int {
		handle, errno := C.cqs_open(cStringOrNull(structure), &cOptions)
		c.handle = handle
		return status(handle != nil, errno)
	})
	if err != nil {
		return err
	}
	c.structure = C.GoString(C.cqs_structure(c.handle))
	c.address = C.GoString(C.cqs_address(c.handle))
	c.maxBodySize = int(C.cqs_max_object_size(c.handle))
	return nil
}

// Close ends the connection, and the calls that are waiting for a turn or a message. Messages that
// it holds are released, unless it is named. If a request is still under way after [Options.Grace],
// Close returns [ErrStillClosing]. It may be called again.
func (c *Conn) Close() error {
	c.closeOnce.Do(func() {
		close(c.closing)
		select {
		case c.turn <- struct{}{}:
			c.destroy()
		default:
			go func() {
				c.turn <- struct{}{}
				c.destroy()
			}()
		}
	})

	grace := time.NewTimer(c.grace)
	defer grace.Stop()
	select {
	case <-c.idle:
	case <-grace.C:
		if !isClosed(c.idle) {
			return during("close", ErrStillClosing)
		}
	}
	<-c.closed
	return nil
}

// destroy needs the turn, and keeps it for ever.
func (c *Conn) destroy() {
	close(c.idle)
	c.watches.close()
	for browser := range c.browsers {
		C.cqs_browser_free(browser)
	}
	C.cqs_close(c.handle)
	c.handle = nil
	close(c.closed)
}

// Structure returns the structure's name.
func (c *Conn) Structure() string {
	return c.structure
}

// Address returns what [Connect] takes to reach the same structure.
func (c *Conn) Address() string {
	return c.address
}

// MaxBodySize returns the most bytes that a message or resource can have.
func (c *Conn) MaxBodySize() int {
	return c.maxBodySize
}

// LastNumber returns the number of a named client's last commit. They are numbered 1, 2, 3...
// across connections and crashes. It waits for any commit that is under way.
func (c *Conn) LastNumber(ctx context.Context) (uint64, error) {
	if err := c.takeTurn(ctx); err != nil {
		return 0, during("last number", err)
	}
	defer c.endTurn()
	return uint64(C.cqs_last_number(c.handle)), nil
}

// IsAddress reports whether [Connect] would look for the structure on another host.
func IsAddress(structure string) bool {
	return bool(C.cqs_is_address(cString(structure)))
}
