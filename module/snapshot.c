// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>

#include "client.h"
#include "entry.h"
#include "exact.h"
#include "queue.h"
#include "record.h"
#include "snapshot.h"

#define CQS_SNAPSHOT_FLAGS \
	(CQS_SNAPSHOT_ALL | CQS_SNAPSHOT_UNLOGGED | CQS_SNAPSHOT_CLOCK | CQS_SNAPSHOT_EXACT)

/* Clients come before the entries that they hold, and queues are full before they overflow. */
enum cqs_snapshot_part {
	CQS_PART_STRUCTURE,
	CQS_PART_CLIENTS,
	CQS_PART_ENTRIES,
	CQS_PART_OVERFLOW,
	CQS_PART_TIME,
	CQS_PART_END,
};

/* Short, since commits wait while a step holds the lock. */
#define CQS_SNAPSHOT_STEP 32

struct cqs_copier {
	struct cqs_structure *s;
	struct cqs_snapshot *arg;
	struct cqs_exact *exact; /* or NULL */
	struct {
		u64 part;
		u64 key; /* the next record has at least this serial or id */
		u64 last_id; /* these two as they were when the copy began */
		ktime_t clock_offset;
	} at;
	u64 room;
	u32 needed; /* by the record that did not fit */
	bool rejected; /* the last slot has that record */
	unsigned int count;
	struct cqs_slot slots[CQS_SNAPSHOT_STEP];
};

/* Takes room for the slot's record, if there is enough. */
static bool cqs_copier_fit(struct cqs_copier *copier, const struct cqs_slot *slot)
{
	u32 size = cqs_slot_size(slot);

	if (size > copier->room) {
		copier->needed = size;
		return false;
	}
	copier->room -= size;
	return true;
}

/* Keeps the slot that was just filled. Returns whether the step can go on. */
static bool cqs_copier_keep(struct cqs_copier *copier, u64 key)
{
	struct cqs_slot *slot = &copier->slots[copier->count++];

	slot->cause = CQS_CAUSE_SNAPSHOT;
	copier->rejected = !cqs_copier_fit(copier, slot);
	if (copier->rejected)
		return false;
	copier->at.key = key + 1;
	return copier->count < CQS_SNAPSHOT_STEP;
}

/* Takes what has been preserved first, to free its memory. Returns whether the step can go on. */
static bool cqs_copier_take_preserved(struct cqs_copier *copier, struct cqs_preserved *preserved)
{
	struct cqs_slot *slot;

	while ((slot = cqs_preserved_first(preserved))) {
		if (!cqs_copier_fit(copier, slot))
			return false;
		copier->slots[copier->count++] = *slot;
		cqs_preserved_drop_first(preserved);
		if (copier->count == CQS_SNAPSHOT_STEP)
			return false;
	}
	return true;
}

static bool cqs_copier_has(const struct cqs_copier *copier, u32 preserved)
{
	return copier->exact && preserved == copier->exact->generation;
}

/* Each cqs_copy_ function copies a step of its part, and returns whether that is complete. */

static bool cqs_copy_structure(struct cqs_copier *copier)
{
	struct cqs_structure *s = copier->s;

	cqs_clock_log(s);
	copier->arg->start = s->journal.applied;
	copier->at.last_id = s->serial;
	/* An exact copy is read without the log, and so without any step that has yet to reach it. */
	copier->at.clock_offset = copier->exact ? cqs_wall_offset() : s->clock.offset;
	cqs_slot_set_structure(&copier->slots[0], CQS_RECORD_INITIALIZE, s);
	if (!cqs_copier_keep(copier, 0))
		return false;
	if (copier->exact)
		cqs_exact_begin(s, copier->at.clock_offset);
	return true;
}

