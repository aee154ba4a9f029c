// SPDX-License-Identifier: GPL-2.0

#include <linux/uaccess.h>

#include "change.h"
#include "compat.h"
#include "entry.h"
#include "handle.h"
#include "read.h"

static void cqs_read_put_queues(struct cqs_read *read)
{
	while (read->references)
		cqs_queue_put(read->conn->s, read->queues[--read->references]);
}

static noinline int cqs_read_get_queues(struct cqs_read *read)
{
	const struct cqs_name __user *names = u64_to_user_ptr(read->call->queues);
	struct cqs_status *status = &read->call->result.status;

	while (read->references < read->queue_count) {
		struct cqs_queue *queue = ERR_PTR(-EFAULT);
		struct cqs_name name;

		if (!copy_from_user(&name, names + read->references, sizeof(name)))
			queue = cqs_queue_get(read->conn->s, &name, status);
		if (IS_ERR(queue)) {
			status->index = read->references;
			cqs_read_put_queues(read);
			return PTR_ERR(queue);
		}
		read->queues[read->references++] = queue;
	}
	return 0;
}

int cqs_read_init(struct cqs_read *read, struct cqs_conn *conn, struct cqs_delivery *deliveries,
		  struct cqs_call *call)
{
	read->conn = conn;
	read->call = call;
	read->position = 0;
	read->queue_count = call->queue_count;
	read->references = 0;
	cqs_batch_init(&read->batch, deliveries, call->max_messages, call->buffer_size, true);
	if (!(call->flags & CQS_CALL_HANDLE))
		return cqs_read_get_queues(read);

	if (unlikely(read->queue_count != 1))
		return cqs_fail(&call->result.status, CQS_REASON_BAD_FLAGS);
	read->queues[0] = cqs_handle_queue(conn, call->queues);
	return likely(read->queues[0]) ? 0 : cqs_fail(&call->result.status, CQS_REASON_BAD_VALUE);
}

void cqs_read_destroy(struct cqs_read *read)
{
	cqs_batch_destroy(read->conn->s, &read->batch);
	cqs_read_put_queues(read);
}

/*
 * The first message of the next queue in turn that can give one, and sets @turn to follow that
 * queue. If there is none, sets the obstacle.
 */
static struct cqs_entry *cqs_read_next(struct cqs_structure *s, struct cqs_read *read,
				       unsigned int *turn)
{
	enum cqs_reason obstacle = CQS_REASON_EMPTY;
	unsigned int left = read->queue_count, at = *turn;

	do {
		struct cqs_queue *queue;
		struct cqs_entry *entry;

		if (at >= read->queue_count)
			at = 0;
		queue = read->queues[at++];
		entry = cqs_entry_of(queue->ready.first);
		if (!entry || cqs_queue_withheld_now(s, queue))
			continue;
		if (!cqs_entry_recoverable(entry) || cqs_journal_has_room(s)) {
			*turn = at;
			return entry;
		}
		obstacle = CQS_REASON_JOURNAL_FULL;
	} while (--left);
	read->obstacle = obstacle;
	return NULL;
}

/*
 * Locks what there is at @now, by the wall clock. If that is nothing, sets the obstacle.
 * The batch is empty.
 */
void cqs_read_take(struct cqs_read *read, u64 now)
{
	struct cqs_conn *conn = read->conn;
	struct cqs_batch *batch = &read->batch;
	struct cqs_call *call = read->call;
	struct cqs_structure *s = conn->s;
	unsigned int budget = CQS_STEP;

	lockdep_assert_held(&s->lock);
	read->obstacle = cqs_tenure_closed(&s->tenure) ? CQS_REASON_DEPOSED : CQS_REASON_NONE;
	if (read->obstacle)
		return;
	/* Or workers that connect for each message would starve all but the first of their queues. */
	if (read->queue_count > 1 && unlikely(!conn->has_turn)) {
		conn->turn = s->next_turn++ % read->queue_count;
		conn->has_turn = true;
	}
	do {
		unsigned int turn = conn->turn;
		struct cqs_entry *entry = cqs_read_next(s, read, &turn);

		if (!entry)
			break;
		if (unlikely(entry->timed) && cqs_passed(entry->expiry)) {
			cqs_entry_expire(s, entry);
			continue;
		}
		if (!cqs_batch_reserve(batch, entry)) {
			read->obstacle = CQS_REASON_BUFFER_SMALL;
			break;
		}

		cqs_entry_lock(s, entry, conn->client, now, call->lock_timeout,
			       call->delivery_limit);
		cqs_batch_add(batch, entry, conn->client);
		if (cqs_entry_recoverable(entry))
			read->position = s->journal.applied;
		/* Reads of a single queue, in between, leave the turn alone. */
		if (read->queue_count > 1)
			conn->turn = turn;
	} while (batch->count < batch->max && --budget);
}

/*
 * Locks the structure after a wait that ended with @err, and takes what there is. Access is checked
 * again first, since it may have been revoked meanwhile. Returns @err, or what prevented the take.
 */
