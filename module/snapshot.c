// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>

#include "client.h"
#include "entry.h"
#include "queue.h"
#include "record.h"
#include "snapshot.h"

/* Clients come before the entries that they hold, and queues are full before they overflow. */
enum cqs_snapshot_part {
	CQS_PART_STRUCTURE,
	CQS_PART_CLIENTS,
	CQS_PART_ENTRIES,
	CQS_PART_OVERFLOW,
	CQS_PART_END,
};

/* Short, since commits wait while a step holds the lock. */
#define CQS_SNAPSHOT_STEP 32

struct cqs_copier {
	struct cqs_structure *s;
	struct cqs_snapshot *arg;
	struct {
		u64 part;
		u64 key; /* the next record has at least this serial or id */
		u64 last_id; /* when the copy began */
	} at;
	u64 room;
	u32 needed; /* by the last slot, which did not fit */
	unsigned int count;
	struct cqs_slot slots[CQS_SNAPSHOT_STEP];
};

/* Keeps the slot that was just filled. Returns whether the step can go on. */
static bool cqs_copier_keep(struct cqs_copier *copier, u64 key)
{
	struct cqs_slot *slot = &copier->slots[copier->count++];
	u32 size = cqs_slot_size(slot);

	slot->cause = CQS_CAUSE_SNAPSHOT;
	if (size > copier->room) {
		copier->needed = size;
		return false;
	}
	copier->room -= size;
	copier->at.key = key + 1;
	return copier->count < CQS_SNAPSHOT_STEP;
}

/* Each of these returns whether its part is complete. */

static bool cqs_copy_structure(struct cqs_copier *copier)
{
	struct cqs_structure *s = copier->s;

	copier->arg->start = s->journal.applied;
	copier->at.last_id = s->serial;
	cqs_slot_set_structure(&copier->slots[0], CQS_RECORD_INITIALIZE, s);
	return cqs_copier_keep(copier, 0);
}

static bool cqs_copy_clients(struct cqs_copier *copier)
{
	struct cqs_client *client;

	list_for_each_entry(client, &copier->s->clients, link) {
		if (client->serial < copier->at.key || !cqs_client_named(client))
			continue;
		cqs_slot_set_client(&copier->slots[copier->count], CQS_RECORD_CONNECT, client,
				    CQS_CAUSE_SNAPSHOT);
		if (!cqs_copier_keep(copier, client->serial))
			return false;
	}
	return true;
}

static bool cqs_snapshot_wants(u32 flags, const struct cqs_entry *entry)
{
	if (cqs_entry_recoverable(entry))
		return !(flags & CQS_SNAPSHOT_UNLOGGED);
	return flags && !(entry->flags & CQS_MESSAGE_BOUND);
}

static bool cqs_copy_entries(struct cqs_copier *copier)
{
	struct cqs_entry *entry = cqs_entry_seek_id(copier->s, copier->at.key);
	unsigned int budget = CQS_STEP;

	for (; entry && entry->id <= copier->at.last_id;
	     entry = rb_entry_safe(rb_next(&entry->id_node), struct cqs_entry, id_node)) {
		if (!budget--) {
			copier->at.key = entry->id;
			return false;
		}
		if (!cqs_snapshot_wants(copier->arg->flags, entry))
			continue;
		cqs_slot_set_entry(&copier->slots[copier->count], CQS_RECORD_PUT, entry,
				   entry->holder, CQS_CAUSE_SNAPSHOT);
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

static bool cqs_copy_part(struct cqs_copier *copier)
{
	switch (copier->at.part) {
	case CQS_PART_STRUCTURE:
		return cqs_copy_structure(copier);
	case CQS_PART_CLIENTS:
		return cqs_copy_clients(copier);
	case CQS_PART_ENTRIES:
		return cqs_copy_entries(copier);
	default:
		return cqs_copy_overflow(copier);
	}
}

static int cqs_snapshot_step(struct cqs_copier *copier, u8 __user **to)
{
	struct cqs_structure *s = copier->s;
	unsigned int i;
	int err = 0;

	copier->count = 0;
	cqs_lock(s);
	if (cqs_copy_part(copier)) {
		copier->at.part++;
		copier->at.key = 0;
	}
	copier->arg->position = s->journal.applied;
	cqs_unlock(s);

	for (i = 0; i < copier->count; i++) {
		if (!err && !(copier->needed && i == copier->count - 1))
			err = cqs_slot_write(s, &copier->slots[i], 0, to);
		cqs_slot_release(s, &copier->slots[i]);
	}
	return err;
}

int cqs_snapshot(struct cqs_conn *conn, struct cqs_snapshot *arg)
{
	u8 __user *to = u64_to_user_ptr(arg->buffer);
	struct cqs_copier *copier;
	int err = 0;

	if (arg->flags & ~(CQS_SNAPSHOT_ALL | CQS_SNAPSHOT_UNLOGGED))
		return cqs_fail(&arg->status, CQS_REASON_BAD_FLAGS);
	if (READ_ONCE(conn->s->phase) == CQS_PHASE_RECOVERING)
		return cqs_fail(&arg->status, CQS_REASON_WRONG_STATE);
	copier = kzalloc(sizeof(*copier), GFP_KERNEL_ACCOUNT);
	if (!copier)
		return -ENOMEM;
	copier->s = conn->s;
	copier->arg = arg;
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
		memcpy(&arg->cursor, &copier->at, sizeof(copier->at));
	}
	kfree(copier);
	return err;
}
