// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>
#include <linux/uaccess.h>

#include "access.h"
#include "client.h"
#include "main.h"
#include "queue.h"
#include "upkeep.h"
#include "watch.h"

/* Under the structure's lock. A connection has at most one on a queue. */
struct cqs_monitor {
	struct list_head queue_link;
	struct rb_node conn_node;
	struct list_head ready_link;
	struct cqs_conn *conn;
	struct cqs_queue *queue;
	u64 cookie;
	unsigned int told; /* the last of its queue's edges that it has been told of */
	bool edge;
};

/* A connection is woken once in a round, however many of its watches are raised. */
static void cqs_monitor_raise(struct cqs_monitor *monitor)
{
	struct cqs_conn *conn = monitor->conn;

	list_move_tail(&monitor->ready_link, &conn->ready);
	if (conn->notify_round != conn->s->notify_round)
		wake_up_poll(&conn->poll_wait, EPOLLIN | EPOLLRDNORM);
	conn->notify_round = conn->s->notify_round;
}

noinline void cqs_watch_notify(struct cqs_structure *s, struct cqs_queue *queue)
{
	lockdep_assert_held(&s->lock);
	queue->edges++;
	if (list_empty(&queue->notifying_link))
		list_add_tail(&queue->notifying_link, &s->notifying);
	s->chores |= CQS_CHORE_WATCHES;
}

/* Tells the queue's next watch. Returns whether there are more to tell. */
static bool cqs_watch_tell_next(struct cqs_queue *queue)
{
	struct cqs_monitor *monitor = list_first_entry(&queue->watches, struct cqs_monitor,
						       queue_link);

	if (!cqs_queue_readable(queue) || monitor->told == queue->edges)
		return false;
	monitor->told = queue->edges;
	list_move_tail(&monitor->queue_link, &queue->watches);
	cqs_monitor_raise(monitor);
	monitor = list_first_entry(&queue->watches, struct cqs_monitor, queue_link);
	return monitor->told != queue->edges;
}

/* The queues take turns, so that one with many watches keeps no other's waiting. */
void cqs_watch_notify_step(struct cqs_structure *s)
{
	unsigned int budget = CQS_STEP;
	struct cqs_queue *queue;

	lockdep_assert_held(&s->lock);
	s->notify_round++;
	while ((queue = list_first_entry_or_null(&s->notifying, struct cqs_queue,
						 notifying_link))) {
		if (!budget--) {
			cqs_upkeep_schedule(s, 0);
			return;
		}
		if (cqs_watch_tell_next(queue))
			list_move_tail(&queue->notifying_link, &s->notifying);
		else
			list_del_init(&queue->notifying_link);
	}
}

static struct cqs_monitor *cqs_monitor_of(const struct rb_node *node)
{
	return rb_entry_safe(node, struct cqs_monitor, conn_node);
}

static bool cqs_monitor_before(const struct rb_node *node, const void *queue)
{
	return (uintptr_t)cqs_monitor_of(node)->queue < (uintptr_t)queue;
}

static bool cqs_monitor_less(struct rb_node *a, const struct rb_node *b)
{
	return cqs_monitor_before(a, cqs_monitor_of(b)->queue);
}

static struct cqs_monitor *cqs_monitor_find(struct cqs_conn *conn, struct cqs_queue *queue)
{
	struct cqs_monitor *monitor;

	lockdep_assert_held(&conn->s->lock);
	monitor = cqs_monitor_of(cqs_tree_seek(&conn->watches, queue, cqs_monitor_before));
	return monitor && monitor->queue == queue ? monitor : NULL;
}

static void cqs_monitor_count(struct cqs_monitor *monitor, int change)
{
	struct cqs_conn *conn = monitor->conn;

	monitor->queue->watch_count += change;
	WRITE_ONCE(conn->watch_count, conn->watch_count + change);
	conn->client->user->used.registrations += change;
	conn->s->watcher_count += change;
}

static void cqs_monitor_unlink(struct cqs_monitor *monitor)
{
	list_del(&monitor->queue_link);
	cqs_tree_remove(&monitor->conn->watches, &monitor->conn_node);
	list_del(&monitor->ready_link);
	cqs_monitor_count(monitor, -1);
	if (!monitor->queue->watch_count)
		list_del_init(&monitor->queue->notifying_link);
	cqs_queue_end_use(monitor->conn->s, monitor->queue);
	cqs_object_freed();
}

static int cqs_watch_add(struct cqs_conn *conn, struct cqs_queue *queue, struct cqs_watch *arg)
{
	struct cqs_monitor *monitor = kmalloc(sizeof(*monitor), GFP_KERNEL_ACCOUNT);
	struct cqs_user *user = conn->client->user;
	enum cqs_reason reason = CQS_REASON_NONE;
	struct cqs_structure *s = conn->s;

	if (!monitor)
		return -ENOMEM;

	cqs_lock(s);
	cqs_queue_policy(s, queue);
	if (cqs_monitor_find(conn, queue)) {
		reason = CQS_REASON_REGISTERED;
	} else if (user->used.registrations >= user->limit.registrations) {
		reason = CQS_REASON_USER_REGISTRATIONS;
	} else {
		monitor->conn = conn;
		monitor->queue = queue;
		monitor->cookie = arg->cookie;
		monitor->told = queue->edges;
		monitor->edge = arg->flags & CQS_WATCH_EDGE;
		list_add_tail(&monitor->queue_link, &queue->watches);
		cqs_tree_add(&conn->watches, &monitor->conn_node, cqs_monitor_less);
		INIT_LIST_HEAD(&monitor->ready_link);
		cqs_monitor_count(monitor, 1);
		cqs_object_made();
		cqs_queue_use(s, queue);
		s->notify_round++;
		if (cqs_queue_readable(queue))
			cqs_monitor_raise(monitor);
	}
	cqs_unlock(s);

	if (reason)
		kfree(monitor);
	return cqs_fail(&arg->status, reason);
}

