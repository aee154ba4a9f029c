// SPDX-License-Identifier: GPL-2.0

#include "call.h"
#include "client.h"
#include "compat.h"
#include "read.h"
#include "unit.h"
#include "workspace.h"

/* A call with no more operations than this, and one message, needs no workspace. */
#define CQS_SMALL_CALL_OPS 4

static bool cqs_call_commits(const struct cqs_call *call)
{
	return call->op_count || call->number;
}

static enum cqs_reason cqs_call_validate(struct cqs_conn *conn, const struct cqs_call *call)
{
	if (call->flags & ~(CQS_CALL_NOWAIT | CQS_CALL_LOG_READ | CQS_CALL_HANDLE))
		return CQS_REASON_BAD_FLAGS;
	if (call->op_count > CQS_MAX_UNIT_OPS || call->queue_count > CQS_MAX_READ_QUEUES ||
	    call->max_messages > CQS_MAX_MESSAGES)
		return CQS_REASON_TOO_MANY;
	if (call->op_size != sizeof(struct cqs_short_op) && call->op_count &&
	    (call->op_size < sizeof(struct cqs_op) || call->op_size > PAGE_SIZE))
		return CQS_REASON_BAD_SIZE;
	if (call->number && !cqs_client_named(conn->client))
		return CQS_REASON_ANONYMOUS;
	if (call->queue_count)
		return call->max_messages ? CQS_REASON_NONE : CQS_REASON_BAD_VALUE;
	if (call->flags & CQS_CALL_HANDLE)
		return CQS_REASON_BAD_FLAGS;
	if (call->queues | call->max_messages | call->delivery_limit | call->buffer |
	    call->buffer_size | call->read_timeout | call->lock_timeout)
		return CQS_REASON_RESERVED;
	return CQS_REASON_NONE;
}

static bool cqs_wants_room(enum cqs_reason reason)
{
	return (reason >= CQS_REASON_STRUCTURE_FULL && reason <= CQS_REASON_USER_BYTES) ||
	       reason == CQS_REASON_MAX_DEPTH;
}

/* A commit's wait for room, which lasts over its attempts. */
struct cqs_room_attempt {
	ktime_t deadline;
	unsigned int generation; /* of the journal's room */
	bool last; /* the deadline has passed */
	bool in_line;
	struct cqs_room_waiter waiter;
};

static void cqs_call_leave_line(struct cqs_structure *s, struct cqs_room_attempt *attempt)
{
	if (attempt->in_line)
		cqs_room_leave(s, &attempt->waiter);
	attempt->in_line = false;
}

/* Under the lock, after the unit has found no room. The first try, not @again, sets @attempt up. */
static void cqs_call_line_up(struct cqs_unit *unit, struct cqs_call *call,
			     struct cqs_room_attempt *attempt, bool again)
{
	const struct cqs_status *status = &call->result.status;
	struct cqs_structure *s = unit->s;
	struct cqs_demand demand;

	if (!again) {
		attempt->deadline = cqs_timeout_end(call->room_timeout);
		attempt->last = !attempt->deadline;
		attempt->in_line = false;
	}
	if (status->reason == CQS_REASON_JOURNAL_FULL) {
		cqs_call_leave_line(s, attempt);
		attempt->generation = cqs_journal_room_wanted(s);
		return;
	}
	cqs_unit_demand(unit, status->index, &demand);
	/* No reader could make room for more messages than the queue may have. */
	if (status->reason == CQS_REASON_MAX_DEPTH &&
	    demand.depth > le32_to_cpu(demand.queue->policy.max_depth)) {
		attempt->deadline = 0;
		attempt->last = true;
	}
	cqs_room_line_up(s, &attempt->waiter, &demand, status->reason, attempt->in_line);
	attempt->in_line = true;
}

/* Returns 0 to try the commit again, or what it fails with. */
static int cqs_call_wait_for_room(struct cqs_structure *s, struct cqs_call *call,
				  struct cqs_room_attempt *attempt)
{
	struct cqs_status *status = &call->result.status;
	ktime_t deadline = attempt->deadline;
	int err;

	if (attempt->in_line)
		err = cqs_room_wait(s, &attempt->waiter, deadline);
	else
		err = cqs_journal_room_wait(s, attempt->generation,
					    call->flags & CQS_CALL_NOWAIT ? deadline : CQS_NEVER);
	/* Room can be free, but promised to a waiter that has stalled. */
	if (err == -ETIME && attempt->in_line && !attempt->last) {
		attempt->last = true;
		err = 0;
	}
	if (!err) {
		cqs_status_clear(status);
		return 0;
	}
	/* Nothing was applied, but a restart would wind a timeout back, or wait on for messages. */
	if (err == -ERESTARTSYS)
		return call->read_timeout || (deadline && deadline != CQS_NEVER) ? -EINTR : err;

	if (attempt->in_line) {
		cqs_lock(s);
		cqs_pressure_note_put(s, &attempt->waiter.demand);
		cqs_call_leave_line(s, attempt);
		cqs_unlock(s);
	}
	return cqs_reason_errno(status->reason);
}

/* What cqs_call_try() returns if the unit has lined up for room. */
#define CQS_LINED_UP 1

