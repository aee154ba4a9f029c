// SPDX-License-Identifier: GPL-2.0

#include "queue.h"
#include "queue_policy.h"
#include "resource.h"
#include "upkeep.h"
#include "watch.h"

/* A refresh can take a search for each byte of a name, so a step has fewer of them. */
#define CQS_REVIEW_STEP (CQS_STEP / 8)

void cqs_queue_policies_changed(struct cqs_structure *s, const struct cqs_name *name, int change)
{
	struct cqs_queue_policies *policies = &s->queue_policies;
	size_t last = strnlen(name->text, sizeof(name->text)) - 1;

	lockdep_assert_held(&s->lock);
	/* A new queue has generation 0, which must not come round again. */
	policies->generation = policies->generation + 1 ?: 1;
	policies->count += change;
	if (name->text[last] == '*')
		policies->prefixes[last] += change;
	list_splice_tail(&policies->withheld, &policies->to_review);
	INIT_LIST_HEAD(&policies->withheld);
	if (!list_empty(&policies->to_review))
		cqs_upkeep_schedule(s, 0);
	cqs_room_rearranged(s);
}

void cqs_queue_policies_upkeep(struct cqs_structure *s)
{
	struct cqs_queue_policies *policies = &s->queue_policies;
	unsigned int budget = CQS_REVIEW_STEP;
	struct cqs_queue *queue;

	while ((queue = list_first_entry_or_null(&policies->to_review, struct cqs_queue,
						 withheld_link))) {
		if (!budget--) {
			cqs_upkeep_schedule(s, 0);
			return;
		}
		list_move_tail(&queue->withheld_link, &policies->withheld);
		cqs_queue_policy(s, queue);
	}
}

bool cqs_queue_policy_valid(const struct cqs_entry *entry)
{
	const struct cqs_queue_policy *policy = (const struct cqs_queue_policy *)entry->data;

	return entry->size == sizeof(*policy) && policy->expired <= CQS_EXPIRED_COLD &&
	       policy->paused <= 1 && !memchr_inv(policy->reserved, 0, sizeof(policy->reserved));
}

/* Fills in what @merged leaves unset from the policy of that name, if there is one. */
static void cqs_queue_policy_inherit(struct cqs_structure *s, struct cqs_queue_policy *merged,
				     const struct cqs_name *name)
{
	const struct cqs_entry *entry = cqs_resource_find(s, CQS_KIND_POLICY, name);
	const struct cqs_queue_policy *policy;

	/* A replay takes any data. */
	if (!entry || entry->size != sizeof(*policy))
		return;
	policy = (const struct cqs_queue_policy *)entry->data;
	merged->lock_timeout = merged->lock_timeout ?: policy->lock_timeout;
	merged->backoff = merged->backoff ?: policy->backoff;
	merged->max_backoff = merged->max_backoff ?: policy->max_backoff;
	merged->max_depth = merged->max_depth ?: policy->max_depth;
	merged->delivery_limit = merged->delivery_limit ?: policy->delivery_limit;
	merged->max_locked = merged->max_locked ?: policy->max_locked;
	merged->expired = merged->expired ?: policy->expired;
	merged->paused |= policy->paused;
}

noinline void cqs_queue_policy_refresh(struct cqs_structure *s, struct cqs_queue *queue)
{
	const struct cqs_queue_policies *policies = &s->queue_policies;
	struct cqs_name name = queue->name;
	int length = strnlen(name.text, CQS_NAME_MAX - 1);

	lockdep_assert_held(&s->lock);
	queue->policy_generation = policies->generation;
	queue->policy = (struct cqs_queue_policy){};
	cqs_queue_policy_inherit(s, &queue->policy, &name);
	for (; policies->count && length >= 0; length--) {
		name.text[length] = '*';
		if (policies->prefixes[length])
			cqs_queue_policy_inherit(s, &queue->policy, &name);
		name.text[length] = '\0';
	}
	cqs_queue_policy_apply(s, queue);
}

noinline void cqs_queue_policy_apply(struct cqs_structure *s, struct cqs_queue *queue)
{
	u32 max_locked = le32_to_cpu(queue->policy.max_locked);
	bool withhold = queue->policy.paused ||
			(max_locked && queue->in_state[CQS_STATE_LOCKED] >= max_locked);

	if (withhold == cqs_queue_withheld(queue))
		return;
	if (withhold) {
		list_add_tail(&queue->withheld_link, &s->queue_policies.withheld);
		return;
	}
	list_del_init(&queue->withheld_link);
	if (!cqs_queue_readable(queue))
		return;
	/* Each reader that is woken wakes the next, for as long as there is something to read. */
	cqs_queue_wake_one(queue);
	if (queue->watch_count)
		cqs_watch_notify(s, queue);
	cqs_journal_room_made(s);
}

u64 cqs_queue_backoff(const struct cqs_queue_policy *policy, u32 deliveries)
{
	u64 longest = le64_to_cpu(policy->max_backoff) ?: CQS_DEFAULT_MAX_BACKOFF;
	u32 doublings = clamp_t(u32, deliveries, 1, 64) - 1;
	u64 backoff = le64_to_cpu(policy->backoff);

	if (backoff > longest >> doublings)
		return max(backoff, longest);
	return backoff << doublings;
}

noinline bool cqs_queue_too_deep(struct cqs_structure *s, struct cqs_queue *queue,
				 unsigned int more)
{
	u64 limit = le32_to_cpu(cqs_queue_policy(s, queue)->max_depth);
	const u64 *in_state = queue->in_state;
	u64 present = in_state[CQS_STATE_READY] + in_state[CQS_STATE_DELAYED] +
		      in_state[CQS_STATE_PENDING] + in_state[CQS_STATE_LOCKED];

	return limit &&
	       queue->usage.entries - in_state[CQS_STATE_COLD] + more > max(limit, present);
}
