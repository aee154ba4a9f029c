// SPDX-License-Identifier: GPL-2.0
#include "cqsctl/metrics.h"

#include "cqsctl/model.h"
#include "cqsctl/session.h"

/* A name that ends in _total is a counter. Lines with the same name must be together. */
struct metric {
	const char *name;
	const char *path; /* for json_find(); there is no sample where it is null */
	const char *help; /* on a name's first line */
	const char *label;
};

#define POOL_METRIC(key, pool, help)                         \
	{                                                    \
		key, pool "." key, help, "pool=\"" pool "\"" \
	}
#define STATE_METRIC(name, prefix, state, help)                 \
	{                                                       \
		name, prefix state, help, "state=\"" state "\"" \
	}
#define COUNTER(key, help)                          \
	{                                           \
		key "_total", "counters." key, help \
	}

static const struct metric structure_metrics[] = {
	{ "structure_active", "active", "Whether the structure is open to clients" },
	{ "daemon_up", "daemon.running", "Whether cqsd is attached" },
	{ "daemon_standbys", "daemon.standbys", "Daemons that wait to take over" },
	{ "sysplex_standby", "sysplex.standby", "Whether this system is on standby" },
	{ "sysplex_serving", "sysplex.serving", "Whether any system is known to serve it" },
	{ "sysplex_standbys", "sysplex.standby_count", "Systems that wait to take over" },
	{ "sysplex_epoch", "sysplex.epoch", "How often the lease has been taken" },
	{ "disk_full", "daemon.disk_full", "Whether puts are refused for want of disk space" },
	{ "log_failing", "daemon.log_failing", "Whether writes to the log are failing" },
	{ "log_lag_records", "log.lag_records", "Records applied but not yet on disk" },
	{ "log_lag_bytes", "log.lag_bytes", "Size of the records not yet on disk" },
	{ "log_size_bytes", "log.size_bytes", "Size of the log on disk" },
	{ "checkpoints_total", "checkpoint.number", "Structure checkpoints taken" },
	{ "checkpoint_age_seconds", "checkpoint.age_seconds", "Time since the last checkpoint" },
	{ "checkpoint_size_bytes", "checkpoint.size_bytes", "Size of the last checkpoint" },
	{ "checkpoint_failed", "checkpoint.failed", "Whether the last checkpoint failed" },
	{ "max_size_bytes", "max_size_bytes", "Size that the primary pool may grow to" },
	POOL_METRIC("size_bytes", "primary", "Size of the pool"),
	POOL_METRIC("size_bytes", "overflow", NULL),
	POOL_METRIC("used_bytes", "primary", "Space in use in the pool"),
	POOL_METRIC("used_bytes", "overflow", NULL),
	POOL_METRIC("entries", "primary", "Entries in use"),
	POOL_METRIC("entries", "overflow", NULL),
	POOL_METRIC("max_entries", "primary", "Entries that the pool can hold"),
	POOL_METRIC("max_entries", "overflow", NULL),
	POOL_METRIC("elements", "primary", "Data elements in use"),
	POOL_METRIC("elements", "overflow", NULL),
	POOL_METRIC("max_elements", "primary", "Data elements that the pool can hold"),
	POOL_METRIC("max_elements", "overflow", NULL),
	STATE_METRIC("messages", "messages.", "ready", "Messages in the structure"),
	STATE_METRIC("messages", "messages.", "delayed", NULL),
	STATE_METRIC("messages", "messages.", "pending", NULL),
	STATE_METRIC("messages", "messages.", "locked", NULL),
	STATE_METRIC("messages", "messages.", "cold", NULL),
	{ "queues", "queue_count", "Queues in the structure" },
	{ "overflow_queues", "overflow_queues", "Queues in overflow" },
	{ "resources", "resources", "Resources in the structure" },
	{ "connections", "connections", "Connected clients" },
	{ "waiters", "waiters", "Readers that are blocked" },
	{ "watchers", "watchers", "Registrations of interest in queues" },
	COUNTER("commits", "Units of work committed"),
	COUNTER("puts", "Messages put"),
	COUNTER("reads", "Messages read"),
	COUNTER("deletes", "Messages deleted"),
	COUNTER("moves", "Messages moved"),
	COUNTER("releases", "Messages released by their holders"),
	COUNTER("timeouts", "Locks that timed out"),
	COUNTER("expiries", "Messages dropped at the end of their lifetime"),
	COUNTER("refusals", "Commits refused for want of room"),
	COUNTER("log_writes", "Writes to the log"),
	{},
};

static const struct metric queue_metrics[] = {
	STATE_METRIC("queue_messages", "", "ready", "Messages in the queue"),
	STATE_METRIC("queue_messages", "", "delayed", NULL),
	STATE_METRIC("queue_messages", "", "pending", NULL),
	STATE_METRIC("queue_messages", "", "locked", NULL),
	STATE_METRIC("queue_messages", "", "cold", NULL),
	{ "queue_oldest_age_seconds", "oldest_age_seconds", "Age of the oldest message" },
	{ "queue_arrivals_total", "arrived", "Messages that arrived since the queue appeared" },
	{ "queue_elements", "elements", "Data elements that the queue uses" },
	{ "queue_waiters", "waiters", "Readers that are blocked on the queue" },
	{ "queue_watchers", "watchers", "Registrations of interest in the queue" },
	{ "queue_overflow", "overflow", "Whether the queue is in overflow" },
	{},
};

