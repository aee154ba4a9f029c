// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine against its peers, on this machine, with no emulation. */

#include "bench/bench.h"

#define PEERS (1U << BEANSTALKD | 1U << REDIS | 1U << POSTGRES)

static struct workload single = { "not logged, 1 client", 1, 1, 256 };
static struct workload batched = { "not logged, batches of 64", 1, 64, 256 };
static struct workload crowded = { "not logged, 32 clients", 32, 1, 256 };
static struct workload durable = { "durable, 1 client", 1, 1, 256, true };
static struct workload durable_crowded = { "durable, 32 clients", 32, 1, 256, true };
static struct workload durable_batched = { "durable, batches of 64", 1, 64, 256, true };

static struct workload *const workloads[] = {
	&single, &batched, &crowded, &durable, &durable_crowded, &durable_batched,
};

static void note_targets(void)
{
	target("not logged, 1 client / the fastest peer", workload_lead(&single, PEERS), AT_LEAST,
	       2);
	target("not logged, batches of 64 / the fastest peer", workload_lead(&batched, PEERS),
	       AT_LEAST, 5);
	target("durable, 1 client / the fastest peer", workload_lead(&durable, PEERS), AT_LEAST, 2);
	target("durable, 32 clients / the fastest peer", workload_lead(&durable_crowded, PEERS),
	       AT_LEAST, 1.5);
}

void bench_native(const char *chart)
{
	struct series trips = {}, syncs = {};
	pid_t engine = start_engine();
	struct cqsd cqsd;

	start_cqsd(&cqsd, NULL);
	for (unsigned int round = 0; round < settings.rounds; round++) {
		series_add(&trips, floor_round_trips());
		for (size_t i = 0; i < ARRAY_SIZE(workloads); i++) {
			if (workloads[i] == &durable)
				series_add(&syncs, floor_syncs(durable.size));
			workload_run_round(workloads[i], &cqsd, PEERS, 1);
		}
	}

	printf("\n%-34s %10s %7s\n", "floors", "CALLS/S", "SPREAD");
	print_rate("round trip on a Unix socket", &trips);
	print_rate("write and fdatasync", &syncs);
	for (size_t i = 0; i < ARRAY_SIZE(workloads); i++)
		print_workload(workloads[i]);
	note_targets();
	bench_idle_engine(&cqsd, engine);
	if (chart)
		draw_chart(chart, workloads, ARRAY_SIZE(workloads));
	cqsd_teardown(&cqsd);
	stop_engine(engine);
}
