// SPDX-License-Identifier: GPL-2.0-or-later
/* The benchmark's options and parts. */

#include <cqs.h>
#include <getopt.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/utsname.h>

#include "bench/bench.h"
#include "common/units.h"

struct settings settings = { .rounds = 5, .duration = 500 * NSEC_PER_MSEC };

static const char *chart;

void run_load(const struct load *load, struct load_result *result)
{
	if (load_run(load, result))
		errx(EXIT_FAILURE, "%s: %s", load->address, result->error);
}

void fill(const struct cqsd *cqsd, const char *queue, unsigned int count, bool durable)
{
	const struct cqs_put_options options = { .flags = durable ? 0 : CQS_OP_NO_LOG,
						 .borrow = true };
	struct cqs *cqs = cqs_open(cqsd->structure, NULL);
	static const char body[256];

	for (unsigned int i = 1; cqs && i <= count; i++) {
		cqs_put(cqs, queue, body, sizeof(body), &options);
		if ((!(i % 64) || i == count) && cqs_commit(cqs))
			errx(EXIT_FAILURE, "filling: %s", cqs_error());
	}
	if (!cqs)
		errx(EXIT_FAILURE, "%s", cqs_error());
	cqs_close(cqs);
}

static void peers(void)
{
	bench_peers(chart);
}

static void native(void)
{
	bench_native(chart);
}

static const struct part {
	const char *name;
	void (*run)(void);
	bool on_request;
} parts[] = {
	{ "peers", peers },
	{ "scale", bench_scale },
	{ "checkpoint", bench_checkpoint },
	{ "recovery", bench_recovery },
	{ "idle", bench_idle },
	{ "tm", bench_tm },
	{ "durable", bench_durable, true },
	{ "instructions", bench_instructions, true },
	{ "native", native, true },
	{ "bank", bench_bank, true },
	{ "lookup", bench_lookup, true },
	{ "python", bench_python, true },
	{ "celery", bench_celery, true },
	{ "remote", bench_remote, true },
};

static __noreturn void usage(void)
{
	fputs("cqs-bench [--rounds N] [--seconds TIME] [--chart FILE]\n"
	      "[--cqs ADDRESS --redis HOST:PORT]",
	      stderr);
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		fprintf(stderr, " [%s]", parts[i].name);
	fputc('\n', stderr);
	exit(2);
}

static void parse(int argc, char **argv)
{
	static const struct option options[] = {
		{ "rounds", required_argument, NULL, 'r' },
		{ "seconds", required_argument, NULL, 's' },
		{ "chart", required_argument, NULL, 'c' },
		{ "cqs", required_argument, NULL, 'Q' },
		{ "redis", required_argument, NULL, 'R' },
		{},
	};
	uint64_t rounds;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		if (option == 'r' && !parse_number(optarg, 1, MAX_ROUNDS, &rounds))
			settings.rounds = rounds;
		else if (option == 'c')
			chart = optarg;
		else if (option == 'Q')
			settings.cqs = optarg;
		else if (option == 'R')
			settings.redis = optarg;
		else if (option != 's' || parse_duration(optarg, &settings.duration))
			usage();
	}
}

static const struct part *find_part(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		if (!strcmp(parts[i].name, name))
			return &parts[i];
	}
	usage();
}

int main(int argc, char **argv)
{
	const struct rlimit files = { 4096, 4096 };
	struct utsname system;

	parse(argc, argv);
	for (int i = optind; i < argc; i++)
		find_part(argv[i]);
	setvbuf(stdout, NULL, _IOLBF, 0);
	if (setrlimit(RLIMIT_NOFILE, &files) || uname(&system) || make_scratch(settings.dir))
		err(EXIT_FAILURE, "cannot set up");
	printf("Linux %s, %ld processors; medians of %u runs of %s\n", system.release,
	       sysconf(_SC_NPROCESSORS_ONLN), settings.rounds, duration_text(settings.duration));

	for (int i = optind; i < argc; i++)
		find_part(argv[i])->run();
	for (size_t i = 0; optind == argc && i < ARRAY_SIZE(parts); i++) {
		if (!parts[i].on_request)
			parts[i].run();
	}
	print_targets();
	return remove_tree(settings.dir) ? EXIT_FAILURE : EXIT_SUCCESS;
}
