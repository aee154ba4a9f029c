// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <cqs.h>
import "C"

import (
	"context"
	"time"
)

// An Expiry says what becomes of a message whose lifetime ends.
type Expiry uint8

// The values of [Policy.Expired].
const (
	DropExpired Expiry = C.CQS_EXPIRED_DROP
	KeepExpired Expiry = C.CQS_EXPIRED_COLD // on the cold queue
)

// A Policy binds every reader of the queues that match its pattern, which is a queue's name or a
// prefix and '*'. A field that is zero is unset, and taken from the next longest pattern.
type Policy struct {
	LockTimeout   time.Duration // the longest that a message can be locked for
	Backoff       time.Duration // the least delay after a failed delivery; it doubles with each
	MaxBackoff    time.Duration // the most that it doubles to; an hour if unset
	MaxDepth      uint32        // the most messages that the queue takes, cold ones aside
	DeliveryLimit uint32        // after this many failed deliveries, a message goes cold
	MaxLocked     uint32        // reads find nothing while this many are locked
	Expired       Expiry
	Paused        bool // reads find nothing; puts go on
}

// PolicyFields is a set of a [Policy]'s fields.
type PolicyFields uint32

// The fields of a policy, to be joined with |.
const (
	PolicyLockTimeout   PolicyFields = C.CQS_POLICY_LOCK_TIMEOUT
	PolicyBackoff       PolicyFields = C.CQS_POLICY_BACKOFF
	PolicyMaxBackoff    PolicyFields = C.CQS_POLICY_MAX_BACKOFF
	PolicyMaxDepth      PolicyFields = C.CQS_POLICY_MAX_DEPTH
	PolicyDeliveryLimit PolicyFields = C.CQS_POLICY_DELIVERY_LIMIT
	PolicyMaxLocked     PolicyFields = C.CQS_POLICY_MAX_LOCKED
	PolicyExpired       PolicyFields = C.CQS_POLICY_EXPIRED
	PolicyPaused        PolicyFields = C.CQS_POLICY_PAUSED
	PolicyAll           PolicyFields = C.CQS_POLICY_ALL
)

func goPolicy(settings *C.struct_cqs_policy_settings) Policy {
	return Policy{
		LockTimeout:   goDuration(settings.lock_timeout),
		Backoff:       goDuration(settings.backoff),
		MaxBackoff:    goDuration(settings.max_backoff),
		MaxDepth:      uint32(settings.max_depth),
		DeliveryLimit: uint32(settings.delivery_limit),
		MaxLocked:     uint32(settings.max_locked),
		Expired:       Expiry(settings.expired),
		Paused:        bool(settings.paused),
	}
}

// SetPolicy changes those fields of a pattern's policy, and reports whether that changed anything.
// Policy{} with [PolicyAll] deletes it. It needs control access.
func (c *Conn) SetPolicy(ctx context.Context, pattern string, policy Policy, fields PolicyFields) (changed bool, err error) {
	if err := checkLimits(policy.LockTimeout, policy.Backoff, policy.MaxBackoff); err != nil {
		return false, during("set policy", err)
	}
	settings := C.struct_cqs_policy_settings{
		lock_timeout:   cDuration(policy.LockTimeout),
		backoff:        cDuration(policy.Backoff),
		max_backoff:    cDuration(policy.MaxBackoff),
		max_depth:      C.uint32_t(policy.MaxDepth),
		delivery_limit: C.uint32_t(policy.DeliveryLimit),
		max_locked:     C.uint32_t(policy.MaxLocked),
		expired:        C.uint8_t(policy.Expired),
		paused:         C.bool(policy.Paused),
	}
	count, err := c.change(ctx, "set policy", func() C.int {
		return C.cqs_policy_set(c.handle, cString(pattern), &settings, C.uint(fields))
	}, pattern)
	return count > 0, err
}

// Policy returns what is set for exactly that pattern.
func (c *Conn) Policy(ctx context.Context, pattern string) (Policy, error) {
	return request[Policy]{op: "get policy", texts: []string{pattern}, run: func() (Policy, error) {
		var settings C.struct_cqs_policy_settings

		_, err := invoke(func() C.int { return C.cqs_policy_get(c.handle, cString(pattern), &settings) })
		return goPolicy(&settings), err
	}}.send(ctx, c)
}

// Policies returns every policy, by its pattern.
func (c *Conn) Policies(ctx context.Context) (map[string]Policy, error) {
	return collect(ctx, c, KindPolicy, func(resource *C.struct_cqs_message) Policy {
		var settings C.struct_cqs_policy_settings

		C.cqs_policy_decode(resource, &settings)
		return goPolicy(&settings)
	})
}
