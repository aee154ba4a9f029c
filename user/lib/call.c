// SPDX-License-Identifier: LGPL-2.1-or-later
/* Committing and reading, which are one request. */

#include <stdlib.h>

#include "name.h"
#include "plan.h"

#define MIN_READ_BUFFER (64 << 10)
#define MAX_BATCH_BUFFER (16 << 20)

int cqs_sync(struct cqs *cqs, uint64_t position, uint64_t timeout)
{
	struct cqs_sync sync = { .position = position, .timeout = timeout };

	return position ? cqs_ask(cqs, CQS_IOC_SYNC, &sync.status, NULL) : cqs_check_owner(cqs);
}

int cqs_settle(struct cqs *cqs, uint64_t position)
{
	int err;

	do
		err = cqs_sync(cqs, position, CQS_FOREVER);
	while (err == -EINTR);
	return err;
}

/*
 * A commit that a signal stopped before it was applied is made again, within its timeout. The
 * signal still ends the wait for messages that would follow. @start is when the first was made, if
 * the timeout is neither 0 nor for ever.
 */
__attribute__((noinline)) static int repeat_commit(struct cqs *cqs, struct cqs_call *call,
						   uint64_t start)
{
	struct cqs_status *status = &call->result.status;
	bool cut_short = call->read_timeout;
	int err;

	call->read_timeout = 0;
	do {
		uint64_t spent = start ? cqs_now() - start : 0;

		call->room_timeout = spent < cqs->room_timeout ? cqs->room_timeout - spent : 0;
		err = cqs_request(cqs, CQS_IOC_CALL, status);
	} while (err == -EINTR);
	if (cut_short && !err &&
	    (status->reason == CQS_REASON_EMPTY || status->reason == CQS_REASON_JOURNAL_FULL))
		status->reason = CQS_REASON_INTERRUPTED;
	return err;
}

static int send_commit(struct cqs *cqs, struct cqs_call *call)
{
	bool timed = cqs->room_timeout && cqs->room_timeout != CQS_FOREVER;
	uint64_t start = timed ? cqs_now() : 0;
	int err;

	call->room_timeout = cqs->room_timeout;
	err = cqs_request(cqs, CQS_IOC_CALL, &call->result.status);
	return err == -EINTR ? repeat_commit(cqs, call, start) : err;
}

static bool needs_control(const struct cqs_op *op)
{
	if (op->code == CQS_OP_RESOURCE_SET || op->code == CQS_OP_RESOURCE_DELETE)
		return op->priority == CQS_KIND_POLICY || op->priority == CQS_KIND_NOTE;
	return op->code == CQS_OP_HISTORY || op->code == CQS_OP_REMEMBER;
}

static const char *level_needed(const struct cqs_op *ops, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (needs_control(&ops[i]))
			return "control";
	return "update";
}

/* Narrows down the failure that was just recorded for @call, where its reason has several causes. */
static int explain_call(const struct cqs *cqs, const struct cqs_call *call,
			const struct cqs_op *ops, unsigned int count)
{
	switch (call->result.status.reason) {
	case CQS_REASON_TOO_MANY:
		if (call->max_messages > CQS_MAX_MESSAGES)
			return cqs_explain("a read is limited to %d messages", CQS_MAX_MESSAGES);
		if (cqs_last_failure()->text[0])
			break;
		return cqs_explain(
			"a unit of work is limited to %u operations, and a release with a note counts as two",
			cqs->max_ops);
	case CQS_REASON_ACCESS:
		return cqs_explain_access(cqs, level_needed(ops, count));
	default:
		break;
	}
	return cqs_last_failure()->err;
}

static void fail_call(struct cqs *cqs, const struct cqs_call *call, int err)
{
	const struct cqs_status *status = &call->result.status;
	bool of_op = status->index < call->op_count;

	cqs_unit_unpack(cqs);
	/* A plan has recorded its own failure, in terms of the caller's operations. */
	if (!cqs->unit.planned)
		cqs_fail_status(err, status, of_op ? &cqs->unit.ops[status->index].name : NULL);
	explain_call(cqs, call, cqs->unit.ops, cqs->unit.count);
}

