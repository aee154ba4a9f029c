// SPDX-License-Identifier: GPL-2.0-or-later
/* Bad arguments to the ioctls, other than CQS_IOC_CALL, get an errno and a reason. */
#include "lib/harness.h"
#include "lib/raw.h"

#define RESIZED(request, size) _IOC(_IOC_READ | _IOC_WRITE, CQS_IOC_MAGIC, _IOC_NR(request), size)

static const unsigned long client_requests[] = {
	CQS_IOC_CALL,  CQS_IOC_SYNC,   CQS_IOC_BROWSE,	CQS_IOC_TRANSFER, CQS_IOC_QUERY,
	CQS_IOC_WATCH, CQS_IOC_EVENTS, CQS_IOC_RECOVER, CQS_IOC_FORGET,	  CQS_IOC_HANDLE,
};

static const struct cqs_name bad_names[] = { { .type = 1 }, { .text = "a\0b" } };

static uint64_t buffer[512];

CASE(info_needs_no_connection)
{
	struct cqs_info info = {};

	ASSERT_EQ(0, send_request(open_device(), CQS_IOC_INFO, &info));
	EXPECT_EQ(CQS_ABI_VERSION, info.version);
	EXPECT_EQ(cqs_max_object_size(cqs), info.max_object_size);
	EXPECT_EQ(CQS_FEATURE_QUEUES | CQS_FEATURE_RESOURCES | CQS_FEATURE_RESTORE |
			  CQS_FEATURE_EXACT_SNAPSHOT | CQS_FEATURE_CLOCK | CQS_FEATURE_BUDGET |
			  CQS_FEATURE_JOBS | CQS_FEATURE_COMPACT,
		  info.features);
}

CASE(every_other_request_needs_a_connection_and_a_good_pointer)
{
	struct cqs_device *device = open_device();

	for (size_t i = 0; i < ARRAY_SIZE(client_requests); i++) {
		memset(buffer, 0, sizeof(buffer));
		EXPECT_REFUSED(device, client_requests[i], buffer, ENOTCONN, NOT_CONNECTED);
		EXPECT_EQ(-EFAULT,
			  send_request(cqs_device_of(cqs), client_requests[i], (void *)UNMAPPED));
	}
}

CASE(unknown_requests_are_not_for_this_device)
{
	EXPECT_EQ(-ENOTTY, send_request(cqs_device_of(cqs),
					_IOWR(CQS_IOC_MAGIC, 0x5f, struct cqs_info), buffer));
	EXPECT_EQ(-ENOTTY, send_request(cqs_device_of(cqs),
					_IOWR(CQS_IOC_MAGIC + 1, 0x40, struct cqs_info), buffer));
	EXPECT_FALSE(isatty(cqs_fd(cqs)));
}

CASE(a_longer_argument_must_end_in_zeroes)
{
	struct {
		struct cqs_query query;
		uint64_t future;
	} longer = { .query.queue.name = name_of("Q") };
	const unsigned long request = RESIZED(CQS_IOC_QUERY, sizeof(longer));

	put("Q", "a");
	ASSERT_EQ(0, send_request(cqs_device_of(cqs), request, &longer));
	EXPECT_EQ(1, longer.query.queue.ready);
	longer.future = 1;
	EXPECT_REFUSED(cqs_device_of(cqs), request, &longer, E2BIG, BAD_SIZE);
}

CASE(an_argument_shorter_than_its_first_version_is_refused_and_not_overrun)
{
	const size_t size = offsetof(struct cqs_query, queue.delayed);
	struct cqs_query query = { .queue = { .name = name_of("Q"), .delayed = 77 } };

	EXPECT_REFUSED(cqs_device_of(cqs), RESIZED(CQS_IOC_QUERY, size), &query, EINVAL, BAD_SIZE);
	EXPECT_EQ(77, query.queue.delayed);
	EXPECT_EQ(-EINVAL, send_request(cqs_device_of(cqs), RESIZED(CQS_IOC_QUERY, 4), &query));
}

