// SPDX-License-Identifier: LGPL-2.1-or-later
#include "admin/relay.h"
#include "common/clock.h"
#include "common/text.h"
#include "tm/command/display.h"
#include "tm/command/state.h"
#include "tm/core/region.h"

#define DAY (86400 * NSEC_PER_SEC)
#define STAMP_SIZE sizeof("97295/142433")

static const char *stop_status(const struct transaction *transaction)
{
	if (transaction->stopped)
		return transaction->paused ? "STOP " : "PUR ";
	if (transaction_is_held_by_abend(transaction))
		return "USTOP ";
	return transaction->paused ? "PSTOP " : "";
}

/* For g_free(). @program may be NULL. */
static char *database_status(const struct program *program)
{
	g_autofree char *names = state_awaited_databases(program);

	return names ? g_strdup_printf("DB-STOPD=(%s) ", names) : g_strdup("");
}

static void display_transactions(struct command *command)
{
	g_autoptr(GPtrArray) list = NULL;
	bool count = command_wants_count(command);

	list = command_entries(command, transactions);
	command_show(command, "%s",
		     count ? "TRAN       GBLQCT" :
			     "TRAN     CLS    ENQCT   GBLQCT  SUSPEND PRTY  RC PSBNAME  STATUS");
	for (unsigned int i = 0; i < list->len; i++) {
		const struct transaction *t = list->pdata[i];
		const char *name = t->definition.name;
		g_autofree char *databases = database_status(t->program);
		char remote[32] = "";

		if (t->sysids.remote)
			sprintf(remote, "SYSID=(%u,%u)", t->sysids.remote, t->sysids.local);
		if (count) {
			command_show(command, "%-8s %8llu", name, state_queued(t));
			continue;
		}
		command_show(command, "%-8s %3u %8llu %8llu %8llu %4u %3u %-8s %s%s%s%s%s%s", name,
			     t->definition.class, (unsigned long long)t->enqueued, state_queued(t),
			     state_suspended(t), t->definition.priority, t->running,
			     t->definition.program, stop_status(t), t->suspended ? "SUSPEND " : "",
			     t->conflict ? "CONFLICT " : "", t->program ? "" : "DYN ", databases,
			     remote);
	}
}

static void display_programs(struct command *command)
{
	g_autoptr(GPtrArray) list = command_entries(command, programs);

	command_show(command, "PROGRAM  TYPE  RC STATUS");
	for (unsigned int i = 0; i < list->len; i++) {
		const struct program *program = list->pdata[i];
		g_autofree char *databases = database_status(program);

		command_show(command, "%-8s %-4s %3u %s%s", program->definition.name,
			     program->definition.fast_path ? "FP" : "TP", program->running,
			     program->stopped ? "STOP " : "", databases);
	}
}

static void display_active(struct command *command)
{
	command_show(command, "REGID TYPE     PID PROGRAM  TRAN     STATUS   CLASS");
	for (unsigned int i = 0; i < regions->len; i++) {
		g_autoptr(GString) classes = g_string_new("");
		const struct region *region = regions->pdata[i];
		const struct work *work = region->current ?: region->next;
		const struct program *program = region_shown_program(region);

		if (!region->classes.count && !region->fast_path)
			g_string_append(classes, " ALL");
		for (unsigned int j = 0; j < region->classes.count; j++)
			g_string_append_printf(classes, " %u", region->classes.classes[j]);
		command_show(command, "%5u %-4s %7d %-8s %-8s %-8s%s", region->number,
			     region->fast_path ? "FP" : "TP", region->process.child.pid,
			     program ? program->definition.name : "-",
			     work ? work->transaction->definition.name : "-", region_status(region),
			     classes->str);
	}
}

static void display_conversations(struct command *command)
{
	command_show(command, "LTERM    USER     TRAN     STATUS");
	sessions_for_each(session) {
		const struct identity *identity = &session->identity;
		char name[NAME_SIZE];

		if (!session->conversation.state)
			continue;
		conversation_transaction(&session->conversation, name);
		command_show(command, "%-8s %-8s %-8s %s", identity->lterms[0],
			     *identity->user ? identity->user : "-", name,
			     conversation_awaits_reply(&session->conversation) ? "SCHEDULED" :
										 "ACTIVE");
	}
}

/* ALL is what the deck defines, and what the group has entries for. */
static void list_terminal_names(struct command *command)
{
	command_wants_count(command);
	for (char **name = command->operands; !command_wants_all(command) && *name; name++)
		if (command_name(command, *name))
			command_add_name(command, *name);
	for (unsigned int i = 0; command_wants_all(command) && i < system_definition()->node_count;
	     i++) {
		const struct sysdef_node *node = &system_definition()->nodes[i];

		if (command->verb->argument == RESOURCE_NODE)
			command_add_name(command, node->name);
		if (command->verb->argument == RESOURCE_DESTINATION)
			for (unsigned int j = 0; j < node->lterm_count; j++)
				command_add_name(command, node->lterms[j]);
	}
}

static void show_entry(struct command *command, const struct entry *entry)
{
	const struct entry_status *status = &entry->status;
	struct cqs_queue_info info = {};
	char lterm[NAME_SIZE];
	bool conversation;

	name_from_field(lterm, status->lterm);
	conversation = *lterm && cqs_resource_get(blocking.msgq,
						  registry_conversation(lterm, status->srm).text);
	if (entry->type == RESOURCE_DESTINATION || *lterm)
		cqs_query(blocking.msgq,
			  name_of(QUEUE_LTERM,
				  entry->type == RESOURCE_DESTINATION ? entry->name : lterm)
				  .text,
			  &info);
	command_show(command, "%-8s %-8s %-6s %8llu %s%s%s", entry->name,
		     *entry->owner ? entry->owner : "-",
		     *lterm ? sysdef_srm_name(status->srm) : "-", info.ready + info.pending,
		     status->active ? "CON " : "", conversation ? "CONV " : "",
		     status->stopped ? "STOP" : "");
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(a, b);
}

