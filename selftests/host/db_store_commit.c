// SPDX-License-Identifier: GPL-2.0-or-later
/* A program's view on the store: reading ahead, and committing while another system does too. */
#include "db/client.h"
#include "lib/harness.h"
#include "tm/db/host/commit.h"
#include "tm/db/view.h"

static struct client host, rival;
static struct db_psb *psb;
static struct db_view *view;
static char *error;

static void open_view(void)
{
	struct psb_databases *definition = calloc(1, sizeof(*definition) + sizeof(struct dbd));

	stage_open(STAGE_SIZE);
	host = client_open("D");
	rival = client_open("D");
	definition->dbd_count = 1;
	definition->dbds[0] = *plain_dbd("D", NUMBERED_SIZE);
	must(!db_psb_open(host.store, definition, false, DBD_ORDER_EBCDIC, &psb));
	view = db_view_new(&psb->source, 1);
	must(!commit_numbered(&host, 0, 4, 'a'));
}

#define COMMIT_CASE(name) STAGED_CASE(name, open_view())

static enum db_result get(unsigned int number)
{
	struct db_record record;

	return db_view_get(view, 0, numbered_key(number), &record);
}

static void change(unsigned int number, char letter)
{
	uint8_t value[NUMBERED_SIZE];

	memset(value, letter, sizeof(value));
	must(!db_view_put(view, 0,
			  &(struct db_record){ numbered_key(number), { value, sizeof(value) } }));
}

static enum db_result sync_point(void (*add_own_part)(struct db_companion *, struct cqs *))
{
	g_autoptr(GByteArray) changes = g_byte_array_new();
	struct db_companion companion = { add_own_part };
	struct db_commit commit = { psb };

	db_view_export(view, changes);
	db_view_reset(view);
	commit.changes = (struct db_bytes){ changes->data, changes->len };
	g_free(error);
	return db_commit_run(&commit, host.commits, &companion, &error);
}

static void add_reply(struct db_companion *companion, struct cqs *connection)
{
	add(connection, "REPLIES", "done", NULL);
}

COMMIT_CASE(a_change_to_another_record_of_the_page_is_no_conflict)
{
	ASSERT_EQ(DB_OK, get(1));
	change(1, 'p');
	ASSERT_EQ(DB_OK, commit_numbered(&rival, 2, 2, 'r'));
	EXPECT_EQ(DB_OK, sync_point(add_reply));
	EXPECT_STREQ("0a 1p 2r 3-4a", contents(&rival));
	EXPECT_STREQ("done", listing("REPLIES"));
}

COMMIT_CASE(a_change_to_a_record_that_was_read_is_a_conflict_though_the_cache_has_the_old_page)
{
	ASSERT_EQ(DB_OK, get(1));
	change(3, 'p');
	ASSERT_EQ(DB_OK, commit_numbered(&rival, 1, 1, 'r'));
	EXPECT_EQ(DB_CONFLICT, sync_point(add_reply));
	EXPECT_STREQ("0a 1r 2-4a", contents(&rival));
	EXPECT_STREQ("", listing("REPLIES"));
}

COMMIT_CASE(a_phantom_is_a_conflict_even_for_a_program_that_changes_nothing)
{
	struct db_record record;

	ASSERT_EQ(DB_NOT_FOUND,
		  db_view_first(view, 0, (struct db_range){ numbered_key(5) }, &record));
	ASSERT_EQ(DB_OK, commit_numbered(&rival, 1000, 1000, 'r'));
	EXPECT_EQ(DB_CONFLICT, sync_point(add_reply));
	EXPECT_STREQ("", listing("REPLIES"));
}

COMMIT_CASE(a_cached_page_that_is_out_of_date_makes_no_conflict)
{
	ASSERT_EQ(DB_OK, get(1));
	change(1, 'p');
	ASSERT_EQ(DB_OK, commit_numbered(&host, 1, 1, 'x'));
	ASSERT_EQ(DB_OK, commit_numbered(&rival, 1, 1, 'a'));
	EXPECT_EQ(DB_OK, sync_point(add_reply));
	EXPECT_STREQ("0a 1p 2-4a", contents(&rival));
}