int cqs_commit_aside(struct cqs *cqs, const struct cqs_op *ops, unsigned int count)
{
	struct cqs_call call = { .ops = (uintptr_t)ops,
				 .op_count = count,
				 .op_size = sizeof(*ops) };
	int err = send_commit(cqs, &call);

	if (err == -EINPROGRESS && call.result.status.reason)
		return cqs_settle(cqs, call.result.position);
	if (!err)
		return 0;
	cqs_fail_status(err, &call.result.status, &ops->name);
	return explain_call(cqs, &call, ops, count);
}

/* Each conflict means that another commit got in first, so this makes progress overall. */
__attribute__((noinline)) static int send_planned(struct cqs *cqs, struct cqs_call *call)
{
	bool waits = call->queue_count ? call->read_timeout : !(call->flags & CQS_CALL_NOWAIT);

	for (;;) {
		int err = cqs_plan_make(cqs, waits);

		if (err) {
			call->result.status = (struct cqs_status){ cqs_error_reason(),
								   CQS_NO_INDEX };
			if (cqs_plan_outdated(cqs->plan, &call->result.status))
				continue;
			return err;
		}
		cqs_plan_give(cqs->plan, call);
		err = send_commit(cqs, call);
		if (!err || err == -EINPROGRESS)
			return err;
		if (!cqs_plan_outdated(cqs->plan, &call->result.status))
			return cqs_plan_fail(cqs, err, &call->result.status);
		cqs->unit.under_way = false;
	}
}

/* Whether a call on a connection that must not block is to be made again, with its unit. */
static bool is_postponed(const struct cqs *cqs, const struct cqs_status *status, int err)
{
	if (err == -EINPROGRESS)
		return cqs->remote && !status->reason;
	if (err == -EALREADY)
		return cqs->unit.under_way;
	return err == -EAGAIN && status->reason == CQS_REASON_NO_SERVICE;
}

/* Short operations are for the module and the engine: a link, and release 1.0, take whole ones. */
static void give_ops(struct cqs *cqs, struct cqs_call *call)
{
	struct cqs_unit *unit = &cqs->unit;

	call->op_count = unit->count;
	if (cqs->compact) {
		call->ops = (uintptr_t)unit->packed;
		call->op_size = sizeof(struct cqs_short_op);
		return;
	}
	cqs_unit_unpack(cqs);
	call->ops = (uintptr_t)unit->ops;
	call->op_size = sizeof(*unit->ops);
}

/* Reports what went wrong while the unit was being built. */
__attribute__((cold, noinline)) static int fail_spoilt(struct cqs *cqs)
{
	struct cqs_unit *unit = &cqs->unit;
	int err = unit->failure.err;

	cqs->committed = false;
	cqs->postponed = unit->under_way;
	cqs_fail_again(&unit->failure);
	cqs_unit_clear(unit);
	return err;
}

/* Only give_ops() sets an operation's size, and it does even for a unit that is just a number. */
static bool has_unit(const struct cqs_call *call)
{
	return call->op_size;
}

/* The call has been applied, though its commit may not be on disk yet. */
static void note_applied(struct cqs *cqs, const struct cqs_call *call)
{
	if (has_unit(call)) {
		cqs->first_id = call->result.first_id;
		cqs->last_planned = cqs->unit.planned;
	}
	cqs->position = call->result.position;
	cqs->postponed = false;
	cqs->unit.under_way = false;
	cqs_unit_clear(&cqs->unit);
}

static void note_committed(struct cqs *cqs, const struct cqs_call *call)
{
	cqs->committed = true;
	if (call->number > cqs->last_number)
		cqs->last_number = call->number;
}