CASE(connect_refuses_bad_flags_and_names_and_can_be_tried_again)
{
	const struct cqs_connect good = connect_request("W");
	struct cqs_connect request = good;
	struct cqs_device *device = open_device();

	request.flags = 1U << 31;
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EINVAL, BAD_FLAGS);
	request.flags = CQS_CONNECT_HOLD | CQS_CONNECT_RELEASE;
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EINVAL, BAD_FLAGS);
	request = connect_request("");
	request.flags = CQS_CONNECT_HOLD;
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EINVAL, ANONYMOUS);

	request = good;
	request.client[5] = 'x';
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EINVAL, BAD_NAME);
	memset(request.client, 'x', sizeof(request.client));
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EINVAL, BAD_NAME);
	request = good;
	memset(request.structure, 'X', CQS_STRUCTURE_NAME_MAX + 1);
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EINVAL, BAD_NAME);
	request.structure[CQS_STRUCTURE_NAME_MAX] = '\0';
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, ENOENT, NO_STRUCTURE);

	request = good;
	ASSERT_EQ(0, send_request(device, CQS_IOC_CONNECT, &request));
	EXPECT_EQ(0, memcmp(request.uuid, statistics().uuid, sizeof(request.uuid)));
	request = good;
	EXPECT_REFUSED(device, CQS_IOC_CONNECT, &request, EISCONN, CONNECTED);
}

CASE(sync_refuses_a_position_that_was_never_handed_out)
{
	struct cqs_sync sync = { .position = statistics().applied };

	EXPECT_EQ(0, send_request(cqs_device_of(cqs), CQS_IOC_SYNC, &sync));
	EXPECT_REFUSED_WITH(CQS_IOC_SYNC, sync, position, sync.position + 1, EINVAL, BAD_VALUE);
}

CASE(browse_refuses_bad_arguments)
{
	struct cqs_browse browse = {
		.source = CQS_BROWSE_QUEUE,
		.count = 1,
		.buffer = (uintptr_t)buffer,
		.buffer_size = sizeof(buffer),
		.name = name_of("Q"),
	};

	put("Q", "a");
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, source, 0, EINVAL, BAD_OP);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, source, CQS_BROWSE_HOLDER + 1, EINVAL, BAD_OP);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, flags, 1 << 15, EINVAL, BAD_FLAGS);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, flags, CQS_BROWSE_OWNER, EINVAL, BAD_FLAGS);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, reserved, 1, EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, key, 1, EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, owner[0], 'x', EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, source, CQS_BROWSE_HELD, EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, count, 0, EINVAL, BAD_VALUE);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, count, CQS_MAX_MESSAGES + 1, E2BIG, TOO_MANY);
	EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, buffer, UNMAPPED, EFAULT, BAD_ADDRESS);

	browse.buffer_size = sizeof(struct cqs_message);
	EXPECT_REFUSED(cqs_device_of(cqs), CQS_IOC_BROWSE, &browse, EMSGSIZE, BUFFER_SMALL);
	browse.buffer_size = browse.status.needed;
	browse.count = 1;
	ASSERT_EQ(0, send_request(cqs_device_of(cqs), CQS_IOC_BROWSE, &browse));
	EXPECT_STREQ("a", text_of((struct cqs_message *)buffer));
}

CASE(transfer_refuses_bad_arguments)
{
	struct cqs_transfer move = { .count = 1, .from = name_of("Q"), .to = name_of("TO") };

	put("Q", "a");
	EXPECT_REFUSED_WITH(CQS_IOC_TRANSFER, move, flags, 2, EINVAL, BAD_FLAGS);
	EXPECT_REFUSED_WITH(CQS_IOC_TRANSFER, move, flags, CQS_TRANSFER_DELETE, EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_TRANSFER, move, count, CQS_MAX_OPS + 1, E2BIG, TOO_MANY);
	EXPECT_REFUSED_WITH(CQS_IOC_TRANSFER, move, to, move.from, EINVAL, BAD_VALUE);
}

