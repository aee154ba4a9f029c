// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// This file has a unit's operations on resources, and those that restore a dump.

// #include <cqs.h>
import "C"

import (
	"time"
	"unsafe"
)

// ResourceOptions are for [Unit.SetResource].
type ResourceOptions struct {
	Owner    string        // up to 8 bytes, to browse by
	Status   [24]byte      // for the application's use
	Lifetime time.Duration // until it is deleted; 0 for ever
	NoLog    bool          // not written to disk, and so lost in a crash
	Bound    bool          // deleted when this connection ends
	Kind     Kind
}

// SetResource creates or replaces a resource, which must have that version.
func (u *Unit) SetResource(name string, version Version, data []byte, options *ResourceOptions) int {
	settings := orDefault(options)
	data = append([]byte(nil), data...)

	var tag C.struct_cqs_resource_tag
	if copy(charBytes(tag.owner[:]), settings.Owner) < len(settings.Owner) {
		u.check(invalid(ErrBadValue, "a resource's owner has at most %d bytes", len(tag.owner)))
	}
	*(*[24]byte)(unsafe.Pointer(&tag.status)) = settings.Status
	u.check(checkTexts(name, settings.Owner))
	u.check(checkLimits(settings.Lifetime))

	return u.add(func(handle *C.struct_cqs, memory *cMemory) C.int {
		address, size := cBytes(data)
		cOptions := C.struct_cqs_resource_options{
			tag:      copyToC(memory, tag),
			lifetime: cDuration(settings.Lifetime),
			kind:     C.uint8_t(settings.Kind),
			flags: C.uint16_t(flagIf(settings.NoLog, C.CQS_OP_NO_LOG) |
				flagIf(settings.Bound, C.CQS_OP_BOUND)),
		}
		return C.cqs_resource_put(handle, cString(name), C.uint64_t(version), address, size, &cOptions)
	})
}

// DeleteResource deletes a resource, which must have that version.
func (u *Unit) DeleteResource(name string, version Version) int {
	u.check(checkTexts(name))
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_resource_delete(handle, cString(name), C.uint64_t(version))
	})
}

// CheckResource fails the commit unless a resource has that version.
func (u *Unit) CheckResource(name string, version Version) int {
	u.check(checkTexts(name))
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_resource_check(handle, cString(name), C.uint64_t(version))
	})
}

// A History is the past of a message or resource, for [Unit.RestoreHistory].
type History struct {
	PutTime    time.Time
	DueTime    time.Time // in place of the put's delay; or zero
	ExpiryTime time.Time // in place of its lifetime; or zero
	UID        uint32    // who is charged for it
	Deliveries uint32
	ColdReason ColdReason // to put it on the cold queue
}

// RestoreHistory gives a past to the put or resource that was just added. It needs control access.
func (u *Unit) RestoreHistory(history History) int {
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_restore_history(handle, &C.struct_cqs_history{
			put_time:    cTime(history.PutTime),
			due_time:    cTime(history.DueTime),
			expiry_time: cTime(history.ExpiryTime),
			uid:         C.__u32(history.UID),
			deliveries:  C.__u32(history.Deliveries),
			cold_reason: C.__u32(history.ColdReason),
		})
	})
}

// A KnownName is a named client, for [Unit.RestoreName].
type KnownName struct {
	Client string
	Number uint64 // of its last commit
	UID    uint32 // its owner
	Holds  bool   // it keeps its locks when it disconnects
}

// RestoreName has the structure remember a client. It needs control access.
func (u *Unit) RestoreName(name KnownName) int {
	known := C.struct_cqs_known_name{
		number: C.__u64(name.Number),
		uid:    C.__u32(name.UID),
		flags:  flagIf(name.Holds, C.CQS_CONNECT_HOLD),
	}
	if copy(charBytes(known.client[:C.CQS_CLIENT_NAME_MAX]), name.Client) < len(name.Client) {
		u.check(invalid(ErrBadName, "a client's name has at most %d bytes", C.CQS_CLIENT_NAME_MAX))
	}
	u.check(checkTexts(name.Client))
	return u.add(func(handle *C.struct_cqs, _ *cMemory) C.int {
		return C.cqs_restore_name(handle, &known)
	})
}