/* The call's read, if it has one, shares the hold of the lock, and so the commit's block of the log. */
static int cqs_call_try(struct cqs_conn *conn, struct cqs_change *changes, struct cqs_call *call,
			struct cqs_read *read, struct cqs_room_attempt *attempt, bool again)
{
	struct cqs_unit unit __uninitialized;
	int err = cqs_unit_prepare(&unit, conn, changes, call);

	/* Access can be revoked while a unit waits, for room or for its turn to be copied. */
	if (!err && unlikely(again || unit.large) && !cqs_conn_may(conn, CQS_LEVEL_UPDATE))
		err = cqs_fail(&call->result.status, CQS_REASON_ACCESS);
	if (likely(!err)) {
		struct cqs_structure *s = unit.s;

		cqs_lock(s);
		unit.now = cqs_wall_time();
		err = cqs_unit_commit(&unit, call);
		if (!err && call->queue_count)
			cqs_read_take(read, unit.now);
		if (unlikely(err) && cqs_wants_room(call->result.status.reason)) {
			cqs_call_line_up(&unit, call, attempt, again);
			err = CQS_LINED_UP;
		} else if (again) {
			cqs_call_leave_line(s, attempt);
		}
		cqs_unlock(s);
	}
	cqs_unit_release(&unit);
	return err;
}

/* A unit that waits for room has let go of its memory, and is copied in afresh for each try. */
static noinline int cqs_call_try_again(struct cqs_conn *conn, struct cqs_change *changes,
				       struct cqs_call *call, struct cqs_read *read,
				       struct cqs_room_attempt *attempt)
{
	int err;

	do {
		err = cqs_call_wait_for_room(conn->s, call, attempt);
		err = err ?: cqs_call_try(conn, changes, call, read, attempt, true);
	} while (err == CQS_LINED_UP);

	if (attempt->in_line) {
		cqs_lock(conn->s);
		cqs_call_leave_line(conn->s, attempt);
		cqs_unlock(conn->s);
	}
	return err;
}

static int cqs_call_commit(struct cqs_conn *conn, struct cqs_change *changes, struct cqs_call *call,
			   struct cqs_read *read)
{
	struct cqs_room_attempt attempt __uninitialized;
	int err = cqs_call_try(conn, changes, call, read, &attempt, false);

	return unlikely(err == CQS_LINED_UP) ?
		       cqs_call_try_again(conn, changes, call, read, &attempt) :
		       err;
}

static noinline int cqs_call_await(struct cqs_conn *conn, struct cqs_call *call)
{
	u64 position = call->result.position;
	struct cqs_structure *s = conn->s;

	if (call->flags & CQS_CALL_NOWAIT) {
		cqs_lock(s);
		cqs_journal_await(conn, position);
		cqs_unlock(s);
		return 0;
	}
	if (cqs_journal_wait(s, position, CQS_NEVER))
		return cqs_fail(&call->result.status, CQS_REASON_NOT_DURABLE);
	return 0;
}

static int cqs_call_settle(struct cqs_conn *conn, struct cqs_call *call)
{
	return call->result.position ? cqs_call_await(conn, call) : 0;
}

/* Finishes the read, after the commit if there was one. Fails only if the call does. */
static int cqs_call_read(struct cqs_conn *conn, struct cqs_call *call, struct cqs_read *read)
{
	int err = 0;

	if (!read->batch.count) {
		/* What the unit put may be what there is to read. */
		if (!(call->flags & CQS_CALL_NOWAIT))
			err = cqs_call_settle(conn, call);
		if (err)
			return err;
		err = cqs_read_wait(read);
	}
	if (likely(!err))
		err = cqs_read_deliver(read);
	if (unlikely(err)) {
		if (!cqs_call_commits(call))
			return err;
		cqs_status_complete(&call->result.status, err);
	} else if (call->flags & CQS_CALL_LOG_READ) {
		call->result.position = max(call->result.position, read->position);
	}
	return 0;
}

/* The arrays have room for all of @call. */
static int cqs_call_work(struct cqs_conn *conn, struct cqs_call *call, struct cqs_change *changes,
			 struct cqs_delivery *deliveries)
{
	struct cqs_read read __uninitialized;
	int err = call->queue_count ? cqs_read_init(&read, conn, deliveries, call) : 0;

	if (unlikely(err))
		return err;
	if (likely(cqs_call_commits(call)))
		err = cqs_call_commit(conn, changes, call, &read);
	if (call->queue_count) {
		err = err ?: cqs_call_read(conn, call, &read);
		cqs_read_destroy(&read);
	}
	return err;
}

int cqs_call(struct cqs_conn *conn, struct cqs_call *call)
{
	struct cqs_change few_changes[CQS_SMALL_CALL_OPS] __uninitialized, *changes = few_changes;
	struct cqs_delivery one_delivery __uninitialized, *deliveries = &one_delivery;
	enum cqs_reason reason = cqs_call_validate(conn, call);
	struct cqs_workspace *workspace = NULL;
	int err;

	if (unlikely(reason))
		return cqs_fail(&call->result.status, reason);
	if (call->op_count > CQS_SMALL_CALL_OPS || call->max_messages > 1) {
		workspace = cqs_workspace_take(conn, call->op_count, call->max_messages);
		if (!workspace)
			return -ENOMEM;
		changes = workspace->changes;
		deliveries = workspace->deliveries;
	}
	err = cqs_call_work(conn, call, changes, deliveries);
	if (workspace)
		cqs_workspace_return(conn, workspace);
	return err ?: cqs_call_settle(conn, call);
}
