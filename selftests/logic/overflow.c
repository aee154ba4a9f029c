// SPDX-License-Identifier: GPL-2.0-or-later
/* What happens as a structure fills. Most of these have 1 MiB, and overflow at 70%. */
#include "lib/harness.h"
#include "lib/members.h"
#include "lib/raw.h"

#define MIB (1 << 20)
#define BODY 4096
#define COST (CQS_ENTRY_BYTES + BODY)
#define ENDLESS 10000

#define SPILLS .global = "STRUCTURE(STRNAME=@ OVFLWSTR=SPILL)"
#define WITH_OVERFLOW SPILLS, .cfrm = "STRUCTURE NAME(@) SIZE(1M)\nSTRUCTURE NAME(SPILL) SIZE(2M)"
#define WITHOUT_OVERFLOW .cfrm = "STRUCTURE NAME(@) SIZE(1M)"

static unsigned int body[BODY / sizeof(int)];

/* Does not wait for the log, so it outruns the daemon. Each body holds a rising number. */
static int try_put(struct cqs *connection, const char *queue)
{
	body[0]++;
	cqs_put(connection, queue, body, sizeof(body), NULL);
	return cqs_commit_nowait(connection, NULL);
}

/* Returns how many were put before the first refusal. */
static unsigned int flood(const char *queue, unsigned int count)
{
	unsigned int done = 0;

	while (done < count && !try_put(cqs, queue))
		done++;
	return done;
}

static const struct cqs_message *next_without_waiting(const char *queue)
{
	const struct cqs_message *message;
	int count = cqs_read(cqs, QUEUES(queue), &message, 1, READ_WITH(.flags = CQS_CALL_NOWAIT));

	must(count >= 0);
	return count ? message : NULL;
}

/* Reads and deletes all that has been put, which must come in order. */
static unsigned int consume(const char *queue)
{
	const struct cqs_message *message;
	unsigned int count = 0, last = 0;

	settle();
	for (; (message = next_without_waiting(queue)); count++) {
		must(*(const unsigned int *)cqs_body(message) > last);
		last = *(const unsigned int *)cqs_body(message);
		cqs_delete(cqs, message->token);
	}
	return count;
}

static bool is_selected(const char *queue)
{
	return counts(queue).flags & CQS_QUEUE_OVERFLOW;
}

static uint64_t checkpoints(void)
{
	struct admin_structure structure;

	must(!admin_get(admin, stage.structure, &structure));
	return structure.health.checkpoints;
}

/* Just past 70%. Without A, 54% is in use; without B as well, 38%. */
static void pass_the_threshold(void)
{
	uint64_t before = checkpoints();

	must(flood("D", 30) + flood("A", 40) + flood("C", 34) + flood("B", 38) + flood("E", 28) ==
	     170);
	must(eventually(checkpoints() > before));
}

CASE_WITH_MEMBERS(a_structure_grows_to_its_size_before_anything_overflows, SPILLS,
		  .cfrm = "STRUCTURE NAME(@) INITSIZE(128K) SIZE(1M)")
{
	uint64_t grown;

	EXPECT_EQ(128 << 10, statistics().primary.size);
	ASSERT_EQ(60, flood("Q", 60));
	grown = statistics().primary.size;
	EXPECT_GT(grown * 70 / 100, 60 * COST);
	EXPECT_LT(grown, MIB);
	recover();
	EXPECT_EQ(grown, statistics().primary.size);

	ASSERT_EQ(108, flood("Q", 108));
	settle();
	EXPECT_EQ(MIB, statistics().primary.size);
	EXPECT_FALSE(is_selected("Q"));
	ASSERT_EQ(1, flood("Q", 1));
	EXPECT_TRUE(eventually(is_selected("Q")));
}

