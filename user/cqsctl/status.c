// SPDX-License-Identifier: GPL-2.0
/* Verbs that list what a structure has. */
#include "cqsctl/status.h"

#include "common/clock.h"
#include "common/units.h"
#include "cqsctl/model.h"
#include "cqsctl/session.h"

#define STATUS_ROWS 20

static bool check;

static const struct column queue_columns[] = {
	{ "QUEUE", "name" },
	{ "READY", "ready", CELL_NUMBER },
	{ "DELAYED", "delayed", CELL_NUMBER },
	{ "PENDING", "pending", CELL_NUMBER },
	{ "LOCKED", "locked", CELL_NUMBER },
	{ "COLD", "cold", CELL_NUMBER },
	{ "OLDEST", "oldest_age_seconds", CELL_SECONDS },
	{ "WAITERS", "waiters", CELL_NUMBER },
	{ "WATCHERS", "watchers", CELL_NUMBER },
	{ "OVERFLOW", "overflow", CELL_FLAG },
	{},
};

static const struct column lock_columns[] = {
	{ "ID", "id" },
	{ "QUEUE", "queue" },
	{ "CLIENT", "owner.name" },
	{ "PID", "owner.pid", CELL_NUMBER },
	{ "USER", "owner.user" },
	{ "CONNECTED", "owner.connected", CELL_FLAG },
	{ "AGE", "age_seconds", CELL_SECONDS },
	{ "DELIVERIES", "deliveries", CELL_NUMBER },
	{},
};

static const struct column client_columns[] = {
	{ "CLIENT", "name" },
	{ "PID", "pid", CELL_NUMBER },
	{ "USER", "user" },
	{ "CONNECTED", "connected", CELL_FLAG },
	{ "SINCE", "since_seconds", CELL_SECONDS },
	{ "AT-DEATH", "at_death" },
	{ "HELD", "held", CELL_NUMBER },
	{ "WATCHES", "registrations", CELL_NUMBER },
	{ "LAST-COMMIT", "last_commit", CELL_NUMBER },
	{},
};

static const struct column user_columns[] = {
	{ "USER", "user" },
	{ "BYTES", "bytes", CELL_SIZE },
	{ "LIMIT", "max_bytes", CELL_SIZE },
	{ "CONNECTIONS", "connections", CELL_NUMBER },
	{ "LIMIT", "max_connections", CELL_NUMBER },
	{ "REGISTRATIONS", "registrations", CELL_NUMBER },
	{ "LIMIT", "max_registrations", CELL_NUMBER },
	{},
};

static const struct column structure_columns[] = {
	{ "STRUCTURE", "name" },
	{ "TYPE", "type" },
	{ "CONDITION", "condition" },
	{ "ACTIVE-ON", "sysplex.active" },
	{ "RECOVERABLE", "recoverable", CELL_FLAG },
	{ "SIZE", "primary.size_bytes", CELL_SIZE },
	{ "MAX", "max_size_bytes", CELL_SIZE },
	{ "USE%", "primary.used_percent", CELL_NUMBER },
	{ "OVERFLOW", "overflow.size_bytes", CELL_SIZE },
	{ "QUEUES", "queue_count", CELL_NUMBER },
	{ "CONNECTIONS", "connections", CELL_NUMBER },
	{},
};

static struct json_object *fetch(model_list *list, const char *structure)
{
	struct json_object *rows = json_new_array();

	need_admin(list(session_admin(), structure, rows), "cannot look at %s", structure);
	return rows;
}

static enum status show(model_list *list, const struct column *columns, const char *if_empty)
{
	struct json_object *rows __autojson = fetch(list, session_structure()->name);

	table_print(columns, rows, SIZE_MAX, if_empty);
	return STATUS_OK;
}

static enum status run_queues(char **operands)
{
	return show(model_queues, queue_columns, "there are no queues");
}

DEFINE_VERB(queues) = {
	.name = "queues",
	.summary = "list the queues",
	.details = "A queue exists while it has messages, waiters or watchers.",
	.group = GROUP_MONITORING,
	.options = OPTIONS(OPTION_JSON),
	.run = run_queues,
};

static enum status run_locks(char **operands)
{
	return show(model_locks, lock_columns, "no message is locked");
}

DEFINE_VERB(locks) = {
	.name = "locks",
	.summary = "list the locked messages, with their owners and ages",
	.group = GROUP_RECOVERY,
	.options = OPTIONS(OPTION_JSON),
	.run = run_locks,
};

static enum status run_clients(char **operands)
{
	return show(model_clients, client_columns, "there are no clients");
}

