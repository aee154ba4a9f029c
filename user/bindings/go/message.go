// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

/*
#include <cqs.h>

// cgo cannot name the members of an anonymous union.
static const struct cqs_uow *uow_of(const struct cqs_message *message)
{
	return &message->uow;
}

static const struct cqs_resource_tag *tag_of(const struct cqs_message *message)
{
	return &message->tag;
}
*/
import "C"

import (
	"fmt"
	"strings"
	"time"
	"unsafe"
)

// An ID names a message for its whole life.
type ID uint64

// A Token names one lock on a message. Only the client that holds the lock can use it.
type Token uint64

// A State is where a message is in its life.
type State uint8

// The states of a message.
const (
	Ready   State = C.CQS_STATE_READY
	Delayed State = C.CQS_STATE_DELAYED
	Pending State = C.CQS_STATE_PENDING // waiting for the log
	Locked  State = C.CQS_STATE_LOCKED
	Cold    State = C.CQS_STATE_COLD // set aside for an operator
)

func (s State) String() string {
	return nameOf(s, map[State]string{
		Ready: "ready", Delayed: "delayed", Pending: "pending", Locked: "locked", Cold: "cold",
	})
}

// A ColdReason says why a message is on the cold queue.
type ColdReason uint8

// The reasons for a message to be cold.
const (
	ColdStarted  ColdReason = C.CQS_COLD_START    // its holder was cold started or forgotten
	ColdLimit    ColdReason = C.CQS_COLD_LIMIT    // it reached its delivery limit
	ColdRejected ColdReason = C.CQS_COLD_REJECTED // its holder sent it there
	ColdExpired  ColdReason = C.CQS_COLD_EXPIRED  // its lifetime ended
)

func (r ColdReason) String() string {
	return nameOf(r, map[ColdReason]string{
		0: "none", ColdStarted: "cold start", ColdLimit: "delivery limit", ColdRejected: "rejected",
		ColdExpired: "expired",
	})
}

func nameOf[T ~uint8](value T, names map[T]string) string {
	if name, known := names[value]; known {
		return name
	}
	return fmt.Sprint(uint8(value))
}

// A UOW is the unit-of-work id that follows a message's descendants.
type UOW struct {
	Origin [16]byte // the same for a message and all that descend from it
	Stage  [16]byte // who made this descendant; zero in the first message
}

// A Message is a copy of a message. It stays valid whatever its connection does next.
type Message struct {
	ID          ID
	Token       Token // 0 unless this client holds it
	Queue       string
	Body        []byte
	Size        int               // of the body, even if that was not asked for
	Headers     map[string]string // as they were spelt: see also Header
	Group       string
	Priority    uint8
	State       State
	ColdReason  ColdReason
	Deliveries  int // how often it has been read, this time included
	Recoverable bool
	Recovered   bool // it came through a crash, so Deliveries may be one short
	PutTime     time.Time
	DueTime     time.Time // when its delay ends or its lock times out; or zero
	ExpiryTime  time.Time // when it is dropped; or zero
	UOW         UOW

	head []byte // the struct cqs_message and its headers, as libcqs gave them, for Unit.Reply
}

// Header returns a header's value, and whether there is one. Two names are the same if they differ
// only in case, or in '-' for '_'.
func (m *Message) Header(name string) (string, bool) {
	name = strings.ReplaceAll(name, "_", "-")
	for own, value := range m.Headers {
		if strings.EqualFold(strings.ReplaceAll(own, "_", "-"), name) {
			return value, true
		}
	}
	return "", false
}

func copyBody(from *C.struct_cqs_message) []byte {
	return C.GoBytes(unsafe.Add(unsafe.Pointer(from), from.header_size), C.int(from.size))
}

func newMessage(from *C.struct_cqs_message, hasBody bool) *Message {
	m := &Message{
		ID:          ID(from.id),
		Token:       Token(from.token),
		Queue:       goName(&from.name),
		Size:        int(from.size),
		Priority:    uint8(from.priority),
		State:       State(from.state),
		ColdReason:  ColdReason(from.cold_reason),
		Deliveries:  int(from.deliveries),
		Recoverable: from.flags&C.CQS_MESSAGE_RECOVERABLE != 0,
		Recovered:   from.flags&C.CQS_MESSAGE_RECOVERED != 0,
		PutTime:     goTime(from.put_time),
		DueTime:     goTime(from.due_time),
		ExpiryTime:  goTime(from.expiry_time),
		UOW:         *(*UOW)(unsafe.Pointer(C.uow_of(from))),
		head:        C.GoBytes(unsafe.Pointer(from), C.int(from.header_size)),
	}
	if !hasBody {
		return m
	}
	m.Body = copyBody(from)
	if from.flags&C.CQS_MESSAGE_ENVELOPE != 0 {
		m.openEnvelope(from)
	}
	return m
}

func (m *Message) openEnvelope(from *C.struct_cqs_message) {
	var key [C.CQS_GROUP_MAX + 1]C.char
	var header C.struct_cqs_header

	m.Group = C.GoStringN(&key[0], C.int(C.cqs_group(from, &key[0])))
	for C.cqs_header_next(from, &header) {
		if m.Headers == nil {
			m.Headers = map[string]string{}
		}
		m.Headers[C.GoString(header.name)] = C.GoStringN(header.value, C.int(header.size))
	}
}

// A Version names one value of a resource.
type Version uint64

// What an operation may demand of a resource, other than one version.
const (
	NoVersion  Version = 0           // that it does not exist
	AnyVersion Version = ^Version(0) // nothing
)

// A Kind is a class of resources, with names of its own.
type Kind uint8

// The kinds of resource. All but the first belong to cqs itself.
const (
	KindPlain     Kind = C.CQS_KIND_PLAIN
	KindPolicy    Kind = C.CQS_KIND_POLICY
	KindNote      Kind = C.CQS_KIND_NOTE
	KindUniqueKey Kind = C.CQS_KIND_UNIQUE_KEY
	KindTopic     Kind = C.CQS_KIND_TOPIC
)

// A Resource is a copy of a named value, which units change together with messages.
type Resource struct {
	Name        string
	Kind        Kind
	Version     Version
	Data        []byte
	Size        int // of the data, even if that was not asked for
	Owner       string
	Status      [24]byte
	Recoverable bool
	Bound       bool // it is deleted when the connection that set it ends
	SetTime     time.Time
	ExpiryTime  time.Time // or zero
}

func newResource(from *C.struct_cqs_message, hasData bool) *Resource {
	tag := C.tag_of(from)
	r := &Resource{
		Name:        goName(&from.name),
		Kind:        Kind(from.priority),
		Version:     Version(from.id),
		Size:        int(from.size),
		Owner:       paddedText(charBytes(tag.owner[:])),
		Status:      *(*[24]byte)(unsafe.Pointer(&tag.status)),
		Recoverable: from.flags&C.CQS_MESSAGE_RECOVERABLE != 0,
		Bound:       from.flags&C.CQS_MESSAGE_BOUND != 0,
		SetTime:     goTime(from.put_time),
		ExpiryTime:  goTime(from.expiry_time),
	}
	if hasData {
		r.Data = copyBody(from)
	}
	return r
}
