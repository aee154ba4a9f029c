// SPDX-License-Identifier: GPL-2.0

#include "activity.h"

noinline void cqs_activity_remember(struct cqs_structure *s, struct cqs_queue *queue)
{
	struct cqs_queue **place = &s->recent_queues[s->next_recent++ % CQS_RECENT_QUEUES];

	lockdep_assert_held(&s->lock);
	if (*place) {
		(*place)->recent = false;
		cqs_queue_put_locked(s, *place);
	}
	*place = queue;
	if (queue)
		cqs_queue_hold(queue)->recent = true;
}

/*
 * A message that went to the tail and has been ready since it was put is older than all behind it
 * of its priority, so the search passes over those. It is exact unless more than a step of others
 * come first.
 */
static u64 cqs_activity_oldest_ready(struct cqs_queue *queue)
{
	struct cqs_entry *entry = cqs_entry_of(queue->ready.first);
	unsigned int budget = CQS_STEP;
	u64 oldest = 0;

	while (entry && budget--) {
		struct cqs_place next_priority = { entry->priority, S64_MAX };

		oldest = min_not_zero(oldest, cqs_activity_since(entry));
		if (entry->since || entry->order < 0)
			entry = cqs_entry_next(&queue->ready, entry);
		else
			entry = cqs_entry_seek_place(&queue->ready, next_priority);
	}
	return oldest;
}

void cqs_activity_describe(struct cqs_queue *queue, struct cqs_activity *activity)
{
	*activity = (struct cqs_activity){
		.name = queue->name,
		.reads = queue->reads,
		.completions = queue->completions,
		.failures = queue->failures,
		.wait_time = queue->wait_time,
		.oldest_ready_time = cqs_activity_oldest_ready(queue),
		.blocked = queue->in_state[CQS_BLOCKED],
	};
}
