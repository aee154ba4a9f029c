// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The instructions that an unlogged message takes, for a guest whose clock counts them. Each loop
 * uses only what release 1.0's libcqs had, and reads no clock of its own.
 */

#include <cqs.h>
#include <fcntl.h>
#include <mqueue.h>

#include "bench/bench.h"

#define BATCH 64
#define MESSAGES (200 * BATCH)

static const struct cqs_put_options unlogged = { .flags = CQS_OP_NO_LOG, .borrow = true };
static const char queue[] = "bench", *const queues[] = { queue, NULL };
static char body[256];
static struct cqs *cqs;
static mqd_t mqueue;

/* What the last read took, which the next deletes. */
static const struct cqs_message *held[CQS_MAX_MESSAGES];

static void check(bool done)
{
	if (!done)
		errx(EXIT_FAILURE, "counting instructions: %s", cqs_error());
}

static void put_one(void)
{
	cqs_put(cqs, queue, body, sizeof(body), &unlogged);
}

static void take_one(void)
{
	held[0] = cqs_next(cqs, queue, 0);
	check(held[0]);
}

static void two_calls(void)
{
	put_one();
	check(!cqs_commit(cqs));
	cqs_delete(cqs, held[0]->token);
	take_one();
}

static void one_call(void)
{
	put_one();
	cqs_delete(cqs, held[0]->token);
	take_one();
}

/* Puts @count messages in one call; in another, deletes the last @count and asks for @max. */
static inline void exchange(int count, unsigned int max)
{
	for (int i = 0; i < count; i++)
		put_one();
	check(!cqs_commit(cqs));
	for (int i = 0; i < count; i++)
		cqs_delete(cqs, held[i]->token);
	check(cqs_read(cqs, queues, held, max, NULL) == count);
}

static void asking_for_one(void)
{
	exchange(1, 1);
}

static void asking_for_many(void)
{
	exchange(1, CQS_MAX_MESSAGES);
}

static void batches(void)
{
	exchange(BATCH, BATCH);
}

/* Leaves the queue as it found it. */
static void three_calls(void)
{
	put_one();
	check(!cqs_commit(cqs));
	take_one();
	cqs_delete(cqs, held[0]->token);
	check(!cqs_commit(cqs));
}

static void posix_queue(void)
{
	if (mq_send(mqueue, body, sizeof(body), 0) ||
	    mq_receive(mqueue, body, sizeof(body), NULL) < 0)
		err(EXIT_FAILURE, "POSIX mqueue");
}

/* Prints and returns the count for one message. A @round passes @size messages. */
static inline __attribute__((always_inline)) double count(const char *what, void (*round)(void),
							  unsigned int size)
{
	double each = 0;

	/* The first pass fills the caches. */
	for (int pass = 0; pass < 2; pass++) {
		uint64_t start = clock_monotonic();

		for (unsigned int i = 0; i < MESSAGES; i += size)
			round();
		each = (double)(clock_monotonic() - start) / MESSAGES;
	}
	printf("  %-50s %12.0f\n", what, each);
	return each;
}

/* Locks @count new messages, for the first round to delete. */
static void hold(int count)
{
	for (int i = 0; i < count; i++)
		put_one();
	check(cqs_read(cqs, queues, held, count, NULL) == count);
}

static void count_posix_queue(void)
{
	const struct mq_attr attributes = { .mq_maxmsg = 1, .mq_msgsize = sizeof(body) };
	char name[32];

	snprintf(name, sizeof(name), "/cqs-bench-%d", getpid());
	mqueue = mq_open(name, O_RDWR | O_CREAT | O_EXCL, 0600, &attributes);
	if (mqueue < 0 || mq_unlink(name))
		err(EXIT_FAILURE, "%s", name);
	count("POSIX mqueue", posix_queue, 1);
	mq_close(mqueue);
}

void bench_instructions(void)
{
	double emptying, for_one;
	struct cqsd cqsd;

	start_cqsd(&cqsd, NULL);
	cqs = cqs_open(cqsd.structure, NULL);
	check(cqs);
	/* The clock counts the new daemon's instructions too. */
	sleep_ms(2000);

	printf("\n%-52s %12s\n  %-50s %12.0f\n", "not logged, 256 bytes", "INSTRUCTIONS",
	       "an empty ioctl", 1e9 / floor_ioctls());
	count_posix_queue();
	emptying = count("three calls, which empty the queue", three_calls, 1);
	hold(1);
	target("instructions, two calls", count("two calls", two_calls, 1), AT_MOST, 3400);
	target("instructions, one call", count("one call", one_call, 1), AT_MOST, 2700);
	for_one = count("two calls, with cqs_read() for 1", asking_for_one, 1);
	target("instructions, a read that asks for 256 / for 1",
	       count("two calls, with cqs_read() for 256", asking_for_many, 1) / for_one, AT_MOST,
	       1.1);
	target("more instructions if the queue empties",
	       emptying - count("three calls, with a message staying locked", three_calls, 1),
	       AT_MOST, 150);
	hold(BATCH);
	target("instructions, batches of 64", count("batches of 64", batches, BATCH), AT_MOST,
	       1400);

	cqs_close(cqs);
	cqsd_teardown(&cqsd);
}
