// SPDX-License-Identifier: GPL-2.0-or-later
/* Verbs that set, list and clear policies. A pause is one field of a policy. */
#include "common/units.h"
#include "cqsctl/policy.h"
#include "cqsctl/session.h"
#include "cqsctl/table.h"

#define UNSET "none"
#define PATTERN_HELP "QUEUE can be a prefix and a star, such as 'mail.*'."

static struct {
	const char *delivery_limit, *lock_timeout, *backoff, *max_backoff;
	const char *max_depth, *max_locked, *expired;
} options;

/* These three return 0 for a value that is absent or unset. */

static uint32_t count_setting(const char *what, const char *text)
{
	return text && strcmp(text, UNSET) != 0 ? need_number(what, text, 0, UINT32_MAX) : 0;
}

static uint64_t duration_setting(const char *what, const char *text)
{
	return text && strcmp(text, UNSET) != 0 ? need_duration(what, text) : 0;
}

static uint8_t expired_setting(const char *text)
{
	if (!text || !strcmp(text, UNSET))
		return 0;
	for (size_t i = CQS_EXPIRED_DROP; i < ARRAY_SIZE(policy_expired_words); i++)
		if (!strcmp(text, policy_expired_words[i]))
			return i;
	die_usage("--expired must be drop, cold or " UNSET ", not '%s'", escaped(text));
}

static struct cqs *connect_for(const char *pattern)
{
	const char *star = strchr(pattern, '*');
	struct cqs *cqs;

	need_name(pattern);
	if (star && star[1])
		notice("a '*' stands for other characters only at the end of a name");
	cqs = session_connect(NULL);
	session_expect_wait(cqs);
	return cqs;
}

/* Returns whether anything changed. */
static bool change_policy(struct cqs *cqs, const char *pattern,
			  const struct cqs_policy_settings *settings, unsigned int fields)
{
	int result = cqs_policy_set(cqs, pattern, settings, fields);

	if (result < 0)
		die_cqs(result, "cannot change the policy for %s", escaped(pattern));
	return result;
}

static enum status run_policy_set(char **operands)
{
	const struct cqs_policy_settings settings = {
		.delivery_limit = count_setting("--delivery-limit", options.delivery_limit),
		.lock_timeout = duration_setting("--lock-timeout", options.lock_timeout),
		.backoff = duration_setting("--backoff", options.backoff),
		.max_backoff = duration_setting("--max-backoff", options.max_backoff),
		.max_depth = count_setting("--max-depth", options.max_depth),
		.max_locked = count_setting("--max-locked", options.max_locked),
		.expired = expired_setting(options.expired),
	};
	unsigned int fields = (options.delivery_limit ? CQS_POLICY_DELIVERY_LIMIT : 0) |
			      (options.lock_timeout ? CQS_POLICY_LOCK_TIMEOUT : 0) |
			      (options.backoff ? CQS_POLICY_BACKOFF : 0) |
			      (options.max_backoff ? CQS_POLICY_MAX_BACKOFF : 0) |
			      (options.max_depth ? CQS_POLICY_MAX_DEPTH : 0) |
			      (options.max_locked ? CQS_POLICY_MAX_LOCKED : 0) |
			      (options.expired ? CQS_POLICY_EXPIRED : 0);
	struct cqs *cqs __cleanup(cqs_cleanup) = NULL;

	if (!fields)
		die_usage("policy set needs something to set");
	cqs = connect_for(operands[0]);
	change_policy(cqs, operands[0], &settings, fields);
	return STATUS_OK;
}

static const struct verb_option policy_set_options[] = {
	OPTION_TEXT("delivery-limit", "N", &options.delivery_limit, "tries before the cold queue"),
	OPTION_TEXT("lock-timeout", "TIME", &options.lock_timeout,
		    "the longest that a lock lasts unless it is renewed"),
	OPTION_TEXT("backoff", "TIME", &options.backoff, "delay after a failure, doubling"),
	OPTION_TEXT("max-backoff", "TIME", &options.max_backoff, "where the doubling ends (1h)"),
	OPTION_TEXT("max-depth", "N", &options.max_depth, "with this many, puts fail or wait"),
	OPTION_TEXT("max-locked", "N", &options.max_locked, "the most that are worked on at once"),
	OPTION_TEXT("expired", "drop|cold", &options.expired, "what becomes of an expired message"),
	{},
};

DEFINE_VERB(policy_set) = {
	.name = "policy set",
	.operands = "QUEUE",
	.summary = "set rules that bind all of a queue's readers and producers",
	.details = PATTERN_HELP "\nWhat is not given stays as it is. The value '" UNSET
				"' unsets one.",
	.group = GROUP_POLICIES,
	.min_operands = 1,
	.max_operands = 1,
	.options = policy_set_options,
	.run = run_policy_set,
};