static const struct metric user_metrics[] = {
	{ "user_bytes", "bytes", "Space charged to the user" },
	{ "user_max_bytes", "max_bytes", "Limit on the user's space" },
	{ "user_connections", "connections", "Connections and names of the user" },
	{ "user_max_connections", "max_connections", "Limit on the user's connections" },
	{ "user_registrations", "registrations", "Registrations of the user" },
	{ "user_max_registrations", "max_registrations", "Limit on the user's registrations" },
	{},
};

/* The samples of a table of metrics come from these rows, which have a "structure" each. */
struct source {
	const struct metric *metrics;
	model_list *list;
	const char *label, *key; /* what tells the rows of one structure apart */
	struct json_object *rows;
};

/* The value is the name as a table shows it, so it is UTF-8 and no two are alike. */
static void write_label(FILE *out, const char *label, struct json_object *value)
{
	const char *name = json_object_get_string(value);
	char text[TEXT_ESCAPED_SIZE(CQS_NAME_TEXT_SIZE)];

	fprintf(out, "%s=\"", label);
	for (const char *c = text_escape(text, sizeof(text), name, strlen(name)); *c; c++) {
		if (*c == '\\' || *c == '"')
			fputc('\\', out);
		fputc(*c, out);
	}
	fputc('"', out);
}

static void write_sample(FILE *out, const struct source *source, const struct metric *metric,
			 struct json_object *row)
{
	struct json_object *value = json_find(row, metric->path);

	if (!value)
		return;
	fprintf(out, "cqs_%s{", metric->name);
	write_label(out, "structure", json_find(row, "structure"));
	if (source->label) {
		fputc(',', out);
		write_label(out, source->label, json_find(row, source->key));
	}
	if (metric->label)
		fprintf(out, ",%s", metric->label);
	if (json_object_is_type(value, json_type_boolean))
		fprintf(out, "} %d\n", json_object_get_boolean(value));
	else
		fprintf(out, "} %s\n", json_line(value));
}

static void write_source(FILE *out, const struct source *source)
{
	size_t count = json_object_array_length(source->rows);

	for (const struct metric *metric = source->metrics; count && metric->name; metric++) {
		if (metric->help)
			fprintf(out, "# HELP cqs_%s %s.\n# TYPE cqs_%s %s\n", metric->name,
				metric->help, metric->name,
				strstr(metric->name, "_total") ? "counter" : "gauge");
		for (size_t i = 0; i < count; i++)
			write_sample(out, source, metric,
				     json_object_array_get_idx(source->rows, i));
	}
}

static int gather(struct admin *admin, struct source *source,
		  const struct admin_structure *structure)
{
	size_t first = json_object_array_length(source->rows);
	int err = 0;

	if (source->list)
		err = source->list(admin, structure->name, source->rows);
	else
		json_append(source->rows, model_structure(structure));
	for (size_t i = first; i < json_object_array_length(source->rows); i++)
		json_text(json_object_array_get_idx(source->rows, i), "structure", structure->name);
	/* A structure that has just been deleted is no reason to lose the others. */
	return err == -ENOENT ? 0 : min(err, 0);
}

int metrics_write(struct admin *admin, FILE *out)
{
	struct source sources[] = {
		{ structure_metrics },
		{ queue_metrics, model_queues, "queue", "name" },
		{ user_metrics, model_users, "uid", "uid" },
	};
	struct json_object *owner __autojson = json_new_array();
	struct admin_structure *list __autofree = NULL;
	int count, err = 0;

	if (common_options.structure) {
		list = need_memory(malloc(sizeof(*list)));
		count = admin_get(admin, common_options.structure, list) ?: 1;
	} else {
		count = admin_structures(admin, &list);
	}
	if (count < 0)
		return count;
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
		sources[i].rows = json_append(owner, json_new_array());
		for (int j = 0; j < count && !err; j++)
			err = gather(admin, &sources[i], &list[j]);
	}
	if (err)
		return err;
	fprintf(out,
		"# HELP cqs_structures Structures that are reported here.\n# TYPE cqs_structures gauge\ncqs_structures %d\n",
		count);
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		write_source(out, &sources[i]);
	return 0;
}

static const char *listen_address;

static enum status run_metrics(char **operands)
{
	if (listen_address)
		metrics_serve(listen_address);
	else
		need_admin(metrics_write(session_admin(), stdout), "cannot gather the metrics");
	return STATUS_OK;
}

static const struct verb_option metrics_options[] = {
	OPTION_TEXT("listen", "[HOST:]PORT", &listen_address,
		    "serve /metrics there; HOST is 127.0.0.1 by default"),
	{},
};

DEFINE_VERB(metrics) = {
	.name = "metrics",
	.summary = "print metrics for Prometheus, or serve them over HTTP",
	.details = "Without -s, they cover every structure that you may read.",
	.group = GROUP_MONITORING,
	.options = metrics_options,
	.run = run_metrics,
};