CASE_WITH_MEMBERS(the_largest_queues_overflow_until_use_is_20_points_lower, WITH_OVERFLOW)
{
	pass_the_threshold();
	for (int recovered = 0; recovered < 2; recovered++) {
		if (recovered)
			recover();
		EXPECT_TRUE(is_selected("A") && is_selected("B"));
		EXPECT_EQ(2, statistics().overflow_queues);
		EXPECT_EQ(92 * COST, statistics().primary.used);
		EXPECT_EQ((78 + recovered) * COST, statistics().overflow.used);
		EXPECT_EQ(0, try_put(cqs, "A"));
	}
}

CASE_WITH_MEMBERS(a_queue_keeps_its_order_in_overflow_and_returns_once_drained, WITH_OVERFLOW)
{
	pass_the_threshold();
	ASSERT_EQ(10, flood("A", 10));
	EXPECT_EQ(50, consume("A"));
	EXPECT_FALSE(is_selected("A"));
	EXPECT_EQ(0, try_put(cqs, "A"));

	recover();
	EXPECT_FALSE(is_selected("A"));
	EXPECT_EQ(93 * COST, statistics().primary.used);
	EXPECT_EQ(38 * COST, statistics().overflow.used);
}

CASE_WITH_MEMBERS(with_no_overflow_structure_just_those_queues_are_refused, WITHOUT_OVERFLOW)
{
	pass_the_threshold();
	for (int recovered = 0; recovered < 2; recovered++) {
		if (recovered)
			recover();
		EXPECT_FAILS(try_put(cqs, "A"), ENOSPC, QUEUE_FULL);
		EXPECT_FAILS(try_put(cqs, "B"), ENOSPC, QUEUE_FULL);
		EXPECT_EQ(0, try_put(cqs, "C"));
		EXPECT_EQ(0, try_put(cqs, "NEW"));
	}
	EXPECT_EQ(40, consume("A"));
	EXPECT_EQ(0, try_put(cqs, "A"));
	EXPECT_FAILS(try_put(cqs, "B"), ENOSPC, QUEUE_FULL);
}

static void run_away(struct __test_metadata *_metadata, enum cqs_reason reason)
{
	unsigned int taken = 0;

	ASSERT_EQ(0, cqsd_pause(&stage));
	for (int round = 0; round < 10; round++) {
		taken += flood("RUNAWAY", 100);
		ASSERT_EQ(0, try_put(peer, "MODEST"));
	}
	EXPECT_EQ(-ENOSPC, try_put(cqs, "RUNAWAY"));
	EXPECT_EQ(reason, cqs_error_reason());

	ASSERT_EQ(0, cqsd_resume(&stage));
	recover();
	EXPECT_EQ(-ENOSPC, try_put(cqs, "RUNAWAY"));
	EXPECT_EQ(reason, cqs_error_reason());
	EXPECT_EQ(0, try_put(peer, "MODEST"));
	EXPECT_EQ(taken, counts("RUNAWAY").ready);
}

CASE_WITH_MEMBERS(a_runaway_fills_only_the_overflow_even_with_cqsd_stopped, WITH_OVERFLOW)
{
	run_away(_metadata, CQS_REASON_OVERFLOW_FULL);
	EXPECT_EQ(2 * MIB / COST, counts("RUNAWAY").ready);
}

CASE_WITH_MEMBERS(a_runaway_with_nowhere_to_go_is_refused_even_with_cqsd_stopped, WITHOUT_OVERFLOW)
{
	run_away(_metadata, CQS_REASON_QUEUE_FULL);
}

CASE_WITH_MEMBERS(a_runaway_that_goes_cold_does_not_come_back_to_crowd_the_rest, WITH_OVERFLOW)
{
	unsigned int taken = flood("POISON", ENDLESS);
	const struct cqs_message *message;

	settle();
	while ((message = next_without_waiting("POISON")))
		cqs_unlock(cqs, message->token, 0, CQS_OP_COLD);
	ASSERT_EQ(taken, counts("POISON").cold);
	EXPECT_EQ(0, try_put(cqs, "MODEST"));
	recover();
	EXPECT_EQ(0, try_put(cqs, "MODEST"));
}

