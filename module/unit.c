// SPDX-License-Identifier: GPL-2.0
/* Checking and applying a unit of work. */

#include "access.h"
#include "change.h"
#include "client.h"
#include "entry.h"
#include "exact.h"
#include "group.h"
#include "note.h"
#include "queue.h"
#include "resource.h"
#include "restore.h"
#include "unit.h"

static enum cqs_reason cqs_change_find_resource(struct cqs_unit *unit, struct cqs_change *change)
{
	struct cqs_entry *entry = cqs_resource_find(unit->s, change->made->kind,
						    cqs_resource_name(change->made));
	/* One whose lifetime has ended is absent, even if upkeep has yet to delete it. */
	bool present = entry && !cqs_passed(entry->expiry);
	enum cqs_reason reason = cqs_resource_match(present ? entry : NULL, change->token);

	/* Success must not vouch for a version, or an absence, that a crash could take back. */
	unit->relies_on = max(unit->relies_on,
			      entry ? entry->position : unit->s->resource_position);
	if (reason || change->code == CQS_OP_RESOURCE_CHECK)
		return reason;
	if (!present && change->code == CQS_OP_RESOURCE_DELETE)
		return CQS_REASON_NO_RESOURCE;
	if (present && entry->holder && entry->holder != unit->actor.client)
		return CQS_REASON_RESOURCE_BOUND;
	change->found = entry;
	return CQS_REASON_NONE;
}

/* What is done to a message can delete its note, so a unit that names notes can claim none. */
static enum cqs_reason cqs_change_claim(const struct cqs_unit *unit, struct cqs_change *change,
					struct cqs_entry *entry)
{
	if (entry->claimed || unit->has.names_notes)
		return CQS_REASON_DUPLICATE;
	entry->claimed = true;
	change->found = entry;
	return CQS_REASON_NONE;
}

static enum cqs_reason cqs_change_find_token(struct cqs_unit *unit, struct cqs_change *change)
{
	struct cqs_client *client = unit->actor.client;
	struct cqs_entry *entry = unit->next_held;

	if (unlikely(!entry || entry->token != change->token))
		entry = cqs_entry_find_token(client, change->token);
	if (!entry)
		return CQS_REASON_STALE_TOKEN;
	unit->next_held = cqs_entry_next(&client->held, entry);
	return cqs_change_claim(unit, change, entry);
}

static enum cqs_reason cqs_change_find_id(struct cqs_unit *unit, struct cqs_change *change)
{
	struct cqs_entry *entry = cqs_entry_find(unit->s, change->token);

	if (!entry || !entry->queue)
		return CQS_REASON_NO_MESSAGE;
	if (!unit->has.controls && !uid_eq(entry->user->uid, unit->actor.client->uid))
		return CQS_REASON_NOT_PUTTER;
	if (entry->state >= CQS_STATE_LOCKED)
		return CQS_REASON_NOT_WAITING;
	return cqs_change_claim(unit, change, entry);
}

static noinline enum cqs_reason cqs_change_find_uncommon(struct cqs_unit *unit,
							 struct cqs_change *change)
{
	if (cqs_change_of_resource(change))
		return cqs_change_find_resource(unit, change);
	if (cqs_change_by_id(change))
		return cqs_change_find_id(unit, change);
	return cqs_restore_resolve(unit, change);
}

/* Finds what each operation acts on. The unit goes to the log if any of that is recoverable. */
static enum cqs_reason cqs_unit_resolve(struct cqs_unit *unit, u16 *index)
{
	struct cqs_change *change;

	unit->new_names = 0;
	unit->next_held = cqs_entry_of(unit->actor.client->held.first);
	for (change = unit->changes; change < unit->end; change += change->span) {
		enum cqs_reason reason;

		if (change->code == CQS_OP_PUT)
			continue;
		if (likely(change->code < CQS_OP_RESOURCE_SET))
			reason = cqs_change_find_token(unit, change);
		else
			reason = cqs_change_find_uncommon(unit, change);
		if (unlikely(reason)) {
			*index = change - unit->changes;
			return reason;
		}
		if (change->found && cqs_entry_recoverable(change->found))
			unit->actor.in_turn = true;
	}
	return CQS_REASON_NONE;
}

static noinline void cqs_unit_unclaim(struct cqs_unit *unit)
{
	struct cqs_change *change;

	cqs_for_each_change(change, unit) {
		if (change->found)
			change->found->claimed = false;
	}
}

/*
 * Deleted entries that are still referred to have taken the memory. A unit waits for the log to
 * free them if it needs the log anyway, or for an exact snapshot to be made to let go.
 */
