// SPDX-License-Identifier: GPL-2.0-or-later
/* Verbs for what failed clients leave behind: locks, names and cold messages. */
#include "cqsctl/message.h"
#include "cqsctl/session.h"
#include "lib/recover.h"

static struct {
	bool all, force, body;
	const char *queue, *to;
} options;

#define OPTION_QUEUE OPTION_TEXT("queue", "QUEUE", &options.queue, "only those of this queue")
#define OPTION_ALL OPTION_FLAG("all", &options.all, "every one, in place of ids")

/* Ids are collected before anything is done, so that a message that comes back is left alone. */
struct selection {
	uint64_t *ids;
	size_t count, room;
};

static void selection_cleanup(struct selection *selection)
{
	free(selection->ids);
}

static void select_id(struct selection *selection, uint64_t id)
{
	if (selection->count == selection->room) {
		selection->room = 2 * selection->room + 16;
		selection->ids =
			need_memory(reallocarray(selection->ids, selection->room, sizeof(id)));
	}
	selection->ids[selection->count++] = id;
}

static void select_operands(struct selection *selection, char **operands)
{
	for (; *operands; operands++)
		select_id(selection, need_number("an id", *operands, 1, UINT64_MAX));
}

static void need_logged(struct cqs *cqs, uint64_t position)
{
	int err;

	do
		err = cqs_sync(cqs, position, CQS_FOREVER);
	while (err == -EINTR);
	if (err)
		die_cqs(err, "cannot tell whether the change is on disk");
}

/*
 * A message that has gone does not stop the others from being dealt with. The log is waited for
 * once, before any count is given.
 */
static enum status apply(struct cqs *cqs, const struct selection *selection,
			 enum cqs_recover_action action, const char *did, const char *state)
{
	uint64_t position = 0;
	size_t done = 0;

	session_expect_wait(cqs);
	for (size_t i = 0; i < selection->count; i++) {
		uint64_t id = selection->ids[i];
		int err = cqs_recover_nowait(cqs, action, id, options.to, &position);

		if (!err) {
			done++;
		} else if (cqs_error_reason() == CQS_REASON_NO_MESSAGE) {
			notice("there is no %s message %" PRIu64, state, id);
		} else {
			/* Only a wait that fails replaces the reason, and that ends the program. */
			need_logged(cqs, position);
			die_cqs(err, "%s %zu, then failed at message %" PRIu64, did, done, id);
		}
	}
	need_logged(cqs, position);
	table_print_count(did, done);
	return done == selection->count ? STATUS_OK : STATUS_NOTHING;
}

static enum status run_unlock(char **operands)
{
	struct selection selection __cleanup(selection_cleanup) = { 0 };
	struct cqs *cqs __cleanup(cqs_cleanup) = NULL;

	select_operands(&selection, operands);
	if (!options.force && !common_options.yes)
		die_usage(
			"the holder may still be working on it, and the work may be done twice; give --force to go ahead");
	cqs = session_connect(NULL);
	return apply(cqs, &selection, CQS_RECOVER_UNLOCK, "unlocked", "locked");
}

static const struct verb_option unlock_options[] = {
	OPTION_FLAG("force", &options.force, "needed, since the holder may be alive"),
	OPTION_YES,
	OPTION_JSON,
	{},
};

DEFINE_VERB(unlock) = {
	.name = "unlock",
	.operands = "--force ID...",
	.summary = "take locked messages from their holders",
	.details = "'cqsctl locks' gives the ids. The holder can then no longer commit them.",
	.group = GROUP_RECOVERY,
	.min_operands = 1,
	.max_operands = ANY_OPERANDS,
	.options = unlock_options,
	.run = run_unlock,
};

static enum status run_forget(char **operands)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = session_connect(NULL);
	int err;

	if (!*operands[0])
		die_usage("the client's name is empty");
	confirm("forget client %s and its commit number, and send what it holds to the cold queue",
		escaped(operands[0]));
	session_expect_wait(cqs);
	err = cqs_forget(cqs, operands[0]);
	if (err)
		die_cqs(err, "cannot forget %s", escaped(operands[0]));
	return STATUS_OK;
}

DEFINE_VERB(forget) = {
	.name = "forget",
	.operands = "CLIENT",
	.summary = "free the name of a client that is not coming back",
	.details = "The messages that it holds go to the cold queue.",
	.group = GROUP_RECOVERY,
	.min_operands = 1,
	.max_operands = 1,
	.options = OPTIONS(OPTION_YES),
	.run = run_forget,
};

/* The next cold message that --queue allows. */
static const struct cqs_message *next_cold(struct cqs_browser *browser)
{
	const struct cqs_message *message;
	struct cqs_name queue;

	if (options.queue)
		queue = need_name(options.queue);
	do
		message = session_browse(browser);
	while (message && options.queue && memcmp(&message->name, &queue, sizeof(queue)) != 0);
	return message;
}

