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

// syncStep is the longest that Sync keeps the turn, and so may take to notice its context.
const syncStep = 20 * time.Millisecond

// A Position is a place in the structure's log.
type Position uint64

// A Result is what a commit did.
type Result struct {
	Outcomes []Outcome // one for each operation
	// AlreadyDone is set if the unit's Number had been committed before. The outcomes are then zero.
	AlreadyDone bool
	Position    Position // the commit is on disk once this is: see Conn.Sync
}

// An Outcome is what one put, reply, publish or SetResource made.
type Outcome struct {
	ID      ID   // of the first message, or 0 if there is none; those of further copies follow it
	Copies  int  // how many messages
	Dropped bool // for its unique key
}

// Token returns the lock of a put with [PutOptions.Locked].
func (o Outcome) Token() Token {
	return Token(o.ID)
}

// Version returns the new version of a resource.
func (o Outcome) Version() Version {
	return Version(o.ID)
}

// A loadedUnit is what must be remembered of a Unit, which its caller may change after leaving.
type loadedUnit struct {
	length      int
	alreadyDone bool
}

// load readies libcqs to commit u. It needs the turn.
func (c *Conn) load(u *Unit) (loadedUnit, error) {
	if u == nil {
		return loadedUnit{}, invalid(ErrBadValue, "the unit is nil")
	}
	if err := c.takeLoss(); err != nil {
		return loadedUnit{}, err
	}
	repeat := u.Number != 0 && u.Number <= uint64(C.cqs_last_number(c.handle))
	return loadedUnit{length: u.Len(), alreadyDone: repeat}, u.load(c.handle)
}

// result describes the commit that has just happened. It needs the turn.
func (c *Conn) result(unit loadedUnit) *Result {
	result := &Result{
		Outcomes:    make([]Outcome, unit.length),
		AlreadyDone: unit.alreadyDone,
		Position:    Position(C.cqs_position(c.handle)),
	}
	for i := 0; i < unit.length && !unit.alreadyDone; i++ {
		result.Outcomes[i] = Outcome{
			ID:      ID(C.cqs_made(c.handle, C.int(i))),
			Copies:  int(C.cqs_copies(c.handle, C.int(i))),
			Dropped: bool(C.cqs_dropped(c.handle, C.int(i))),
		}
	}
	return result
}

// commitLoaded needs the turn.
func (c *Conn) commitLoaded(unit loadedUnit, noSync bool) (*Result, error) {
	outcome, err := invokeOnce(func() C.int {
		if noSync {
			return C.cqs_commit_nowait(c.handle, nil)
		}
		return C.cqs_commit(c.handle)
	})
	if err != nil {
		C.cqs_abort(c.handle) // libcqs keeps a unit that found the journal full
		return nil, err
	}
	unit.alreadyDone = outcome == C.CQS_ALREADY_DONE
	return c.result(unit), nil
}

func (c *Conn) commit(ctx context.Context, op string, u *Unit, noSync bool) (*Result, error) {
	var unit loadedUnit

	return request[*Result]{
		op:      op,
		changes: true,
		prepare: func() (err error) {
			unit, err = c.load(u)
			return err
		},
		run:  func() (*Result, error) { return c.commitLoaded(unit, noSync) },
		late: func(result *Result) *Result { return result },
	}.send(ctx, c)
}

// Commit makes a unit happen, and returns once it is on disk. After an error nothing has changed,
// unless that matches [ErrInDoubt].
func (c *Conn) Commit(ctx context.Context, u *Unit) (*Result, error) {
	return c.commit(ctx, "commit", u, false)
}

// CommitNoSync is [Conn.Commit] without the wait for the disk. A crash can undo the unit until
// [Conn.Sync] has succeeded for the result's position. If cqsd is too far behind, it fails with
// [ErrJournalFull], after any [Options.RoomTimeout].
func (c *Conn) CommitNoSync(ctx context.Context, u *Unit) (*Result, error) {
	return c.commit(ctx, "commit", u, true)
}

// Sync waits until a position of this connection is on disk, and so all that came before it. If ctx
// ends first, those commits stand, but may not survive a crash.
func (c *Conn) Sync(ctx context.Context, position Position) error {
	for {
		_, err := request[int]{op: "sync", run: func() (int, error) {
			// Repeating it here after a signal could put off its timeout for ever.
			return invokeOnce(func() C.int {
				return C.cqs_sync(c.handle, C.uint64_t(position), cDuration(syncStep))
			})
		}}.send(ctx, c)
		if !errors.Is(err, syscall.ETIMEDOUT) && !errors.Is(err, syscall.EINTR) {
			return err
		}
	}
}

// Put commits a unit that only puts one message. The id is 0 if that was dropped for its unique key.
func (c *Conn) Put(ctx context.Context, queue string, body []byte, options *PutOptions) (ID, error) {
	var u Unit

	put := u.Put(queue, body, options)
	result, err := c.commit(ctx, "put", &u, false)
	if err != nil {
		return 0, err
	}
	return result.Outcomes[put].ID, nil
}

// Delete commits a unit that only deletes one message that the client holds.
func (c *Conn) Delete(ctx context.Context, token Token) error {
	var u Unit

	u.Delete(token)
	_, err := c.commit(ctx, "delete", &u, false)
	return err
}
