// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// This file has the requests that look at one thing, and change nothing.

/*
#include <stdlib.h>
#include <cqs.h>
#include <linux/cqs_netlink.h>
#include <linux/cqs_record.h>
*/
import "C"

import (
	"context"
	"time"
	"unsafe"
)

// A lookup calls libcqs for one message or resource, and returns it or NULL and errno.
type lookup func() (*C.struct_cqs_message, error)

// find needs the turn, since what libcqs returns lasts only until its next look.
func find[T any](f lookup, convert func(*C.struct_cqs_message, bool) *T) (*T, error) {
	var found *C.struct_cqs_message

	_, err := invoke(func() C.int {
		var errno error
		found, errno = f()
		return status(found != nil, errno)
	})
	if err != nil {
		return nil, err
	}
	return convert(found, true), nil
}

func (c *Conn) findMessage(ctx context.Context, op string, f lookup) (*Message, error) {
	return request[*Message]{op: op, run: func() (*Message, error) { return find(f, newMessage) }}.send(ctx, c)
}

func (c *Conn) findResource(ctx context.Context, name string, f lookup) (*Resource, error) {
	return request[*Resource]{
		op:    "get resource",
		texts: []string{name},
		run:   func() (*Resource, error) { return find(f, newResource) },
	}.send(ctx, c)
}

// reread needs the turn.
func (c *Conn) reread(token Token) (*Message, error) {
	return find(func() (*C.struct_cqs_message, error) {
		found, errno := C.cqs_reread(c.handle, C.uint64_t(token))
		return found, errno
	}, newMessage)
}

// Reread returns a message that the client holds, or fails with [ErrStaleToken].
func (c *Conn) Reread(ctx context.Context, token Token) (*Message, error) {
	return request[*Message]{op: "reread", run: func() (*Message, error) { return c.reread(token) }}.send(ctx, c)
}

// Message returns a message in any state, or fails with [ErrNoMessage].
func (c *Conn) Message(ctx context.Context, id ID) (*Message, error) {
	return c.findMessage(ctx, "get message", func() (*C.struct_cqs_message, error) {
		found, errno := C.cqs_message_get(c.handle, C.uint64_t(id))
		return found, errno
	})
}

// ColdMessage returns a message of the cold queue, or fails with [ErrNoMessage].
func (c *Conn) ColdMessage(ctx context.Context, id ID) (*Message, error) {
	return c.findMessage(ctx, "get cold message", func() (*C.struct_cqs_message, error) {
		found, errno := C.cqs_cold_get(c.handle, C.uint64_t(id))
		return found, errno
	})
}

// Resource returns a resource once its version is on disk, or fails with [ErrNoResource].
func (c *Conn) Resource(ctx context.Context, name string) (*Resource, error) {
	return c.findResource(ctx, name, func() (*C.struct_cqs_message, error) {
		found, errno := C.cqs_resource_get(c.handle, cString(name))
		return found, errno
	})
}

// PeekResource is [Conn.Resource] without the wait, so a crash may take back what it shows. To rely
// on that, name its version in a unit.
func (c *Conn) PeekResource(ctx context.Context, name string) (*Resource, error) {
	return c.findResource(ctx, name, func() (*C.struct_cqs_message, error) {
		found, errno := C.cqs_resource_peek(c.handle, cString(name))
		return found, errno
	})
}

// A Cause is what ended a delivery.
type Cause uint8

// The values of [Holder.Cause], which is otherwise 0.
const (
	CauseUnlock    Cause = C.CQS_CAUSE_UNLOCK
	CauseTimeout   Cause = C.CQS_CAUSE_TIMEOUT
	CauseExpiry    Cause = C.CQS_CAUSE_EXPIRY
	CauseDeath     Cause = C.CQS_CAUSE_DEATH
	CauseColdStart Cause = C.CQS_CAUSE_COLD_START
	CauseOperator  Cause = C.CQS_CAUSE_OPERATOR
	CauseForget    Cause = C.CQS_CAUSE_FORGET
)

// A Holder is who holds a locked message, or last held a cold one.
type Holder struct {
	Client string    // empty if it is anonymous, or there is none
	Peer   string    // where a remote client is
	PID    int       // 0 if that is not known
	Time   time.Time // when the message was locked, went cold, or last became ready
	Cause  Cause     // for a cold message, what ended its last delivery
}

