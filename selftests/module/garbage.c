// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An ordinary user sends the module sound requests with random damage. Each must be answered, and
 * what the user has no right to must stay as it was. The kernel's log judges the rest. $CQS_SEED
 * and $CQS_ROUNDS repeat or lengthen a run.
 */
#include <endian.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/time.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "lib/harness.h"
#include "lib/raw.h"
#include "lib/seed.h"

#define ARENA 16384
#define QUOTA (256 << 10)
#define DESCRIPTORS 4

union request {
	struct cqs_status status;
	struct cqs_connect connect;
	struct cqs_call call;
	struct cqs_browse browse;
	struct cqs_transfer transfer;
	struct cqs_query query;
	struct cqs_watch watch;
	struct cqs_events events;
	struct cqs_recover recover;
	struct cqs_forget forget;
	struct cqs_peer peer;
	struct cqs_handle handle;
	struct cqs_attach attach;
	uint8_t bytes[1 << _IOC_SIZEBITS];
};

static const unsigned int commands[] = {
	CQS_IOC_INFO,	CQS_IOC_CONNECT,  CQS_IOC_SYNC,	  CQS_IOC_BROWSE,  CQS_IOC_TRANSFER,
	CQS_IOC_QUERY,	CQS_IOC_WATCH,	  CQS_IOC_EVENTS, CQS_IOC_RECOVER, CQS_IOC_FORGET,
	CQS_IOC_ATTACH, CQS_IOC_REPLAY,	  CQS_IOC_FETCH,  CQS_IOC_MARK,	   CQS_IOC_ACTIVATE,
	CQS_IOC_REPORT, CQS_IOC_SNAPSHOT, CQS_IOC_LEASE,  CQS_IOC_BUDGET,  CQS_IOC_PEER,
	CQS_IOC_HANDLE,
};

/* All that the module is told to write lands here, or on the unmapped page that follows. */
static uint8_t *arena;
static uint64_t recent_token, recent_id;

static void damage(void *object, size_t size)
{
	static const uint64_t edges[] = { 0,	     1,		 255,	    256,       257,
					  INT32_MAX, UINT32_MAX, INT64_MAX, UINT64_MAX };

	while (one_in(3)) {
		uint64_t value = one_in(2) ? any_number() : edges[any_of(ARRAY_SIZE(edges))];
		size_t width = 1 << any_of(4);

		if (width <= size)
			memcpy((uint8_t *)object + any_of(size / width) * width, &value, width);
	}
}

static uint64_t any_buffer(void)
{
	const uint64_t bad[] = { 0, UNMAPPED, -4096ULL, (uintptr_t)arena + ARENA - any_of(300) };

	return one_in(8) ? bad[any_of(ARRAY_SIZE(bad))] : (uintptr_t)arena;
}

static struct cqs_name any_name(void)
{
	return (struct cqs_name){ .text = { 'A' + any_of(3) } };
}

/* Ids that are this low are of the messages that the user has no right to. */
static uint64_t any_id(void)
{
	return one_in(3) ? any_of(4) : recent_id + any_of(2);
}

/* Writes one at the start of the arena, and returns its size. */
static uint32_t make_envelope(void)
{
	uint16_t headers_size = any_of(one_in(4) ? 6000 : 40);
	struct cqs_envelope envelope = { .headers_size = htole16(headers_size),
					 .group_size = any_of(3) };
	uint16_t size = (sizeof(envelope) + envelope.group_size + headers_size + 7) & ~7U;

	envelope.size = htole16(size);
	damage(&envelope, sizeof(envelope));
	memcpy(arena, &envelope, sizeof(envelope));
	memset(arena + sizeof(envelope), 'a' + any_of(2), 2);
	return size;
}

static struct cqs_op any_op(void)
{
	struct cqs_op op = { .code = one_in(3) ? CQS_OP_PUT : 1 + any_of(CQS_OP_RESCHEDULE) };
	bool by_id = op.code >= CQS_OP_CANCEL, resource = op.code >= CQS_OP_RESOURCE_SET && !by_id;

