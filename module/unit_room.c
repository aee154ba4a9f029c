// SPDX-License-Identifier: GPL-2.0
/* Finding room for a unit of work, and what it needs if there is none. */

#include "access.h"
#include "client.h"
#include "entry.h"
#include "queue.h"
#include "unit.h"

/* A dump is loaded whole, whatever the policies. */
static bool cqs_change_too_deep(struct cqs_structure *s, const struct cqs_change *change)
{
	return unlikely(s->queue_policies.generation) && change->queue && !change->restored &&
	       cqs_queue_too_deep(s, change->queue, 1);
}

/* Here and below, @before is as cqs_space_admit() takes it. */
static noinline enum cqs_reason cqs_change_charge_new(struct cqs_structure *s,
						      struct cqs_change *change,
						      const struct cqs_totals *before)
{
	struct cqs_entry *entry = change->made;
	struct cqs_usage usage = cqs_usage_of(entry->size);
	struct cqs_user *user = entry->user;
	u64 bytes = user->used.bytes + cqs_usage_bytes(usage);
	enum cqs_reason reason;

	if (cqs_over_limit(bytes, user->limit.bytes) && bytes > user->bytes_before)
		return CQS_REASON_USER_BYTES;
	if (cqs_change_too_deep(s, change))
		return CQS_REASON_MAX_DEPTH;
	reason = cqs_space_admit(s, change->queue, usage, before);
	if (reason)
		return reason;
	cqs_entry_charge(s, entry);
	return CQS_REASON_NONE;
}

/* Charges for the run that @first starts, unless that comes near a limit. Says whether it has. */
static bool cqs_run_charge(struct cqs_unit *unit, const struct cqs_change *first)
{
	const struct cqs_usage usage = { first->span, first->run.elements };
	struct cqs_user *user = unit->actor.client->user;
	u64 bytes = user->used.bytes + cqs_usage_bytes(usage);
	struct cqs_structure *s = unit->s;

	/* A put that is restored can be another user's. */
	if (unlikely(unit->has.restores) || cqs_over_limit(bytes, user->limit.bytes) ||
	    (unlikely(s->queue_policies.generation) &&
	     cqs_queue_too_deep(s, first->queue, first->span)) ||
	    !cqs_space_admit_calmly(s, first->queue, usage))
		return false;
	user->used.bytes = bytes;
	s->space.totals.memory += first->run.memory;
	s->space.totals.stored += first->run.stored;
	cqs_space_charge(s, first->queue, usage);
	return true;
}