CASE_WITH_MEMBERS(a_structure_that_is_over_its_size_still_selects_queues, WITH_OVERFLOW)
{
	struct admin_structure structure;

	ASSERT_EQ(100, flood("Q", 100));
	ASSERT_EQ(0, admin_get(admin, stage.structure, &structure));
	structure.definition.min_size = 0;
	structure.definition.initial_size = MIB / 4;
	structure.definition.max_size = MIB / 4;
	ASSERT_EQ(0, admin_define(admin, stage.structure, &structure.definition,
				  &(struct admin_policy){}));
	EXPECT_TRUE(eventually(!try_put(cqs, "MODEST")));
	EXPECT_TRUE(is_selected("Q"));
}

static struct cqs *connect_with_room_timeout(uint64_t timeout)
{
	struct cqs *connection = cqs_open(NULL, &(struct cqs_options){ .room_timeout = timeout });

	must(connection);
	return connection;
}

static void put_patiently(int unused)
{
	must(!try_put(connect_with_room_timeout(PATIENCE), "Q"));
}

CASE_WITH_MEMBERS(a_put_waits_for_room_until_its_timeout, WITH_OVERFLOW)
{
	unsigned int taken = flood("Q", ENDLESS);
	uint64_t start;
	pid_t waiter;

	waiter = spawn(put_patiently, 0);
	start = now_ms();
	EXPECT_FAILS(try_put(connect_with_room_timeout(CQS_SECOND / 4), "Q"), ENOSPC,
		     OVERFLOW_FULL);
	EXPECT_GE(now_ms() - start, 250);
	EXPECT_EQ(taken, counts("Q").arrived);

	cqs_delete(cqs, take(cqs, "Q").token);
	ASSERT_EQ(0, cqs_commit(cqs));
	EXPECT_EQ(0, wait_child(waiter));
	EXPECT_EQ(taken + 1, counts("Q").arrived);
}

/* Resources are never selected for overflow, so they can take all that there is. */
static unsigned int fill_with_resources(size_t size)
{
	static unsigned int serial;
	char name[16];

	for (unsigned int count = 0;; count++) {
		snprintf(name, sizeof(name), "R%u", serial++);
		cqs_resource_set(cqs, name, CQS_VERSION_NONE, NULL, body, size, 0);
		if (cqs_commit_nowait(cqs, NULL))
			return count;
	}
}

/* An entry for every two elements: 1280 bytes for the three. */
#define AVERAGE_1K .global = "STRUCTURE(STRNAME=@ OBJAVGSZ=1K)"
#define FIXED_RATIO AVERAGE_1K, .cfrm = "STRUCTURE NAME(@) SIZE(160K) ALLOWAUTOALT(NO)"

CASE_WITH_MEMBERS(with_a_fixed_ratio_small_objects_use_up_the_entries, FIXED_RATIO)
{
	EXPECT_EQ(128, statistics().primary.max_entries);
	EXPECT_EQ(128, fill_with_resources(1));
	EXPECT_EQ(CQS_REASON_ENTRIES_FULL, cqs_error_reason());
	recover();
	EXPECT_EQ(0, fill_with_resources(1));
	EXPECT_EQ(CQS_REASON_ENTRIES_FULL, cqs_error_reason());
}

CASE_WITH_MEMBERS(with_a_fixed_ratio_large_objects_use_up_the_elements, FIXED_RATIO)
{
	EXPECT_EQ(256, statistics().primary.max_elements);
	EXPECT_EQ(256 * CQS_ELEMENT_BYTES / BODY, fill_with_resources(BODY));
	EXPECT_EQ(CQS_REASON_ELEMENTS_FULL, cqs_error_reason());
}

CASE_WITH_MEMBERS(an_automatic_ratio_strands_nothing, AVERAGE_1K,
		  .cfrm = "STRUCTURE NAME(@) SIZE(160K) ALLOWAUTOALT(YES)")
{
	EXPECT_EQ((160 << 10) / CQS_ENTRY_BYTES, fill_with_resources(0));
	EXPECT_EQ(CQS_REASON_STRUCTURE_FULL, cqs_error_reason());
}

