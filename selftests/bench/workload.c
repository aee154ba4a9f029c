// SPDX-License-Identifier: GPL-2.0-or-later
/* One workload on several systems. A round runs each of them in turn, so all share the same noise. */

#include <math.h>

#include "bench/bench.h"
#include "common/units.h"

const char *const system_names[SYSTEMS] = { "cqs", "POSIX mqueue", "beanstalkd", "Redis Streams",
					    "PostgreSQL" };

static const struct peer *const peers[SYSTEMS] = {
	[MQUEUE] = &mqueue_peer,
	[BEANSTALKD] = &beanstalkd_peer,
	[REDIS] = &redis_peer,
	[POSTGRES] = &postgres_peer,
};

struct tally {
	uint64_t messages, elapsed;
};

/* Waits out the checkpoint that a run may have set off, which the next should not pay for. */
static void run_for(struct workload *workload, enum system system, struct cqsd *cqsd,
		    uint64_t duration, struct tally *tally)
{
	static struct load_result result;
	struct load load = {
		.driver = &load_cqs,
		.address = cqsd->structure,
		.queue = "bench",
		.clients = workload->clients,
		.batch = workload->batch,
		.size = workload->size,
		.duration = duration,
		.durable = workload->durable,
		.split = workload->split,
		.one_call = workload->one_call,
	};

	if (peers[system])
		peers[system]->start(&load);
	run_load(&load, &result);
	if (peers[system])
		peers[system]->stop();
	else if (workload->durable && cqsd_checkpoint(cqsd))
		errx(EXIT_FAILURE, "no checkpoint");
	tally->messages += result.messages;
	tally->elapsed += result.elapsed;
	histogram_merge(&workload->latency[system], &result.latency);
}

/* cqs and POSIX mqueue are close, and need no server, so they take turns within the round too. */
void workload_run_round(struct workload *workload, struct cqsd *cqsd, unsigned int rivals,
			unsigned int slices)
{
	bool with_mqueue = rivals & 1U << MQUEUE;
	struct tally tallies[SYSTEMS] = {};

	if (!with_mqueue)
		run_for(workload, CQS, cqsd, settings.duration, &tallies[CQS]);
	for (unsigned int i = 0; i < slices && with_mqueue; i++) {
		run_for(workload, MQUEUE, cqsd, settings.duration / slices, &tallies[MQUEUE]);
		run_for(workload, CQS, cqsd, settings.duration / slices, &tallies[CQS]);
	}
	for (enum system system = 0; system < SYSTEMS; system++) {
		if (system != MQUEUE && (rivals & 1U << system))
			run_for(workload, system, cqsd, settings.duration, &tallies[system]);
		if (tallies[system].elapsed)
			series_add(&workload->rate[system],
				   tallies[system].messages * 1e9 / tallies[system].elapsed);
	}
}

double workload_lead(const struct workload *workload, unsigned int rivals)
{
	double lead = INFINITY;

	for (enum system system = 0; system < SYSTEMS; system++) {
		if (rivals & 1U << system)
			lead = min(lead,
				   series_ratio(&workload->rate[CQS], &workload->rate[system]));
	}
	return lead;
}

void print_workload(const struct workload *workload)
{
	printf("\n%-34s %10s %7s %8s %8s %8s %8s\n", workload->name, "MESSAGES/S", "SPREAD",
	       "CQS IS", "P50", "P99", "P99.9");
	for (enum system system = 0; system < SYSTEMS; system++) {
		const struct histogram *latency = &workload->latency[system];
		const char *name = system == REDIS ? workload->redis_name : NULL;

		if (!workload->rate[system].count)
			continue;
		printf("  %-32s %10.0f %6.0f%% %7.2fx %8s %8s %8s\n", name ?: system_names[system],
		       series_median(&workload->rate[system]),
		       series_spread(&workload->rate[system]),
		       workload_lead(workload, 1U << system),
		       duration_text(histogram_quantile(latency, 0.5)),
		       duration_text(histogram_quantile(latency, 0.99)),
		       duration_text(histogram_quantile(latency, 0.999)));
	}
}