/* While the rest are checked, the message counts where it is going. */
static noinline enum cqs_reason cqs_change_charge_move(struct cqs_structure *s,
						       struct cqs_change *change,
						       const struct cqs_totals *before)
{
	struct cqs_usage usage = cqs_usage_of(change->found->size);
	struct cqs_queue *from = change->found->queue;
	enum cqs_reason reason;

	if (from != change->queue && cqs_change_too_deep(s, change))
		return CQS_REASON_MAX_DEPTH;
	reason = cqs_space_admit_move(s, from, change->queue, usage, before);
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
static void cqs_change_restore_source(struct cqs_structure *s, struct cqs_change *change,
				      bool goes_ahead)
{
	struct cqs_usage usage = cqs_usage_of(change->found->size);

	if (!goes_ahead)
		cqs_space_refund(s, change->queue, usage);
	cqs_space_charge(s, change->found->queue, usage);
}

/* With the whole unit charged. @memory and @stored are the totals from before it. */
static enum cqs_reason cqs_unit_check_totals(const struct cqs_space *space, u64 memory, u64 stored)
{
	if (space->totals.stored > stored &&
	    cqs_over_limit(space->totals.stored, space->max_stored))
		return CQS_REASON_DISK_FULL;
	if (cqs_space_lacks_memory(space, 0) && space->totals.memory > memory)
		return CQS_REASON_STRUCTURE_FULL;
	return CQS_REASON_NONE;
}

/*
 * Takes back what the changes before @end were charged for: the room that moves held at their
 * sources, and all else too unless the unit @goes_ahead.
 */
static noinline void cqs_unit_uncharge(struct cqs_unit *unit, struct cqs_change *end,
				       bool goes_ahead)
{
	while (end-- > unit->changes) {
		if (end->code == CQS_OP_MOVE)
			cqs_change_restore_source(unit->s, end, goes_ahead);
		else if (!goes_ahead && cqs_change_adds(end))
			cqs_entry_refund(unit->s, end->made);
	}
}

/* Charges for all that the unit adds, or for nothing. */
static enum cqs_reason cqs_unit_charge(struct cqs_unit *unit, u16 *index,
				       const struct cqs_totals *before)
{
	enum cqs_reason reason = CQS_REASON_NONE;
	struct cqs_structure *s = unit->s;
	const struct cqs_totals *totals = before ?: &s->space.totals;
	u64 memory = totals->memory, stored = totals->stored;
	struct cqs_change *change;

	cqs_for_each_change(change, unit) {
		if (change->starts_run && cqs_run_charge(unit, change))
			change += change->span - 1;
		else if (cqs_change_adds(change))
			reason = cqs_change_charge_new(s, change, before);
		else if (change->code == CQS_OP_MOVE)
			reason = cqs_change_charge_move(s, change, before);
		if (unlikely(reason)) {
			*index = change - unit->changes;
			break;
		}
	}
	reason = reason ?: cqs_unit_check_totals(&s->space, memory, stored);
	if (unlikely(reason || unit->has.moves))
		cqs_unit_uncharge(unit, change, !reason);
	return reason;
}

/* Tries again, counting what the unit deletes, so that a full pipeline can still drain. */
static noinline enum cqs_reason cqs_unit_charge_net(struct cqs_unit *unit, u16 *index)
{
	struct cqs_change *change;
	struct cqs_structure *s = unit->s;
	struct cqs_user *user = unit->actor.client->user;
	const struct cqs_totals before = s->space.totals;
	enum cqs_reason reason;

	user->bytes_before = user->used.bytes;
	cqs_for_each_change(change, unit) {
		if (cqs_change_deletes(change))
			cqs_entry_refund(s, change->found);
	}
	*index = CQS_NO_INDEX;
	reason = cqs_unit_charge(unit, index, &before);
	cqs_for_each_change(change, unit) {
		if (cqs_change_deletes(change))
			cqs_entry_charge(s, change->found);
	}
	user->bytes_before = 0;
	return reason;
}

/* The entry that the operation brings to its queue, or NULL. */
static const struct cqs_entry *cqs_change_arrival(const struct cqs_change *change)
{
	if (cqs_change_adds(change))
		return change->made;
	return change->code == CQS_OP_MOVE ? change->found : NULL;
}

static struct cqs_usage cqs_unit_gross(const struct cqs_unit *unit)
{
	struct cqs_usage gross = {};
	const struct cqs_change *change;

	cqs_for_each_change(change, unit) {
		const struct cqs_entry *entry = cqs_change_arrival(change);

		if (entry)
			gross = cqs_usage_sum(gross, cqs_usage_of(entry->size));
	}
	return gross;
}

/*
 * A selected queue that has drained returns as its last message leaves, unless that one stays
 * locked or there is no room just then. So a put that it refuses asks again.
 */
static noinline bool cqs_unit_return_queues(struct cqs_unit *unit)
{
	struct cqs_usage gross = cqs_unit_gross(unit);
	bool returned = false;
	struct cqs_change *change;

	cqs_for_each_change(change, unit) {
		if (change->queue)
			returned |= cqs_space_reconsider(unit->s, change->queue, gross);
	}
	return returned;
}

enum cqs_reason cqs_unit_admit(struct cqs_unit *unit, u16 *index)
{
	enum cqs_reason reason = cqs_unit_charge(unit, index, NULL);

	if (unlikely(reason))
		reason = cqs_unit_charge_net(unit, index);
	if (unlikely(reason) && cqs_unit_return_queues(unit))
		reason = cqs_unit_charge_net(unit, index);
	return reason;
}

static bool cqs_queue_counts_in(const struct cqs_queue *queue, enum cqs_pool pool)
{
	return pool == CQS_POOL_SELECTED ? queue && queue->selected : cqs_queue_pool(queue) == pool;
}

/* What the unit would add to @pool, net; nothing if it frees entries or elements there. */
static struct cqs_usage cqs_unit_net(const struct cqs_unit *unit, enum cqs_pool pool)
{
	const struct cqs_change *change;
	struct cqs_usage in = {}, out = {};

	cqs_for_each_change(change, unit) {
		const struct cqs_entry *arrival = cqs_change_arrival(change);

		if (arrival && cqs_queue_counts_in(change->queue, pool))
			in = cqs_usage_sum(in, cqs_usage_of(arrival->size));
		if ((cqs_change_deletes(change) || change->code == CQS_OP_MOVE) &&
		    cqs_queue_counts_in(change->found->queue, pool))
			out = cqs_usage_sum(out, cqs_usage_of(change->found->size));
	}
	if (in.entries < out.entries || in.elements < out.elements)
		return (struct cqs_usage){};
	return (struct cqs_usage){ in.entries - out.entries, in.elements - out.elements };
}

/* How many more messages the unit would leave in @queue, which may be NULL; 0 if fewer. */
static unsigned int cqs_unit_depth(const struct cqs_unit *unit, const struct cqs_queue *queue)
{
	const struct cqs_change *change;
	int depth = 0;

	if (!queue)
		return 0;
	cqs_for_each_change(change, unit) {
		depth += change->queue == queue && !change->restored;
		if (cqs_change_deletes(change) || change->code == CQS_OP_MOVE)
			depth -= change->found->queue == queue;
	}
	return max(depth, 0);
}

/* Sums that can fall below zero. */
struct cqs_balance {
	s64 user_bytes, memory, stored;
};

/* @sign is 1 for an entry that comes, and -1 for one that goes. */
static void cqs_balance_add(struct cqs_balance *balance, const struct cqs_entry *entry,
			    const struct cqs_user *user, s64 sign)
{
	if (entry->user == user)
		balance->user_bytes += sign * cqs_usage_bytes(cqs_usage_of(entry->size));
	balance->memory += sign * entry->footprint;
	balance->stored += sign * cqs_entry_stored(entry);
}

void cqs_unit_demand(const struct cqs_unit *unit, u16 index, struct cqs_demand *demand)
{
	struct cqs_queue *queue = index < unit->end - unit->changes ? unit->changes[index].queue :
								      NULL;
	const struct cqs_change *change;
	struct cqs_user *user = unit->actor.client->user;
	struct cqs_balance balance = {};

	cqs_for_each_change(change, unit) {
		if (cqs_change_adds(change))
			cqs_balance_add(&balance, change->made, user, 1);
		if (cqs_change_deletes(change)) {
			cqs_balance_add(&balance, change->found, user, -1);
			balance.memory -= CQS_QUEUE_FOOTPRINT; /* it may be its queue's last */
		}
	}

	*demand = (struct cqs_demand){
		.queue = queue,
		.user = user,
		.net = cqs_unit_net(unit, cqs_queue_pool(queue)),
		.gross = cqs_unit_gross(unit),
		.user_bytes = max_t(s64, balance.user_bytes, 0),
		.memory = max_t(s64, balance.memory, 0),
		.stored = max_t(s64, balance.stored, 0),
		.depth = cqs_unit_depth(unit, queue),
		.logs_bodies = unit->has.logs_bodies,
	};
	/* With no overflow structure, only what leaves the selected queues makes room in them. */
	if (queue && queue->selected && queue->pool == CQS_POOL_PRIMARY &&
	    !cqs_usage_bytes(demand->net))
		demand->net = cqs_unit_net(unit, CQS_POOL_SELECTED);
}
