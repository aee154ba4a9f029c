// SPDX-License-Identifier: GPL-2.0-or-later
/* What libcqs adds to the ioctls. */
#include <fcntl.h>
#include <pthread.h>

#include "lib/harness.h"
#include "lib/stage.h"

TEST(names_parse_back_from_their_text)
{
	static const struct cqs_name names[] = {
		{ 0, "Q" },   { 255, "Q" }, { 0, "1:Q" }, { 3, "4:Q" },
		{ 0, "a:b" }, { 0, "12" },  { 0, "1:" },  { 0, "256:Q" },
	};
	char text[CQS_NAME_TEXT_SIZE];
	struct cqs_name parsed;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		ASSERT_EQ(0, cqs_name_parse(&parsed, cqs_name_format(&names[i], text)));
		EXPECT_EQ(0, memcmp(&names[i], &parsed, sizeof(parsed)));
	}
	EXPECT_STREQ("255:Q", cqs_name_format(&names[1], text));
	EXPECT_FAILS(cqs_name_parse(&parsed, ""), EINVAL, BAD_NAME);
	memset(text, 'x', CQS_NAME_MAX + 1);
	text[CQS_NAME_MAX + 1] = '\0';
	EXPECT_FAILS(cqs_name_parse(&parsed, text), EINVAL, BAD_NAME);
}

TEST(every_reason_has_words_of_its_own)
{
	static const int ranges[][2] = {
		{ CQS_REASON_BAD_ADDRESS, CQS_REASON_BAD_RECORD },
		{ CQS_REASON_NOT_CONNECTED, CQS_REASON_SUPERSEDED },
		{ CQS_REASON_EMPTY, CQS_REASON_RESOURCE_BOUND },
		{ CQS_REASON_TOO_MANY, CQS_REASON_USER_REGISTRATIONS },
		{ CQS_REASON_NO_SERVICE, CQS_REASON_REPLACED },
	};
	const char *unknown = cqs_reason_text(999);

	ASSERT_TRUE(unknown);
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
		for (int reason = ranges[i][0]; reason <= ranges[i][1]; reason++)
			EXPECT_STRNE(unknown, cqs_reason_text(reason));
}

CASE(a_connection_follows_the_environment_and_is_closed_on_exec)
{
	struct cqs *connection = cqs_open(NULL, NULL);

	ASSERT_TRUE(connection);
	EXPECT_STREQ(stage.structure, cqs_structure(connection));
	EXPECT_EQ(FD_CLOEXEC, fcntl(cqs_fd(connection), F_GETFD));
	EXPECT_FAILS(error_of(cqs_open("MUCH_TOO_LONG_A_NAME", NULL)), EINVAL, BAD_NAME);
}

CASE(a_failure_in_building_a_unit_fails_its_commit)
{
	add(cqs, "Q", "a", NULL);
	EXPECT_FAILS(add(cqs, "", "b", NULL), EINVAL, BAD_NAME);
	add(cqs, "Q", "c", NULL);
	EXPECT_FAILS(cqs_commit(cqs), EINVAL, BAD_NAME);
	EXPECT_EQ(1, cqs_error_index());
	put("Q", "d");
	EXPECT_STREQ("d", drain("Q"));
}

CASE(limits_on_a_unit_are_refused_and_named)
{
	size_t size = cqs_max_object_size(cqs) + 1;

	cqs_put(cqs, "Q", calloc(1, size), size, NULL);
	EXPECT_FAILS(cqs_commit(cqs), EMSGSIZE, OBJECT_SIZE);
	EXPECT_TRUE(strstr(cqs_error(), "max_object_size"));

	for (int i = 0; i < CQS_MAX_UNIT_OPS; i++)
		ASSERT_EQ(i, add(cqs, "Q", "a", NULL));
	EXPECT_FAILS(add(cqs, "Q", "a", NULL), E2BIG, TOO_MANY);
	EXPECT_FAILS(cqs_commit(cqs), E2BIG, TOO_MANY);
	EXPECT_EQ(0, statistics().primary.entries);
}

#define EXPECT_ERROR_ENDS(words) \
	EXPECT_STREQ(words,      \
		     cqs_error() + strlen(cqs_error()) - min(strlen(words), strlen(cqs_error())))

CASE(a_bad_name_is_told_only_its_own_limit)
{
	char name[CQS_NAME_MAX + 2] = "";

	memset(name, 'x', CQS_NAME_MAX + 1);
	EXPECT_FAILS(error_of(cqs_open(name, NULL)), EINVAL, BAD_NAME);
	EXPECT_ERROR_ENDS("bad name: a structure's is 1 to 16 bytes, and this has 64");
	EXPECT_FAILS(cqs_forget(cqs, ""), EINVAL, BAD_NAME);
	EXPECT_STREQ("bad name: a client's is 1 to 31 bytes, and this has 0", cqs_error());

	/* The commit gives the words of the unit's first failure, whatever has failed since. */
	add(cqs, name, "a", NULL);
	EXPECT_FAILS(cqs_forget(cqs, name), EINVAL, BAD_NAME);
	EXPECT_FAILS(cqs_commit(cqs), EINVAL, BAD_NAME);
	EXPECT_ERROR_ENDS("queue, topic or resource is 1 to 63 bytes, and this has 64");
}

