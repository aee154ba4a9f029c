// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tm/metrics.h"

#include "common/clock.h"
#include "service/metrics_server.h"
#include "tm/base/loop.h"
#include "tm/base/option.h"
#include "tm/core/region.h"
#include "tm/core/terminal.h"

static struct endpoint address; /* empty without --metrics-listen */

static uint64_t count_commits(const struct transaction *transaction)
{
	return transaction->counts.commits;
}

static uint64_t count_abends(const struct transaction *transaction)
{
	return transaction->counts.abends;
}

static uint64_t count_reruns(const struct transaction *transaction)
{
	return transaction->counts.reruns;
}

static uint64_t busy_nanoseconds(const struct transaction *transaction)
{
	return transaction->counts.busy_us * NSEC_PER_USEC;
}

static uint64_t count_running(const struct transaction *transaction)
{
	return transaction->running;
}

static uint64_t is_stopped(const struct transaction *transaction)
{
	return transaction->stopped || transaction->paused ||
	       (transaction->program && transaction->program->stopped);
}

static const struct transaction_metric {
	const char *name, *help;
	uint64_t (*value)(const struct transaction *transaction);
	void (*write)(FILE *out, const char *name, const char *const *labels, uint64_t value);
} transaction_metrics[] = {
	{ "cqstm_transaction_commits_total", "Inputs that were run and committed", count_commits,
	  metrics_sample },
	{ "cqstm_transaction_abends_total", "Inputs whose program or commit failed", count_abends,
	  metrics_sample },
	{ "cqstm_transaction_reruns_total", "Runs that were repeated for a conflict in a database",
	  count_reruns, metrics_sample },
	{ "cqstm_transaction_busy_seconds_total",
	  "Time from scheduling an input to the end of its work", busy_nanoseconds,
	  metrics_sample_seconds },
	{ "cqstm_transaction_running", "Inputs that regions have now", count_running,
	  metrics_sample },
	{ "cqstm_transaction_stopped", "1 if the transaction or its program is stopped or paused",
	  is_stopped, metrics_sample },
};

static void write_transaction_metric(FILE *out, const struct transaction_metric *metric)
{
	const struct transaction *transaction;

	metrics_heading(out, metric->name, metric->help);
	catalog_for_each(transaction, transactions)
		metric->write(out, metric->name,
			      METRICS_LABELS("transaction", transaction->definition.name),
			      metric->value(transaction));
}

static void write_region_info(FILE *out)
{
	static const char name[] = "cqstm_region_info";

	metrics_heading(out, name, "Always 1; the labels say what a region is doing");
	for (unsigned int i = 0; i < regions->len; i++) {
		const struct region *region = regions->pdata[i];
		const struct program *program = region_shown_program(region);
		const struct work *work = region->current ?: region->next;
		char number[sizeof("4294967295")];

		snprintf(number, sizeof(number), "%u", region->number);
		metrics_sample(
			out, name,
			METRICS_LABELS("region", number, "type", region->fast_path ? "FP" : "TP",
				       "status", region_status(region), "program",
				       program ? program->definition.name : "", "transaction",
				       work ? work->transaction->definition.name : ""),
			1);
	}
}

static void write_regions(FILE *out)
{
	unsigned int busy = 0, awaiting_lock = 0;

	for (unsigned int i = 0; i < regions->len; i++) {
		const struct region *region = regions->pdata[i];

		busy += region->current || region->next || region->committing;
		awaiting_lock += region_awaits_lock(region);
	}
	metrics_single(out, "cqstm_regions", "Regions that are started", regions->len);
	metrics_single(out, "cqstm_regions_busy", "Regions that have an input", busy);
	metrics_single(out, "cqstm_regions_awaiting_lock",
		       "Regions that wait for a database's lock", awaiting_lock);
}

static void write_metrics(FILE *out)
{
	metrics_heading(out, "cqstm_info", "Always 1; the label is this system's name");
	metrics_sample(out, "cqstm_info", METRICS_LABELS("imsid", system_id()), 1);
	metrics_single(out, "cqstm_terminals", "Terminals that are connected", terminals.length);
	write_regions(out);
	write_region_info(out);
	for (size_t i = 0; i < ARRAY_SIZE(transaction_metrics); i++)
		write_transaction_metric(out, &transaction_metrics[i]);
}

void metrics_set_address(const char *text)
{
	const char *problem = endpoint_parse_local(&address, text);

	if (problem)
		bad_usage("--metrics-listen %s: %s", text, problem);
}

void metrics_start(void)
{
	static struct metrics_server server = { write_metrics };

	if (*address.host && !metrics_server_open(&server, loop_base(), &address))
		die("%s", server.listener.problem);
}
