// SPDX-License-Identifier: LGPL-2.1-or-later

#include <stdio.h>
#include <stdlib.h>

#include "plan.h"
#include "sha256.h"
#include "topic.h"
#include "unit.h"

/* What one of the caller's puts asks for besides. */
struct request {
	bool publish;
	struct cqs_name key; /* the name of its key's resource; empty if it has none */
	uint64_t window;
};

struct cqs_plan {
	struct request requests[CQS_MAX_UNIT_OPS]; /* by the caller's index, as are the outcomes */
	unsigned int request_count;
	struct cqs_outcome outcomes[CQS_MAX_UNIT_OPS];
	bool keys_in_doubt; /* one was in use, so all are read before the next attempt */

	struct cqs_op ops[CQS_MAX_UNIT_OPS];
	uint16_t origins[CQS_MAX_UNIT_OPS]; /* the caller's index for each */
	bool guesses[CQS_MAX_UNIT_OPS]; /* which are checks or keys of the plan's own */
	unsigned int count;
	bool complete;
	unsigned int browse_flags; /* for reading keys and topics */

	struct cqs_topic_cache topics;
	bool topics_in_doubt; /* this plan began with some cached */
	struct cqs_buffer buffer;
};

/* A hash that nobody can find a second key for: that would let one job suppress another. */
static void name_key(struct cqs_name *name, const struct cqs_name *target, bool publish,
		     const char *key, size_t length)
{
	uint8_t text[1 + sizeof(*target) + CQS_UNIQUE_KEY_MAX], digest[CQS_SHA256_SIZE];

	text[0] = publish ? 'T' : 'Q';
	memcpy(text + 1, target, sizeof(*target));
	memcpy(text + 1 + sizeof(*target), key, length);
	cqs_sha256(text, 1 + sizeof(*target) + length, digest);
	for (size_t i = 0; i < CQS_NAME_MAX / 2; i++)
		snprintf(name->text + 2 * i, 3, "%02x", digest[i]);
}

int cqs_plan_add(struct cqs *cqs, bool publish, const char *key, uint64_t window)
{
	size_t length = key ? strnlen(key, CQS_UNIQUE_KEY_MAX + 1) : 0;
	struct cqs_unit *unit = &cqs->unit;
	struct request *request;
	struct cqs_plan *plan;

	if (cqs_need_jobs(cqs))
		return -EOPNOTSUPP;
	if (key && (!length || length > CQS_UNIQUE_KEY_MAX))
		return cqs_fail_because(-EINVAL, CQS_REASON_BAD_VALUE,
					"a unique key is 1 to 1024 bytes", NULL);
	cqs->plan = cqs->plan ?: calloc(1, sizeof(*cqs->plan));
	plan = cqs->plan;
	if (!plan)
		return cqs_fail(-ENOMEM, CQS_REASON_NO_MEMORY, NULL);
	if (!unit->planned) {
		plan->request_count = 0;
		plan->keys_in_doubt = false;
		unit->planned = true;
	}
	while (plan->request_count <= unit->count)
		plan->requests[plan->request_count++] = (struct request){};

	request = &plan->requests[unit->count];
	request->publish = publish;
	request->window = window ?: CQS_DEFAULT_UNIQUE_FOR;
	if (key)
		name_key(&request->key, &cqs_unit_end(unit)->name, publish, key, length);
	return 0;
}

void cqs_plan_free(struct cqs_plan *plan)
{
	if (!plan)
		return;
	cqs_topic_cache_clear(&plan->topics);
	free(plan->buffer.data);
	free(plan);
}

static int append(struct cqs *cqs, const struct cqs_op *op, unsigned int origin, bool guess)
{
	struct cqs_plan *plan = cqs->plan;

	if (plan->count == cqs->max_ops)
		return cqs_fail_because(
			-E2BIG, CQS_REASON_TOO_MANY,
			"a unit of work is limited to 512 operations, with one for each unique key, topic and subscriber",
			NULL);
	plan->ops[plan->count] = *op;
	plan->origins[plan->count] = origin;
	plan->guesses[plan->count++] = guess;
	return 0;
}

/* Whether the plan already acts on that resource: a unit may name each only once. */
static bool has_guess(const struct cqs_plan *plan, enum cqs_kind kind, const struct cqs_name *name)
{
	for (unsigned int i = 0; i < plan->count; i++)
		if (plan->guesses[i] && plan->ops[i].priority == kind &&
		    !memcmp(&plan->ops[i].name, name, sizeof(*name)))
			return true;
	return false;
}

