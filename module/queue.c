// SPDX-License-Identifier: GPL-2.0

#include <linux/jhash.h>
#include <linux/rhashtable.h>

#include "entry.h"
#include "main.h"
#include "queue.h"

/* Most names are short, so stop at the word that ends in padding. */
static u32 cqs_name_hash(const void *key, u32 length, u32 seed)
{
	const u8 *bytes = key;

	length = 12;
	while (length < sizeof(struct cqs_name) && bytes[length - 1])
		length += 4;
	return jhash2(key, length / 4, seed);
}

static int cqs_name_differs(struct rhashtable_compare_arg *arg, const void *object)
{
	const struct cqs_queue *queue = object;

	return !cqs_name_equal(&queue->name, arg->key);
}

static const struct rhashtable_params cqs_queue_params = {
	.head_offset = offsetof(struct cqs_queue, hash),
	.key_offset = offsetof(struct cqs_queue, name),
	.key_len = sizeof(struct cqs_name),
	.hashfn = cqs_name_hash,
	.obj_cmpfn = cqs_name_differs,
	.min_size = 64,
	.automatic_shrinking = true,
};

int cqs_queue_table_init(struct cqs_structure *s)
{
	return rhashtable_init(&s->queues, &cqs_queue_params);
}

bool cqs_name_valid(const struct cqs_name *name)
{
	return name->text[0] && cqs_text_valid(name->text, sizeof(name->text));
}

/* Returns NULL if the table has one of that name after all. */
static struct cqs_queue *cqs_queue_make(struct cqs_structure *s, const struct cqs_name *name,
					struct cqs_status *status)
{
	struct cqs_queue *queue;
	int err;

	if (s->flags & CQS_DEFINE_RESOURCES)
		return ERR_PTR(cqs_fail(status, CQS_REASON_NO_QUEUES));
	if (!cqs_name_valid(name))
		return ERR_PTR(cqs_fail(status, CQS_REASON_BAD_NAME));

	queue = cqs_queue_alloc();
	if (!queue)
		return ERR_PTR(-ENOMEM);
	queue->name = *name;
	refcount_set(&queue->refs, 1);
	INIT_LIST_HEAD(&queue->arrivals);
	INIT_LIST_HEAD(&queue->waiters);
	INIT_LIST_HEAD(&queue->watches);
	INIT_LIST_HEAD(&queue->notifying_link);
	INIT_LIST_HEAD(&queue->withheld_link);
	RB_CLEAR_NODE(&queue->name_node);

	err = rhashtable_lookup_insert_fast(&s->queues, &queue->hash, cqs_queue_params);
	if (!err) {
		cqs_object_made();
		return queue;
	}
	cqs_queue_free_rcu(queue);
	if (err != -EEXIST)
		return ERR_PTR(-ENOMEM);

	/*
	 * The other one may be dying, and leaves the table under the structure's lock. Wait for that
	 * rather than spin: on PREEMPT_RT, this task may have preempted the lock's holder.
	 */
	cqs_lock(s);
	cqs_unlock(s);
	cond_resched();
	return NULL;
}

struct cqs_queue *cqs_queue_get(struct cqs_structure *s, const struct cqs_name *name,
				struct cqs_status *status)
{
	struct cqs_queue *queue;

	do {
		rcu_read_lock();
		queue = rhashtable_lookup(&s->queues, name, cqs_queue_params);
		if (queue && !refcount_inc_not_zero(&queue->refs))
			queue = NULL;
		rcu_read_unlock();
		if (!queue)
			queue = cqs_queue_make(s, name, status);
	} while (!queue);
	return queue;
}

static noinline void cqs_queue_free(struct cqs_structure *s, struct cqs_queue *queue)
{
	rhashtable_remove_fast(&s->queues, &queue->hash, cqs_queue_params);
	list_del(&queue->withheld_link);
	if (!RB_EMPTY_NODE(&queue->name_node))
		cqs_tree_remove(&s->queue_names, &queue->name_node);
	cqs_queue_free_rcu(queue);
	cqs_object_freed();
}