	op.flags = one_in(3) ? 1 << any_of(8) : 0;
	if (op.code == CQS_OP_PUT && one_in(3))
		op.flags |= CQS_OP_ENVELOPE;
	if (op.code == CQS_OP_UNLOCK && one_in(2))
		op.flags |= CQS_OP_NOTE;
	if (op.code == CQS_OP_PUT || op.code == CQS_OP_MOVE || resource)
		op.name = any_name();
	if (op.code == CQS_OP_PUT || op.code == CQS_OP_RESOURCE_SET || (op.flags & CQS_OP_NOTE)) {
		op.data = any_buffer();
		op.size = any_of(2000) + (op.flags & CQS_OP_ENVELOPE ? make_envelope() : 0);
	}
	if (op.code != CQS_OP_PUT)
		op.token = resource ? CQS_VERSION_ANY : by_id ? any_id() : recent_token;
	if ((op.code <= CQS_OP_EXTEND || op.code == CQS_OP_RESCHEDULE) && one_in(6))
		op.delay = any_of(5) * MS;
	if ((op.code == CQS_OP_PUT || op.code == CQS_OP_RESOURCE_SET) && one_in(3))
		op.lifetime = any_of(5) * MS;
	if (resource && one_in(2))
		op.priority = any_of(CQS_KIND_TOPIC + 2);
	damage(&op, sizeof(op));
	return op;
}

/* Rewrites @ops in place as a call of short operations has them. */
static void shorten(struct cqs_op *ops, unsigned int count)
{
	uint8_t *to = (uint8_t *)ops;

	for (unsigned int i = 0; i < count; i++) {
		struct cqs_op op = ops[i];
		size_t size = sizeof(struct cqs_short_op);

		if (op.code > CQS_OP_DELETE || one_in(3)) {
			op.flags |= CQS_OP_LONG;
			size = sizeof(op);
		} else if (op.code == CQS_OP_PUT) {
			op.token = any_of(5);
		}
		memcpy(to, &op, size);
		to += size;
	}
}

static void make_call(struct cqs_call *call)
{
	static struct cqs_name queues[CQS_MAX_READ_QUEUES];
	static struct cqs_op ops[CQS_MAX_UNIT_OPS];

	*call = commit_call(ops, any_of(one_in(4) ? 8 : 2));
	for (int i = 0; i < call->op_count; i++)
		ops[i] = any_op();
	if (one_in(2)) {
		shorten(ops, call->op_count);
		call->op_size = sizeof(struct cqs_short_op);
	}
	call->flags = any_of(4);
	if (one_in(2)) {
		call->queues = (uintptr_t)queues;
		call->queue_count = 1 + any_of(3);
		call->max_messages = 1 + any_of(4);
		call->buffer_size = any_of(ARENA);
		call->delivery_limit = any_of(3);
		call->lock_timeout = any_of(5) * MS;
		for (int i = 0; i < call->queue_count; i++)
			queues[i] = any_name();
		if (call->queue_count == 1 && one_in(2)) {
			call->flags |= CQS_CALL_HANDLE;
			call->queues = any_of(5);
		}
	}
	damage(call, sizeof(*call));
	call->buffer = call->queue_count ? any_buffer() : 0;
}

static void make_sound(unsigned int command, union request *request)
{
	static const char *const clients[] = { "", "X", "Y", "KEEPER" };
	const char *client = clients[any_of(ARRAY_SIZE(clients))];

	switch (command) {
	case CQS_IOC_CONNECT:
		request->connect = connect_request(client);
		request->connect.flags = any_of(8);
		break;
	case CQS_IOC_BROWSE:
		request->browse.source = 1 + any_of(CQS_BROWSE_HOLDER);
		request->browse.key = request->browse.source >= CQS_BROWSE_ID ? any_id() : 0;
		request->browse.kind = one_in(4) ? any_of(CQS_KIND_TOPIC + 2) : 0;
		request->browse.count = 1 + any_of(8);
		request->browse.buffer_size = any_of(ARENA);
		request->browse.name = one_in(2) ? any_name() : request->browse.name;
		break;
	case CQS_IOC_TRANSFER:
		request->transfer.flags = any_of(2);
		request->transfer.count = any_of(CQS_MAX_OPS + 2);
		request->transfer.from = any_name();
		if (!request->transfer.flags)
			request->transfer.to = any_name();
		break;
	case CQS_IOC_QUERY:
		request->query.queue.name = any_name();
		break;
	case CQS_IOC_WATCH:
		request->watch = (struct cqs_watch){ .flags = any_of(3), .name = any_name() };
		break;
	case CQS_IOC_EVENTS:
		request->events.count = any_of(5);
		break;
	case CQS_IOC_RECOVER:
		request->recover = (struct cqs_recover){ .action = any_of(4), .id = any_of(3) };
		break;
	case CQS_IOC_FORGET:
		snprintf(request->forget.client, sizeof(request->forget.client), "%s", client);
		break;
	case CQS_IOC_PEER:
		snprintf(request->peer.text, sizeof(request->peer.text), "%s", client);
		break;
	case CQS_IOC_HANDLE:
		request->handle.name = any_name();
		break;
	case CQS_IOC_ATTACH:
		request->attach = attach_request(any_of(2));
		break;
	}
}

