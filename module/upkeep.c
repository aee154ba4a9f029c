// SPDX-License-Identifier: GPL-2.0

#include <linux/jiffies.h>

#include "change.h"
#include "client.h"
#include "entry.h"
#include "exact.h"
#include "main.h"
#include "upkeep.h"
#include "watch.h"

void __cqs_upkeep_schedule(struct cqs_structure *s, ktime_t due)
{
	u64 left = min_t(u64, cqs_time_left(due), 3600 * (u64)NSEC_PER_SEC);
	unsigned long delay = left ? nsecs_to_jiffies(left) + 1 : 0;

	lockdep_assert_held(&s->lock);
	if (s->phase == CQS_PHASE_RECOVERING)
		return;
	/* A long timer fires up to an eighth late: wake early and aim again. */
	if (delay >= 60)
		delay -= delay / 4;
	s->upkeep_due = due;
	mod_delayed_work(cqs_workqueue, &s->upkeep, delay);
}

static void cqs_upkeep_entry(struct cqs_structure *s, struct cqs_entry *entry)
{
	if (entry->state == CQS_STATE_LOCKED) {
		cqs_entry_fail(s, entry, 0, CQS_CAUSE_TIMEOUT);
		s->counters.timeouts++;
	} else if (entry->due < entry->expiry) {
		cqs_entry_requeue(s, entry);
	} else {
		cqs_entry_expire(s, entry);
	}
}

static void cqs_upkeep_timers(struct cqs_structure *s, bool logged)
{
	unsigned int budget = CQS_STEP;
	ktime_t now = cqs_now();
	struct rb_node *node;

	while ((node = cqs_tree_first(&s->timers[logged]))) {
		struct cqs_entry *entry = rb_entry(node, struct cqs_entry, timer_node);
		ktime_t deadline = cqs_entry_deadline(entry);

		if (deadline > now || !budget--) {
			cqs_upkeep_schedule(s, deadline);
			return;
		}
		if (logged && !cqs_journal_has_room(s)) {
			s->upkeep_starved = true;
			return;
		}
		cqs_upkeep_entry(s, entry);
	}
}

void cqs_upkeep_work(struct work_struct *work)
{
	struct cqs_structure *s = container_of(to_delayed_work(work), struct cqs_structure, upkeep);
	struct cqs_client *client;

	cqs_lock(s);
	s->upkeep_due = CQS_NEVER;
	cqs_upkeep_timers(s, false);
	cqs_upkeep_timers(s, true);
	cqs_unlock(s);

	cqs_lock(s);
	client = list_first_entry_or_null(&s->clients.draining, struct cqs_client, draining_link);
	if (client && cqs_client_drain(s, client) == CQS_DRAIN_STARVED)
		s->upkeep_starved = true;
	else if (!list_empty(&s->clients.draining))
		cqs_upkeep_schedule(s, 0);
	cqs_structure_try_open(s);
	cqs_unlock(s);

	cqs_lock(s);
	cqs_queue_policies_upkeep(s);
	cqs_room_upkeep(s);
	cqs_watch_notify_step(s);
	cqs_unlock(s);
	cqs_exact_upkeep(s);
}
