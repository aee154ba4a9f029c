// SPDX-License-Identifier: GPL-2.0
/* Checking and applying a unit of work. */

#include "access.h"
#include "change.h"
#include "client.h"
#include "entry.h"
#include "queue.h"
#include "resource.h"
#include "unit.h"

static bool cqs_change_adds(const struct cqs_change *change)
{
	return change->code == CQS_OP_PUT || change->code == CQS_OP_RESOURCE_SET;
}

static noinline enum cqs_reason cqs_change_find_resource(struct cqs_unit *unit,
							 struct cqs_change *change)
{
	struct cqs_entry *entry = cqs_resource_find(unit->conn->s, cqs_resource_name(change->made));
	enum cqs_reason reason = cqs_resource_match(entry, change->token);

	/* Success must not vouch for a version, or an absence, that a crash could take back. */
	unit->relies_on = max(unit->relies_on,
			      entry ? entry->position : unit->conn->s->resource_position);
	if (reason || change->code == CQS_OP_RESOURCE_CHECK)
		return reason;
	if (!entry && change->code == CQS_OP_RESOURCE_DELETE)
		return CQS_REASON_NO_RESOURCE;
	if (entry && entry->holder && entry->holder != unit->conn->client)
		return CQS_REASON_RESOURCE_BOUND;
	change->found = entry;
	return CQS_REASON_NONE;
}

static enum cqs_reason cqs_change_find_token(struct cqs_unit *unit, struct cqs_change *change)
{
	struct cqs_entry *entry = cqs_entry_find_token(unit->conn->client, change->token);

	if (!entry)
		return CQS_REASON_STALE_TOKEN;
	if (entry->claimed)
		return CQS_REASON_DUPLICATE;
	entry->claimed = true;
	change->found = entry;
	return CQS_REASON_NONE;
}

/* Finds what each operation acts on, and works out whether the unit goes to the log. */
static enum cqs_reason cqs_unit_resolve(struct cqs_unit *unit, u16 *index)
{
	struct cqs_conn *conn = unit->conn;
	bool behind = conn->unpublished > cqs_journal_durable(&conn->s->journal);
	enum cqs_reason reason = CQS_REASON_NONE;
	unsigned int i;

	for (i = 0; i < unit->count; i++) {
		struct cqs_change *change = &unit->changes[i];

		if (change->code >= CQS_OP_RESOURCE_SET)
			reason = cqs_change_find_resource(unit, change);
		else if (change->code != CQS_OP_PUT)
			reason = cqs_change_find_token(unit, change);
		if (reason) {
			*index = i;
			break;
		}

		if (cqs_change_adds(change) && cqs_entry_recoverable(change->made))
			unit->logs_bodies = true;
		/* A put must not overtake this connection's earlier ones. */
		if (unit->logs_bodies || (change->queue && behind) ||
		    (change->found && cqs_entry_recoverable(change->found)))
			unit->logged = true;
	}

	while (i--) {
		if (unit->changes[i].found)
			unit->changes[i].found->claimed = false;
	}
	return reason;
}

static enum cqs_reason cqs_unit_check_log(struct cqs_unit *unit)
{
	struct cqs_structure *s = unit->conn->s;

	if (!unit->logs_bodies)
		return cqs_journal_has_room(s) ? CQS_REASON_NONE : CQS_REASON_JOURNAL_FULL;
	if (s->daemon.health.flags & CQS_HEALTH_DISK_FULL)
		return CQS_REASON_DISK_FULL;
	return cqs_journal_takes_bodies(s) ? CQS_REASON_NONE : CQS_REASON_JOURNAL_FULL;
}

static enum cqs_reason cqs_change_charge_new(struct cqs_structure *s, struct cqs_change *change)
{
	struct cqs_entry *entry = change->made;
	struct cqs_usage usage = cqs_usage_of(entry->size);
	struct cqs_user *user = entry->user;
	enum cqs_reason reason;

	if (cqs_over_limit(user->used.bytes + cqs_usage_bytes(usage), user->limit.bytes))
		return CQS_REASON_USER_BYTES;
	reason = cqs_space_admit(s, change->queue, usage);
	if (reason)
		return reason;
	entry->queue = change->queue;
	cqs_entry_charge(s, entry);
	return CQS_REASON_NONE;
}

