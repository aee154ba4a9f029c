/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A queue: the messages of one name, and those who wait for them.
 *
 * It is in use while it has an entry, a watch or a waiting reader, and those share one reference.
 * A journal slot, a request, a handle or the ring of recent queues can keep it for longer. It
 * is found by name under RCU, and made outside the structure's lock; the last reference is dropped
 * under that lock, which also guards all its fields.
 */
#ifndef _CQS_QUEUE_H
#define _CQS_QUEUE_H

#include <linux/refcount.h>

#include "structure.h"

/* No state is 0, so that place in a queue's counts has the delayed that wait only for their group. */
#define CQS_BLOCKED 0

struct cqs_queue {
	struct rhash_head hash;
	struct cqs_name name;
	refcount_t refs;
	enum cqs_pool pool;

	unsigned long uses;
	struct cqs_sequence ready; /* in reading order */
	struct cqs_sequence delayed; /* in the same order */
	struct list_head arrivals; /* every entry that is not cold */
	struct list_head waiters;
	struct list_head watches; /* those that have yet to be told come first */
	struct list_head notifying_link;
	unsigned int edges; /* how often it has become readable while watched */
	unsigned int promised; /* messages, to commits that have been woken: see room.h */
	u64 in_state[CQS_STATE_COLD + 1]; /* and see CQS_BLOCKED */
	u64 arrived;
	struct cqs_usage usage;
	unsigned int waiter_count, watch_count;

	/* See queue_policy.h */
	struct cqs_queue_policy policy;
	struct list_head withheld_link; /* while the policy keeps readers from it */
	u32 policy_generation;

	bool excluded; /* from being selected for overflow */

	/* See activity.h */
	bool recent;
	u64 reads, completions, failures, wait_time;

	u64 selected; /* for overflow: its serial in the selection, or 0 */
	struct rb_node name_node; /* in queue_names, from its first use */
	union {
		struct list_head selection_link; /* the selection has a reference */
		struct rcu_head rcu;
	};
};

/* The memory that a queue takes, with its share of the table. */
#define CQS_QUEUE_FOOTPRINT (sizeof(struct cqs_queue) + 16)

/* A queue for each message of up to 256 bytes must not fill a structure early: see space.h. */
static_assert(CQS_QUEUE_FOOTPRINT <= 448);

/* A blocked reader. */
struct cqs_sleeper {
	wait_queue_head_t wait;
	bool woken;
};

/* Its place in one queue's line, under the structure's lock. */
struct cqs_waiter {
	struct list_head link;
	struct cqs_sleeper *sleeper;
};

int cqs_queue_table_init(struct cqs_structure *s);

static inline bool cqs_name_equal(const struct cqs_name *a, const struct cqs_name *b)
{
	const u64 *x = (const u64 *)a, *y = (const u64 *)b;

	return !((x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2]) | (x[3] ^ y[3]) | (x[4] ^ y[4]) |
		 (x[5] ^ y[5]) | (x[6] ^ y[6]) | (x[7] ^ y[7]));
}

static inline bool cqs_name_is_zero(const struct cqs_name *name)
{
	return cqs_name_equal(name, &(const struct cqs_name){});
}

bool cqs_name_valid(const struct cqs_name *name);

/* Finds or makes the queue. Returns a reference or an ERR_PTR(). */
struct cqs_queue *cqs_queue_get(struct cqs_structure *s, const struct cqs_name *name,
				struct cqs_status *status);
void cqs_queue_put(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_queue_put_locked(struct cqs_structure *s, struct cqs_queue *queue);

static inline struct cqs_queue *cqs_queue_hold(struct cqs_queue *queue)
{
	refcount_inc(&queue->refs);
	return queue;
}

void __cqs_queue_list(struct cqs_structure *s, struct cqs_queue *queue);

/* Counts an entry, a watch or a waiting reader. From its first use, the queue shows in dumps. */
static inline void cqs_queue_use(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (queue->uses++)
		return;
	cqs_queue_hold(queue);
	s->queues_in_use++;
	if (unlikely(RB_EMPTY_NODE(&queue->name_node)))
		__cqs_queue_list(s, queue);
}

/* This may free the queue. */
static inline void cqs_queue_end_use(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (--queue->uses)
		return;
	s->queues_in_use--;
	/* Whatever keeps it in memory, its next use starts as a new queue's would. */
	queue->excluded = false;
	cqs_queue_put_locked(s, queue);
}

struct cqs_queue *cqs_queue_after(struct cqs_structure *s, const struct cqs_name *name);
struct cqs_queue *cqs_queue_listed(struct cqs_structure *s, const struct cqs_name *name);
void cqs_queue_describe(struct cqs_structure *s, struct cqs_queue *queue,
			struct cqs_queue_info *info);

/* Brings the queue's policy up to date, and with it what cqs_queue_withheld() says. */
static inline const struct cqs_queue_policy *cqs_queue_policy(struct cqs_structure *s,
							      struct cqs_queue *queue)
{
	if (unlikely(queue->policy_generation != s->queue_policies.generation))
		cqs_queue_policy_refresh(s, queue);
	return &queue->policy;
}

/* It is paused, or has as many locked messages as it may. */
static inline bool cqs_queue_withheld(const struct cqs_queue *queue)
{
	return unlikely(!list_empty(&queue->withheld_link));
}

/* The same by the newest policies, at almost no cost in a structure that has never had one. */
static inline bool cqs_queue_withheld_now(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (likely(!s->queue_policies.generation))
		return false;
	cqs_queue_policy(s, queue);
	return cqs_queue_withheld(queue);
}

static inline bool cqs_queue_readable(const struct cqs_queue *queue)
{
	return queue->in_state[CQS_STATE_READY] && !cqs_queue_withheld(queue);
}

/* Readers have taken all that they can: what is left is delayed, locked or cold. */
static inline bool cqs_queue_drained(const struct cqs_queue *queue)
{
	return !queue->in_state[CQS_STATE_READY] && !queue->in_state[CQS_STATE_PENDING];
}

/* @queue is NULL for a resource. */
static inline enum cqs_pool cqs_queue_pool(const struct cqs_queue *queue)
{
	return queue ? queue->pool : CQS_POOL_PRIMARY;
}

void __cqs_queue_wake_one(struct cqs_queue *queue);

static inline void cqs_queue_wake_one(struct cqs_queue *queue)
{
	if (!list_empty(&queue->waiters))
		__cqs_queue_wake_one(queue);
}

#endif /* _CQS_QUEUE_H */
