// SPDX-License-Identifier: LGPL-2.1-or-later
/* Changes to messages that are made apart from the unit of work. */

#include "internal.h"
#include "recover.h"

#define HELD_STEP 64

/* Stopping at the count that was there keeps a busy producer from making it endless. */
static int transfer_steps(struct cqs *cqs, const char *from, struct cqs_transfer *request,
			  uint64_t max, uint64_t *done)
{
	struct cqs_queue_info info;
	uint64_t position = 0;
	int err;

	err = cqs_query(cqs, from, &info);
	if (err)
		return err;
	request->from = info.name;
	if (!memcmp(&request->from, &request->to, sizeof(request->to)))
		return cqs_fail(-EINVAL, CQS_REASON_BAD_VALUE, from);
	if (max > info.ready + info.delayed)
		max = info.ready + info.delayed;

	while (*done < max) {
		request->count = max - *done < CQS_MAX_OPS ? max - *done : CQS_MAX_OPS;
		err = cqs_ask(cqs, CQS_IOC_TRANSFER, &request->status, &request->to);
		if (err || !request->count)
			break;
		*done += request->count;
		position = request->position ?: position;
	}
	return cqs_settle(cqs, position) ?: err;
}

static int transfer(struct cqs *cqs, const char *from, const char *to, uint32_t flags, uint64_t max,
		    uint64_t *done)
{
	struct cqs_transfer request = { .flags = flags };
	int err = flags & CQS_TRANSFER_DELETE ? 0 : cqs_name_parse(&request.to, to);
	uint64_t count = 0;

	err = err ?: transfer_steps(cqs, from, &request, max, &count);
	if (done)
		*done = count;
	return err;
}

int cqs_move_queue(struct cqs *cqs, const char *from, const char *to, uint64_t max, uint64_t *done)
{
	return transfer(cqs, from, to, 0, max, done);
}

int cqs_delete_queue(struct cqs *cqs, const char *queue, uint64_t max, uint64_t *done)
{
	return transfer(cqs, queue, NULL, CQS_TRANSFER_DELETE, max, done);
}

/* Unlocks up to HELD_STEP of them. Returns how many, or a negative errno. */
static int requeue_some_held(struct cqs *cqs)
{
	struct cqs_browser *browser = cqs_browse_held(cqs, CQS_BROWSE_NO_BODY);
	const struct cqs_message *message;
	struct cqs_op ops[HELD_STEP];
	int count = 0, found = 0;

	if (!browser)
		return -errno;
	while (count < HELD_STEP && (found = cqs_browser_next(browser, &message)) > 0)
		ops[count++] = (struct cqs_op){ .code = CQS_OP_UNLOCK, .token = message->token };
	cqs_browser_free(browser);
	if (found < 0 || !count)
		return found;
	return cqs_commit_aside(cqs, ops, count) ?: count;
}

int cqs_requeue_held(struct cqs *cqs)
{
	int total = 0, count;

	while ((count = requeue_some_held(cqs))) {
		if (count > 0)
			total += count;
		else if (cqs_error_reason() != CQS_REASON_STALE_TOKEN) /* else one has timed out */
			return count;
	}
	return total;
}

int cqs_recover_nowait(struct cqs *cqs, enum cqs_recover_action action, uint64_t id,
		       const char *queue, uint64_t *position)
{
	struct cqs_recover request = { .action = action, .id = id };
	int err = queue ? cqs_name_parse(&request.name, queue) : 0;

	err = err ?: cqs_ask(cqs, CQS_IOC_RECOVER, &request.status, NULL);
	if (!err && request.position > *position)
		*position = request.position;
	return err;
}

static int recover(struct cqs *cqs, enum cqs_recover_action action, uint64_t id, const char *queue)
{
	uint64_t position = 0;

	return cqs_recover_nowait(cqs, action, id, queue, &position) ?: cqs_settle(cqs, position);
}

int cqs_force_unlock(struct cqs *cqs, uint64_t id)
{
	return recover(cqs, CQS_RECOVER_UNLOCK, id, NULL);
}

int cqs_cold_requeue(struct cqs *cqs, uint64_t id, const char *queue)
{
	return recover(cqs, CQS_RECOVER_REQUEUE, id, queue);
}

int cqs_cold_delete(struct cqs *cqs, uint64_t id)
{
	return recover(cqs, CQS_RECOVER_DELETE, id, NULL);
}

int cqs_forget(struct cqs *cqs, const char *client)
{
	struct cqs_forget request = {};
	int err = cqs_copy_client_name(request.client, client);

	if (err)
		return err;
	err = cqs_request(cqs, CQS_IOC_FORGET, &request.status);
	if (!err)
		return cqs_settle(cqs, request.position);
	cqs_fail(err, request.status.reason, client);
	if (request.status.reason == CQS_REASON_NAME_OWNED)
		return cqs_explain("%s, so this needs control access",
				   cqs_reason_text(CQS_REASON_NAME_OWNED));
	return cqs_explain_access(cqs, "update");
}
