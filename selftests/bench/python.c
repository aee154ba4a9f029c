// SPDX-License-Identifier: GPL-2.0-or-later
/* Python programs on the engine and on Redis: the binding against redis-py, and Celery on each. */

#include "bench/bench.h"

/* In selftests/bench/python, which must be on $PYTHONPATH. */
#define ROUNDS_SCRIPT "rounds"
#define CELERY_SCRIPT "empty_tasks"

static struct workload single = { "Python, not logged, 1 client", 1, 1, 256 };
static struct workload batched = { "Python, not logged, batches of 64", 1, 64, 256 };
static struct workload durable = { "Python, durable, 1 client", 1, 1, 256, true };
static struct workload durable_batched = { "Python, durable, batches of 64", 1, 64, 256, true };

static struct workload tasks = { "Celery, empty tasks", .durable = true, .redis_name = "Redis" };

/* A script prints "RESULT MESSAGES NANOSECONDS", and then each latency on a line of its own. */
static void run_script(const char *script, struct workload *workload, enum system system,
		       const char *address)
{
	char seconds[32], batch[16], size[24], line[32], *end;
	const char *const argv[] = {
		getenv("PYTHON") ?: "/usr/bin/python3",
		"-m",
		script,
		system == CQS ? "cqs" : "redis",
		address,
		seconds,
		batch,
		size,
		workload->durable ? "durable" : "memory",
		NULL,
	};
	double messages;
	FILE *output;
	pid_t pid;

	snprintf(seconds, sizeof(seconds), "%f", settings.duration / 1e9);
	snprintf(batch, sizeof(batch), "%u", workload->batch);
	snprintf(size, sizeof(size), "%zu", workload->size);
	output = program_start(argv, NULL, &pid);
	messages = strtod(program_await(output, "RESULT "), &end);
	series_add(&workload->rate[system], messages * 1e9 / strtod(end, NULL));
	while (fgets(line, sizeof(line), output))
		histogram_add(&workload->latency[system], strtoull(line, NULL, 10));
	fclose(output);
	if (wait_child(pid))
		errx(EXIT_FAILURE, "%s failed", script);
}

static void run_round(const char *script, struct workload *workload, struct cqsd *cqsd)
{
	struct load load = { .durable = workload->durable };

	run_script(script, workload, CQS, cqsd->structure);
	if (workload->durable && cqsd_checkpoint(cqsd))
		errx(EXIT_FAILURE, "no checkpoint");
	redis_peer.start(&load);
	run_script(script, workload, REDIS, load.address);
	redis_peer.stop();
}

static void compare(const char *script, struct workload *const *workloads, size_t count)
{
	pid_t engine = start_engine();
	struct cqsd cqsd;

	start_cqsd(&cqsd, NULL);
	for (unsigned int round = 0; round < settings.rounds; round++) {
		for (size_t i = 0; i < count; i++)
			run_round(script, workloads[i], &cqsd);
	}
	for (size_t i = 0; i < count; i++)
		print_workload(workloads[i]);
	cqsd_teardown(&cqsd);
	stop_engine(engine);
}

void bench_python(void)
{
	struct workload *const workloads[] = { &single, &batched, &durable, &durable_batched };

	compare(ROUNDS_SCRIPT, workloads, ARRAY_SIZE(workloads));
	target("Python, not logged, 1 client / redis-py", workload_lead(&single, 1U << REDIS),
	       AT_LEAST, 2);
	target("Python, durable, 1 client / redis-py", workload_lead(&durable, 1U << REDIS),
	       AT_LEAST, 2);
}

void bench_celery(void)
{
	struct workload *const workloads[] = { &tasks };

	compare(CELERY_SCRIPT, workloads, ARRAY_SIZE(workloads));
	target("Celery, empty tasks / Redis with appendfsync always",
	       workload_lead(&tasks, 1U << REDIS), AT_LEAST, 1);
}