/* While the rest are checked, the message counts where it is going. */
static noinline enum cqs_reason cqs_change_charge_move(struct cqs_structure *s,
						       struct cqs_change *change)
{
	struct cqs_usage usage = cqs_usage_of(change->found->size);
	struct cqs_queue *from = change->found->queue;
	enum cqs_reason reason = cqs_space_admit_move(s, from, change->queue, usage);

	if (reason)
		return reason;
	cqs_space_refund(s, from, usage);
	cqs_space_charge(s, change->queue, usage);
	return CQS_REASON_NONE;
}

/*
 * If the move goes ahead its room stays held until then, or else an earlier operation could
 * empty the destination, and return it to a pool that has admitted nothing.
 */
static noinline void cqs_change_restore_source(struct cqs_structure *s, struct cqs_change *change,
					       bool goes_ahead)
{
	struct cqs_usage usage = cqs_usage_of(change->found->size);

	if (!goes_ahead)
		cqs_space_refund(s, change->queue, usage);
	cqs_space_charge(s, change->found->queue, usage);
}

/* Charges for all that the unit adds, or for nothing. */
static enum cqs_reason cqs_unit_charge(struct cqs_unit *unit, u16 *index)
{
	enum cqs_reason reason = CQS_REASON_NONE;
	struct cqs_structure *s = unit->conn->s;
	bool moves = false;
	unsigned int i;

	for (i = 0; i < unit->count; i++) {
		struct cqs_change *change = &unit->changes[i];

		if (cqs_change_adds(change)) {
			reason = cqs_change_charge_new(s, change);
		} else if (change->code == CQS_OP_MOVE) {
			reason = cqs_change_charge_move(s, change);
			moves = true;
		}
		if (reason) {
			*index = i;
			break;
		}
	}

	while ((reason || moves) && i--) {
		struct cqs_change *change = &unit->changes[i];

		if (change->code == CQS_OP_MOVE)
			cqs_change_restore_source(s, change, !reason);
		else if (reason && cqs_change_adds(change))
			cqs_entry_refund(s, change->made);
	}
	return reason;
}

static bool cqs_change_deletes(const struct cqs_change *change)
{
	return change->found &&
	       (change->code == CQS_OP_DELETE || change->code >= CQS_OP_RESOURCE_SET);
}

