/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The benchmark: cqs and its peers under the same load, in turns. Any failure ends it. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <err.h>
#include <linux/cqs_netlink.h>

#include "common/clock.h"
#include "common/macros.h"
#include "lib/cqsd.h"
#include "lib/system.h"
#include "load/load.h"

#define MAX_ROUNDS 15

extern struct settings {
	unsigned int rounds;
	uint64_t duration; /* of one run */
	char dir[PATH_MAX]; /* on the disk under test */
	const char *cqs, *redis; /* the addresses of servers on another host */
} settings;

/* One figure, measured once a round. */
struct series {
	unsigned int count;
	double values[MAX_ROUNDS];
};

void series_add(struct series *series, double value);
double series_median(const struct series *series);
/* Half the range, as a percentage of the median. */
double series_spread(const struct series *series);
/* The median of each round's ratio, which a machine whose speed drifts disturbs least. */
double series_ratio(const struct series *over, const struct series *under);

void print_rate(const char *what, const struct series *series);

enum bound {
	AT_LEAST,
	AT_MOST
};

/* Notes a result for the summary, which print_targets() gives. */
void target(const char *what, double value, enum bound bound, double goal);
void print_targets(void);

enum system {
	CQS,
	MQUEUE,
	BEANSTALKD,
	REDIS,
	POSTGRES,
	SYSTEMS
};

extern const char *const system_names[SYSTEMS];

/* A peer's server, fresh for each run so that none works through an earlier run's backlog. */
struct peer {
	void (*start)(struct load *load);
	void (*stop)(void);
};

extern const struct peer mqueue_peer, beanstalkd_peer, redis_peer, postgres_peer;

/* Readies the new Redis server at @load's address: a socket's path, or HOST:PORT for TLS. */
void redis_adopt(struct load *load);

/* Runs a server in a directory of its own, and returns once @socket there accepts. */
const char *server_start(const char *const *argv, const char *socket);
/* The same for one that refuses to run as root, and that @stop_signal ends with its children. */
const char *server_start_unprivileged(const char *const *argv, const char *socket, int stop_signal);
void server_stop(void);
/* Writes out the disk's dirty files, so that the next run does not pay for them. */
void server_sync(void);
/* A descriptor, or a negative errno. */
int server_connect(const char *path);

struct workload {
	const char *name;
	unsigned int clients, batch;
	size_t size;
	bool durable, split, one_call;
	const char *redis_name; /* if it is not on Redis Streams */
	struct series rate[SYSTEMS];
	struct histogram latency[SYSTEMS];
};

void run_load(const struct load *load, struct load_result *result);
/* @rivals has a bit for each enum system. With POSIX mqueue, the run is cut into @slices. */
void workload_run_round(struct workload *workload, struct cqsd *cqsd, unsigned int rivals,
			unsigned int slices);
/* How many times as fast cqs was as the fastest of @rivals. */
double workload_lead(const struct workload *workload, unsigned int rivals);
void print_workload(const struct workload *workload);

/* Returns its standard output and error. @input is a line for its standard input, or NULL. */
FILE *program_start(const char *const *argv, const char *input, pid_t *pid);
/* What follows @words on the next line that has them. */
const char *program_await(FILE *output, const char *words);
/* Runs a program, which must succeed, and returns the number that it prints after @words. */
double program_figure(const char *const *argv, const char *input, const char *words);

/* Transactions a second in pgbench's TPC-B at scale 1, on a new server. */
double postgres_tpcb(unsigned int clients, unsigned int seconds, const char *protocol);

/* Sets $CQS_SOCKET. */
pid_t start_engine(void);
void stop_engine(pid_t engine);
void start_cqsd(struct cqsd *cqsd, const char *const *options);
struct cqs_statistics statistics_of(const struct cqsd *cqsd);
uint64_t ask_checkpoint(const struct cqsd *cqsd);
bool ticket_done(const struct cqsd *cqsd, uint64_t ticket);

double floor_ioctls(void);
double floor_round_trips(void);
/* Writes of @size bytes, rounded up to 4 KiB, each with its sync. */
double floor_syncs(size_t size);

void bench_peers(const char *chart);
void bench_durable(void);
void bench_native(const char *chart);
void bench_instructions(void);
void bench_scale(void);
void bench_checkpoint(void);
void bench_recovery(void);
void bench_idle(void);
void bench_idle_engine(const struct cqsd *cqsd, pid_t engine);
void bench_tm(void);
void bench_bank(void);
void bench_lookup(void);
void bench_remote(void);
void bench_python(void);
void bench_celery(void);

/* Puts @count messages of 256 bytes, 64 to a commit. */
void fill(const struct cqsd *cqsd, const char *queue, unsigned int count, bool durable);

void draw_chart(const char *path, struct workload *const *workloads, unsigned int count);

#endif /* BENCH_BENCH_H */
