// SPDX-License-Identifier: GPL-2.0-or-later
/* Wake-ups while nothing happens: the daemons' context switches, and the module's work items. */

#include <glob.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include "bench/bench.h"

#define TRACING "/sys/kernel/tracing"
#define INSTANCE TRACING "/instances/cqs-bench"
#define QUIET_MS 5000

static unsigned long switches(pid_t pid)
{
	unsigned long total = 0;
	char text[256];
	glob_t found;

	snprintf(text, sizeof(text), "/proc/%d/task/*/status", pid);
	if (glob(text, 0, NULL, &found))
		errx(EXIT_FAILURE, "process %d is gone", pid);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		FILE *status __autofclose = fopen(found.gl_pathv[i], "re");

		while (status && fgets(text, sizeof(text), status)) {
			if (strstr(text, "voluntary_ctxt_switches:"))
				total += strtoul(strchr(text, ':') + 1, NULL, 10);
		}
	}
	globfree(&found);
	return total;
}

static void start_tracing(void)
{
	FILE *enable;

	mkdir(INSTANCE, 0700);
	enable = fopen(INSTANCE "/events/workqueue/workqueue_execute_start/enable", "we");
	if (!enable || fputs("1", enable) < 0 || fclose(enable))
		err(EXIT_FAILURE, "cannot trace work items");
}

static unsigned long stop_tracing(void)
{
	FILE *trace = fopen(INSTANCE "/trace", "re");
	unsigned long count = 0;
	char line[512];

	if (!trace)
		err(EXIT_FAILURE, "cannot read the trace");
	while (fgets(line, sizeof(line), trace))
		count += !!strstr(line, "function cqs_");
	fclose(trace);
	rmdir(INSTANCE);
	return count;
}

void bench_idle(void)
{
	unsigned long before;
	struct cqsd cqsd;

	/* First, since cqsd wakes for every change to the mounts. */
	if (access(TRACING "/instances", F_OK))
		mount("tracefs", TRACING, "tracefs", 0, NULL);
	start_cqsd(&cqsd, NULL);
	fill(&cqsd, "waiting", 1000, true);
	sleep_ms(2000);
	start_tracing();
	before = switches(cqsd.pid);
	sleep_ms(QUIET_MS);
	target("wake-ups of an idle cqsd in 5 s", switches(cqsd.pid) - before, AT_MOST, 0);
	target("work items of an idle module in 5 s", stop_tracing(), AT_MOST, 0);
	cqsd_teardown(&cqsd);
}

void bench_idle_engine(const struct cqsd *cqsd, pid_t engine)
{
	unsigned long before;

	fill(cqsd, "waiting", 1000, true);
	sleep_ms(2000);
	before = switches(engine) + switches(cqsd->pid);
	sleep_ms(QUIET_MS);
	target("wake-ups of an idle engine and cqsd in 5 s",
	       switches(engine) + switches(cqsd->pid) - before, AT_MOST, 0);
}
