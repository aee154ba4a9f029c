// SPDX-License-Identifier: GPL-2.0-or-later
/* Handles and short operations: by hand, and as libcqs uses them unasked. */
#include "lib/harness.h"
#include "lib/raw.h"

/* More uses of a name than libcqs needs before it gets a handle. */
#define OFTEN 100

static uint64_t buffer[1024];

/* Operations, one after the other. */
struct packed {
	uint64_t words[256];
	size_t size;
	unsigned int count;
};

static void pack(struct packed *packed, const void *op, size_t size)
{
	memcpy((char *)packed->words + packed->size, op, size);
	packed->size += size;
	packed->count++;
}

static void pack_short(struct packed *packed, struct cqs_short_op op)
{
	pack(packed, &op, sizeof(op));
}

static void pack_long(struct packed *packed, struct cqs_op op)
{
	op.flags |= CQS_OP_LONG;
	pack(packed, &op, sizeof(op));
}

static struct cqs_call packed_call(const struct packed *packed)
{
	return (struct cqs_call){ .ops = (uintptr_t)packed->words,
				  .op_count = packed->count,
				  .op_size = sizeof(struct cqs_short_op) };
}

static uint64_t handle_for(struct cqs *connection, const char *queue)
{
	struct cqs_handle request = { .name = name_of(queue) };

	must(!send_request(cqs_device_of(connection), CQS_IOC_HANDLE, &request));
	return request.handle;
}

static struct cqs_short_op short_put(uint64_t handle, const char *word)
{
	return (struct cqs_short_op){
		.code = CQS_OP_PUT, .handle = handle, .data = (uintptr_t)word, .size = strlen(word)
	};
}

static struct cqs_call read_by_handle(uint64_t handle)
{
	return (struct cqs_call){
		.flags = CQS_CALL_HANDLE,
		.queues = handle,
		.queue_count = 1,
		.max_messages = 1,
		.buffer = (uintptr_t)buffer,
		.buffer_size = sizeof(buffer),
	};
}

/* Sends @op after a good put, which must not happen either. */
static bool short_op_refused(struct cqs_short_op op, int error, enum cqs_reason reason)
{
	struct packed packed = {};
	struct cqs_call call;

	pack_long(&packed, put_op("GOOD", "a"));
	pack_short(&packed, op);
	call = packed_call(&packed);
	return refused(cqs_device_of(cqs), CQS_IOC_CALL, &call, error, reason, 1);
}

