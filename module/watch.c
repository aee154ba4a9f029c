// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>
#include <linux/uaccess.h>

#include "access.h"
#include "client.h"
#include "main.h"
#include "queue.h"
#include "watch.h"

/* Under the structure's lock. A connection has at most one on a queue. */
struct cqs_monitor {
	struct list_head queue_link;
	struct list_head conn_link;
	struct list_head ready_link;
	struct cqs_conn *conn;
	struct cqs_queue *queue;
	u64 cookie;
	bool edge;
};

static void cqs_monitor_raise(struct cqs_monitor *monitor)
{
	list_move_tail(&monitor->ready_link, &monitor->conn->ready);
	wake_up_poll(&monitor->conn->poll_wait, EPOLLIN | EPOLLRDNORM);
}

noinline void cqs_watch_notify(struct cqs_queue *queue, bool readable)
{
	struct cqs_monitor *monitor;

	list_for_each_entry(monitor, &queue->watches, queue_link) {
		if (readable)
			cqs_monitor_raise(monitor);
		else
			list_del_init(&monitor->ready_link);
	}
}

static struct cqs_monitor *cqs_monitor_find(struct cqs_conn *conn, struct cqs_queue *queue)
{
	struct cqs_monitor *monitor;

	lockdep_assert_held(&conn->s->lock);
	list_for_each_entry(monitor, &queue->watches, queue_link) {
		if (monitor->conn == conn)
			return monitor;
	}
	return NULL;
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
	list_del(&monitor->conn_link);
	list_del(&monitor->ready_link);
	cqs_monitor_count(monitor, -1);
	cqs_queue_put_locked(monitor->conn->s, monitor->queue);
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
	if (cqs_monitor_find(conn, queue)) {
		reason = CQS_REASON_REGISTERED;
	} else if (user->used.registrations >= user->limit.registrations) {
		reason = CQS_REASON_USER_REGISTRATIONS;
	} else {
		monitor->conn = conn;
		monitor->queue = cqs_queue_hold(queue);
		monitor->cookie = arg->cookie;
		monitor->edge = arg->flags & CQS_WATCH_EDGE;
		list_add_tail(&monitor->queue_link, &queue->watches);
		list_add_tail(&monitor->conn_link, &conn->watches);
		INIT_LIST_HEAD(&monitor->ready_link);
		cqs_monitor_count(monitor, 1);
		cqs_object_made();
		cqs_queue_list(s, queue);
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
	struct cqs_monitor *monitor, *next;

	/* Only the connection's own requests change this list, and there are none left. */
	list_for_each_entry_safe(monitor, next, &conn->watches, conn_link) {
		cqs_lock(conn->s);
		cqs_monitor_unlink(monitor);
		cqs_unlock(conn->s);
		kfree(monitor);
		cond_resched();
	}
}

/* Those reported go to the back of the list, so that a short array starves none. */
static unsigned int cqs_watch_collect(struct cqs_conn *conn, struct cqs_event *events,
				      unsigned int max)
{
	unsigned int count = 0;
	LIST_HEAD(reported);

	while (count < max && !list_empty(&conn->ready)) {
		struct cqs_monitor *monitor = list_first_entry(&conn->ready, struct cqs_monitor,
							       ready_link);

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

	cqs_lock(s);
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

	cqs_lock(s);
	if (conn->synced || !list_empty(&conn->ready))
		mask |= EPOLLIN | EPOLLRDNORM;
	if (cqs_journal_takes_bodies(s))
		mask |= EPOLLOUT | EPOLLWRNORM;
	else
		cqs_room_wanted(s);
	cqs_unlock(s);
	return mask;
}