static noinline enum cqs_reason cqs_unit_overdrawn(struct cqs_unit *unit)
{
	struct cqs_structure *s = unit->s;

	if (cqs_exact_overtake(s) ||
	    (unit->has.logs_bodies && s->journal.applied != s->journal.freed))
		return CQS_REASON_JOURNAL_FULL;
	return CQS_REASON_STRUCTURE_FULL;
}

static enum cqs_reason cqs_unit_check_log(struct cqs_unit *unit)
{
	struct cqs_structure *s = unit->s;

	if (!unit->has.logs_bodies)
		return cqs_journal_has_room(s) ? CQS_REASON_NONE : CQS_REASON_JOURNAL_FULL;
	if (s->daemon.health.flags & CQS_HEALTH_DISK_FULL)
		return CQS_REASON_DISK_FULL;
	return cqs_journal_takes_bodies(s) ? CQS_REASON_NONE : CQS_REASON_JOURNAL_FULL;
}

static void cqs_uow_stamp(struct cqs_uow *uow, const struct cqs_client *client, u64 id)
{
	u64 *half = (u64 *)uow->origin;
	__be64 stamp = cpu_to_be64(id);

	if (half[0] | half[1])
		half = (u64 *)uow->stage;
	if (half[0] | half[1])
		return;
	memcpy(&half[0], client->name, 8);
	memcpy(&half[1], &stamp, 8);
}

static s64 cqs_change_order(const struct cqs_change *change, const struct cqs_entry *entry,
			    u64 serial)
{
	return (change->flags & CQS_OP_HEAD) && !cqs_entry_grouped(entry) ? -serial : serial;
}

/* Gives the structure the entry that @change made. */
static void cqs_change_insert(struct cqs_structure *s, struct cqs_change *change,
			      enum cqs_state state, const struct cqs_actor *actor)
{
	struct cqs_entry *entry = change->made;

	if (state == CQS_STATE_LOCKED ||
	    (state == CQS_STATE_RESOURCE && (change->flags & CQS_OP_BOUND))) {
		entry->holder = actor->client;
		entry->taker = current->tgid;
	}
	change->made = NULL;
	cqs_entry_insert(s, entry, state, actor);
}

static void cqs_change_put(struct cqs_unit *unit, struct cqs_change *change, u64 serial)
{
	const struct cqs_actor *actor = &unit->actor;
	struct cqs_entry *entry = change->made;
	struct cqs_structure *s = unit->s;

	entry->id = serial;
	entry->order = cqs_change_order(change, entry, serial);
	if (likely(!change->restored)) {
		entry->put_time = unit->now;
		if (change->delay)
			entry->due = cqs_deadline(change->delay);
		cqs_uow_stamp(&entry->uow, actor->client, serial);
	}
	if (unlikely(change->flags & CQS_OP_LOCKED)) {
		entry->token = serial;
		entry->since = unit->now;
		entry->deliveries = 1;
		cqs_change_insert(s, change, CQS_STATE_LOCKED, actor);
	} else if (unlikely(entry->cold_reason)) {
		cqs_change_insert(s, change, CQS_STATE_COLD, actor);
	} else {
		cqs_change_insert(s, change, CQS_STATE_READY, actor);
	}
}

/* Any older version has been deleted. */
static void cqs_change_set_resource(struct cqs_unit *unit, struct cqs_change *change, u64 serial)
{
	struct cqs_entry *entry = change->made;
	struct cqs_structure *s = unit->s;

	entry->id = serial;
	if (!change->restored)
		entry->put_time = unit->now;
	/* Even with no record of its own, it vouches that an older version is gone. */
	if (change->found && !cqs_entry_recoverable(change->found))
		entry->position = change->found->position;
	else
		entry->position = s->resource_position;
	cqs_change_insert(s, change, CQS_STATE_RESOURCE, &unit->actor);
}

static void cqs_change_unlock(struct cqs_structure *s, struct cqs_change *change, u64 serial,
			      const struct cqs_actor *actor)
{
	struct cqs_entry *entry = change->found;

	if (change->made && cqs_note_replace(s, entry, change->made, serial, actor))
		change->made = NULL;
	if (change->flags & CQS_OP_UNREAD)
		cqs_entry_uncount(s, entry);
	if (change->flags & CQS_OP_COLD)
		cqs_entry_set_aside(s, entry, CQS_COLD_REJECTED, CQS_CAUSE_UNLOCK);
	else if (change->flags & CQS_OP_UNREAD)
		cqs_entry_release(s, entry, cqs_deadline(change->delay), CQS_CAUSE_UNLOCK);
	else
		cqs_entry_fail(s, entry, change->delay, CQS_CAUSE_UNLOCK);
}