/* Finishes a call whose request gave @err. */
__attribute__((noinline)) static int finish_after_error(struct cqs *cqs,
							const struct cqs_call *call, int err)
{
	const struct cqs_status *status = &call->result.status;

	cqs->committed = !has_unit(call);
	cqs->postponed = is_postponed(cqs, status, err);
	cqs->unit.under_way = cqs->postponed && err != -EAGAIN;
	if (cqs->postponed)
		return cqs_fail_status(err, status, NULL);
	if (err != -EINPROGRESS) {
		cqs->position = 0;
		fail_call(cqs, call, err);
		if (status->reason != CQS_REASON_JOURNAL_FULL)
			cqs_unit_clear(&cqs->unit);
		return err;
	}

	note_applied(cqs, call);
	err = cqs_settle(cqs, cqs->position);
	if (!err)
		note_committed(cqs, call);
	return err;
}

/* Sends the unit, if there is one, with whatever read @call has. */
static int send_call(struct cqs *cqs, struct cqs_call *call)
{
	struct cqs_unit *unit = &cqs->unit;
	int err;

	if (unit->failure.err)
		return fail_spoilt(cqs);
	if (unit->count || unit->number) {
		give_ops(cqs, call);
		call->number = unit->number ?: cqs->named ? cqs->last_number + 1 : 0;
		err = unit->planned ? send_planned(cqs, call) : send_commit(cqs, call);
	} else {
		call->op_size = 0;
		err = cqs_request(cqs, CQS_IOC_CALL, &call->result.status);
	}
	if (err)
		return finish_after_error(cqs, call, err);
	note_applied(cqs, call);
	note_committed(cqs, call);
	return 0;
}

/* An initialiser would be compiled to a string instruction, which is slow for so few bytes. */
static void clear_call(struct cqs_call *call)
{
	const size_t half = 64;

	memset(call, 0, half);
	memset((char *)call + half, 0, sizeof(*call) - half);
}

static int commit(struct cqs *cqs, uint32_t flags)
{
	struct cqs_call call;
	int err;

	clear_call(&call);
	call.flags = flags;
	err = send_call(cqs, &call);
	return err ?: call.result.flags & CQS_RESULT_REPEAT ? CQS_ALREADY_DONE : 0;
}

cqs_hot int cqs_commit(struct cqs *cqs)
{
	return commit(cqs, 0);
}

int cqs_commit_nowait(struct cqs *cqs, uint64_t *position)
{
	int result = commit(cqs, CQS_CALL_NOWAIT);

	if (result >= 0 && position)
		*position = cqs->position;
	return result;
}

uint64_t cqs_made(const struct cqs *cqs, int index)
{
	const struct cqs_outcome *outcome = cqs_plan_outcome(cqs, index);

	if (outcome)
		return outcome->count ? cqs->first_id + outcome->first : 0;
	return cqs->first_id && index >= 0 ? cqs->first_id + index : 0;
}

bool cqs_dropped(const struct cqs *cqs, int index)
{
	const struct cqs_outcome *outcome = cqs_plan_outcome(cqs, index);

	return outcome && outcome->dropped;
}

unsigned int cqs_copies(const struct cqs *cqs, int index)
{
	const struct cqs_outcome *outcome = cqs_plan_outcome(cqs, index);

	return outcome ? outcome->count : cqs_made(cqs, index) != 0;
}

bool cqs_committed(const struct cqs *cqs)
{
	return cqs->committed;
}

uint64_t cqs_position(const struct cqs *cqs)
{
	return cqs->position;
}

/* Enough for a whole batch of messages like the last. */
static size_t wanted_size(const struct cqs *cqs, unsigned int max)
{
	size_t size = cqs->typical_size * (max < CQS_MAX_MESSAGES ? max : CQS_MAX_MESSAGES);

	if (size > MAX_BATCH_BUFFER)
		size = cqs->typical_size > MAX_BATCH_BUFFER ? cqs->typical_size : MAX_BATCH_BUFFER;
	return size < MIN_READ_BUFFER ? MIN_READ_BUFFER : size;
}

