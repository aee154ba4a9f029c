// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <cqs.h>
import "C"

import (
	"sort"
	"strings"
	"time"
	"unsafe"
)

// A Unit is a unit of work: operations that happen together or not at all. The zero value is empty.
//
// Its methods copy their arguments, and return the operation's index in [Result.Outcomes]. A mistake
// in one fails the commit. A unit belongs to no connection, and a commit leaves it as it is, so
// committing it twice does it twice, unless it has a Number.
type Unit struct {
	// Number, for a named client, is the unit's commit number in place of the next. If a commit with
	// that number has happened, nothing is done: see Result.AlreadyDone.
	Number uint64

	operations []operation
	mistake    *Error // the first
}

// An operation adds itself to libcqs's unit, and returns what libcqs does.
type operation func(handle *C.struct_cqs, memory *cMemory) C.int

// Len returns how many operations there are.
func (u *Unit) Len() int {
	return len(u.operations)
}

// Reset makes the unit empty.
func (u *Unit) Reset() {
	*u = Unit{}
}

// check records a mistake, unless it is nil, in the operation that is about to be added.
func (u *Unit) check(mistake *Error) {
	if mistake != nil && u.mistake == nil {
		mistake.Index = u.Len()
		u.mistake = mistake
	}
}

func (u *Unit) add(op operation) int {
	u.operations = append(u.operations, op)
	return u.Len() - 1
}

// load copies the unit into libcqs's, or else leaves that empty. It does not block.
func (u *Unit) load(handle *C.struct_cqs) error {
	if u.mistake != nil {
		return u.mistake
	}
	_, err := invokeOnce(func() C.int {
		var memory cMemory
		defer memory.free()

		for _, op := range u.operations {
			if result := op(handle, &memory); result < 0 {
				return result
			}
		}
		return 0
	})
	if err != nil {
		C.cqs_abort(handle)
	} else if u.Number != 0 {
		C.cqs_number(handle, C.uint64_t(u.Number))
	}
	return err
}

// PutOptions are for a put, a reply or a publish.
type PutOptions struct {
	Delay    time.Duration // until it can be read
	Lifetime time.Duration // until it is dropped unread; 0 for ever
	Priority uint8         // higher is read first
	Head     bool          // ahead of the others of its priority
	NoLog    bool          // not written to disk, and so lost in a crash
	// Locked has the putter hold the message, with Outcome.Token. Delay is then the lock's timeout.
	Locked bool
	// Headers have names of 1 to 64 letters, digits, '-' and '_'. A value is any bytes.
	Headers map[string]string
	// Group is a key. A queue's messages with one key are read one at a time, in order.
	Group string
	// UniqueKey has the put dropped if its queue or topic has had one with the same key, within
	// that one's UniqueFor: by default, 10 minutes.
	UniqueKey string
	UniqueFor time.Duration
	UOW       UOW // zero to start a new one
}

type header struct {
	name, value string
}

// A job is the arguments of a put, a reply or a publish.
type job struct {
	PutOptions
	target  string // empty for a reply that follows its parent's reply-to
	publish bool
	body    []byte
	headers []header // in place of PutOptions.Headers, which is the caller's
	parent  []byte   // a Message.head, or nil
}

func (u *Unit) addJob(j job, options *PutOptions) int {
	j.PutOptions = orDefault(options)
	j.body = append([]byte(nil), j.body...)
	for name, value := range j.Headers {
		u.check(checkTexts(name))
		j.headers = append(j.headers, header{name, value})
	}
	j.Headers = nil
	if len(j.headers) > 1 {
		sort.Slice(j.headers, func(a, b int) bool { return j.headers[a].name < j.headers[b].name })
	}
	u.check(checkTexts(j.target, j.Group, j.UniqueKey))
	u.check(checkLimits(j.Lifetime, j.UniqueFor))
	if j.Locked {
		u.check(checkLimits(j.Delay))
	}
	return u.add(j.load)
}

