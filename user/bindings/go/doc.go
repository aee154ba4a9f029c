// SPDX-License-Identifier: LGPL-2.1-or-later

// Package cqs gives Go programs durable, transactional work queues. It wraps libcqs, so it reaches
// a structure in the kernel module, in cqs-engine, or on another host.
//
// Reading a message locks it. A [Unit] then lists what is to happen, such as putting a reply and
// deleting the message, and [Conn.Commit] makes all of that happen or none. A message that is still
// locked when its connection ends is read again.
//
// A queue, topic or resource is named "TEXT", or "TYPE:TEXT" with a type from 0 to 255. Options may
// always be nil.
//
// # Goroutines
//
// Any number of goroutines may share a [Conn]. Their requests take turns, but one that is waiting
// for a message holds up no other and takes no thread. A commit keeps its turn until it is on disk,
// so commits overlap only on different connections. A [Unit] must not be used while another
// goroutine adds to it.
//
// # Cancellation
//
// A wait for a turn, for a message or in [Conn.Sync] ends as soon as its context does. A request
// that has been sent cannot be withdrawn, so it is given [Options.Grace] more, and its real result
// is returned if it ends in that time. Otherwise it goes on in the background, and:
//
//   - If it changes anything, the error is an [*UnfinishedError], which matches [ErrInDoubt] and can
//     wait for the outcome.
//   - If it reads messages, they go back to their places, uncounted. That takes a commit, which would
//     use up a named client's number, so such a client keeps them for its next read of their queue.
//
// # Errors
//
// Test an error with [errors.Is], for a [Reason] such as [ErrStaleToken], a [syscall.Errno] or a
// context's error. [errors.As] gives an [*Error] or its Reason. A commit that fails has changed
// nothing unless its error matches [ErrInDoubt], so test for that first.
package cqs
