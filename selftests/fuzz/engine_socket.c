// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the engine does with its clients' packets, descriptors and windows.
 *
 * The input is a script for a few clients. It can send any packet and write anything in a window.
 * So that it gets past the first check, it can also start from a well-formed request and damage that.
 * Every reply must be well formed, a good client must still be served, and nothing may be left.
 *
 * runs: 6000
 */
#include <endian.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <linux/genetlink.h>

#include "common/macros.h"
#include "engine/lane.h"
#include "fuzz/engine/daemon.h"
#include "fuzz/engine/embedded.h"
#include "fuzz/engine/input.h"
#include "fuzz/engine/stage.h"
#include "lib/engine_protocol.h"
#include "lib/engine_socket.h"

#define CLIENTS 4
#define EXTENT (64 << 10)
#define MAX_DESCRIPTOR 64
#define MAX_TURNS 100000

/* What a request points to, as it lies in the window. Its answer follows. */
struct layout {
	union {
		struct cqs_connect connect;
		struct cqs_call call;
		struct cqs_browse browse;
		struct cqs_transfer transfer;
		struct cqs_query query;
		struct cqs_watch watch;
		struct cqs_events events;
		struct cqs_peer peer;
		struct cqs_attach attach;
		struct cqs_replay replay;
		struct cqs_fetch fetch;
		struct cqs_snapshot snapshot;
		struct cqs_report report;
		struct engine_datagram datagram;
		struct engine_parameter parameter;
	};
	struct cqs_op op;
	struct cqs_envelope envelope;
	char group[8];
	struct cqs_queue_policy policy;
	struct cqs_name queue;
	struct nlmsghdr message;
	struct genlmsghdr generic;
	uint8_t attributes[1024];
};

#define ADDRESS_OF(member) (ENGINE_ARGUMENT + offsetof(struct layout, member))
#define ANSWER (ENGINE_ARGUMENT + sizeof(struct layout))
#define ANSWER_SIZE (EXTENT - ANSWER)