DEFINE_VERB(clients) = {
	.name = "clients",
	.summary = "list the connections, and the names that are remembered",
	.group = GROUP_RECOVERY,
	.options = OPTIONS(OPTION_JSON),
	.run = run_clients,
};

static enum status run_users(char **operands)
{
	return show(model_users, user_columns, "no user has anything in the structure");
}

DEFINE_VERB(users) = {
	.name = "users",
	.summary = "show what each user has, against their limits",
	.group = GROUP_MONITORING,
	.options = OPTIONS(OPTION_JSON),
	.run = run_users,
};

static enum status run_overflow(char **operands)
{
	struct json_object *rows __autojson = fetch(model_queues, session_structure()->name);
	struct table *table = table_new(queue_columns);

	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		struct json_object *row = json_object_array_get_idx(rows, i);

		if (json_object_get_boolean(json_find(row, "overflow")))
			table_add(table, row);
	}
	table_finish(table, "no queue is in overflow");
	return STATUS_OK;
}

DEFINE_VERB(overflow) = {
	.name = "overflow",
	.summary = "list the queues that are in overflow",
	.group = GROUP_MONITORING,
	.options = OPTIONS(OPTION_JSON),
	.run = run_overflow,
};

static enum status run_structures(char **operands)
{
	struct admin_structure *list __autofree = NULL;
	int count = need_admin(admin_structures(session_admin(), &list),
			       "cannot list the structures");
	struct table *table = table_new(structure_columns);

	for (int i = 0; i < count; i++)
		table_take(table, model_structure(&list[i]));
	table_finish(table, "no structure that you may read is defined; is cqsd running?");
	return STATUS_OK;
}

DEFINE_VERB(structures) = {
	.name = "structures",
	.summary = "list the structures",
	.group = GROUP_STRUCTURES,
	.options = OPTIONS(OPTION_JSON),
	.run = run_structures,
};

static bool elsewhere(const struct admin_structure *structure)
{
	return structure->statistics.phase == CQS_PHASE_DEPOSED ||
	       (structure->health.flags & CQS_HEALTH_STANDBY);
}

static void print_daemon(const struct admin_structure *structure)
{
	const struct cqs_statistics *statistics = &structure->statistics;
	const struct cqs_health *health = &structure->health;

	printf(STATUS_LABEL, "Daemon");
	if (!statistics->attached && statistics->phase == CQS_PHASE_DEPOSED) {
		printf("not running, and its lease has run out: " START_DAEMON "\n");
		return;
	}
	if (!statistics->attached) {
		printf("not running, so recoverable commits wait: " START_DAEMON "\n");
		return;
	}
	printf("running as %s", escaped_field(health->id));
	if (statistics->daemon_pid)
		printf(", pid %u", statistics->daemon_pid);
	if (statistics->daemons > 1)
		printf(", with %u on standby", statistics->daemons - 1);
	if (!elsewhere(structure) && statistics->phase != CQS_PHASE_ACTIVE)
		printf("; recovery is %u%% done", health->progress);
	putchar('\n');
	if (health->flags & (CQS_HEALTH_DISK_FULL | CQS_HEALTH_LOG_FAILING |
			     CQS_HEALTH_CHECKPOINT_FAILED) ||
	    (elsewhere(structure) && health->problem[0]))
		printf(STATUS_LABEL "%s\n", "Problem", escaped_field(health->problem));
}

static void print_sysplex(const struct admin_structure *structure)
{
	const struct cqs_sysplex *sysplex = &structure->health.sysplex;

	if (!sysplex->system[0])
		return;
	printf(STATUS_LABEL "this is %s; ", "Sysplex", escaped_field(sysplex->system));
	if (!structure->statistics.attached) {
		printf("without cqsd it has no news of the others\n");
		return;
	}
	if (sysplex->active[0])
		printf("%s is %s, in epoch %llu", escaped_field(sysplex->active),
		       sysplex->flags & CQS_SYSPLEX_SERVING ? "active" : "taking over",
		       sysplex->epoch);
	else
		printf("no system is known to be active");
	if (sysplex->standby_count)
		printf("; %u on standby: %s\n", sysplex->standby_count,
		       escaped_field(sysplex->standbys));
	else
		printf("; none on standby\n");
}