__attribute__((noinline)) static int grow_read_buffer(struct cqs *cqs, unsigned int max)
{
	size_t size = wanted_size(cqs, max);
	struct cqs_buffer larger = {};

	if (size <= cqs->read.size || cqs->outgrown || cqs->unit.under_way)
		return 0;
	if (cqs_buffer_reserve(&larger, size)) {
		cqs_unit_clear(&cqs->unit);
		return -ENOMEM;
	}
	/* The unit may have borrowed bodies from the old buffer. */
	cqs->outgrown = cqs->read.data;
	cqs->read = larger;
	return 0;
}

static int send_read(struct cqs *cqs, struct cqs_call *call)
{
	int err;

	if ((uint64_t)cqs->typical_size * call->max_messages >= cqs->read.size &&
	    grow_read_buffer(cqs, call->max_messages))
		return -ENOMEM;
	call->buffer = (uintptr_t)cqs->read.data;
	call->buffer_size = cqs->read.size;
	err = send_call(cqs, call);
	if (cqs->outgrown && !cqs->postponed) {
		free(cqs->outgrown);
		cqs->outgrown = NULL;
	}
	return err;
}

/*
 * Reads with no unit, and keeps the position of the commit that went before. @begun: part of the
 * caller's request has been sent.
 */
__attribute__((noinline)) static int resume_read(struct cqs *cqs, struct cqs_call *call, bool begun)
{
	uint64_t position = cqs->position;
	int err = send_read(cqs, call);

	if (position > cqs->position)
		cqs->position = position;
	/* EAGAIN would tell the caller that its unit was not sent. */
	if (begun && cqs->postponed && err == -EAGAIN) {
		cqs->unit.under_way = true;
		return cqs_fail(-EINPROGRESS, CQS_REASON_NONE, NULL);
	}
	return err;
}

/* With a buffer that is large enough. */
static int read_again(struct cqs *cqs, struct cqs_call *call)
{
	cqs->typical_size = (call->result.status.needed + 7) & ~7U;
	call->ops = 0;
	call->op_count = 0;
	call->number = 0;
	call->room_timeout = 0;
	return resume_read(cqs, call, true);
}

static int explain_nothing(const struct cqs *cqs, const struct cqs_call *call, int err)
{
	switch (call->result.status.reason) {
	case CQS_REASON_EMPTY:
	case CQS_REASON_JOURNAL_FULL:
		cqs_fail(-EAGAIN, call->result.status.reason, NULL);
		return 0;
	case CQS_REASON_INTERRUPTED:
		return cqs_fail(-EINTR, CQS_REASON_INTERRUPTED, NULL);
	case CQS_REASON_NOT_DURABLE: /* a signal, and then a wait for the disk that ended so */
		return err ?: cqs_fail(-EINTR, CQS_REASON_INTERRUPTED, NULL);
	case CQS_REASON_DEPOSED:
		return cqs_fail(-ESHUTDOWN, CQS_REASON_DEPOSED, NULL);
	case CQS_REASON_ACCESS:
		cqs_fail(-EACCES, CQS_REASON_ACCESS, NULL);
		return cqs_explain_access(cqs, "update");
	default:
		return err ?: cqs_fail(-ENOMEM, call->result.status.reason, NULL);
	}
}

static int parse_queues(const char *const *queues, struct cqs_name *names)
{
	int count;

	for (count = 0; queues[count]; count++) {
		if (count == CQS_MAX_READ_QUEUES)
			return cqs_fail_because(-E2BIG, CQS_REASON_TOO_MANY,
						"a read is limited to 16 queues", NULL);
		if (parse_name(&names[count], queues[count]))
			return -EINVAL;
	}
	return count ?:
		       cqs_fail_because(-EINVAL, CQS_REASON_BAD_NAME, "the read names no queue",
					NULL);
}

__attribute__((noinline)) static int give_names(struct cqs *cqs, struct cqs_call *call,
						const char *const *queues, struct cqs_name *names)
{
	int count = parse_queues(queues, names);

	if (count < 0)
		return count;
	if (count == 1)
		cqs_handle_count_use(cqs, *queues, names);
	call->queues = (uintptr_t)names;
	call->queue_count = count;
	return 0;
}

