// SPDX-License-Identifier: GPL-2.0

#include <linux/cred.h>

#include "access.h"
#include "client.h"
#include "main.h"
#include "pressure.h"
#include "queue.h"

#define CQS_REFUSAL_MEMORY (60 * (u64)NSEC_PER_SEC)

static const struct cqs_totals cqs_nothing_promised;

void cqs_pressure_note_put(struct cqs_structure *s, const struct cqs_demand *demand)
{
	struct cqs_refusals *refusals = &s->refusals;

	lockdep_assert_held(&s->lock);
	s->counters.refusals++;
	refusals->put_time = cqs_now();
	refusals->demand = *demand;
	refusals->demand.queue = NULL;
	refusals->demand.user = NULL;
	refusals->queue = demand->queue ? demand->queue->name : (struct cqs_name){};
	refusals->put_uid = demand->user->uid;
}

void cqs_pressure_note_connect(struct cqs_structure *s, kuid_t uid)
{
	lockdep_assert_held(&s->lock);
	s->refusals.connect_time = cqs_now();
	s->refusals.connect_uid = uid;
}

static bool cqs_pressure_recent(ktime_t time)
{
	return time && !cqs_passed(ktime_add_ns(time, CQS_REFUSAL_MEMORY));
}

static bool cqs_pressure_report(struct cqs_refusal *refusal, enum cqs_reason reason,
				const struct cqs_demand *demand)
{
	refusal->reason = reason;
	if (reason == CQS_REASON_USER_BYTES)
		refusal->uid = from_kuid_munged(current_user_ns(), demand->user->uid);
	if ((reason == CQS_REASON_QUEUE_FULL || reason == CQS_REASON_OVERFLOW_FULL) &&
	    demand->queue)
		refusal->queue = demand->queue->name;
	return reason;
}

/* Returns whether @demand would be refused. */
static bool cqs_pressure_try(struct cqs_structure *s, struct cqs_refusal *refusal,
			     const struct cqs_demand *demand)
{
	return cqs_pressure_report(refusal, cqs_space_obstacle(s, demand, &cqs_nothing_promised),
				   demand);
}

static void cqs_pressure_of_puts(struct cqs_structure *s, struct cqs_refusal *refusal)
{
	const struct cqs_refusals *refusals = &s->refusals;
	struct cqs_room_waiter *waiter;
	struct cqs_demand demand = {
		.net = cqs_usage_of(1),
		.gross = cqs_usage_of(1),
		.memory = CQS_ENTRY_BYTES + CQS_QUEUE_FOOTPRINT,
		.stored = s->journal.on ? CQS_RECORD_OVERHEAD + 1 : 0,
		.logs_bodies = s->journal.on,
	};

	if (cqs_journal_stalled(s)) {
		refusal->reason = CQS_REASON_JOURNAL_FULL;
		return;
	}
	if (cqs_pressure_try(s, refusal, &demand))
		return;
	list_for_each_entry(demand.queue, &s->space.selection, selection_link) {
		if (cqs_pressure_try(s, refusal, &demand))
			return;
	}

	waiter = list_first_entry_or_null(&s->room.line, struct cqs_room_waiter, link);
	/* A queue that is as deep as its policy allows is no trouble of the structure's. */
	if (waiter && !waiter->woken && waiter->reason != CQS_REASON_MAX_DEPTH &&
	    cqs_pressure_report(refusal, waiter->reason, &waiter->demand))
		return;

	if (!cqs_pressure_recent(refusals->put_time))
		return;
	demand = refusals->demand;
	demand.queue = cqs_queue_listed(s, &refusals->queue);
	demand.user = xa_load(&s->users, __kuid_val(refusals->put_uid));
	cqs_pressure_try(s, refusal, &demand);
}

static void cqs_pressure_of_connections(struct cqs_structure *s, struct cqs_refusal *refusal)
{
	const struct cqs_refusals *refusals = &s->refusals;
	struct cqs_user *user = xa_load(&s->users, __kuid_val(refusals->connect_uid));

	if (s->clients.count >= READ_ONCE(cqs_max_clients) &&
	    list_empty(&s->clients.idle_transients)) {
		refusal->reason = CQS_REASON_MAX_CLIENTS;
	} else if (user && cqs_pressure_recent(refusals->connect_time) &&
		   cqs_over_limit(user->used.connections + 1, user->limit.connections) &&
		   list_empty(&user->idle_transients)) {
		refusal->reason = CQS_REASON_USER_CONNECTIONS;
		refusal->uid = from_kuid_munged(current_user_ns(), user->uid);
	}
}

void cqs_pressure_describe(struct cqs_structure *s, struct cqs_pressure *pressure)
{
	const struct cqs_space *space = &s->space;

	mutex_lock(&s->policy_lock);
	cqs_lock(s);
	*pressure = (struct cqs_pressure){
		.max_clients = READ_ONCE(cqs_max_clients),
		.room_waiters = s->room.waiter_count,
		.memory = space->totals.memory,
		.retained = atomic64_read(&space->retained),
		.stored = space->totals.stored,
		.max_stored = space->max_stored,
	};
	if (s->phase == CQS_PHASE_ACTIVE && !cqs_structure_elsewhere(s)) {
		cqs_pressure_of_puts(s, &pressure->put);
		cqs_pressure_of_connections(s, &pressure->connect);
	}
	cqs_unlock(s);
	mutex_unlock(&s->policy_lock);
}