static void print_log(const struct admin_structure *structure)
{
	const struct cqs_statistics *statistics = &structure->statistics;
	const struct cqs_health *health = &structure->health;
	uint64_t lag = statistics->applied - statistics->durable, now = clock_realtime();

	printf(STATUS_LABEL "%s on disk; lag %" PRIu64 " record%s (%s)\n", "Log",
	       size_text(health->log_bytes), lag, plural(lag),
	       size_text(statistics->journal_bytes));
	printf(STATUS_LABEL, "Checkpoint");
	if (health->checkpoint_time)
		printf("number %llu, %s, %s ago", health->checkpoints,
		       size_text(health->srds_bytes),
		       duration_text(now - min_t(uint64_t, now, health->checkpoint_time)));
	else
		printf("none yet");
	printf("%s%s\n", health->flags & CQS_HEALTH_CHECKPOINTING ? "; one is being taken" : "",
	       health->flags & CQS_HEALTH_SHUTDOWN_CHECKPOINT ? "; one is due at shutdown" : "");
}

static void print_pool(const char *label, const struct cqs_pool_info *pool)
{
	printf(STATUS_LABEL "%s of %s (%llu%%)", label, size_text(pool->used),
	       size_text(pool->size), pool->size ? 100 * pool->used / pool->size : 0);
}

void status_print_summary(const struct admin_structure *structure)
{
	const struct cqs_definition *definition = &structure->definition;
	const struct cqs_statistics *statistics = &structure->statistics;

	printf(STATUS_LABEL "%s: %s%s\n", "Structure", escaped(structure->name),
	       model_condition(structure),
	       definition->flags & CQS_DEFINE_NO_LOG ? " (not recoverable)" : "");
	print_daemon(structure);
	print_sysplex(structure);
	if (elsewhere(structure))
		return;
	print_log(structure);
	print_pool("Space", &statistics->primary);
	if (definition->max_size > statistics->primary.size)
		printf("; can grow to %s", size_text(definition->max_size));
	printf("; threshold %u%%\n", definition->threshold);
	if (definition->overflow_size) {
		print_pool("Overflow", &statistics->overflow);
		printf("; %u queue%s\n", statistics->overflow_queues,
		       plural(statistics->overflow_queues));
	} else if (statistics->overflow_queues) {
		printf(STATUS_LABEL "no structure, so puts are refused to %u queue%s\n", "Overflow",
		       statistics->overflow_queues, plural(statistics->overflow_queues));
	}
	printf(STATUS_LABEL "%llu ready, %llu delayed, %llu pending, %llu locked, %llu cold\n",
	       "Messages", statistics->ready, statistics->delayed, statistics->pending,
	       statistics->locked, statistics->cold);
	if (statistics->resources)
		printf(STATUS_LABEL "%llu\n", "Resources", statistics->resources);
	printf(STATUS_LABEL "%u connected, %llu waiting, %llu watching\n", "Clients",
	       statistics->connections, statistics->waiters, statistics->watchers);
}

static void print_section(const struct column *columns, struct json_object *rows, const char *order,
			  const char *verb)
{
	size_t count = json_object_array_length(rows);

	if (!count)
		return;
	putchar('\n');
	json_sort(rows, order);
	table_print(columns, rows, STATUS_ROWS, NULL);
	if (count > STATUS_ROWS)
		printf("and %zu more: see 'cqsctl %s'\n", count - STATUS_ROWS, verb);
}

static enum status run_status(char **operands)
{
	const struct admin_structure *structure = session_structure();
	struct json_object *all __autojson = model_structure(structure);
	struct json_object *queue_rows = json_add(all, "queues",
						  fetch(model_queues, structure->name));
	struct json_object *lock_rows = json_add(all, "locks", fetch(model_locks, structure->name));

	if (common_options.json) {
		json_print(all);
	} else {
		status_print_summary(structure);
		print_section(queue_columns, queue_rows, "depth", "queues");
		print_section(lock_columns, lock_rows, "age_seconds", "locks");
	}
	if (!check || !strcmp(model_condition(structure), "ok"))
		return STATUS_OK;
	if (!strcmp(model_condition(structure), "standby") && !structure->health.problem[0] &&
	    (structure->health.sysplex.flags & CQS_SYSPLEX_SERVING))
		return STATUS_OK;
	if (!structure->statistics.attached || structure->statistics.phase != CQS_PHASE_ACTIVE)
		return STATUS_UNAVAILABLE;
	return STATUS_DAMAGED;
}

static const struct verb_option status_options[] = {
	OPTION_FLAG("check", &check, "fail unless it is ok, or served by another system"),
	OPTION_JSON,
	{},
};

DEFINE_VERB(status) = {
	.name = "status",
	.summary = "show the daemon's health, the deepest queues and the oldest locks",
	.group = GROUP_MONITORING,
	.options = status_options,
	.run = run_status,
};