// Holder returns a message's holder.
func (c *Conn) Holder(ctx context.Context, id ID) (Holder, error) {
	return request[Holder]{op: "get holder", run: func() (Holder, error) {
		var holder C.struct_cqs_holder

		_, err := invoke(func() C.int { return C.cqs_holder_get(c.handle, C.uint64_t(id), &holder) })
		return Holder{
			Client: paddedText(charBytes(holder.client[:])),
			Peer:   paddedText(charBytes(holder.peer[:])),
			PID:    int(holder.pid),
			Time:   goTime(holder.time),
			Cause:  Cause(holder.cause),
		}, err
	}}.send(ctx, c)
}

// A Note says why a message was released: see [UnlockOptions].
type Note struct {
	Text   string
	Worker string // "PROGRAM[PID]@HOST"
	Time   time.Time
}

// Note returns the last note that was left on a message, or fails with [ErrNoResource].
func (c *Conn) Note(ctx context.Context, id ID) (Note, error) {
	return request[Note]{op: "get note", run: func() (Note, error) {
		var note C.struct_cqs_note

		_, err := invoke(func() C.int { return C.cqs_note_get(c.handle, C.uint64_t(id), &note) })
		return Note{
			Text:   paddedText(charBytes(note.text[:])),
			Worker: paddedText(charBytes(note.worker[:])),
			Time:   goTime(C.__u64(note.time)),
		}, err
	}}.send(ctx, c)
}

// A QueueInfo describes a queue. One that does not exist is empty.
type QueueInfo struct {
	Name string

	// How many of its messages are in each state.
	Ready, Delayed, Pending, Locked, Cold int64

	Arrived    int64     // since the queue last came into being
	Elements   int64     // of the structure's capacity, that its bodies take
	OldestTime time.Time // of the first to arrive, cold messages aside; or zero
	NewestTime time.Time // of the last
	Waiters    int       // reads that wait in the structure, as those of C programs do
	Watchers   int       // connections that watch it, as those of this package do to wait
	Overflow   bool      // it is in the overflow structure
	Paused     bool
	Withheld   bool // reads find nothing: it is paused, or at its policy's MaxLocked
}

// query needs the turn.
func (c *Conn) query(queue string) (QueueInfo, error) {
	var info C.struct_cqs_queue_info

	if _, err := invoke(func() C.int { return C.cqs_query(c.handle, cString(queue), &info) }); err != nil {
		return QueueInfo{}, err
	}
	return QueueInfo{
		Name:       goName(&info.name),
		Ready:      int64(info.ready),
		Delayed:    int64(info.delayed),
		Pending:    int64(info.pending),
		Locked:     int64(info.locked),
		Cold:       int64(info.cold),
		Arrived:    int64(info.arrived),
		Elements:   int64(info.elements),
		OldestTime: goTime(info.oldest_time),
		NewestTime: goTime(info.newest_time),
		Waiters:    int(info.waiters),
		Watchers:   int(info.watchers),
		Overflow:   info.flags&C.CQS_QUEUE_OVERFLOW != 0,
		Paused:     info.flags&C.CQS_QUEUE_PAUSED != 0,
		Withheld:   info.flags&C.CQS_QUEUE_WITHHELD != 0,
	}, nil
}

// Query describes a queue.
func (c *Conn) Query(ctx context.Context, queue string) (QueueInfo, error) {
	return request[QueueInfo]{
		op:    "query",
		texts: []string{queue},
		run:   func() (QueueInfo, error) { return c.query(queue) },
	}.send(ctx, c)
}

// A ListCommand is one of the CQS_CMD_*_GET of <linux/cqs_netlink.h>.
type ListCommand uint8

// What [Conn.List] can ask for.
const (
	ListStructure ListCommand = C.CQS_CMD_STRUCTURE_GET
	ListQueues    ListCommand = C.CQS_CMD_QUEUE_GET
	ListClients   ListCommand = C.CQS_CMD_CLIENT_GET
	ListLocks     ListCommand = C.CQS_CMD_LOCK_GET
	ListUsers     ListCommand = C.CQS_CMD_USER_GET
	ListActivity  ListCommand = C.CQS_CMD_ACTIVITY_GET
)

// List is for a structure on another host. It returns the netlink messages that answer a command
// there, undecoded.
func (c *Conn) List(ctx context.Context, command ListCommand) ([]byte, error) {
	return request[[]byte]{op: "list", run: func() ([]byte, error) {
		var messages unsafe.Pointer

		size, err := invoke(func() C.int { return C.int(C.cqs_list(c.handle, C.uint(command), &messages)) })
		if err != nil {
			return nil, err
		}
		defer C.free(messages)
		return C.GoBytes(messages, C.int(size)), nil
	}}.send(ctx, c)
}
