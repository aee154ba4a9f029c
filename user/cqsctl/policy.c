// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/policy.h"

#include "common/units.h"
#include "cqsctl/session.h"

/* The rank of a queue's own policy. That of a prefix is its length. */
#define OWN_RANK CQS_NAME_MAX

const char *const policy_expired_words[] = {
	[CQS_EXPIRED_DROP] = "drop",
	[CQS_EXPIRED_COLD] = "cold",
};

/* Higher for a closer match; negative if it does not apply. */
static int rank(const struct cqs_name *pattern, const struct cqs_name *name)
{
	size_t length = strnlen(pattern->text, CQS_NAME_MAX);

	if (!memcmp(pattern, name, sizeof(*name)))
		return OWN_RANK;
	if (pattern->type != name->type || !length || pattern->text[length - 1] != '*' ||
	    memcmp(pattern->text, name->text, length - 1) != 0)
		return -1;
	return (int)length - 1;
}

bool policy_covers(const struct cqs_name *pattern, const struct cqs_name *name)
{
	return rank(pattern, name) >= 0;
}

static void inherit(struct cqs_policy_settings *merged, const struct cqs_policy_settings *from)
{
	merged->lock_timeout = merged->lock_timeout ?: from->lock_timeout;
	merged->backoff = merged->backoff ?: from->backoff;
	merged->max_backoff = merged->max_backoff ?: from->max_backoff;
	merged->max_depth = merged->max_depth ?: from->max_depth;
	merged->delivery_limit = merged->delivery_limit ?: from->delivery_limit;
	merged->max_locked = merged->max_locked ?: from->max_locked;
	merged->expired = merged->expired ?: from->expired;
	merged->paused |= from->paused;
}

struct cqs_policy_settings policy_in_force(struct cqs *cqs, const char *queue)
{
	struct cqs_policy_settings by_rank[OWN_RANK + 1] = {}, merged = {};
	struct cqs_name name = need_name(queue);
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_kind(cqs, CQS_KIND_POLICY, CQS_BROWSE_EARLY);
	const struct cqs_message *resource;
	int found;

	/* A module of release 1.0 has no policies. */
	if (!browser && errno == EOPNOTSUPP)
		return merged;
	if (!browser)
		die_cqs(-errno, "cannot look at the policies");
	/* A worker that has been asked to stop still has its message to finish. */
	while ((found = cqs_browser_next(browser, &resource))) {
		if (found < 0 && found != -EINTR)
			die_cqs(found, "cannot look at the policies");
		if (found > 0 && policy_covers(&resource->name, &name))
			cqs_policy_decode(resource, &by_rank[rank(&resource->name, &name)]);
	}
	for (int i = OWN_RANK; i >= 0; i--)
		inherit(&merged, &by_rank[i]);
	return merged;
}

/* Seconds for a script, and units for a person. */
static void add_duration(struct json_object *row, const char *key, uint64_t duration)
{
	if (!duration)
		json_add(row, key, NULL);
	else if (common_options.json)
		json_real(row, key, (double)duration / CQS_SECOND);
	else
		json_text(row, key, duration == CQS_FOREVER ? "forever" : duration_text(duration));
}

struct json_object *policy_row(const struct cqs_name *name,
			       const struct cqs_policy_settings *settings)
{
	struct json_object *row = json_new();

	json_name(row, "queue", name);
	json_flag(row, "paused", settings->paused);
	json_optional(row, "delivery_limit", settings->delivery_limit);
	add_duration(row, "lock_timeout_seconds", settings->lock_timeout);
	add_duration(row, "backoff_seconds", settings->backoff);
	add_duration(row, "max_backoff_seconds", settings->max_backoff);
	json_optional(row, "max_depth", settings->max_depth);
	json_optional(row, "max_locked", settings->max_locked);
	json_text(row, "expired",
		  settings->expired < ARRAY_SIZE(policy_expired_words) ?
			  policy_expired_words[settings->expired] :
			  NULL);
	return row;
}
