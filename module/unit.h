/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A unit of work: an array of operations that happen together or not at all.
 *
 * cqs_unit_prepare() does all that can sleep or fail on its own: it copies, validates and
 * allocates. cqs_unit_commit(), under the structure's lock, checks every operation against the
 * structure as it stands and only then applies them, which cannot fail.
 *
 * Puts that follow each other to one queue form a run. Checking and charging take a run as one
 * step, and go through its puts only if the structure is near a limit.
 */
#ifndef _CQS_UNIT_H
#define _CQS_UNIT_H

#include "change.h"
#include "connection.h"

/* What the puts of a run add up to. */
struct cqs_run {
	u32 elements;
	u32 memory;
	u32 stored;
};

struct cqs_change {
	struct cqs_entry *made; /* a new entry or note, or one that carries a resource's name */
	struct cqs_entry *found; /* what the token, id or name led to */
	struct cqs_queue *queue; /* of a put or a move */
	union {
		struct {
			u64 token;
			u64 delay;
		};
		struct { /* of an operation that restores; it holds both */
			struct cqs_user *user;
			struct cqs_client *client;
		};
	};
	u8 code;
	bool restored; /* the operation after it has given its entry a past */
	u16 flags;
	u16 span; /* if it starts a run, how many puts that has; else 1 */
	bool starts_run;
	bool holds_queue; /* it has a reference; else it borrows that of a handle or an earlier change */
	struct cqs_run run; /* if it starts one */
};

static inline bool cqs_change_adds(const struct cqs_change *change)
{
	return change->code == CQS_OP_PUT || change->code == CQS_OP_RESOURCE_SET;
}

static inline bool cqs_code_of_resource(enum cqs_op_code code)
{
	return code >= CQS_OP_RESOURCE_SET && code <= CQS_OP_RESOURCE_CHECK;
}

static inline bool cqs_change_of_resource(const struct cqs_change *change)
{
	return cqs_code_of_resource(change->code);
}

static inline bool cqs_change_by_id(const struct cqs_change *change)
{
	return change->code == CQS_OP_CANCEL || change->code == CQS_OP_RESCHEDULE;
}

/* Only once the unit has been checked. */
static inline bool cqs_change_deletes(const struct cqs_change *change)
{
	return change->found && (change->code == CQS_OP_DELETE || change->code == CQS_OP_CANCEL ||
				 cqs_change_of_resource(change));
}

/* What a unit has. */
struct cqs_contents {
	bool adds; /* a put or a resource set */
	bool finds; /* any operation but a put */
	bool moves;
	bool restores;
	bool names_notes; /* it sets or deletes one as a resource */
	bool controls; /* it acts on messages by id, and its client has control access */
	bool logs_bodies;
	bool leaves_references; /* that applying it does not take over */
};

struct cqs_unit {
	struct cqs_conn *conn;
	struct cqs_structure *s;
	struct cqs_change *changes, *end; /* of those prepared so far */
	struct cqs_contents has;

	/* For preparing it */
	struct cqs_change *open_run; /* the run that ends with the last operation, or NULL */
	struct cqs_queue *last_queue; /* of a put or a move */
	u32 bytes;
	u16 notes;
	bool large; /* it holds one of its user's large_units */

	/* For committing it */
	bool applied;
	struct cqs_actor actor; /* in_turn is set if the unit goes to the log */
	struct cqs_entry *next_held; /* what the next token names, if they come in order */
	u64 now; /* by the wall clock */
	u64 relies_on; /* a position */
	unsigned int new_names; /* that it restores */
};

#define cqs_for_each_change(change, unit) \
	for (change = (unit)->changes; change < (unit)->end; change++)

/* @changes has room for all of @call. Call cqs_unit_release() afterwards, whatever this returns. */
int cqs_unit_prepare(struct cqs_unit *unit, struct cqs_conn *conn, struct cqs_change *changes,
		     struct cqs_call *call);
/* The caller first sets the unit's "now". */
int cqs_unit_commit(struct cqs_unit *unit, struct cqs_call *call);
void cqs_unit_release(struct cqs_unit *unit);

/* The part of cqs_unit_commit() that finds room: it charges for all that the unit adds, or nothing. */
enum cqs_reason cqs_unit_admit(struct cqs_unit *unit, u16 *index);
/* After a commit has failed for want of room at operation @index, in the same hold of the lock. */
void cqs_unit_demand(const struct cqs_unit *unit, u16 index, struct cqs_demand *demand);

#endif /* _CQS_UNIT_H */