static int cqs_watch_remove(struct cqs_conn *conn, struct cqs_queue *queue, struct cqs_watch *arg)
{
	struct cqs_monitor *monitor;

	cqs_lock(conn->s);
	monitor = cqs_monitor_find(conn, queue);
	if (monitor)
		cqs_monitor_unlink(monitor);
	cqs_unlock(conn->s);

	if (!monitor)
		return cqs_fail(&arg->status, CQS_REASON_NOT_REGISTERED);
	kfree(monitor);
	return 0;
}

int cqs_watch_change(struct cqs_conn *conn, struct cqs_watch *arg)
{
	bool remove = arg->flags == CQS_WATCH_REMOVE;
	struct cqs_queue *queue;
	int err;

	if (!remove && (arg->flags & ~CQS_WATCH_EDGE))
		return cqs_fail(&arg->status, CQS_REASON_BAD_FLAGS);
	if (arg->reserved || (remove && arg->cookie))
		return cqs_fail(&arg->status, CQS_REASON_RESERVED);

	queue = cqs_queue_get(conn->s, &arg->name, &arg->status);
	if (IS_ERR(queue))
		return PTR_ERR(queue);
	err = remove ? cqs_watch_remove(conn, queue, arg) : cqs_watch_add(conn, queue, arg);
	cqs_queue_put(conn->s, queue);
	return err;
}

void cqs_watch_remove_all(struct cqs_conn *conn)
{
	struct cqs_monitor *monitor;

	/* Only the connection's own requests change this tree, and there are none left. */
	while ((monitor = cqs_monitor_of(cqs_tree_first(&conn->watches)))) {
		cqs_lock(conn->s);
		cqs_monitor_unlink(monitor);
		cqs_unlock(conn->s);
		kfree(monitor);
		cond_resched();
	}
}

/*
 * The first ready watch whose queue is still readable. Those before it are unlinked, and each takes
 * one from @budget. Returns NULL if there is none, or the budget has run out.
 */
static struct cqs_monitor *cqs_watch_first_ready(struct cqs_conn *conn, unsigned int *budget)
{
	struct cqs_monitor *monitor;

	for (; *budget && !list_empty(&conn->ready); --*budget) {
		monitor = list_first_entry(&conn->ready, struct cqs_monitor, ready_link);
		cqs_queue_policy(conn->s, monitor->queue);
		if (cqs_queue_readable(monitor->queue))
			return monitor;
		list_del_init(&monitor->ready_link);
	}
	return NULL;
}

/* Locks the structure, with the ready list empty or a readable queue's watch first in it. */
static void cqs_watch_lock_ready(struct cqs_conn *conn) __acquires(&conn->s->lock)
{
	unsigned int budget = CQS_STEP;

	cqs_lock(conn->s);
	while (!cqs_watch_first_ready(conn, &budget) && !budget) {
		cqs_unlock(conn->s);
		budget = CQS_STEP;
		cqs_lock(conn->s);
	}
}

/* Those reported go to the back of the list, so that a short array starves none. */
static unsigned int cqs_watch_collect(struct cqs_conn *conn, struct cqs_event *events,
				      unsigned int max)
{
	unsigned int count = 0, budget = CQS_STEP;
	struct cqs_monitor *monitor;
	LIST_HEAD(reported);

	while (count < max && (monitor = cqs_watch_first_ready(conn, &budget))) {
		events[count++] = (struct cqs_event){ monitor->cookie, monitor->queue->name };
		if (monitor->edge)
			list_del_init(&monitor->ready_link);
		else
			list_move_tail(&monitor->ready_link, &reported);
	}
	list_splice_tail(&reported, &conn->ready);
	return count;
}

int cqs_watch_events(struct cqs_conn *conn, struct cqs_events *arg)
{
	unsigned int max = min3(arg->count, READ_ONCE(conn->watch_count), (u32)CQS_MAX_MESSAGES);
	struct cqs_event __user *to = u64_to_user_ptr(arg->events);
	struct cqs_structure *s = conn->s;
	struct cqs_event *events;
	int err = 0;

	if (arg->reserved)
		return cqs_fail(&arg->status, CQS_REASON_RESERVED);
	/* Finding a bad pointer afterwards would lose the edges. */
	if (clear_user(to, max * sizeof(*events)))
		return -EFAULT;
	events = kmalloc_array(max, sizeof(*events), GFP_KERNEL_ACCOUNT);
	if (!events)
		return -ENOMEM;

	cqs_watch_lock_ready(conn);
	arg->count = cqs_watch_collect(conn, events, max);
	arg->durable = cqs_journal_durable(&s->journal);
	conn->synced = false;
	cqs_unlock(s);

	if (arg->count && copy_to_user(to, events, arg->count * sizeof(*events)))
		err = -EFAULT;
	kfree(events);
	return err;
}

__poll_t cqs_watch_poll(struct cqs_conn *conn)
{
	struct cqs_structure *s = conn->s;
	__poll_t mask = 0;

	cqs_watch_lock_ready(conn);
	if (conn->synced || !list_empty(&conn->ready))
		mask |= EPOLLIN | EPOLLRDNORM;
	if (cqs_journal_takes_bodies(s))
		mask |= EPOLLOUT | EPOLLWRNORM;
	else
		cqs_journal_room_wanted(s);
	cqs_unlock(s);
	return mask;
}