static const struct column policy_columns[] = {
	{ "QUEUE", "queue" },
	{ "PAUSED", "paused", CELL_FLAG },
	{ "DELIVERY-LIMIT", "delivery_limit", CELL_NUMBER },
	{ "LOCK-TIMEOUT", "lock_timeout_seconds", CELL_NUMBER },
	{ "BACKOFF", "backoff_seconds", CELL_NUMBER },
	{ "MAX-BACKOFF", "max_backoff_seconds", CELL_NUMBER },
	{ "MAX-DEPTH", "max_depth", CELL_NUMBER },
	{ "MAX-LOCKED", "max_locked", CELL_NUMBER },
	{ "EXPIRED", "expired" },
	{},
};

static enum status run_policy_list(char **operands)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	struct table *table = table_new(policy_columns);
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_kind(cqs, CQS_KIND_POLICY, CQS_BROWSE_EARLY);
	const struct cqs_message *resource;

	while ((resource = session_browse(browser))) {
		struct cqs_policy_settings settings;

		cqs_policy_decode(resource, &settings);
		table_take(table, policy_row(&resource->name, &settings));
	}
	table_finish(table, "there are no policies");
	return STATUS_OK;
}

DEFINE_VERB(policy_list) = {
	.name = "policy list",
	.summary = "list the policies, as they were set",
	.group = GROUP_POLICIES,
	.options = OPTIONS(OPTION_JSON),
	.run = run_policy_list,
};

static enum status run_policy_show(char **operands)
{
	struct cqs_name name = need_name(operands[0]);
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	struct cqs_policy_settings settings = policy_in_force(cqs, operands[0]);
	struct json_object *row __autojson = policy_row(&name, &settings);
	struct table *table;

	if (common_options.json) {
		json_print(row);
		return STATUS_OK;
	}
	table = table_new(policy_columns);
	table_add(table, row);
	table_finish(table, NULL);
	return STATUS_OK;
}

DEFINE_VERB(policy_show) = {
	.name = "policy show",
	.operands = "QUEUE",
	.summary = "show what binds a queue, from its own policy and its prefixes'",
	.group = GROUP_POLICIES,
	.min_operands = 1,
	.max_operands = 1,
	.options = OPTIONS(OPTION_JSON),
	.run = run_policy_show,
};

/* Names each pause that is left over or under @pattern. Returns whether there are any. */
static bool report_other_pauses(struct cqs *cqs, const char *pattern)
{
	struct cqs_name name = need_name(pattern);
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_kind(cqs, CQS_KIND_POLICY, 0);
	const struct cqs_message *resource;
	bool found = false;

	while ((resource = session_browse(browser))) {
		struct cqs_policy_settings settings;
		char other[CQS_NAME_TEXT_SIZE];

		cqs_policy_decode(resource, &settings);
		cqs_name_format(&resource->name, other);
		if (!settings.paused)
			continue;
		if (policy_covers(&resource->name, &name))
			notice("%s is still paused, by the policy for '%s': resume that too",
			       escaped(pattern), escaped(other));
		else if (policy_covers(&name, &resource->name))
			notice("%s is still paused, by its own policy", escaped(other));
		else
			continue;
		found = true;
	}
	return found;
}

static enum status run_policy_clear(char **operands)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = connect_for(operands[0]);
	struct cqs_policy_settings old;
	int err = cqs_policy_get(cqs, operands[0], &old);

	if (err)
		die_cqs(err, "cannot look at the policy for %s", escaped(operands[0]));
	if (!change_policy(cqs, operands[0], NULL, CQS_POLICY_ALL))
		notice("there was no policy for exactly '%s'", escaped(operands[0]));
	else if (old.paused && !report_other_pauses(cqs, operands[0]))
		notice("%s was paused, and is now resumed", escaped(operands[0]));
	return STATUS_OK;
}

DEFINE_VERB(policy_clear) = {
	.name = "policy clear",
	.operands = "QUEUE",
	.summary = "remove the policy for a queue or prefix, and any pause with it",
	.group = GROUP_POLICIES,
	.min_operands = 1,
	.max_operands = 1,
	.run = run_policy_clear,
};

static enum status run_pause(char **operands)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = connect_for(operands[0]);

	change_policy(cqs, operands[0], &(struct cqs_policy_settings){ .paused = true },
		      CQS_POLICY_PAUSED);
	return STATUS_OK;
}

DEFINE_VERB(pause) = {
	.name = "pause",
	.operands = "QUEUE",
	.summary = "keep a queue's messages from readers",
	.details = "Puts go on, and what is locked can be finished.\n" PATTERN_HELP,
	.group = GROUP_POLICIES,
	.min_operands = 1,
	.max_operands = 1,
	.run = run_pause,
};

static enum status run_resume(char **operands)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = connect_for(operands[0]);
	bool changed = change_policy(cqs, operands[0], NULL, CQS_POLICY_PAUSED);

	if (!report_other_pauses(cqs, operands[0]) && !changed)
		notice("%s was not paused", escaped(operands[0]));
	return STATUS_OK;
}

DEFINE_VERB(resume) = {
	.name = "resume",
	.operands = "QUEUE",
	.summary = "end the pause of a queue or prefix",
	.details = "It says so if another policy still pauses the queue.",
	.group = GROUP_POLICIES,
	.min_operands = 1,
	.max_operands = 1,
	.run = run_resume,
};