/* For all but puts and deletes. */
static noinline void cqs_change_apply_uncommon(struct cqs_unit *unit, struct cqs_change *change,
					       u64 serial)
{
	const struct cqs_actor *actor = &unit->actor;
	struct cqs_entry *entry = change->found;
	struct cqs_structure *s = unit->s;

	if (entry)
		entry->claimed = false;
	switch (change->code) {
	case CQS_OP_CANCEL:
	case CQS_OP_RESOURCE_SET:
	case CQS_OP_RESOURCE_DELETE:
		if (entry)
			cqs_entry_delete(s, entry, actor);
		if (change->code == CQS_OP_RESOURCE_SET)
			cqs_change_set_resource(unit, change, serial);
		break;
	case CQS_OP_UNLOCK:
		cqs_change_unlock(s, change, serial, actor);
		break;
	case CQS_OP_MOVE:
		entry->queue->completions++;
		cqs_space_refund(s, change->queue, cqs_usage_of(entry->size));
		cqs_entry_move(s, entry, change->queue, cqs_change_order(change, entry, serial),
			       cqs_deadline(change->delay), actor);
		break;
	case CQS_OP_EXTEND:
		cqs_entry_extend(s, entry, change->delay);
		break;
	case CQS_OP_RESCHEDULE:
		cqs_entry_reschedule(s, entry, cqs_deadline(change->delay), actor);
		break;
	case CQS_OP_REMEMBER:
		cqs_restore_apply(s, change);
		break;
	}
}

static void cqs_unit_apply(struct cqs_unit *unit, struct cqs_call *call)
{
	struct cqs_conn *conn = unit->conn;
	struct cqs_structure *s = unit->s;
	struct cqs_change *change;

	call->result.first_id = s->serial + 1;
	cqs_for_each_change(change, unit) {
		u64 serial = ++s->serial;

		if (change->code == CQS_OP_PUT) {
			cqs_change_put(unit, change, serial);
		} else if (likely(change->code == CQS_OP_DELETE)) {
			change->found->queue->completions++;
			cqs_entry_delete(s, change->found, &unit->actor);
		} else {
			cqs_change_apply_uncommon(unit, change, serial);
		}
	}
	unit->applied = true;
	s->counters.commits++;

	if (call->number) {
		cqs_preserve_client(s, conn->client);
		conn->client->number = call->number;
		conn->client->first_id = call->result.first_id;
		cqs_journal_client(s, CQS_RECORD_COMMIT, conn->client, CQS_CAUSE_REQUEST);
	}
	if (unit->actor.in_turn) {
		call->result.position = s->journal.applied;
		conn->client->position = s->journal.applied;
		if (unit->last_queue)
			conn->unpublished = s->journal.applied;
	} else if (unlikely(unit->relies_on) &&
		   unit->relies_on > cqs_journal_durable(&s->journal)) {
		call->result.position = unit->relies_on;
	}
	/* Traffic that is never logged must not carry the serial past what a recovery leaps. */
	if (unlikely(s->serial - s->logged_serial >= CQS_SHORT_LEAP / 2) && cqs_journal_has_room(s))
		cqs_journal_structure(s, CQS_RECORD_REBUILD);
}

int cqs_unit_commit(struct cqs_unit *unit, struct cqs_call *call)
{
	struct cqs_status *status = &call->result.status;
	const struct cqs_client *client = unit->actor.client;
	struct cqs_structure *s = unit->s;
	enum cqs_reason reason;

	lockdep_assert_held(&s->lock);
	if (cqs_tenure_closed(&s->tenure))
		return cqs_fail(status, CQS_REASON_DEPOSED);
	unit->actor.in_turn = unit->has.logs_bodies;
	if (call->number) {
		if (call->number <= client->number) {
			call->result.flags |= CQS_RESULT_REPEAT;
			call->result.position = client->position;
			return 0;
		}
		/* With a gap, "at most the last" would no longer mean "done". */
		if (call->number > client->number + 1)
			return cqs_fail(status, CQS_REASON_SEQUENCE);
		unit->actor.in_turn |= s->journal.on;
	}
	/* A put or a move must not overtake this connection's earlier ones. */
	if (unit->conn->unpublished > cqs_journal_durable(&s->journal) && unit->last_queue)
		unit->actor.in_turn = true;
	reason = unit->has.finds ? cqs_unit_resolve(unit, &status->index) : CQS_REASON_NONE;
	if (!reason && unit->has.adds && cqs_space_overdrawn(s))
		reason = cqs_unit_overdrawn(unit);
	if (!reason && unit->actor.in_turn)
		reason = cqs_unit_check_log(unit);
	if (!reason && (unit->has.adds || unit->has.moves))
		reason = cqs_unit_admit(unit, &status->index);
	if (unlikely(reason)) {
		cqs_unit_unclaim(unit);
		return cqs_fail(status, reason);
	}

	cqs_unit_apply(unit, call);
	return 0;
}