static unsigned int reads;

static enum db_result count_read(struct db_source *source, const struct db_read *read,
				 struct db_answer *answer)
{
	reads++;
	return psb->source.read(&psb->source, read, answer);
}

/* As GN does from root to root, each search starts a little beyond the last record. */
COMMIT_CASE(searches_in_key_order_read_ahead_past_the_ends_of_pages)
{
	struct db_source counted = { count_read };
	struct db_record record;

	for (unsigned int number = 0; number < 2 * LARGE; number += 2)
		change(number, 'p');
	ASSERT_EQ(DB_OK, sync_point(add_reply));
	db_view_free(view);
	view = db_view_new(&counted, 1);
	for (unsigned int number = 5; number < 2 * LARGE - 1; number += 2)
		ASSERT_EQ(DB_OK, db_view_first(view, 0, (struct db_range){ numbered_key(number) },
					       &record));
	EXPECT_LT(reads, 40);
}

static unsigned int overtakings;

static void overtake(struct db_companion *companion, struct cqs *connection)
{
	overtakings += commit_numbered(&rival, 4, 4, 'r') == DB_OK;
	must(overtakings < 100);
	add_reply(companion, connection);
}

COMMIT_CASE(a_commit_that_is_always_overtaken_takes_the_lock_and_happens_once)
{
	change(1, 'p');
	EXPECT_EQ(DB_OK, sync_point(overtake));
	EXPECT_GT(overtakings, 1);
	EXPECT_STREQ("0a 1p 2-3a 4r", contents(&rival));
	EXPECT_STREQ("done", listing("REPLIES"));
	EXPECT_TRUE(is_tidy(&rival));
}

static void add_failing_check(struct db_companion *companion, struct cqs *connection)
{
	cqs_resource_check(connection, "ABSENT", 1);
}

COMMIT_CASE(a_failure_of_the_callers_own_part_is_not_tried_again_and_leaves_nothing)
{
	for (unsigned int number = 0; number < LARGE; number++)
		change(number, 'p');
	EXPECT_EQ(DB_FAILED, sync_point(add_failing_check));
	EXPECT_TRUE(strstr(error, "ABSENT"));
	EXPECT_STREQ("0-4a", contents(&rival));
	EXPECT_TRUE(is_tidy(&rival));
}

COMMIT_CASE(an_update_that_only_another_databases_growth_overtook_can_be_committed_again)
{
	struct client neighbour = client_open("E");
	struct prepared prepared;
	struct db_update *update = prepare_numbered(&host, NULL, 5, 40, 'p', &prepared);

	ASSERT_EQ(DB_OK, commit_numbered(&neighbour, 0, 40, 'n'));
	ASSERT_EQ(DB_STALE, commit_prepared(&host, prepared));
	ASSERT_EQ(DB_OK, db_update_prepare_again(update, cqs_error_index(), &prepared.operations,
						 &prepared.count));
	ASSERT_EQ(DB_OK, commit_prepared(&host, prepared));
	db_update_end(update, cqs_made(host.commits, 0));
	EXPECT_STREQ("0-4a 5-40p", contents(&rival));
}

COMMIT_CASE(an_update_whose_own_pages_were_overtaken_cannot)
{
	struct prepared prepared;
	struct db_update *update = prepare_numbered(&host, NULL, 5, 40, 'p', &prepared);

	ASSERT_EQ(DB_OK, commit_numbered(&rival, 0, 40, 'r'));
	ASSERT_EQ(DB_STALE, commit_prepared(&host, prepared));
	EXPECT_EQ(DB_STALE, db_update_prepare_again(update, cqs_error_index(), &prepared.operations,
						    &prepared.count));
	db_update_end(update, 0);
}

TEST_HARNESS_MAIN