func (j *job) cOptions(memory *cMemory) *C.struct_cqs_job_options {
	headers := make([]C.struct_cqs_header, len(j.headers))
	for i, h := range j.headers {
		headers[i] = C.struct_cqs_header{
			name:  memory.text(h.name),
			value: memory.text(h.value),
			size:  C.size_t(len(h.value)),
		}
	}
	options := &C.struct_cqs_job_options{
		put: C.struct_cqs_put_options{
			delay:    cDuration(j.Delay),
			lifetime: cDuration(j.Lifetime),
			priority: C.uint8_t(j.Priority),
			flags: C.uint16_t(flagIf(j.Head, C.CQS_OP_HEAD) | flagIf(j.NoLog, C.CQS_OP_NO_LOG) |
				flagIf(j.Locked, C.CQS_OP_LOCKED)),
		},
		parent:       (*C.struct_cqs_message)(unsafe.Pointer(copyToC(memory, j.parent...))),
		headers:      copyToC(memory, headers...),
		header_count: C.size_t(len(headers)),
		group:        memory.textOrNull(j.Group),
		unique_key:   memory.textOrNull(j.UniqueKey),
		unique_for:   cDuration(j.UniqueFor),
	}
	if j.UOW != (UOW{}) {
		options.put.uow = (*C.struct_cqs_uow)(unsafe.Pointer(copyToC(memory, j.UOW)))
	}
	return options
}

func (j *job) load(handle *C.struct_cqs, memory *cMemory) C.int {
	body, size := cBytes(j.body)
	target := cString(j.target)

	if j.publish {
		return C.cqs_publish(handle, target, body, size, j.cOptions(memory))
	}
	if j.parent != nil {
		target = cStringOrNull(j.target)
	}
	return C.cqs_put_job(handle, target, body, size, j.cOptions(memory))
}

// Put puts a message on a queue.
func (u *Unit) Put(queue string, body []byte, options *PutOptions) int {
	return u.addJob(job{target: queue, body: body}, options)
}

// Reply puts a descendant of parent: it has the same origin, priority and recoverability, and the
// same headers "trace", "traceparent", "tracestate" and "correlation-id". If queue is empty, it goes
// to the queue that parent's header "reply-to" names.
func (u *Unit) Reply(parent *Message, queue string, body []byte, options *PutOptions) int {
	reply := job{target: queue, body: body, parent: orDefault(parent).head}
	if reply.parent == nil {
		u.check(invalid(ErrBadValue, "a reply needs a message that was read or browsed"))
	}
	return u.addJob(reply, options)
}

// Publish puts a copy on each queue that is subscribed to topic at the moment of the commit.
func (u *Unit) Publish(topic string, body []byte, options *PutOptions) int {
	return u.addJob(job{target: topic, body: body, publish: true}, options)
}

// Delete deletes a message that the client holds.
func (u *Unit) Delete(token Token) int {
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_delete(handle, C.uint64_t(token))
	})
}

// UnlockOptions are for [Unit.Unlock].
type UnlockOptions struct {
	Delay  time.Duration // until it can be read again
	Unread bool          // this delivery does not count
	Cold   bool          // to the cold queue, not back to its own
	// Note says why: see Conn.Note. Its first 800 bytes are kept, with a space for any NUL.
	Note string
}

// Unlock releases a message that the client holds.
func (u *Unit) Unlock(token Token, options *UnlockOptions) int {
	settings := orDefault(options)
	flags := flagIf(settings.Unread, C.CQS_OP_UNREAD) | flagIf(settings.Cold, C.CQS_OP_COLD)
	// A note is often an error's text, which must not keep the message from being released.
	note := strings.ReplaceAll(settings.Note, "\x00", " ")

	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_unlock_with_note(handle, C.uint64_t(token), cDuration(settings.Delay), flags,
			cStringOrNull(note))
	})
}

// MoveOptions are for [Unit.Move].
type MoveOptions struct {
	Delay time.Duration // until it can be read
	Head  bool          // ahead of the others of its priority
}

// Move releases a message that the client holds to another queue.
func (u *Unit) Move(token Token, queue string, options *MoveOptions) int {
	settings := orDefault(options)

	u.check(checkTexts(queue))
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_move(handle, C.uint64_t(token), cString(queue), cDuration(settings.Delay),
			flagIf(settings.Head, C.CQS_OP_HEAD))
	})
}

// Extend gives a lock a new timeout from now, or with 0 none.
func (u *Unit) Extend(token Token, lockTimeout time.Duration) int {
	u.check(checkLimits(lockTimeout))
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_extend(handle, C.uint64_t(token), cDuration(lockTimeout))
	})
}

// Cancel deletes a waiting message. The commit fails with [ErrNoMessage] if it is gone,
// [ErrNotWaiting] if it is locked or cold, and [ErrNotPutter] if it is another user's.
func (u *Unit) Cancel(id ID) int {
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_cancel(handle, C.uint64_t(id))
	})
}

// Reschedule gives a waiting message a new delay from now. It fails as [Unit.Cancel] does.
func (u *Unit) Reschedule(id ID, delay time.Duration) int {
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_reschedule(handle, C.uint64_t(id), cDuration(delay))
	})
}