/* Tries again, counting what the unit deletes, so that a full pipeline can still drain. */
static noinline enum cqs_reason cqs_unit_charge_net(struct cqs_unit *unit, u16 *index)
{
	struct cqs_change *change, *end = unit->changes + unit->count;
	struct cqs_structure *s = unit->conn->s;
	enum cqs_reason reason;

	for (change = unit->changes; change < end; change++) {
		if (cqs_change_deletes(change))
			cqs_entry_refund(s, change->found);
	}
	*index = CQS_NO_INDEX;
	reason = cqs_unit_charge(unit, index);
	for (change = unit->changes; change < end; change++) {
		if (cqs_change_deletes(change))
			cqs_entry_charge(s, change->found);
	}
	return reason;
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

static s64 cqs_change_order(const struct cqs_change *change, u64 serial)
{
	return change->flags & CQS_OP_HEAD ? -serial : serial;
}

static void cqs_change_insert(struct cqs_unit *unit, struct cqs_change *change, u64 serial,
			      const struct cqs_actor *actor)
{
	struct cqs_entry *entry = change->made;
	enum cqs_state state = CQS_STATE_RESOURCE;

	if (!unit->now)
		unit->now = cqs_wall_time();
	entry->id = serial;
	entry->put_time = unit->now;
	if (change->flags & (CQS_OP_LOCKED | CQS_OP_BOUND))
		entry->holder = actor->client;

	if (change->code == CQS_OP_PUT) {
		entry->order = cqs_change_order(change, serial);
		entry->due = cqs_deadline(change->delay);
		cqs_uow_stamp(&entry->uow, actor->client, serial);
		state = CQS_STATE_READY;
	} else if (change->found && !cqs_entry_recoverable(change->found)) {
		entry->position = change->found->position;
	} else {
		/* Even with no record of its own, it vouches that an older version is gone. */
		entry->position = unit->conn->s->resource_position;
	}
	if (change->flags & CQS_OP_LOCKED) {
		entry->token = serial;
		entry->lock_time = unit->now;
		entry->deliveries = 1;
		state = CQS_STATE_LOCKED;
	}
	cqs_entry_insert(unit->conn->s, entry, state, actor);
	change->made = NULL;
	change->queue = NULL;
}

static void cqs_change_apply(struct cqs_unit *unit, struct cqs_change *change, u64 serial,
			     const struct cqs_actor *actor)
{
	struct cqs_entry *entry = change->found;
	struct cqs_structure *s = unit->conn->s;

	switch (change->code) {
	case CQS_OP_PUT:
	case CQS_OP_DELETE:
	case CQS_OP_RESOURCE_SET:
	case CQS_OP_RESOURCE_DELETE:
		if (entry)
			cqs_entry_delete(s, entry, actor);
		if (cqs_change_adds(change))
			cqs_change_insert(unit, change, serial, actor);
		break;
	case CQS_OP_UNLOCK:
		if (change->flags & CQS_OP_UNREAD)
			cqs_entry_uncount(entry);
		if (change->flags & CQS_OP_COLD)
			cqs_entry_set_aside(s, entry, CQS_COLD_REJECTED, CQS_CAUSE_UNLOCK);
		else
			cqs_entry_release(s, entry, cqs_deadline(change->delay), CQS_CAUSE_UNLOCK);
		break;
	case CQS_OP_MOVE:
		cqs_space_refund(s, change->queue, cqs_usage_of(entry->size));
		cqs_entry_move(s, entry, change->queue, cqs_change_order(change, serial),
			       cqs_deadline(change->delay), actor);
		break;
	case CQS_OP_EXTEND:
		cqs_entry_extend(s, entry, cqs_deadline(change->delay));
		break;
	}
}

static void cqs_unit_apply(struct cqs_unit *unit, struct cqs_call *call)
{
	struct cqs_conn *conn = unit->conn;
	struct cqs_structure *s = conn->s;
	const struct cqs_actor actor = { conn->client, CQS_CAUSE_REQUEST, unit->logged };
	u64 first = s->serial + 1;
	bool publishes = false;
	unsigned int i;

	s->serial += unit->count;
	unit->now = 0;
	for (i = 0; i < unit->count; i++) {
		publishes |= !!unit->changes[i].queue;
		cqs_change_apply(unit, &unit->changes[i], first + i, &actor);
	}
	call->result.first_id = first;
	s->counters.commits++;

	if (call->number) {
		conn->client->number = call->number;
		conn->client->first_id = first;
		cqs_journal_client(s, CQS_RECORD_COMMIT, conn->client, CQS_CAUSE_REQUEST);
	}
	if (unit->logged) {
		call->result.position = s->journal.applied;
		conn->client->position = s->journal.applied;
		if (publishes)
			conn->unpublished = s->journal.applied;
	} else if (unlikely(unit->relies_on > cqs_journal_durable(&s->journal))) {
		call->result.position = unit->relies_on;
	}
	/* Traffic that is never logged must not carry the serial past what a recovery leaps. */
	if (unlikely(s->serial - s->logged_serial > CQS_LEAP / 2) && cqs_journal_has_room(s))
		cqs_journal_structure(s, CQS_RECORD_REBUILD);
}

int cqs_unit_commit(struct cqs_unit *unit, struct cqs_call *call)
{
	struct cqs_status *status = &call->result.status;
	struct cqs_client *client = unit->conn->client;
	struct cqs_structure *s = unit->conn->s;
	enum cqs_reason reason;

	lockdep_assert_held(&s->lock);
	if (cqs_tenure_closed(&s->tenure))
		return cqs_fail(status, CQS_REASON_DEPOSED);
	if (call->number && call->number <= client->number) {
		call->result.flags |= CQS_RESULT_REPEAT;
		call->result.position = client->position;
		return 0;
	}
	/* With a gap, "at most the last" would no longer mean "done". */
	if (call->number > client->number + 1)
		return cqs_fail(status, CQS_REASON_SEQUENCE);

	unit->logged = call->number && s->journal.on;
	unit->logs_bodies = false;
	unit->relies_on = 0;
	reason = cqs_unit_resolve(unit, &status->index);
	if (!reason && unit->logged)
		reason = cqs_unit_check_log(unit);
	if (!reason && cqs_unit_charge(unit, &status->index))
		reason = cqs_unit_charge_net(unit, &status->index);
	if (reason)
		return cqs_fail(status, reason);

	cqs_unit_apply(unit, call);
	return 0;
}
