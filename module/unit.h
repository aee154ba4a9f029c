/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A unit of work: an array of operations that happen together or not at all.
 *
 * cqs_unit_prepare() does all that can sleep or fail on its own: it copies, validates and
 * allocates. cqs_unit_commit(), under the structure's lock, checks every operation against the
 * structure as it stands and only then applies them, which cannot fail.
 */
#ifndef _CQS_UNIT_H
#define _CQS_UNIT_H

#include "connection.h"

struct cqs_change {
	struct cqs_entry *made; /* a new entry, or one that carries a resource's name */
	struct cqs_entry *found; /* what the token or the name led to */
	struct cqs_queue *queue; /* of a put or a move */
	u64 token;
	u64 delay;
	u8 code;
	u16 flags;
};

#define CQS_INLINE_CHANGES 4

struct cqs_unit {
	struct cqs_conn *conn;
	struct cqs_change *changes;
	struct cqs_queue *last_queue;
	unsigned int count; /* prepared so far */
	size_t bytes;
	u64 now;
	u64 relies_on; /* a position */
	bool large; /* holds one of its user's large_units */
	bool logged;
	bool logs_bodies;
	struct cqs_change inline_changes[CQS_INLINE_CHANGES];
};

/* Call cqs_unit_release() afterwards, whatever this returns. */
int cqs_unit_prepare(struct cqs_unit *unit, struct cqs_conn *conn, struct cqs_call *call);
int cqs_unit_commit(struct cqs_unit *unit, struct cqs_call *call);
void cqs_unit_release(struct cqs_unit *unit);

#endif /* _CQS_UNIT_H */
