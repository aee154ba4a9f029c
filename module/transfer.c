// SPDX-License-Identifier: GPL-2.0

#include "change.h"
#include "entry.h"
#include "group.h"
#include "queue.h"
#include "transfer.h"

/* For a name that may be zero, which gives NULL. */
static struct cqs_queue *cqs_transfer_queue(struct cqs_conn *conn, const struct cqs_name *name,
					    struct cqs_status *status)
{
	return cqs_name_is_zero(name) ? NULL : cqs_queue_get(conn->s, name, status);
}

static enum cqs_reason cqs_transfer_move(struct cqs_structure *s, struct cqs_entry *entry,
					 struct cqs_queue *to, const struct cqs_actor *actor)
{
	struct cqs_usage usage = cqs_usage_of(entry->size);
	enum cqs_reason reason;

	if (entry->queue->pool != to->pool)
		cqs_space_reconsider(s, to, usage);
	reason = cqs_space_admit_move(s, entry->queue, to, usage, NULL);
	if (!reason && !to->usage.entries && entry->queue->usage.entries > 1 &&
	    cqs_space_lacks_memory(&s->space, 0))
		reason = CQS_REASON_STRUCTURE_FULL;
	if (!reason)
		cqs_entry_move(s, entry, to, ++s->serial, entry->due, actor);
	return reason;
}

/* Stops early, without an error, if the rest find no room. */
static enum cqs_reason cqs_transfer_step(struct cqs_conn *conn, struct cqs_queue *from,
					 struct cqs_queue *to, struct cqs_transfer *arg)
{
	struct cqs_actor actor = { conn->client, CQS_CAUSE_REQUEST };
	enum cqs_reason reason = CQS_REASON_NONE;
	struct cqs_structure *s = conn->s;
	unsigned int count;

	if (cqs_tenure_closed(&s->tenure))
		return CQS_REASON_DEPOSED;
	arg->position = 0;
	actor.in_turn = to && conn->unpublished > cqs_journal_durable(&s->journal);
	for (count = 0; count < arg->count; count++) {
		struct cqs_entry *entry = cqs_entry_of(from->ready.first ?: from->delayed.first);

		if (!entry)
			break;
		entry = cqs_group_first_waiting(s, entry);
		/* Once one waits for the log, those behind it keep their places. */
		actor.in_turn |= cqs_entry_recoverable(entry);
		if (actor.in_turn && !cqs_journal_has_room(s))
			reason = CQS_REASON_JOURNAL_FULL;
		else if (to && cqs_queue_too_deep(s, to, 1))
			reason = CQS_REASON_MAX_DEPTH;
		else if (to)
			reason = cqs_transfer_move(s, entry, to, &actor);
		else
			cqs_entry_delete(s, entry, &actor);
		if (reason)
			break;
		if (actor.in_turn)
			arg->position = s->journal.applied;
	}
	if (to && arg->position)
		conn->unpublished = arg->position;
	if (reason && !count)
		return reason;
	arg->count = count;
	return CQS_REASON_NONE;
}

static enum cqs_reason cqs_transfer_validate(const struct cqs_transfer *arg)
{
	bool deletes = arg->flags & CQS_TRANSFER_DELETE;

	if (arg->flags & ~CQS_TRANSFER_DELETE)
		return CQS_REASON_BAD_FLAGS;
	if (arg->count > CQS_MAX_OPS)
		return CQS_REASON_TOO_MANY;
	if (deletes != cqs_name_is_zero(&arg->to))
		return deletes ? CQS_REASON_RESERVED : CQS_REASON_BAD_NAME;
	if (!arg->count || (!deletes && cqs_name_equal(&arg->from, &arg->to)))
		return CQS_REASON_BAD_VALUE;
	return CQS_REASON_NONE;
}

int cqs_transfer(struct cqs_conn *conn, struct cqs_transfer *arg)
{
	enum cqs_reason reason = cqs_transfer_validate(arg);
	struct cqs_structure *s = conn->s;
	struct cqs_queue *from, *to;
	int err = 0;

	if (reason)
		return cqs_fail(&arg->status, reason);
	from = cqs_queue_get(s, &arg->from, &arg->status);
	if (IS_ERR(from))
		return PTR_ERR(from);
	to = cqs_transfer_queue(conn, &arg->to, &arg->status);
	if (IS_ERR(to)) {
		cqs_queue_put(s, from);
		return PTR_ERR(to);
	}

	cqs_lock(s);
	reason = cqs_transfer_step(conn, from, to, arg);
	cqs_unlock(s);
	if (reason == CQS_REASON_JOURNAL_FULL) {
		err = cqs_conn_lock_with_room(conn, CQS_LEVEL_UPDATE, &arg->status);
		if (!err)
			reason = cqs_transfer_step(conn, from, to, arg);
		cqs_unlock(s);
	}

	cqs_queue_put(s, from);
	if (to)
		cqs_queue_put(s, to);
	return err ?: cqs_fail(&arg->status, reason);
}

static enum cqs_reason cqs_recover_apply(struct cqs_conn *conn, struct cqs_queue *to,
					 struct cqs_recover *arg)
{
	const struct cqs_actor actor = { conn->client, CQS_CAUSE_OPERATOR };
	bool unlock = arg->action == CQS_RECOVER_UNLOCK;
	struct cqs_structure *s = conn->s;
	struct cqs_entry *entry = cqs_entry_find(s, arg->id);
	enum cqs_reason reason = CQS_REASON_NONE;

	if (!entry || entry->state != (unlock ? CQS_STATE_LOCKED : CQS_STATE_COLD))
		return CQS_REASON_NO_MESSAGE;

	if (unlock)
		cqs_entry_release(s, entry, CQS_NEVER, CQS_CAUSE_OPERATOR);
	else if (arg->action == CQS_RECOVER_REQUEUE)
		reason = cqs_transfer_move(s, entry, to ?: entry->queue, &actor);
	else
		cqs_entry_delete(s, entry, &actor);
	/* A deleted entry is not freed until the lock is dropped. */
	arg->position = cqs_entry_recoverable(entry) ? s->journal.applied : 0;
	return reason;
}

int cqs_recover_message(struct cqs_conn *conn, struct cqs_recover *arg)
{
	struct cqs_structure *s = conn->s;
	struct cqs_queue *to;
	int err;

	if (!arg->action || arg->action > CQS_RECOVER_DELETE)
		return cqs_fail(&arg->status, CQS_REASON_BAD_OP);
	if (arg->reserved || (arg->action != CQS_RECOVER_REQUEUE && !cqs_name_is_zero(&arg->name)))
		return cqs_fail(&arg->status, CQS_REASON_RESERVED);
	to = cqs_transfer_queue(conn, &arg->name, &arg->status);
	if (IS_ERR(to))
		return PTR_ERR(to);

	err = cqs_conn_lock_with_room(conn, CQS_LEVEL_CONTROL, &arg->status);
	if (!err)
		err = cqs_fail(&arg->status, cqs_recover_apply(conn, to, arg));
	if (to)
		cqs_queue_put_locked(s, to);
	cqs_unlock(s);
	return err;
}
