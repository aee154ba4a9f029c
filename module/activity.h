/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What readers have done with each queue, for metrics.
 *
 * A queue's counts would vanish each time that it is drained, so the structure keeps a reference
 * to the last CQS_RECENT_QUEUES that have begun to be read. All is under the structure's lock.
 */
#ifndef _CQS_ACTIVITY_H
#define _CQS_ACTIVITY_H

#include "entry.h"
#include "queue.h"

/* When the message came into its state, by the wall clock; for a delayed one, into its queue. */
static inline u64 cqs_activity_since(const struct cqs_entry *entry)
{
	return entry->since ?: entry->put_time;
}

/* Gives the oldest place in the ring to @queue, which may be NULL. */
void cqs_activity_remember(struct cqs_structure *s, struct cqs_queue *queue);

/* Call it before the message is locked. */
static inline void cqs_activity_count_read(struct cqs_structure *s, const struct cqs_entry *entry,
					   u64 now)
{
	struct cqs_queue *queue = entry->queue;

	queue->reads++;
	/* The clock may have been set back. */
	if (now > cqs_activity_since(entry))
		queue->wait_time += now - cqs_activity_since(entry);
	if (unlikely(!queue->recent))
		cqs_activity_remember(s, queue);
}

void cqs_activity_describe(struct cqs_queue *queue, struct cqs_activity *activity);

#endif /* _CQS_ACTIVITY_H */