static enum status run_cold_list(char **operands)
{
	static const struct column columns[] = {
		{ "ID", "id" },
		{ "QUEUE", "queue" },
		{ "REASON", "cold_reason" },
		{ "DELIVERIES", "deliveries", CELL_NUMBER },
		{ "AGE", "age_seconds", CELL_SECONDS },
		{ "SIZE", "size", CELL_SIZE },
		{ "FAILED", "last_error_time", .optional = true },
		{ "WORKER", "last_error_worker", CELL_EXCERPT, .optional = true },
		{ "ERROR", "last_error", CELL_EXCERPT, .optional = true },
		{ "BODY", "body", CELL_EXCERPT },
		{},
	};
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	struct table *table = table_new(columns);
	struct cqs_browser *browser __cleanup(browser_cleanup) = cqs_browse_cold(cqs, 0);
	const struct cqs_message *message;

	while ((message = next_cold(browser))) {
		struct json_object *row = message_json(message);

		message_add_history(row, cqs, message->id, message->state);
		table_take(table, row);
	}
	table_finish(table, "there are no cold messages");
	return STATUS_OK;
}

DEFINE_VERB(cold_list) = {
	.name = "cold list",
	.summary = "list the messages that were set aside, and why",
	.group = GROUP_RECOVERY,
	.options = OPTIONS(OPTION_QUEUE, OPTION_JSON),
	.run = run_cold_list,
};

static enum status run_cold_show(char **operands)
{
	uint64_t id = need_number("an id", operands[0], 1, UINT64_MAX);
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	const struct cqs_message *message = cqs_cold_get(cqs, id);

	if (!message)
		die_cqs(-errno, "cannot show cold message %" PRIu64, id);
	if (options.body)
		fwrite(cqs_body(message), 1, message->size, stdout);
	else
		message_print(cqs, message);
	return STATUS_OK;
}

static const struct verb_option cold_show_options[] = {
	OPTION_FLAG("body", &options.body, "write only its body, whole and as it is"),
	OPTION_JSON,
	{},
};

DEFINE_VERB(cold_show) = {
	.name = "cold show",
	.operands = "ID",
	.summary = "show one cold message",
	.group = GROUP_RECOVERY,
	.min_operands = 1,
	.max_operands = 1,
	.options = cold_show_options,
	.run = run_cold_show,
};

static struct cqs *select_cold(struct selection *selection, char **operands)
{
	struct cqs_browser *browser __cleanup(browser_cleanup) = NULL;
	const struct cqs_message *message;
	struct cqs *cqs;

	if (!*operands == !(options.all || options.queue))
		die_usage("give either ids, or --all or --queue");
	select_operands(selection, operands);
	cqs = session_connect(NULL);
	if (*operands)
		return cqs;
	browser = cqs_browse_cold(cqs, CQS_BROWSE_NO_BODY);
	while ((message = next_cold(browser)))
		select_id(selection, message->id);
	return cqs;
}

static enum status run_cold_requeue(char **operands)
{
	struct selection selection __cleanup(selection_cleanup) = { 0 };
	struct cqs *cqs __cleanup(cqs_cleanup) = NULL;

	if (options.to)
		need_name(options.to);
	cqs = select_cold(&selection, operands);
	return apply(cqs, &selection, CQS_RECOVER_REQUEUE, "requeued", "cold");
}

static const struct verb_option cold_requeue_options[] = {
	OPTION_ALL,  OPTION_QUEUE, OPTION_TEXT("to", "QUEUE", &options.to, "to this queue instead"),
	OPTION_JSON, {},
};

DEFINE_VERB(cold_requeue) = {
	.name = "cold requeue",
	.operands = "[ID...]",
	.summary = "return cold messages to the ends of their queues",
	.group = GROUP_RECOVERY,
	.max_operands = ANY_OPERANDS,
	.options = cold_requeue_options,
	.run = run_cold_requeue,
};

static enum status run_cold_delete(char **operands)
{
	struct selection selection __cleanup(selection_cleanup) = { 0 };
	struct cqs *cqs __cleanup(cqs_cleanup) = select_cold(&selection, operands);

	confirm("delete %zu cold message%s", selection.count, plural(selection.count));
	return apply(cqs, &selection, CQS_RECOVER_DELETE, "deleted", "cold");
}

static const struct verb_option cold_delete_options[] = {
	OPTION_ALL, OPTION_QUEUE, OPTION_YES, OPTION_JSON, {},
};

DEFINE_VERB(cold_delete) = {
	.name = "cold delete",
	.operands = "[ID...]",
	.summary = "delete cold messages",
	.group = GROUP_RECOVERY,
	.max_operands = ANY_OPERANDS,
	.options = cold_delete_options,
	.run = run_cold_delete,
};