/* Returns 1 if the key is in use, 0 if the unit takes it, or a negative errno. */
static int plan_key(struct cqs *cqs, unsigned int index)
{
	struct cqs_plan *plan = cqs->plan;
	const struct request *request = &plan->requests[index];
	struct cqs_op op = { .priority = CQS_KIND_UNIQUE_KEY, .name = request->key };
	const struct cqs_message *used = NULL;
	int err = 0;

	if (has_guess(plan, CQS_KIND_UNIQUE_KEY, &request->key))
		return 1;
	if (plan->keys_in_doubt)
		err = cqs_resource_fetch(cqs, CQS_KIND_UNIQUE_KEY, &request->key,
					 plan->browse_flags, &plan->buffer, &used);
	if (used) {
		/* The check also has the commit wait until the put that used the key is on disk. */
		op.code = CQS_OP_RESOURCE_CHECK;
		op.token = used->id;
	} else {
		op.code = CQS_OP_RESOURCE_SET;
		op.token = CQS_VERSION_NONE;
		op.flags = cqs->unit.ops[index].flags & CQS_OP_NO_LOG;
		op.lifetime = request->window;
	}
	return err ?: append(cqs, &op, index, true) ?: used != NULL;
}

static int plan_publish(struct cqs *cqs, unsigned int index)
{
	struct cqs_op put = cqs->unit.ops[index];
	struct cqs_plan *plan = cqs->plan;
	const struct cqs_topic *topic = cqs_topic_get(cqs, &plan->topics, &put.name,
						      plan->browse_flags);
	int err = 0;

	if (!topic)
		return -errno;
	if (!has_guess(plan, CQS_KIND_TOPIC, &topic->name)) {
		const struct cqs_op check = {
			.code = CQS_OP_RESOURCE_CHECK,
			.priority = CQS_KIND_TOPIC,
			.token = topic->version,
			.name = topic->name,
		};

		err = append(cqs, &check, index, true);
	}
	plan->outcomes[index] = (struct cqs_outcome){ plan->count, topic->count };
	for (unsigned int i = 0; !err && i < topic->count; i++) {
		put.name = topic->subscribers[i];
		err = append(cqs, &put, index, false);
	}
	return err;
}

static int plan_op(struct cqs *cqs, unsigned int index)
{
	static const struct request plain;
	struct cqs_plan *plan = cqs->plan;
	const struct request *request = index < plan->request_count ? &plan->requests[index] :
								      &plain;
	int used = request->key.text[0] ? plan_key(cqs, index) : 0;

	if (used) {
		plan->outcomes[index] = (struct cqs_outcome){ .dropped = true };
		return used < 0 ? used : 0;
	}
	if (request->publish)
		return plan_publish(cqs, index);
	plan->outcomes[index] = (struct cqs_outcome){ plan->count, 1 };
	return append(cqs, &cqs->unit.ops[index], index, false);
}

int cqs_plan_make(struct cqs *cqs, bool waits)
{
	if (cqs->unit.under_way && cqs->plan->complete)
		return 0;
	cqs->plan->complete = false;
	cqs_unit_unpack(cqs);
	/* The commit checks each version, and so waits for it to reach the disk. */
	cqs->plan->browse_flags = CQS_BROWSE_EARLY | (waits ? 0 : CQS_BROWSE_NOWAIT);
	/* The outcomes of the last commit are about to be overwritten. */
	if (cqs->last_planned)
		cqs->first_id = 0;
	cqs->plan->count = 0;
	cqs_topic_cache_trim(&cqs->plan->topics);
	cqs->plan->topics_in_doubt = cqs->plan->topics.count;
	for (unsigned int i = 0; i < cqs->unit.count; i++) {
		int err = plan_op(cqs, i);

		if (err) {
			cqs_last_failure()->index = (int)i;
			return err;
		}
	}
	cqs->plan->complete = true;
	return 0;
}

void cqs_plan_give(const struct cqs_plan *plan, struct cqs_call *call)
{
	call->ops = (uintptr_t)plan->ops;
	call->op_count = plan->count;
	call->op_size = sizeof(*plan->ops);
}

bool cqs_plan_outdated(struct cqs_plan *plan, const struct cqs_status *status)
{
	/* A unit is measured before its versions are checked, and subscribers may have left. */
	if (plan->topics_in_doubt &&
	    (status->reason == CQS_REASON_TOO_MANY || status->reason == CQS_REASON_UNIT_SIZE)) {
		cqs_topic_cache_clear(&plan->topics);
		return true;
	}
	if (!cqs_is_version_conflict(status->reason) || status->index >= plan->count ||
	    !plan->guesses[status->index])
		return false;
	if (plan->ops[status->index].priority == CQS_KIND_TOPIC)
		cqs_topic_cache_clear(&plan->topics);
	else
		plan->keys_in_doubt = true;
	return true;
}

int cqs_plan_fail(const struct cqs *cqs, int err, const struct cqs_status *status)
{
	const struct cqs_plan *plan = cqs->plan;
	struct cqs_status callers = *status;
	const struct cqs_op *op;

	if (status->index >= plan->count)
		return cqs_fail_status(err, status, NULL);
	callers.index = plan->origins[status->index];
	/* A subscriber's name tells more than the topic's, and a key's hash nothing. */
	op = plan->guesses[status->index] ? &cqs->unit.ops[callers.index] :
					    &plan->ops[status->index];
	return cqs_fail_status(err, &callers, &op->name);
}

const struct cqs_outcome *cqs_plan_outcome(const struct cqs *cqs, int index)
{
	if (!cqs->last_planned || !cqs->first_id || index < 0 || index >= CQS_MAX_UNIT_OPS)
		return NULL;
	return &cqs->plan->outcomes[index];
}