static int cqs_read_resume(struct cqs_read *read, int err) __acquires(&read->conn->s->lock)
{
	bool allowed = cqs_conn_may(read->conn, CQS_LEVEL_UPDATE);

	cqs_lock(read->conn->s);
	/* One that is being killed would only add to the message's deliveries. */
	if (err == -ERESTARTSYS || fatal_signal_pending(current))
		return -ERESTARTSYS;
	if (!allowed) {
		read->obstacle = CQS_REASON_ACCESS;
		return -EACCES;
	}
	cqs_read_take(read, cqs_wall_time());
	return err;
}

static void cqs_read_line_up(struct cqs_read *read, struct cqs_waiter *waiters,
			     struct cqs_sleeper *sleeper)
{
	struct cqs_structure *s = read->conn->s;
	unsigned int i;

	for (i = 0; i < read->queue_count; i++) {
		struct cqs_queue *queue = read->queues[i];

		waiters[i].sleeper = sleeper;
		list_add_tail(&waiters[i].link, &queue->waiters);
		queue->waiter_count++;
		cqs_queue_use(s, queue);
	}
	s->waiter_count++;
}

/* Returns a bit for each queue that spent a wake-up on this reader. */
static unsigned long cqs_read_leave_line(struct cqs_read *read, struct cqs_waiter *waiters)
{
	unsigned long woken = 0;
	unsigned int i;

	for (i = 0; i < read->queue_count; i++) {
		if (list_empty(&waiters[i].link))
			woken |= BIT(i);
		list_del(&waiters[i].link);
		read->queues[i]->waiter_count--;
		cqs_queue_end_use(read->conn->s, read->queues[i]);
	}
	read->conn->s->waiter_count--;
	return woken;
}

/* Sleeps once, and tries again. */
static int cqs_read_sleep(struct cqs_structure *s, struct cqs_read *read, ktime_t deadline)
	__must_hold(&s->lock)
{
	struct cqs_waiter waiters[CQS_MAX_READ_QUEUES] __uninitialized;
	struct cqs_sleeper sleeper = {};
	unsigned long woken, i;
	int err;

	init_waitqueue_head(&sleeper.wait);
	cqs_read_line_up(read, waiters, &sleeper);
	cqs_unlock(s);
	if (deadline == CQS_NEVER)
		err = wait_event_interruptible(sleeper.wait, READ_ONCE(sleeper.woken));
	else
		err = wait_event_interruptible_hrtimeout(sleeper.wait, READ_ONCE(sleeper.woken),
							 cqs_time_left(deadline));
	err = cqs_read_resume(read, err);
	woken = cqs_read_leave_line(read, waiters);
	for_each_set_bit(i, &woken, CQS_MAX_READ_QUEUES) {
		if (cqs_queue_readable(read->queues[i]))
			cqs_queue_wake_one(read->queues[i]);
	}
	return err;
}

/* Returns once the batch has a message, or with the reason that it has none. */
noinline int cqs_read_wait(struct cqs_read *read)
{
	struct cqs_status *status = &read->call->result.status;
	ktime_t deadline = cqs_timeout_end(read->call->read_timeout);
	struct cqs_structure *s = read->conn->s;
	int err = cqs_read_resume(read, 0);

	while (!read->batch.count && !err && read->obstacle != CQS_REASON_BUFFER_SMALL) {
		unsigned int generation;

		if (read->obstacle == CQS_REASON_EMPTY) {
			err = cqs_passed(deadline) ? -ETIME : cqs_read_sleep(s, read, deadline);
			continue;
		}
		generation = cqs_journal_room_wanted(s);
		cqs_unlock(s);
		/* With no obstacle, the step was spent on expired messages. */
		if (read->obstacle)
			err = cqs_journal_room_wait(s, generation, deadline);
		cond_resched();
		err = cqs_read_resume(read, err);
	}
	cqs_unlock(s);

	if (read->batch.count)
		return 0;
	if (err == -ERESTARTSYS)
		return -EINTR;
	status->needed = read->batch.needed;
	return cqs_fail(status, read->obstacle ?: CQS_REASON_EMPTY);
}

/* Puts back messages that never reached the caller, as if they had not been read. */
static noinline void cqs_read_undo(struct cqs_read *read)
{
	struct cqs_structure *s = read->conn->s;
	unsigned int i;

	cqs_lock(s);
	for (i = 0; i < read->batch.count; i++) {
		u64 token = read->batch.deliveries[i].token;
		struct cqs_entry *entry = cqs_entry_find_token(read->conn->client, token);

		if (!entry)
			continue;
		cqs_entry_uncount(s, entry);
		cqs_entry_give_back(s, entry, CQS_CAUSE_UNLOCK);
	}
	cqs_unlock(s);
}

int cqs_read_deliver(struct cqs_read *read)
{
	int err = cqs_batch_copy(&read->batch, u64_to_user_ptr(read->call->buffer));

	if (err)
		cqs_read_undo(read);
	else
		read->call->result.count = read->batch.count;
	return err;
}
