// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tm/metrics.h"

#include "common/clock.h"
#include "service/metrics_server.h"
#include "tm/base/loop.h"
#include "tm/base/option.h"
#include "tm/core/region.h"
#include "tm/core/terminal.h"

static const struct transaction_counter {
	const char *name, *help;
	size_t offset; /* of a uint64_t in struct transaction_counts */
} transaction_counters[] = {
	{ "cqstm_transaction_commits_total", "Inputs that were run and committed",
	  offsetof(struct transaction_counts, commits) },
	{ "cqstm_transaction_abends_total", "Inputs whose program or commit failed",
	  offsetof(struct transaction_counts, abends) },
	{ "cqstm_transaction_reruns_total", "Runs that were repeated for a conflict in a database",
	  offsetof(struct transaction_counts, reruns) },
};

static struct endpoint address; /* empty without --metrics-listen */

static void write_transaction_counter(FILE *out, const struct transaction_counter *counter)
{
	const struct transaction *transaction;

	metrics_heading(out, counter->name, counter->help);
	catalog_for_each(transaction, transactions)
		metrics_sample(out, counter->name,
			       METRICS_LABELS("transaction", transaction->definition.name),
			       *(const uint64_t *)((const char *)&transaction->counts +
						   counter->offset));
}

static void write_transactions(FILE *out)
{
	static const char busy[] = "cqstm_transaction_busy_seconds_total";
	static const char running[] = "cqstm_transaction_running";
	static const char stopped[] = "cqstm_transaction_stopped";
	const struct transaction *transaction;

	for (size_t i = 0; i < ARRAY_SIZE(transaction_counters); i++)
		write_transaction_counter(out, &transaction_counters[i]);
	metrics_heading(out, busy, "Time from scheduling an input to the end of its work");
	catalog_for_each(transaction, transactions)
		metrics_sample_seconds(out, busy,
				       METRICS_LABELS("transaction", transaction->definition.name),
				       transaction->counts.busy_us * NSEC_PER_USEC);
	metrics_heading(out, running, "Inputs that regions have now");
	catalog_for_each(transaction, transactions)
		metrics_sample(out, running,
			       METRICS_LABELS("transaction", transaction->definition.name),
			       transaction->running);
	metrics_heading(out, stopped, "1 if the transaction or its program is stopped or paused");
	catalog_for_each(transaction, transactions)
		metrics_sample(out, stopped,
			       METRICS_LABELS("transaction", transaction->definition.name),
			       transaction->stopped || transaction->paused ||
				       (transaction->program && transaction->program->stopped));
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
	write_transactions(out);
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