CASE_WITH_MEMBERS(an_altered_size_is_within_bounds_and_survives_a_force,
		  .cfrm = "STRUCTURE NAME(@) MINSIZE(128K) INITSIZE(1M) SIZE(2M)")
{
	EXPECT_EQ(-ERANGE, admin_alter(admin, stage.structure, 64 << 10));
	EXPECT_EQ(-ERANGE, admin_alter(admin, stage.structure, 2 * MIB + 1));
	ASSERT_EQ(40, flood("Q", 40));
	EXPECT_EQ(-ENOSPC, admin_alter(admin, stage.structure, 40 * COST - 1));
	EXPECT_EQ(MIB, statistics().primary.size);
	EXPECT_EQ(0, admin_alter(admin, stage.structure, MIB / 2));

	/* Each recovery begins by forcing the structure. */
	recover();
	EXPECT_EQ(MIB / 2, statistics().primary.size);
	EXPECT_EQ(40, consume("Q"));
}

CASE_WITH_MEMBERS(a_queue_is_kept_out_of_overflow_only_until_it_is_empty, WITH_OVERFLOW)
{
	static const char queue[] = "Q";
	const struct cqs_name name = name_of(queue);

	/* Enough for libcqs to get a handle, which keeps the queue in memory. */
	ASSERT_EQ(100, flood(queue, 100));
	settle();
	ASSERT_EQ(0, admin_overflow(admin, stage.structure, &name, true));
	ASSERT_EQ(0, cqs_delete_queue(cqs, queue, CQS_ALL, NULL));
	settle();

	/* A daemon would decide afresh. */
	cqsd_kill(&stage);
	for (int i = 0; i < 300; i++) {
		cqs_put(cqs, queue, body, sizeof(body), PUT_WITH(.flags = CQS_OP_NO_LOG));
		ASSERT_EQ(0, cqs_commit(cqs));
	}
	EXPECT_TRUE(is_selected(queue));
}

CASE(at_most_512_queues_are_selected)
{
	for (int i = 0; i <= CQS_MAX_OVERFLOW_QUEUES; i++) {
		struct cqs_name name;
		char queue[16];

		snprintf(queue, sizeof(queue), "Q%d", i);
		name = name_of(queue);
		put_with(queue, "a", PUT_WITH(.flags = CQS_OP_NO_LOG));
		ASSERT_EQ(i < CQS_MAX_OVERFLOW_QUEUES ? 0 : -ENOSPC,
			  admin_overflow(admin, stage.structure, &name, false));
	}
	EXPECT_EQ(CQS_MAX_OVERFLOW_QUEUES, statistics().overflow_queues);
}

CASE_WITH_MEMBERS(a_queue_that_one_unit_empties_and_refills_stays_in_overflow, WITH_OVERFLOW)
{
	uint64_t last, tokens[200];

	ASSERT_EQ(210, flood("B", 210));
	ASSERT_TRUE(eventually(is_selected("B")));
	ASSERT_EQ(210, flood("A", 210));
	ASSERT_TRUE(eventually(is_selected("A")));
	ASSERT_EQ(100, flood("REST", 100));
	settle();
	ASSERT_EQ(0, cqs_delete_queue(cqs, "B", counts("B").ready - 1, NULL));

	last = next_without_waiting("B")->token;
	for (size_t i = 0; i < ARRAY_SIZE(tokens); i++)
		tokens[i] = next_without_waiting("A")->token;
	cqs_delete(cqs, last);
	for (size_t i = 0; i < ARRAY_SIZE(tokens); i++)
		cqs_move(cqs, tokens[i], "B", 0, 0);
	ASSERT_EQ(0, cqs_commit(cqs));
	EXPECT_LE(statistics().primary.used, statistics().primary.size);
	EXPECT_TRUE(is_selected("B"));
}

TEST_HARNESS_MAIN
