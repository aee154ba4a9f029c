// SPDX-License-Identifier: GPL-2.0-or-later
/* The module against its peers. */

#include "bench/bench.h"

#define SLICES 5
#define BROKERS (1U << BEANSTALKD | 1U << REDIS)

static struct workload single = { "not logged, 1 client", 1, 1, 256 };
static struct workload fused = { "not logged, cqs in one call", 1, 1, 256, .one_call = true };
static struct workload batched = { "not logged, batches of 64", 1, 64, 256 };
static struct workload split = { "not logged, producer and consumer", 2, 1, 256, .split = true };
static struct workload medium = { "not logged, 4 KiB", 1, 1, 4 << 10 };
static struct workload large = { "not logged, 60 KiB", 1, 1, 60 << 10 };
static struct workload durable = { "durable, 1 client", 1, 1, 256, true };
static struct workload crowd = { "durable, 32 clients", 32, 1, 256, true };
static struct workload durable_batched = { "durable, batches of 64", 1, 64, 256, true };
static struct workload durable_split = { "durable, producer and consumer", 2, 1, 256, true, true };
static struct workload durable_medium = { "durable, 4 KiB", 1, 1, 4 << 10, true };
static struct workload durable_large = { "durable, 60 KiB", 1, 1, 60 << 10, true };

static struct workload *const workloads[] = {
	&single,  &fused, &batched,	    &split,	    &medium,	     &large,
	&durable, &crowd, &durable_batched, &durable_split, &durable_medium, &durable_large,
};

static void run_round(struct workload *workload, struct cqsd *cqsd, unsigned int slices)
{
	unsigned int peers = workload->one_call ? 0 : BROKERS;

	workload_run_round(workload, cqsd, peers | (workload->durable ? 0 : 1U << MQUEUE), slices);
}

static double over(const struct workload *workload, enum system system)
{
	return workload_lead(workload, 1U << system);
}

static double over_brokers(const struct workload *workload)
{
	return workload_lead(workload, BROKERS);
}

static void note_unlogged_targets(void)
{
	target("not logged, 1 client / POSIX mqueue", over(&single, MQUEUE), AT_LEAST, 0.8);
	target("not logged, 1 client / the faster broker", over_brokers(&single), AT_LEAST, 50);
	target("not logged, batches of 64 / POSIX mqueue, one at a time",
	       series_ratio(&batched.rate[CQS], &single.rate[MQUEUE]), AT_LEAST, 2);
	target("not logged, batches of 64 / POSIX mqueue, 64 in then 64 out",
	       over(&batched, MQUEUE), AT_LEAST, 2);
}

/* What the disk does with no queue in the way: syncs of one body, and of a batch of them. */
struct disk_floors {
	struct series single, batched;
};

/* Each floor is taken just before the workload that is held against it. */
static void measure_disk(struct disk_floors *disk, const struct workload *next)
{
	if (next == &durable)
		series_add(&disk->single, floor_syncs(next->size));
	if (next == &durable_batched)
		series_add(&disk->batched, floor_syncs(next->batch * next->size));
}

static void print_disk(const struct disk_floors *disk)
{
	print_rate("write and fdatasync", &disk->single);
	print_rate("the same, of 64 bodies", &disk->batched);
}

/* A message is in two commits, its put and its delete, so a client can reach half of a floor. */
static void note_durable_targets(const struct disk_floors *disk)
{
	const struct series *batches = &durable_batched.rate[CQS];

	target("durable, 1 client / half the bare syncs",
	       2 * series_ratio(&durable.rate[CQS], &disk->single), AT_LEAST, 0.6);
	target("durable, 1 client / the faster broker", over_brokers(&durable), AT_LEAST, 4);
	target("durable, 32 clients / the faster broker", over_brokers(&crowd), AT_LEAST, 10);
	target("durable, batches of 64 / bare syncs", series_ratio(batches, &disk->single),
	       AT_LEAST, 20);
	target("  or its commits / bare syncs of 64 bodies",
	       2 * series_ratio(batches, &disk->batched) / durable_batched.batch, AT_LEAST, 0.8);
	target("durable, batches of 64 / pipelined Redis", over(&durable_batched, REDIS), AT_LEAST,
	       5);
}

void bench_peers(const char *chart)
{
	struct disk_floors disk = {};
	struct series ioctls = {};
	struct cqsd cqsd;

	start_cqsd(&cqsd, NULL);
	for (unsigned int round = 0; round < settings.rounds; round++) {
		series_add(&ioctls, floor_ioctls());
		for (size_t i = 0; i < ARRAY_SIZE(workloads); i++) {
			measure_disk(&disk, workloads[i]);
			run_round(workloads[i], &cqsd, SLICES);
		}
	}
	cqsd_teardown(&cqsd);

	printf("\n%-34s %10s %7s\n", "floors", "CALLS/S", "SPREAD");
	print_rate("empty ioctl", &ioctls);
	print_disk(&disk);
	for (size_t i = 0; i < ARRAY_SIZE(workloads); i++)
		print_workload(workloads[i]);
	note_unlogged_targets();
	note_durable_targets(&disk);
	if (chart)
		draw_chart(chart,
			   (struct workload *[]){ &single, &batched, &durable, &crowd,
						  &durable_batched },
			   5);
}

/* Only the durable workloads that have targets. */
void bench_durable(void)
{
	struct workload *const chosen[] = { &durable, &crowd, &durable_batched };
	struct disk_floors disk = {};
	struct cqsd cqsd;

	start_cqsd(&cqsd, NULL);
	for (unsigned int round = 0; round < settings.rounds; round++) {
		for (size_t i = 0; i < ARRAY_SIZE(chosen); i++) {
			measure_disk(&disk, chosen[i]);
			run_round(chosen[i], &cqsd, 1);
		}
	}
	cqsd_teardown(&cqsd);

	printf("\n%-34s %10s %7s\n", "floors", "CALLS/S", "SPREAD");
	print_disk(&disk);
	for (size_t i = 0; i < ARRAY_SIZE(chosen); i++)
		print_workload(chosen[i]);
	note_durable_targets(&disk);
}