static bool cqs_copy_clients(struct cqs_copier *copier)
{
	u64 last = copier->exact ? copier->exact->clients.last : U64_MAX;
	struct cqs_client *client = cqs_client_seek(copier->s, copier->at.key);
	unsigned int budget = CQS_STEP;

	for (; client && client->serial <= last; client = cqs_client_next(client)) {
		if (!budget--) {
			copier->at.key = client->serial;
			return false;
		}
		if (!cqs_client_named(client) || cqs_copier_has(copier, client->preserved))
			continue;
		cqs_slot_set_client(&copier->slots[copier->count], CQS_RECORD_CONNECT, client,
				    CQS_CAUSE_SNAPSHOT);
		if (!cqs_copier_keep(copier, client->serial))
			return false;
	}
	return true;
}

bool cqs_snapshot_wants(u32 flags, const struct cqs_entry *entry)
{
	if (cqs_entry_recoverable(entry))
		return !(flags & CQS_SNAPSHOT_UNLOGGED);
	return (flags & (CQS_SNAPSHOT_ALL | CQS_SNAPSHOT_UNLOGGED)) &&
	       !(entry->flags & CQS_MESSAGE_BOUND);
}

static bool cqs_copy_entries(struct cqs_copier *copier)
{
	struct cqs_entry *entry = cqs_entry_seek_id(copier->s, copier->at.key);
	unsigned int budget = CQS_STEP;

	for (; entry && entry->id <= copier->at.last_id;
	     entry = cqs_entry_next_id(copier->s, entry)) {
		if (!budget--) {
			copier->at.key = entry->id;
			return false;
		}
		if (!cqs_snapshot_wants(copier->arg->flags, entry) ||
		    cqs_copier_has(copier, entry->preserved))
			continue;
		cqs_slot_set_entry(&copier->slots[copier->count], CQS_RECORD_PUT, entry,
				   cqs_entry_client(entry), CQS_CAUSE_SNAPSHOT,
				   copier->at.clock_offset);
		if (!cqs_copier_keep(copier, entry->id))
			return false;
	}
	return true;
}

static bool cqs_copy_overflow(struct cqs_copier *copier)
{
	struct cqs_queue *queue;

	list_for_each_entry(queue, &copier->s->space.selection, selection_link) {
		if (queue->selected < copier->at.key)
			continue;
		cqs_slot_set_mark(&copier->slots[copier->count], CQS_RECORD_OVERFLOW, queue, 1);
		if (!cqs_copier_keep(copier, queue->selected))
			return false;
	}
	return true;
}

static bool cqs_copy_time(struct cqs_copier *copier)
{
	if (!(copier->arg->flags & CQS_SNAPSHOT_CLOCK))
		return true;
	cqs_slot_set_mark(&copier->slots[0], CQS_RECORD_TIME, NULL,
			  cqs_deadline_to_clock(cqs_now(), copier->at.clock_offset));
	return cqs_copier_keep(copier, 0);
}

static bool cqs_copy_part(struct cqs_copier *copier)
{
	switch (copier->at.part) {
	case CQS_PART_STRUCTURE:
		return cqs_copy_structure(copier);
	case CQS_PART_CLIENTS:
		return cqs_copy_clients(copier);
	case CQS_PART_ENTRIES:
		return cqs_copy_entries(copier);
	case CQS_PART_OVERFLOW:
		return cqs_copy_overflow(copier);
	default:
		return cqs_copy_time(copier);
	}
}

static bool cqs_copy_exact_part(struct cqs_copier *copier)
{
	struct cqs_preserved *preserved;
	bool complete;

	if (copier->at.part == CQS_PART_CLIENTS)
		preserved = &copier->exact->clients;
	else if (copier->at.part == CQS_PART_ENTRIES)
		preserved = &copier->exact->entries;
	else
		return cqs_copy_part(copier);

	complete = cqs_copier_take_preserved(copier, preserved) && cqs_copy_part(copier);
	preserved->next = complete ? U64_MAX : copier->at.key;
	return complete;
}