CASE(too_many_names_what_there_were_too_many_of)
{
	const char *queues[CQS_MAX_READ_QUEUES + 2] = {};
	const struct cqs_message *messages[CQS_MAX_MESSAGES + 1];

	EXPECT_FAILS(cqs_read(cqs, QUEUES("Q"), messages, ARRAY_SIZE(messages), NULL), E2BIG,
		     TOO_MANY);
	EXPECT_STREQ("a read is limited to 256 messages", cqs_error());
	for (int i = 0; i <= CQS_MAX_READ_QUEUES; i++)
		queues[i] = "Q";
	EXPECT_FAILS(cqs_read(cqs, queues, messages, 1, NULL), E2BIG, TOO_MANY);
	EXPECT_STREQ("a read is limited to 16 queues", cqs_error());

	put("Q", "a");
	cqs_unlock_with_note(cqs, take(cqs, "Q").token, 0, 0, "why");
	for (int i = 1; i < CQS_MAX_UNIT_OPS; i++)
		add(cqs, "Q", "b", NULL);
	EXPECT_FAILS(cqs_commit(cqs), E2BIG, TOO_MANY);
	EXPECT_TRUE(strstr(cqs_error(), "a unit of work is limited to 512 operations"));
}

CASE(a_body_that_is_too_large_is_told_its_size_and_the_limit)
{
	size_t limit = cqs_max_object_size(cqs);
	char *body = calloc(1, limit + 1), words[128];

	snprintf(words, sizeof(words),
		 "Q: the body has %zu bytes, and the module's max_object_size is %zu", limit + 1,
		 limit);
	EXPECT_FAILS(cqs_put(cqs, "Q", body, limit + 1, NULL), EMSGSIZE, OBJECT_SIZE);
	EXPECT_STREQ(words, cqs_error());
	free(body);
}

CASE(reserved_options_must_be_zero)
{
	const struct cqs_message *message;

	EXPECT_FAILS(error_of(cqs_open(NULL, &(struct cqs_options){ .reserved[8] = 1 })), EINVAL,
		     RESERVED);
	EXPECT_FAILS(cqs_read(cqs, QUEUES("Q"), &message, 1, READ_WITH(.reserved[7] = 1)), EINVAL,
		     RESERVED);
	EXPECT_FAILS(add(cqs, "Q", "a", PUT_WITH(.reserved[6] = 1)), EINVAL, RESERVED);
}

CASE(a_body_is_copied_unless_it_is_borrowed)
{
	char word[] = "old";

	add(cqs, "Q", word, NULL);
	add(cqs, "Q", word, PUT_WITH(.borrow = true));
	strcpy(word, "new");
	EXPECT_STREQ("old new", drain("Q"));
}

CASE(a_message_stays_in_place_through_looks_and_commits)
{
	const struct cqs_message *message;

	put("Q", "first second");
	message = cqs_next(cqs, "Q", 0);
	EXPECT_STREQ("second", listing("Q"));
	cqs_reread(cqs, message->token);
	put("OUT", "other");
	EXPECT_STREQ("first", text_of(message));
}

CASE(a_commit_runs_once_though_the_read_buffer_has_to_grow)
{
	size_t size = cqs_max_object_size(cqs);
	struct cqs *worker = join("W", 0);
	const struct cqs_message *message;

	cqs_put(cqs, "IN", calloc(1, size), size, NULL);
	ASSERT_EQ(0, cqs_commit(cqs));
	add(worker, "OUT", "once", NULL);
	message = cqs_next(worker, "IN", 0);
	ASSERT_TRUE(message);
	EXPECT_EQ(size, message->size);
	EXPECT_EQ(1, message->deliveries);
	EXPECT_TRUE(cqs_committed(worker));
	EXPECT_EQ(1, cqs_last_number(worker));
	EXPECT_EQ(cqs_made(worker, 0), take(cqs, "OUT").header.id);
	EXPECT_EQ(0, counts("OUT").ready);
}

static void *fail_otherwise(void *unused)
{
	must(cqs_unwatch(peer, "Q") == -ENOENT);
	return NULL;
}

CASE(each_thread_has_its_own_last_error)
{
	pthread_t thread;

	EXPECT_FAILS(error_of(cqs_reread(cqs, 1)), ESTALE, STALE_TOKEN);
	ASSERT_EQ(0, pthread_create(&thread, NULL, fail_otherwise, NULL));
	pthread_join(thread, NULL);
	EXPECT_EQ(CQS_REASON_STALE_TOKEN, cqs_error_reason());
}

CASE(a_spoilt_unit_is_not_explained_by_a_later_failure_of_a_link)
{
	char words[256];

	ASSERT_EQ(-EINVAL, cqs_put(cqs, "", "a", 1, NULL));
	snprintf(words, sizeof(words), "%s", cqs_error());
	ASSERT_TRUE(!cqs_open("cqs://", NULL));
	ASSERT_STRNE(words, cqs_error());
	EXPECT_FAILS(cqs_commit(cqs), EINVAL, BAD_NAME);
	EXPECT_STREQ(words, cqs_error());
}

TEST_HARNESS_MAIN