/* @names has room for all of @queues, or for as many as a read can have. */
static int give_queues(struct cqs *cqs, struct cqs_call *call, const char *const *queues,
		       struct cqs_name *names)
{
	unsigned int handle = queues[0] && !queues[1] ? cqs_handle_find(&cqs->handles, *queues) : 0;

	if (!handle)
		return give_names(cqs, call, queues, names);
	call->flags |= CQS_CALL_HANDLE;
	call->queues = handle;
	call->queue_count = 1;
	return 0;
}

/* For a read whose request gave @err or no message. Returns how many it has in the end. */
__attribute__((noinline)) static int finish_empty_read(struct cqs *cqs, struct cqs_call *call,
						       int err)
{
	while (call->result.status.reason == CQS_REASON_BUFFER_SMALL && err != -ENOMEM)
		err = read_again(cqs, call);
	if (cqs->postponed)
		return err;
	if (!cqs->committed) {
		/* Even for a full journal: what it borrowed from the last read may be gone. */
		cqs_unit_clear(&cqs->unit);
		return err;
	}
	return err || !call->result.count ? explain_nothing(cqs, call, err) :
					    (int)call->result.count;
}

/*
 * @call has its options, and @names is as for give_queues(). Returns as cqs_read() does; the
 * messages are in the read buffer.
 */
static int read_messages(struct cqs *cqs, struct cqs_call *call, const char *const *queues,
			 struct cqs_name *names)
{
	int err = give_queues(cqs, call, queues, names), count;

	cqs->committed = false;
	if (err) {
		cqs_unit_clear(&cqs->unit);
		return err;
	}
	/* The call that this one repeats may have got past its commit. */
	if (cqs->postponed && !cqs->unit.count && !cqs->unit.number)
		err = resume_read(cqs, call, cqs->unit.under_way);
	else
		err = send_read(cqs, call);

	count = (int)call->result.count;
	if (err || !count)
		count = finish_empty_read(cqs, call, err);
	if (count > 0)
		cqs->typical_size = cqs_message_span((const struct cqs_message *)cqs->read.data,
						     true);
	return count;
}

cqs_hot int cqs_read(struct cqs *cqs, const char *const *queues,
		     const struct cqs_message **messages, unsigned int max,
		     const struct cqs_read_options *options)
{
	struct cqs_name names[CQS_MAX_READ_QUEUES];
	struct cqs_call call;
	const char *at;
	int count;

	clear_call(&call);
	call.max_messages = max < UINT16_MAX ? max : UINT16_MAX;
	if (options) {
		call.flags = options->flags;
		call.read_timeout = options->timeout;
		call.lock_timeout = options->lock_timeout;
		call.delivery_limit = options->delivery_limit;
		count = options->flags & CQS_CALL_HANDLE ?
				cqs_fail(-EINVAL, CQS_REASON_BAD_FLAGS, NULL) :
				cqs_check_reserved(options->reserved, sizeof(options->reserved));
		if (count) {
			cqs->committed = false;
			cqs_unit_clear(&cqs->unit);
			return count;
		}
	}
	count = read_messages(cqs, &call, queues, names);
	at = cqs->read.data;
	for (int i = 0; i < count; i++) {
		messages[i] = (const struct cqs_message *)at;
		at += cqs_message_span(messages[i], true);
	}
	return count;
}

cqs_hot const struct cqs_message *cqs_next(struct cqs *cqs, const char *queue, uint64_t timeout)
{
	const char *const queues[] = { queue, NULL };
	struct cqs_name name;
	struct cqs_call call;

	clear_call(&call);
	call.max_messages = 1;
	call.read_timeout = timeout;
	if (read_messages(cqs, &call, queues, &name) <= 0)
		return NULL;
	return (const struct cqs_message *)cqs->read.data;
}