static int cqs_snapshot_step(struct cqs_copier *copier, u8 __user **to)
{
	struct cqs_structure *s = copier->s;
	unsigned int i;
	int err = 0;

	copier->count = 0;
	cqs_lock(s);
	if (copier->exact && copier->exact->overtaken) {
		err = cqs_fail(&copier->arg->status, CQS_REASON_OVERTAKEN);
	} else if (copier->exact ? cqs_copy_exact_part(copier) : cqs_copy_part(copier)) {
		copier->at.part++;
		copier->at.key = 0;
	}
	copier->arg->position = copier->exact ? copier->exact->position : s->journal.applied;
	cqs_unlock(s);

	for (i = 0; i < copier->count; i++) {
		if (!err && !(copier->rejected && i == copier->count - 1))
			err = cqs_slot_write(s, &copier->slots[i], 0, to);
		cqs_slot_release(s, &copier->slots[i]);
	}
	return err;
}

/* Fills the caller's buffer, and advances its cursor. */
static int cqs_snapshot_copy(struct cqs_structure *s, struct cqs_snapshot *arg,
			     struct cqs_exact *exact)
{
	struct cqs_copier *copier = kzalloc(sizeof(*copier), GFP_KERNEL_ACCOUNT);
	u8 __user *to = u64_to_user_ptr(arg->buffer);
	int err = 0;

	if (!copier)
		return -ENOMEM;
	copier->s = s;
	copier->arg = arg;
	copier->exact = exact;
	copier->room = arg->buffer_size;
	memcpy(&copier->at, &arg->cursor, sizeof(copier->at));

	while (!err && !copier->needed && copier->at.part < CQS_PART_END) {
		err = fatal_signal_pending(current) ? -EINTR : cqs_snapshot_step(copier, &to);
		cond_resched();
	}
	if (!err && copier->needed && copier->room == arg->buffer_size) {
		arg->status.needed = copier->needed;
		err = cqs_fail(&arg->status, CQS_REASON_BUFFER_SMALL);
	}
	if (!err) {
		arg->size = arg->buffer_size - copier->room;
		arg->more = copier->at.part < CQS_PART_END;
	}
	/* An exact copy cannot go back over what it has passed, even if that gave no record. */
	if (!err || (exact && err == -EMSGSIZE))
		memcpy(&arg->cursor, &copier->at, sizeof(copier->at));
	kfree(copier);
	return err;
}

static int cqs_snapshot_exact(struct cqs_conn *conn, struct cqs_snapshot *arg)
{
	int err;

	lockdep_assert_held(&conn->mutex);
	if (!memchr_inv(&arg->cursor, 0, sizeof(arg->cursor))) {
		cqs_exact_end(conn);
		err = cqs_exact_claim(conn, arg);
		if (err)
			return err;
	} else if (!conn->exact || arg->flags != conn->exact->flags ||
		   memcmp(&arg->cursor, &conn->exact->cursor, sizeof(arg->cursor))) {
		cqs_exact_end(conn);
		return cqs_fail(&arg->status, CQS_REASON_BAD_VALUE);
	}

	err = cqs_snapshot_copy(conn->s, arg, conn->exact);
	conn->exact->cursor = arg->cursor;
	if (err ? err != -EMSGSIZE : !arg->more)
		cqs_exact_end(conn);
	return err;
}

int cqs_snapshot(struct cqs_conn *conn, struct cqs_snapshot *arg)
{
	int err;

	if (arg->flags & ~CQS_SNAPSHOT_FLAGS)
		return cqs_fail(&arg->status, CQS_REASON_BAD_FLAGS);
	if (READ_ONCE(conn->s->phase) == CQS_PHASE_RECOVERING)
		return cqs_fail(&arg->status, CQS_REASON_WRONG_STATE);
	if (!(arg->flags & CQS_SNAPSHOT_EXACT))
		return cqs_snapshot_copy(conn->s, arg, NULL);

	if (mutex_lock_interruptible(&conn->mutex))
		return -ERESTARTSYS;
	err = cqs_snapshot_exact(conn, arg);
	mutex_unlock(&conn->mutex);
	return err;
}