/* Returns whether the module carried it out. */
static bool send_ioctl(int fd)
{
	unsigned int command = one_in(2) ? CQS_IOC_CALL : commands[any_of(ARRAY_SIZE(commands))];
	unsigned int number = _IOC_NR(command), size = _IOC_SIZE(command);
	static union request request;

	memset(request.bytes, 0, 512);
	if (command == CQS_IOC_CALL) {
		make_call(&request.call);
	} else {
		make_sound(command, &request);
		damage(&request, size);
	}
	if (command == CQS_IOC_BROWSE)
		request.browse.buffer = any_buffer();
	if (command == CQS_IOC_EVENTS)
		request.events.events = any_buffer();
	if (one_in(20))
		size = any_of(one_in(2) ? 512 : sizeof(request));
	if (one_in(50))
		number = _IOC_NR(CQS_IOC_PEER) + any_of(0x100 - _IOC_NR(CQS_IOC_PEER));

	if (ioctl(fd, _IOC(_IOC_READ | _IOC_WRITE, CQS_IOC_MAGIC, number, size), &request)) {
		/* Each failure has a reason, if there is room to write one. */
		must(size < sizeof(request.status) || request.status.reason);
		return false;
	}
	must(number < _IOC_NR(CQS_IOC_ATTACH) && command != CQS_IOC_RECOVER &&
	     number != _IOC_NR(CQS_IOC_PEER));
	if (command == CQS_IOC_CALL && request.call.result.first_id)
		recent_id = request.call.result.first_id;
	if (command == CQS_IOC_CALL && request.call.result.count &&
	    request.call.buffer == (uintptr_t)arena)
		recent_token = ((struct cqs_message *)arena)->token;
	return true;
}

static void interrupt(int signal)
{
}

static void send_ioctls(int rounds)
{
	const struct timeval interval = { .tv_usec = 20000 };
	int fds[DESCRIPTORS] = {}, accepted = 0;

	arena = mmap(NULL, 2 * ARENA, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	must(arena != MAP_FAILED && !mprotect(arena, ARENA, PROT_READ | PROT_WRITE));
	must(!become_user(NOBODY));
	/* Damage makes long timeouts. */
	must(!sigaction(SIGALRM, &(struct sigaction){ .sa_handler = interrupt }, NULL));
	must(!setitimer(ITIMER_REAL, &(struct itimerval){ interval, interval }, NULL));

	for (int round = 0; round < rounds; round++) {
		int *fd = &fds[round / 8 % DESCRIPTORS];

		if (!*fd || one_in(100)) {
			struct cqs_connect request = connect_request(one_in(2) ? "X" : "");

			if (*fd)
				close(*fd);
			*fd = open(CQS_DEVICE, O_RDWR | O_CLOEXEC);
			if (!one_in(8))
				ioctl(*fd, CQS_IOC_CONNECT, &request);
		}
		accepted += send_ioctl(*fd);
	}
	fprintf(stderr, "# %d of %d requests were carried out\n", accepted, rounds);
	must(accepted > rounds / 50 && accepted < rounds);
}

static void add_any_attribute(struct nl_msg *message)
{
	union {
		struct cqs_definition definition;
		struct cqs_name name;
		uint64_t number;
		uint8_t bytes[128];
	} value = {};
	int type = any_of(CQS_ATTR_MAX + 3), size = any_of(sizeof(value));

	if (type == CQS_ATTR_DEFINITION) {
		value.definition = definition_of(1 << 20);
		size = sizeof(value.definition);
	} else if (type == CQS_ATTR_NAME) {
		value.name = any_name();
		size = sizeof(value.name);
	} else if (!one_in(4)) {
		value.number = type == CQS_ATTR_SIZE ? 1 << 20 : any_of(64);
		size = type == CQS_ATTR_DUTIES ? 4 : 8;
	}
	must(!nla_put(message, type, size, &value));
}

/* Returns whether the module carried it out. Only the payload is damaged, so it goes to cqs. */
static bool send_message(struct nl_sock *socket, int family)
{
	int command = any_of(CQS_CMD_ACTIVITY_GET + 2), flags = one_in(2) ? NLM_F_DUMP : 0, error;
	struct nl_msg *message = nlmsg_alloc();
	struct genlmsghdr *header;

	must(genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, flags, command,
			 CQS_GENL_VERSION));
	if (!one_in(8))
		must(!nla_put_string(message, CQS_ATTR_STRUCTURE, stage.structure));
	while (one_in(2))
		add_any_attribute(message);
	header = genlmsg_hdr(nlmsg_hdr(message));
	damage(genlmsg_attrdata(header, 0), genlmsg_attrlen(header, 0));
	must(nl_send_auto(socket, message) > 0);
	nlmsg_free(message);

	/* An answer that is no dump is followed by an acknowledgement. */
	error = nl_recvmsgs_default(socket);
	if (!error && !flags)
		error = nl_wait_for_ack(socket);
	must(error || command == CQS_CMD_STRUCTURE_GET || (flags && command >= CQS_CMD_QUEUE_GET));
	return !error;
}