static void display_terminals(struct command *command)
{
	enum name_type type = command->verb->argument;
	const char *last = "";

	if (command_wants_all(command)) {
		g_autoptr(GArray) entries = registry_list(type, NULL);

		for (unsigned int i = 0; i < entries->len; i++)
			command_add_name(command, g_array_index(entries, struct entry, i).name);
	}
	g_array_sort(command->queues, compare_names);
	command_show(command, "%-8s OWNER    SRM      GBLQCT STATUS", command->verb->keyword);
	for (unsigned int i = 0; i < command->queues->len; i++) {
		const char *name = g_array_index(command->queues, struct name, i).text;
		struct entry entry = registry_get(type, name);

		if (strcmp(name, last) != 0 && !entry.status.transaction)
			show_entry(command, &entry);
		last = name;
	}
}

static char *format_stamp(char stamp[STAMP_SIZE], uint64_t time)
{
	g_autoptr(GDateTime) local = g_date_time_new_from_unix_local(time / NSEC_PER_SEC);
	g_autofree char *text = g_date_time_format(local, "%y%j/%H%M%S");

	g_strlcpy(stamp, text, STAMP_SIZE);
	return stamp;
}

static void show_ages(struct command *command, struct cqs *cqs, const struct cqs_queue_info *queue)
{
	uint64_t before = clock_realtime() - command->number * DAY;
	char name[CQS_NAME_TEXT_SIZE], oldest[STAMP_SIZE], newest[STAMP_SIZE];
	struct cqs_browser *browser = cqs_browse(cqs, cqs_name_format(&queue->name, name),
						 CQS_BROWSE_NO_BODY);
	unsigned long long total = 0, aged = 0;
	const struct cqs_message *message;

	if (!browser)
		return;
	for (; cqs_browser_next(browser, &message) > 0; total++)
		aged += !command->number || message->put_time <= before;
	cqs_browser_free(browser);
	if (aged)
		command_show(command, "%-16s %10llu %9llu %s %s", escaped_field(queue->name.text),
			     total, aged, format_stamp(oldest, queue->oldest_time),
			     format_stamp(newest, queue->newest_time));
}

static bool is_of_kind(const char *kind, enum name_type type)
{
	if (word_is(kind, "TRANSACTION"))
		return type == QUEUE_TRANSACTION || type == QUEUE_SERIAL;
	if (word_is(kind, "BALG"))
		return type == (blocking.emhq == blocking.msgq ? QUEUE_PROGRAM : QUEUE_TRANSACTION);
	if (word_is(kind, "OTMA"))
		return type == QUEUE_OTMA;
	return type == (word_is(kind, "REMOTE") ? QUEUE_REMOTE : QUEUE_LTERM);
}

static void display_queue_counts(struct command *command)
{
	g_autofree struct cqs_queue_info *queues = NULL;
	const char *kind = command->operands[0];
	struct cqs *cqs = word_is(kind, "BALG") ? blocking.emhq : blocking.msgq;
	struct admin *admin;
	int count;

	if (!(word_is(kind, "TRANSACTION") || word_is(kind, "LTERM") || word_is(kind, "BALG") ||
	      word_is(kind, "OTMA") || word_is(kind, "REMOTE")) ||
	    !word_is(command->operands[1], "MSGAGE"))
		command_fail_usage(command);
	if (command->error ||
	    !command_number(command, command->operands[2], 0, 365, &command->number))
		return;
	count = admin_open_for(&admin, cqs);
	if (count < 0) {
		command_fail(command, "CANNOT LIST THE QUEUES: %s", g_strerror(-count));
		return;
	}
	count = admin_queues(admin, cqs_structure(cqs), &queues);
	if (count < 0)
		command_fail(command, "CANNOT LIST THE QUEUES: %s", admin_error(admin));
	admin_close(admin);
	command_show(command, "QUEUENAME        QCNT-TOTAL QCNT-AGED TSTMP-OLD    TSTMP-NEW");
	for (int i = 0; i < count; i++)
		if (is_of_kind(kind, queues[i].name.type))
			show_ages(command, cqs, &queues[i]);
}

static void display_local_queues(struct command *command)
{
	command_show(command, "*NO QUEUES*");
}

#define TERMINAL_VERB(keyword, type)                                             \
	{                                                                        \
		"DISPLAY", keyword, "NAME...|ALL", 1, MANY, list_terminal_names, \
			display_terminals, .argument = (type)                    \
	}

const struct verb display_verbs[] = {
	{ "DISPLAY", "TRANSACTION", "NAME...|ALL [QCNT]", 1, MANY, display_transactions },
	{ "DISPLAY", "PROGRAM", "NAME...|ALL", 1, MANY, display_programs },
	TERMINAL_VERB("LTERM", RESOURCE_DESTINATION),
	TERMINAL_VERB("NODE", RESOURCE_NODE),
	TERMINAL_VERB("USER", RESOURCE_USER),
	{ "DISPLAY", "ACTIVE", "[REGION]", 0, 1, display_active },
	{ "DISPLAY", "CONVERSATION", "", 0, 0, display_conversations },
	{ "DISPLAY", "QCNT", "TRAN|LTERM|BALG|OTMA|REMOTE MSGAGE DAYS", 3, 3,
	  .block = display_queue_counts },
	{ "DISPLAY", "Q", "", 0, 1, display_local_queues },
	{},
};
