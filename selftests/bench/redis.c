// SPDX-License-Identifier: GPL-2.0
/* Redis Streams: XADD, XREADGROUP, and XACK with XDEL, pipelined as cqs is batched. */

#include <hiredis/hiredis.h>
#include <string.h>

#include "bench/bench.h"

static redisContext *redis;
static redisReply *last_read; /* the last read's answer, which has the ids */
static char problem[128];

static int fail(const char *why)
{
	snprintf(problem, sizeof(problem), "%s", why);
	return -EPROTO;
}

/* Keeps the answer in @kept, if that is given. */
static int receive(redisReply **kept)
{
	redisReply *reply;
	int error;

	if (redisGetReply(redis, (void **)&reply) != REDIS_OK)
		return fail(redis->errstr);
	error = reply->type == REDIS_REPLY_ERROR ? fail(reply->str) : 0;
	if (kept && !error)
		*kept = reply;
	else
		freeReplyObject(reply);
	return error;
}

static int redis_open(const struct load *load)
{
	redis = redisConnectUnix(load->address);
	return redis && !redis->err ? 0 : fail("cannot connect");
}

static int redis_put(const struct load *load, const char *body, unsigned int count)
{
	int error = 0;

	for (unsigned int i = 0; i < count; i++)
		redisAppendCommand(redis, "XADD q * m %b", body, load->size);
	while (!error && count--)
		error = receive(NULL);
	return error;
}

static const redisReply *entries_of(const redisReply *reply)
{
	return reply && reply->type == REDIS_REPLY_ARRAY ? reply->element[0]->element[1] : NULL;
}

static void acknowledge(const redisReply *entries)
{
	const char *argv[3 + LOAD_MAX_BATCH] = { "XACK", "q", "g" };

	for (size_t i = 0; i < entries->elements; i++)
		argv[3 + i] = entries->element[i]->element[0]->str;
	redisAppendCommandArgv(redis, 3 + entries->elements, argv, NULL);
	argv[1] = "XDEL";
	argv[2] = "q";
	redisAppendCommandArgv(redis, 2 + entries->elements, argv + 1, NULL);
}

static int redis_take(const struct load *load, unsigned int max)
{
	bool holds = entries_of(last_read);
	int error = 0;

	if (holds)
		acknowledge(entries_of(last_read));
	freeReplyObject(take_pointer(last_read));
	if (max)
		redisAppendCommand(redis, "XREADGROUP GROUP g %d COUNT %u BLOCK 20 STREAMS q >",
				   getpid(), max);
	for (int i = 0; holds && !error && i < 2; i++)
		error = receive(NULL);
	if (max && !error)
		error = receive(&last_read);
	return error ?: entries_of(last_read) ? (int)entries_of(last_read)->elements : 0;
}

static const char *redis_error(void)
{
	return problem;
}

static const struct load_driver driver = { redis_open, redis_put, redis_take, redis_error };

static void redis_start(struct load *load)
{
	const char *const argv[] = {
		"redis-server",
		"--port 0",
		"--unixsocket socket",
		"--save \"\"",
		"--appendfsync always",
		load->durable ? "--appendonly yes" : "--appendonly no",
		NULL,
	};

	load->driver = &driver;
	load->address = server_start(argv, "socket");
	if (redis_open(load))
		errx(EXIT_FAILURE, "redis: %s", problem);
	if (!eventually(!redisAppendCommand(redis, "XGROUP CREATE q g $ MKSTREAM") &&
			!receive(NULL)))
		errx(EXIT_FAILURE, "redis: %s", problem);
	redisFree(redis);
}

const struct peer redis_peer = { redis_start, server_stop };