static void send_messages(int rounds)
{
	struct nl_sock *socket = nl_socket_alloc();
	int family, accepted = 0;

	must(!become_user(NOBODY));
	must(socket && !genl_connect(socket));
	nl_socket_disable_seq_check(socket);
	family = genl_ctrl_resolve(socket, CQS_GENL_NAME);
	must(family > 0);
	for (int round = 0; round < rounds; round++)
		accepted += send_message(socket, family);
	fprintf(stderr, "# %d of %d messages were carried out\n", accepted, rounds);
	must(accepted > rounds / 50 && accepted < rounds);
}

static void withstand(struct __test_metadata *_metadata, void (*job)(int), unsigned int rounds)
{
	struct cqs_limit limit = { .uid = NOBODY, .bytes = QUOTA, .connections = 64 };
	struct admin_policy policy = { .limits = &limit, .limit_count = 1 };
	struct cqs_definition definition = definition_of(STAGE_SIZE);
	struct cqs_statistics after;
	struct cqs *keeper = join("KEEPER", 0);

	seed_choices();
	ASSERT_EQ(0, admin_define(admin, stage.structure, &definition, &policy));
	put("KEPT", "cold held ready");
	cqs_unlock(keeper, take(keeper, "KEPT").token, 0, CQS_OP_COLD);
	take(keeper, "KEPT");
	leave(keeper);

	ASSERT_EQ(0, wait_child(spawn(job, rounds_or(scaled(rounds)))));

	after = statistics();
	EXPECT_EQ(STAGE_SIZE, after.primary.size);
	EXPECT_LE(after.primary.used, QUOTA + 3 * (CQS_ENTRY_BYTES + CQS_ELEMENT_BYTES));
	EXPECT_EQ(2, after.connections);
	EXPECT_EQ(0, after.watchers + after.waiters + after.overflow_queues);
	EXPECT_EQ(1, counts("KEPT").cold);
	EXPECT_STREQ("ready", drain("KEPT"));
	EXPECT_STREQ("", words_of(cqs_browse_kind(cqs, CQS_KIND_POLICY, 0)));
	EXPECT_STREQ("held", words_of(cqs_browse_held(join("KEEPER", 0), 0)));
	put("AFTERWARDS", "a");
	EXPECT_STREQ("a", drain("AFTERWARDS"));
}

CASE(damaged_ioctls_are_answered_and_harm_no_one_else)
{
	withstand(_metadata, send_ioctls, 30000);
}

CASE(damaged_netlink_messages_are_answered_and_change_nothing)
{
	withstand(_metadata, send_messages, 3000);
}

TEST_HARNESS_MAIN