CASE(watch_and_events_refuse_bad_arguments_and_lose_no_edge)
{
	struct cqs_watch watch = { .flags = CQS_WATCH_EDGE, .name = name_of("Q") };
	struct cqs_events events = { .events = (uintptr_t)buffer, .count = 1 };

	EXPECT_REFUSED_WITH(CQS_IOC_WATCH, watch, flags, 4, EINVAL, BAD_FLAGS);
	EXPECT_REFUSED_WITH(CQS_IOC_WATCH, watch, flags, CQS_WATCH_EDGE | CQS_WATCH_REMOVE, EINVAL,
			    BAD_FLAGS);
	EXPECT_REFUSED_WITH(CQS_IOC_WATCH, watch, reserved, 1, EINVAL, RESERVED);
	ASSERT_EQ(0, send_request(cqs_device_of(cqs), CQS_IOC_WATCH, &watch));
	put("Q", "a");
	EXPECT_REFUSED_WITH(CQS_IOC_EVENTS, events, reserved, 1, EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_EVENTS, events, events, UNMAPPED, EFAULT, BAD_ADDRESS);
	ASSERT_EQ(0, send_request(cqs_device_of(cqs), CQS_IOC_EVENTS, &events));
	EXPECT_EQ(1, events.count);
}

CASE(recover_and_forget_refuse_bad_arguments)
{
	struct cqs_recover unlock = { .action = CQS_RECOVER_UNLOCK, .id = put("Q", "a") };
	struct cqs_forget forget = {};

	take(peer, "Q");
	EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, unlock, action, 0, EINVAL, BAD_OP);
	EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, unlock, action, 4, EINVAL, BAD_OP);
	EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, unlock, reserved, 1, EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, unlock, name, name_of("Q"), EINVAL, RESERVED);
	EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, unlock, id, 0, ENOENT, NO_MESSAGE);
	EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, unlock, action, CQS_RECOVER_DELETE, ENOENT,
			    NO_MESSAGE);

	EXPECT_REFUSED(cqs_device_of(cqs), CQS_IOC_FORGET, &forget, EINVAL, ANONYMOUS);
	EXPECT_REFUSED_WITH(CQS_IOC_FORGET, forget, client[3], 'x', EINVAL, BAD_NAME);
}

CASE(every_request_refuses_a_bad_name)
{
	struct cqs_browse browse = { .source = CQS_BROWSE_QUEUE, .count = 1 };
	struct cqs_browse resource = { .source = CQS_BROWSE_RESOURCE, .count = 1 };
	struct cqs_transfer move = { .count = 1, .from = name_of("Q"), .to = name_of("TO") };
	struct cqs_recover requeue = { .action = CQS_RECOVER_REQUEUE, .id = put("Q", "a b") };
	struct cqs_query query = {};
	struct cqs_watch watch = {};

	cqs_unlock(cqs, take(cqs, "Q").token, 0, CQS_OP_COLD);
	ASSERT_EQ(0, cqs_commit(cqs));
	for (size_t i = 0; i < ARRAY_SIZE(bad_names); i++) {
		const struct cqs_name bad = bad_names[i];

		EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, browse, name, bad, EINVAL, BAD_NAME);
		EXPECT_REFUSED_WITH(CQS_IOC_BROWSE, resource, name, bad, EINVAL, BAD_NAME);
		EXPECT_REFUSED_WITH(CQS_IOC_TRANSFER, move, from, bad, EINVAL, BAD_NAME);
		EXPECT_REFUSED_WITH(CQS_IOC_TRANSFER, move, to, bad, EINVAL, BAD_NAME);
		EXPECT_REFUSED_WITH(CQS_IOC_RECOVER, requeue, name, bad, EINVAL, BAD_NAME);
		EXPECT_REFUSED_WITH(CQS_IOC_QUERY, query, queue.name, bad, EINVAL, BAD_NAME);
		EXPECT_REFUSED_WITH(CQS_IOC_WATCH, watch, name, bad, EINVAL, BAD_NAME);
	}
}

TEST_HARNESS_MAIN