#define EXPECT_SHORT_OP_REFUSED(base, field, value, error, reason)                  \
	do {                                                                        \
		struct cqs_short_op changed = base;                                 \
		changed.field = value;                                              \
		EXPECT_TRUE(short_op_refused(changed, error, CQS_REASON_##reason)); \
	} while (0)

/* Leaves @queue empty, and libcqs with a handle for it. */
static void use_often(const char *queue)
{
	for (int i = 0; i < OFTEN; i++) {
		add(cqs, queue, "x", PUT_WITH(.flags = CQS_OP_NO_LOG));
		cqs_delete(cqs, take(cqs, queue).token);
	}
	must(!cqs_commit(cqs));
}

CASE(a_name_always_gets_the_same_handle_until_there_are_no_more)
{
	struct cqs_handle request = { .name = name_of("ONE.MORE") };
	char name[16];

	for (int round = 0; round < 2; round++) {
		for (unsigned int i = 1; i <= CQS_MAX_HANDLES; i++) {
			snprintf(name, sizeof(name), "Q%u", i);
			ASSERT_EQ(i, handle_for(cqs, name));
		}
	}
	EXPECT_REFUSED(cqs_device_of(cqs), CQS_IOC_HANDLE, &request, E2BIG, TOO_MANY);
	EXPECT_EQ(1, handle_for(peer, "ONE.MORE"));
	EXPECT_EQ(0, statistics().queues);
}

CASE(a_bad_name_gets_no_handle_and_uses_none_up)
{
	struct cqs_handle request = { .name.text = "a\0b" };

	EXPECT_REFUSED(cqs_device_of(cqs), CQS_IOC_HANDLE, &request, EINVAL, BAD_NAME);
	EXPECT_EQ(1, handle_for(cqs, "Q"));
}

CASE(short_and_long_operations_make_one_unit)
{
	uint64_t a = handle_for(cqs, "A"), b = handle_for(cqs, "B");
	struct cqs_short_op urgent = short_put(a, "first");
	struct packed packed = {};
	struct cqs_call call;

	put("IN", "input");
	urgent.priority = 9;
	pack_short(&packed, short_put(a, "a1"));
	pack_short(&packed, short_put(b, "b1"));
	pack_long(&packed, put_op("B", "b2"));
	pack_short(&packed, (struct cqs_short_op){ CQS_OP_DELETE, .token = take(cqs, "IN").token });
	pack_long(&packed, put_op("A", "a2"));
	pack_short(&packed, urgent);
	call = packed_call(&packed);
	ASSERT_EQ(0, send_request(cqs_device_of(cqs), CQS_IOC_CALL, &call));

	EXPECT_STREQ("first a1 a2", listing("A"));
	EXPECT_STREQ("b1 b2", listing("B"));
	EXPECT_EQ(0, counts("IN").locked);
	EXPECT_EQ(call.result.first_id + 5, take(peer, "A").header.id);
}

CASE(a_short_operation_refuses_what_a_whole_one_does)
{
	struct cqs_short_op op = short_put(handle_for(cqs, "Q"), "a");
	struct cqs_short_op delete = { .code = CQS_OP_DELETE, .token = 1 };

	EXPECT_SHORT_OP_REFUSED(op, code, 0, EINVAL, BAD_OP);
	EXPECT_SHORT_OP_REFUSED(op, code, CQS_OP_UNLOCK, EINVAL, BAD_OP);
	EXPECT_SHORT_OP_REFUSED(op, flags, CQS_OP_BOUND, EINVAL, BAD_FLAGS);
	EXPECT_SHORT_OP_REFUSED(op, flags, CQS_OP_ENVELOPE, EINVAL, BAD_ENVELOPE);
	EXPECT_SHORT_OP_REFUSED(op, data, UNMAPPED, EFAULT, BAD_ADDRESS);
	EXPECT_SHORT_OP_REFUSED(op, size, UINT32_MAX, EMSGSIZE, OBJECT_SIZE);
	EXPECT_SHORT_OP_REFUSED(delete, token, 1, ESTALE, STALE_TOKEN);
	EXPECT_SHORT_OP_REFUSED(delete, flags, CQS_OP_HEAD, EINVAL, BAD_FLAGS);
	EXPECT_SHORT_OP_REFUSED(delete, priority, 1, EINVAL, RESERVED);
	EXPECT_SHORT_OP_REFUSED(delete, size, 1, EINVAL, RESERVED);
	EXPECT_SHORT_OP_REFUSED(delete, data, UNMAPPED, EINVAL, RESERVED);
}

CASE(a_handle_that_this_connection_was_not_given_is_refused)
{
	const uint64_t bad[] = { 0, 2, CQS_MAX_HANDLES + 1, (1ULL << 32) + 1, UINT64_MAX };
	struct cqs_short_op op = short_put(handle_for(cqs, "Q"), "a");
	struct cqs_call call = read_by_handle(1);

	handle_for(peer, "OTHER");
	ASSERT_EQ(2, handle_for(peer, "Q"));
	put("Q", "a");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_SHORT_OP_REFUSED(op, handle, bad[i], EINVAL, BAD_VALUE);
		EXPECT_REFUSED_WITH(CQS_IOC_CALL, call, queues, bad[i], EINVAL, BAD_VALUE);
	}
	EXPECT_REFUSED_WITH(CQS_IOC_CALL, call, queue_count, 2, EINVAL, BAD_FLAGS);
}

CASE(the_long_flag_means_nothing_among_whole_operations)
{
	struct cqs_op op = put_op("Q", "a");
	struct cqs_call call = commit_call(&op, 1);

	op.flags = CQS_OP_LONG;
	EXPECT_REFUSED_AT(cqs_device_of(cqs), CQS_IOC_CALL, &call, EINVAL, BAD_FLAGS, 0);
	add(cqs, "Q", "a", PUT_WITH(.flags = CQS_OP_LONG));
	EXPECT_FAILS(cqs_commit(cqs), EINVAL, BAD_FLAGS);
	EXPECT_FAILS(cqs_read(cqs, QUEUES("Q"), NULL, 1, READ_WITH(.flags = CQS_CALL_HANDLE)),
		     EINVAL, BAD_FLAGS);
}

CASE(a_handle_outlasts_its_queues_messages)
{
	struct cqs_call call = read_by_handle(handle_for(cqs, "Q"));

	EXPECT_REFUSED(cqs_device_of(cqs), CQS_IOC_CALL, &call, EAGAIN, EMPTY);
	put("Q", "a");
	ASSERT_EQ(0, cqs_delete_queue(peer, "Q", CQS_ALL, NULL));
	put("Q", "b");
	ASSERT_EQ(0, send_request(cqs_device_of(cqs), CQS_IOC_CALL, &call));
	EXPECT_STREQ("b", text_of((const struct cqs_message *)buffer));
	EXPECT_STREQ("Q", ((const struct cqs_message *)buffer)->name.text);
}

CASE(libcqs_gets_handles_only_for_names_that_it_uses_often)
{
	put("RARE", "a");
	use_often("COMMON");
	EXPECT_EQ(2, handle_for(cqs, "NEXT"));
	EXPECT_EQ(1, handle_for(cqs, "COMMON"));
}

CASE(libcqs_follows_a_name_that_changes_in_place)
{
	char name[] = "A";

	use_often(name);
	name[0] = 'B';
	put(name, "b");
	EXPECT_EQ(1, counts("B").ready);
	put("A", "a");
	EXPECT_STREQ("b", text_of(cqs_next(cqs, name, 0)));
	name[0] = '\0';
	add(cqs, name, "nowhere", NULL);
	EXPECT_FAILS(cqs_commit(cqs), EINVAL, BAD_NAME);
}

CASE(libcqs_goes_on_by_name_when_handles_run_out)
{
	char name[16];

	for (int i = 0; i < CQS_MAX_HANDLES + 3; i++) {
		snprintf(name, sizeof(name), "Q%d", i);
		use_often(name);
		put(name, name);
	}
	for (int i = 0; i < CQS_MAX_HANDLES + 3; i++) {
		snprintf(name, sizeof(name), "Q%d", i);
		EXPECT_STREQ(name, listing(name));
	}
}

CASE(a_put_that_is_refused_a_handle_leaves_errno_alone)
{
	char name[16];

	for (int i = 0; i < CQS_MAX_HANDLES; i++) {
		snprintf(name, sizeof(name), "Q%d", i);
		handle_for(cqs, name);
	}
	errno = EDOM;
	for (int i = 0; i < OFTEN; i++)
		cqs_put(cqs, "ONE.MORE", NULL, 0, NULL);
	EXPECT_EQ(EDOM, errno);
}

CASE(a_put_by_handle_keeps_its_options_and_its_copied_body)
{
	static const char queue[] = "Q";
	const struct cqs_message *messages[CQS_MAX_MESSAGES];
	const struct cqs_uow uow = { .origin = "mine" };
	char body[100];

	use_often(queue);
	add(cqs, queue, "later", PUT_WITH(.delay = HOUR));
	add(cqs, queue, "mortal", PUT_WITH(.lifetime = HOUR, .priority = 2));
	add(cqs, queue, "traced", PUT_WITH(.uow = &uow, .priority = 1));
	/* Enough for the library to move the bodies that it has already. */
	for (int i = 0; i < 200; i++) {
		memset(body, i, sizeof(body));
		cqs_put(cqs, queue, body, sizeof(body), NULL);
	}
	ASSERT_EQ(0, cqs_commit(cqs));

	EXPECT_EQ(1, counts(queue).delayed);
	ASSERT_EQ(202, cqs_read(cqs, QUEUES(queue), messages, CQS_MAX_MESSAGES, NULL));
	EXPECT_NE(0, messages[0]->expiry_time);
	EXPECT_STREQ("mine", (const char *)messages[1]->uow.origin);
	for (int i = 0; i < 200; i++) {
		memset(body, i, sizeof(body));
		ASSERT_EQ(0, memcmp(body, cqs_body(messages[i + 2]), sizeof(body)));
	}
}

CASE(a_refused_put_by_handle_is_reported_with_its_index_and_name)
{
	static const char queue[] = "SHALLOW";

	use_often(queue);
	ASSERT_EQ(1, cqs_policy_set(cqs, queue, &(struct cqs_policy_settings){ .max_depth = 2 },
				    CQS_POLICY_MAX_DEPTH));
	for (int i = 0; i < 3; i++)
		add(cqs, queue, "a", NULL);
	EXPECT_FAILS(cqs_commit(cqs), ENOSPC, MAX_DEPTH);
	EXPECT_EQ(2, cqs_error_index());
	EXPECT_TRUE(strstr(cqs_error(), queue));
	EXPECT_EQ(0, counts(queue).ready);
}

CASE(puts_by_handle_can_share_a_unit_with_a_publish)
{
	static const char queue[] = "Q";

	use_often(queue);
	ASSERT_EQ(1, cqs_subscribe(cqs, "NEWS", queue));
	add(cqs, queue, "before", NULL);
	cqs_publish(cqs, "NEWS", "news", 4, NULL);
	add(cqs, queue, "after", NULL);
	ASSERT_EQ(0, cqs_commit(cqs));
	EXPECT_STREQ("before news after", listing(queue));
}

CASE(a_forked_child_and_its_parent_do_not_confuse_each_others_handles)
{
	static const char childs[] = "CHILD", parents[] = "PARENT";
	pid_t child = fork_child();

	if (!child) {
		use_often(childs);
		put(childs, "c");
		_exit(EXIT_SUCCESS);
	}
	use_often(parents);
	ASSERT_EQ(0, wait_child(child));
	put(parents, "p");
	EXPECT_STREQ("c", listing(childs));
	EXPECT_STREQ("p", listing(parents));
}

TEST_HARNESS_MAIN