struct client {
	int socket, poll_socket; /* or -1 */
	char *window; /* or NULL */
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
/* engine/loop.h would bring the kernel's API with it. */
bool loop_run_ready(void);

static const unsigned int requests[] = {
	CQS_IOC_INFO,	  CQS_IOC_CONNECT,    CQS_IOC_CALL,	CQS_IOC_SYNC,
	CQS_IOC_BROWSE,	  CQS_IOC_TRANSFER,   CQS_IOC_QUERY,	CQS_IOC_WATCH,
	CQS_IOC_EVENTS,	  CQS_IOC_RECOVER,    CQS_IOC_FORGET,	CQS_IOC_ATTACH,
	CQS_IOC_REPLAY,	  CQS_IOC_ACTIVATE,   CQS_IOC_FETCH,	CQS_IOC_MARK,
	CQS_IOC_SNAPSHOT, CQS_IOC_REPORT,     CQS_IOC_LEASE,	CQS_IOC_BUDGET,
	ENGINE_IOC_SEND,  ENGINE_IOC_RECEIVE, ENGINE_IOC_DRAIN, ENGINE_IOC_PARAMETER,
	CQS_IOC_PEER,	  CQS_IOC_HANDLE,
};

static const char *const structures[] = { "FUZZED", "SECOND" };

static struct client clients[CLIENTS];

static void run_engine(void)
{
	for (unsigned int turns = 0; loop_run_ready(); turns++)
		must(turns < MAX_TURNS);
}

static void drop(struct client *client)
{
	close_cleanup(&client->socket);
	close_cleanup(&client->poll_socket);
	if (client->window)
		munmap(client->window, EXTENT);
	*client = (struct client){ -1, -1 };
}

static void keep_descriptor(struct client *client, int fd)
{
	if (!client->window && fcntl(fd, F_GET_SEALS) > 0) {
		client->window = mmap(NULL, EXTENT, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
		must(client->window != MAP_FAILED);
		close(fd);
	} else {
		close_cleanup(&client->poll_socket);
		client->poll_socket = fd;
	}
}

/* Returns the last one's result; 1 if there was none. */
static int read_replies(struct client *client)
{
	struct engine_reply reply = { .result = 1 };
	int passed, err;

	while (!(err = engine_receive(client->socket, &reply, sizeof(reply), &passed,
				      MSG_DONTWAIT))) {
		must(reply.result <= 0 && reply.result > -512);
		must(reply.written <= ENGINE_WINDOW_SIZE);
		if (passed >= 0)
			keep_descriptor(client, passed);
	}
	must(err != -EBADMSG);
	return reply.result;
}

static void tell(const struct client *client, struct engine_message message, int passed)
{
	engine_send(client->socket, &message, sizeof(message), passed, MSG_DONTWAIT);
}

/* Returns the engine's end. */
static int new_socket(struct client *client, int type)
{
	int ends[2];

	drop(client);
	must(!socketpair(AF_UNIX, type, 0, ends));
	client->socket = ends[0];
	return ends[1];
}

static void connect_only(struct client *client)
{
	lane_accept(new_socket(client, SOCK_SEQPACKET));
}

static void open_file(struct client *client, enum engine_message_type type)
{
	connect_only(client);
	tell(client, (struct engine_message){ type, ENGINE_PROTOCOL_VERSION }, -1);
	run_engine();
	must(!read_replies(client) && client->window);
}

static void add_attribute(struct layout *layout, uint16_t type, const void *data, size_t size)
{
	const struct nlattr header = { NLA_HDRLEN + size, type };
	size_t used = layout->message.nlmsg_len - NLMSG_HDRLEN - GENL_HDRLEN;

	memcpy(mempcpy(layout->attributes + used, &header, sizeof(header)), data, size);
	layout->message.nlmsg_len += NLA_ALIGN(header.nla_len);
}

static void lay_out_message(struct layout *layout, const char *structure)
{
	static const uint8_t sizes[CQS_ATTR_MAX + 2] = {
		[CQS_ATTR_RULE] = sizeof(struct cqs_rule),
		[CQS_ATTR_LIMIT] = sizeof(struct cqs_limit),
		[CQS_ATTR_SIZE] = sizeof(uint64_t),
		[CQS_ATTR_DUTIES] = sizeof(uint32_t),
		[CQS_ATTR_NAME] = sizeof(struct cqs_name),
		[CQS_ATTR_SEQUENCE] = sizeof(uint64_t),
		[CQS_ATTR_SYSTEM] = 8,
	};
	const struct cqs_definition definition = { .threshold = 70,
						   .initial_size = 1 << 20,
						   .max_size = 2 << 20 };

	layout->message.nlmsg_len = NLMSG_HDRLEN + GENL_HDRLEN;
	layout->message.nlmsg_flags = one_in(2) ? NLM_F_DUMP : 0;
	layout->generic.cmd = any_of(CQS_CMD_ACTIVITY_GET + 2);
	add_attribute(layout, CQS_ATTR_STRUCTURE, structure, strlen(structure) + 1);
	if (layout->generic.cmd == CQS_CMD_STRUCTURE_DEFINE)
		add_attribute(layout, CQS_ATTR_DEFINITION, &definition, sizeof(definition));
	for (unsigned int count = any_of(4); count; count--) {
		unsigned int type = any_of(ARRAY_SIZE(sizes));
		uint8_t value[UINT8_MAX] = {};

		input_take(value, any_of(9));
		add_attribute(layout, type, value, sizes[type]);
	}
	layout->datagram.buffer = ADDRESS_OF(message);
	layout->datagram.size = layout->message.nlmsg_len;
}

static void lay_out_policy(struct layout *layout)
{
	layout->policy = (struct cqs_queue_policy){ .max_depth = htole32(any_of(3)),
						    .delivery_limit = htole32(any_of(2)),
						    .max_locked = htole32(any_of(2)),
						    .paused = any_of(2) };
	layout->op = (struct cqs_op){ CQS_OP_RESOURCE_SET,
				      CQS_KIND_POLICY,
				      .size = sizeof(layout->policy),
				      .token = CQS_VERSION_ANY,
				      .data = ADDRESS_OF(policy),
				      .name = layout->queue };
	if (one_in(2))
		layout->op.name.text[0] = '*';
}

/* A new structure's ids and tokens are small numbers. */
static void lay_out_op(struct layout *layout)
{
	struct cqs_op *op = &layout->op;

	*op = (struct cqs_op){ CQS_OP_PUT, .size = any_of(256), .data = ANSWER,
			       .name = layout->queue };
	switch (any_of(6)) {
	case 1:
		layout->envelope = (struct cqs_envelope){ htole16(16), .group_size = 1 };
		op->flags = CQS_OP_ENVELOPE;
		op->data = ADDRESS_OF(envelope);
		break;
	case 2:
		*op = (struct cqs_op){ CQS_OP_UNLOCK, .flags = CQS_OP_NOTE, .size = op->size,
				       .token = any_of(8), .data = ANSWER };
		break;
	case 3:
		*op = (struct cqs_op){ CQS_OP_CANCEL + any_of(2), .token = any_of(8) };
		break;
	case 4:
		lay_out_policy(layout);
		break;
	}
}

static void lay_out_browse(struct layout *layout)
{
	struct cqs_browse *browse = &layout->browse;

	*browse = (struct cqs_browse){ .source = 1 + any_of(CQS_BROWSE_HOLDER),
				       .count = 4,
				       .buffer = ANSWER,
				       .buffer_size = ANSWER_SIZE };
	if (browse->source == CQS_BROWSE_QUEUE || browse->source == CQS_BROWSE_RESOURCE)
		browse->name = layout->queue;
	if (browse->source == CQS_BROWSE_RESOURCE || browse->source == CQS_BROWSE_RESOURCES)
		browse->kind = any_of(CQS_KIND_TOPIC + 1);
	if (browse->source >= CQS_BROWSE_ID)
		browse->key = any_of(8);
}

static void lay_out_call(struct layout *layout)
{
	struct cqs_call *call = &layout->call;

	if (!one_in(3)) {
		lay_out_op(layout);
		call->ops = ADDRESS_OF(op);
		call->op_count = 1;
		call->op_size = sizeof(layout->op);
		if (layout->op.code <= CQS_OP_DELETE && one_in(3)) {
			call->op_size = sizeof(struct cqs_short_op);
			layout->op.token += layout->op.code == CQS_OP_PUT;
		}
	}
	if (one_in(2)) {
		call->queues = ADDRESS_OF(queue);
		call->queue_count = 1;
		call->max_messages = 2;
		call->buffer = ANSWER;
		call->buffer_size = ANSWER_SIZE;
		call->read_timeout = any_of(3) * CQS_SECOND;
	}
}

/* Zeroes will do for the requests that are not named here. */
static void lay_out(struct layout *layout, unsigned int request)
{
	const char *structure = structures[any_of(4) == 3];
	const struct cqs_name queue = { .text = { 'A' + any_of(2) } };

	memset(layout, 0, sizeof(*layout));
	layout->queue = queue;
	switch (request) {
	case CQS_IOC_CONNECT:
		strcpy(layout->connect.structure, structure);
		layout->connect.client[0] = "\0AB"[any_of(3)];
		break;
	case CQS_IOC_ATTACH:
		strcpy(layout->attach.structure, structure);
		break;
	case CQS_IOC_CALL:
		lay_out_call(layout);
		break;
	case CQS_IOC_BROWSE:
		lay_out_browse(layout);
		break;
	case CQS_IOC_TRANSFER:
		layout->transfer =
			(struct cqs_transfer){ .count = 4, .from = queue, .to.text = "C" };
		break;
	case CQS_IOC_QUERY:
		layout->query.queue.name = queue;
		break;
	case CQS_IOC_WATCH:
		layout->watch.name = queue;
		break;
	case CQS_IOC_EVENTS:
		layout->events = (struct cqs_events){ .events = ANSWER, .count = 4 };
		break;
	case CQS_IOC_REPLAY:
		layout->replay = (struct cqs_replay){ .buffer = ANSWER, .size = any_of(1024) };
		break;
	case CQS_IOC_FETCH:
		layout->fetch = (struct cqs_fetch){ .buffer = ANSWER, .buffer_size = ANSWER_SIZE };
		break;
	case CQS_IOC_SNAPSHOT:
		layout->snapshot.buffer = ANSWER;
		layout->snapshot.buffer_size = ANSWER_SIZE;
		break;
	case ENGINE_IOC_SEND:
		lay_out_message(layout, structure);
		break;
	case ENGINE_IOC_RECEIVE:
		layout->datagram = (struct engine_datagram){ .buffer = ANSWER,
							     .size = ANSWER_SIZE };
		break;
	case ENGINE_IOC_PARAMETER:
		strcpy(layout->parameter.name, "max_clients");
		break;
	}
}

/* Changes a few bytes of the argument, of what it points to, or of the last answer. */
static void damage(const struct client *client, size_t argument_size)
{
	const size_t starts[] = { ENGINE_ARGUMENT, ADDRESS_OF(op), ADDRESS_OF(message), ANSWER };
	size_t start = starts[any_of(ARRAY_SIZE(starts))];
	size_t at = start + any_of(start == ENGINE_ARGUMENT ? argument_size : 256);

	if (client->window)
		input_take(client->window + at, 1 + any_of(8));
}

static void send_laid_out(struct client *client, unsigned int request, unsigned int damages)
{
	if (client->window)
		lay_out((struct layout *)(client->window + ENGINE_ARGUMENT), request);
	while (damages--)
		damage(client, _IOC_SIZE(request));
	tell(client, (struct engine_message){ ENGINE_REQUEST, request, EXTENT }, -1);
}

static void send_any_request(struct client *client)
{
	unsigned int request = requests[any_of(ARRAY_SIZE(requests))];

	send_laid_out(client, request, any_of(4));
}

static void send_call(struct client *client)
{
	send_laid_out(client, CQS_IOC_CALL, any_of(3));
}

static void open_client(struct client *client)
{
	open_file(client, ENGINE_OPEN_DEVICE);
	send_laid_out(client, CQS_IOC_CONNECT, any_of(2));
}

static void open_daemon(struct client *client)
{
	cqsd_kill(&stage);
	open_file(client, ENGINE_OPEN_DEVICE);
	send_laid_out(client, CQS_IOC_ATTACH, any_of(2));
}

static void open_netlink(struct client *client)
{
	open_file(client, ENGINE_OPEN_NETLINK);
	send_laid_out(client, ENGINE_IOC_SEND, any_of(3));
	run_engine();
	read_replies(client);
	send_laid_out(client, ENGINE_IOC_RECEIVE, 0);
}

static void send_any_packet(struct client *client)
{
	int passed __autoclose = one_in(4) ? eventfd(0, 0) : -1;
	size_t size = one_in(2) ? sizeof(struct engine_message) : any_of(32);
	uint8_t packet[32];

	input_take(packet, size);
	engine_send(client->socket, packet, size, passed, MSG_DONTWAIT);
}

static void send_any_message(struct client *client)
{
	struct engine_message message = { .type = any_of(ENGINE_GET_POLL_SOCKET + 2) };

	input_take(&message.value, any_of(sizeof(message.value) + sizeof(message.extent) + 1));
	tell(client, message, -1);
}

static void interrupt(struct client *client)
{
	tell(client, (struct engine_message){ ENGINE_INTERRUPT }, -1);
}

static void add_lane(struct client *client)
{
	struct client *other = &clients[(client - clients + 1 + any_of(CLIENTS - 1)) % CLIENTS];
	int passed __autoclose = new_socket(other, any_of(8) ? SOCK_SEQPACKET : SOCK_STREAM);

	tell(client, (struct engine_message){ ENGINE_ADD_LANE }, passed);
}

static void use_poll_socket(struct client *client)
{
	static char bytes[8192];

	if (client->poll_socket < 0)
		tell(client, (struct engine_message){ ENGINE_GET_POLL_SOCKET, any_of(256) }, -1);
	else if (one_in(2))
		send(client->poll_socket, bytes, any_of(sizeof(bytes)),
		     MSG_DONTWAIT | MSG_NOSIGNAL);
	else
		recv(client->poll_socket, bytes, 1, MSG_DONTWAIT);
}

static void scribble(struct client *client)
{
	damage(client, sizeof(struct layout));
}

/* The window's first word says whether this is a close or a kill. */
static void hang_up(struct client *client)
{
	if (client->window)
		input_take(client->window, 1);
	if (one_in(4))
		shutdown(client->socket, any_of(3));
	else
		drop(client);
}

static void pass_time(struct client *client)
{
	embedded_pass_time(CQS_MILLISECOND << any_of(24));
}

static void (*const actions[])(struct client *client) = {
	open_client,	  open_daemon,	   open_netlink,     connect_only,
	add_lane,	  send_call,	   send_call,	     send_any_request,
	send_any_request, send_any_packet, send_any_message, interrupt,
	use_poll_socket,  scribble,	   hang_up,	     pass_time,
};

static void take_a_step(void)
{
	struct client *client = &clients[any_of(CLIENTS)];
	unsigned int pace = any_of(8);

	actions[any_of(ARRAY_SIZE(actions))](client);
	/* Sometimes packets pile up, or tasks are left half done, or replies unread. */
	if (pace == 6)
		loop_run_ready();
	if (pace >= 6)
		return;
	run_engine();
	if (pace % 2)
		daemon_write_log();
	for (int i = 0; pace < 5 && i < CLIENTS; i++)
		read_replies(&clients[i]);
}

static void check_that_a_good_client_is_served(void)
{
	struct client good = { -1, -1 };
	const struct cqs_info *info;

	open_file(&good, ENGINE_OPEN_DEVICE);
	info = (const struct cqs_info *)(good.window + ENGINE_ARGUMENT);
	tell(&good, (struct engine_message){ ENGINE_REQUEST, CQS_IOC_INFO, EXTENT }, -1);
	run_engine();
	must(!read_replies(&good) && info->version == CQS_ABI_VERSION);
	drop(&good);
}

/* A bit for each that is open. */
static uint64_t open_descriptors(void)
{
	struct pollfd all[MAX_DESCRIPTOR];
	uint64_t open = 0;

	for (int fd = 0; fd < MAX_DESCRIPTOR; fd++)
		all[fd] = (struct pollfd){ fd };
	poll(all, MAX_DESCRIPTOR, 0);
	for (int fd = 0; fd < MAX_DESCRIPTOR; fd++)
		open |= (uint64_t)(all[fd].revents != POLLNVAL) << fd;
	return open;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint64_t descriptors;

	stage_begin_input(data, size);
	descriptors = open_descriptors();
	for (int i = 0; i < CLIENTS; i++)
		clients[i] = (struct client){ -1, -1 };
	while (input_remains())
		take_a_step();
	check_that_a_good_client_is_served();

	for (int i = 0; i < CLIENTS; i++)
		drop(&clients[i]);
	run_engine();
	must(!lanes_remain() && open_descriptors() == descriptors);
	stage_end_input();
	return 0;
}