void cqs_queue_put_locked(struct cqs_structure *s, struct cqs_queue *queue)
{
	lockdep_assert_held(&s->lock);
	if (refcount_dec_and_test(&queue->refs))
		cqs_queue_free(s, queue);
}

void cqs_queue_put(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (likely(refcount_dec_not_one(&queue->refs)))
		return;
	cqs_lock(s);
	cqs_queue_put_locked(s, queue);
	cqs_unlock(s);
}

static struct cqs_queue *cqs_queue_of(const struct rb_node *node)
{
	return rb_entry_safe(node, struct cqs_queue, name_node);
}

static int cqs_queue_compare(const struct rb_node *node, const struct cqs_name *name)
{
	return memcmp(&rb_entry(node, struct cqs_queue, name_node)->name, name, sizeof(*name));
}

static bool cqs_queue_not_after(const struct rb_node *node, const void *name)
{
	return cqs_queue_compare(node, name) <= 0;
}

static bool cqs_queue_less(struct rb_node *a, const struct rb_node *b)
{
	return cqs_queue_not_after(a, &cqs_queue_of(b)->name);
}

noinline void __cqs_queue_list(struct cqs_structure *s, struct cqs_queue *queue)
{
	lockdep_assert_held(&s->lock);
	cqs_tree_add(&s->queue_names, &queue->name_node, cqs_queue_less);
}

struct cqs_queue *cqs_queue_after(struct cqs_structure *s, const struct cqs_name *name)
{
	lockdep_assert_held(&s->lock);
	return cqs_queue_of(cqs_tree_seek(&s->queue_names, name, cqs_queue_not_after));
}

static bool cqs_queue_before(const struct rb_node *node, const void *name)
{
	return cqs_queue_compare(node, name) < 0;
}

/* The queue of that name if it shows in dumps, without a reference; or NULL. */
struct cqs_queue *cqs_queue_listed(struct cqs_structure *s, const struct cqs_name *name)
{
	struct cqs_queue *queue;

	lockdep_assert_held(&s->lock);
	queue = cqs_queue_of(cqs_tree_seek(&s->queue_names, name, cqs_queue_before));
	return queue && cqs_name_equal(&queue->name, name) ? queue : NULL;
}

void cqs_queue_describe(struct cqs_structure *s, struct cqs_queue *queue,
			struct cqs_queue_info *info)
{
	*info = (struct cqs_queue_info){
		.name = queue->name,
		.ready = queue->in_state[CQS_STATE_READY],
		.delayed = queue->in_state[CQS_STATE_DELAYED],
		.pending = queue->in_state[CQS_STATE_PENDING],
		.locked = queue->in_state[CQS_STATE_LOCKED],
		.cold = queue->in_state[CQS_STATE_COLD],
		.elements = queue->usage.elements,
		.arrived = queue->arrived,
		.waiters = queue->waiter_count,
		.watchers = queue->watch_count,
		.flags = queue->selected ? CQS_QUEUE_OVERFLOW : 0,
	};
	if (cqs_queue_policy(s, queue)->paused)
		info->flags |= CQS_QUEUE_PAUSED;
	if (cqs_queue_withheld(queue))
		info->flags |= CQS_QUEUE_WITHHELD;
	if (list_empty(&queue->arrivals))
		return;
	info->oldest_time = list_first_entry(&queue->arrivals, struct cqs_entry, link)->put_time;
	info->newest_time = list_last_entry(&queue->arrivals, struct cqs_entry, link)->put_time;
}

/* The sleeper cannot leave meanwhile: it takes the structure's lock to do so. */
noinline void __cqs_queue_wake_one(struct cqs_queue *queue)
{
	struct cqs_waiter *waiter = list_first_entry(&queue->waiters, struct cqs_waiter, link);

	list_del_init(&waiter->link);
	WRITE_ONCE(waiter->sleeper->woken, true);
	wake_up(&waiter->sleeper->wait);
}
