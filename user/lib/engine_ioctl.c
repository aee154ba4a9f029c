// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Lays an ioctl out in a lane's window: the argument, then what it points to, and last the room
 * for its answer. Only the engine judges a request, so what is too large to copy is given an
 * invalid address, and fails there as it would in the module.
 */

#include <stddef.h>

#include "engine_lane.h"

#define INVALID_ADDRESS 8
#define MAX_ARGUMENT 4096
#define MAX_ANSWER CQS_JOURNAL_BUFFER_SIZE
#define MAX_ADDRESSES 3

struct layout {
	struct cqs_lane *lane;
	const char *argument; /* the caller's */
	size_t extent;
	int err;

	/* The argument's fields that hold other values in the window, which are not copied back. */
	size_t replaced[MAX_ADDRESSES + 1];
	unsigned int replaced_count;

	char *answer; /* the caller's buffer, or NULL */
	size_t answer_at;
};

static const void *pointer_to(uint64_t address)
{
	return (const void *)(uintptr_t)address;
}

/* Returns the offset of @size more bytes, or 0 after an error. */
static size_t reserve(struct layout *layout, size_t size)
{
	size_t at = (layout->extent + 7) & ~(size_t)7;

	layout->err = layout->err ?: cqs_lane_reserve(layout->lane, at + size);
	if (layout->err)
		return 0;
	layout->extent = at + size;
	return at;
}

/* Copies the caller's bytes in, and returns what the engine must be given as their address. */
static uint64_t copy_in(struct layout *layout, uint64_t address, uint64_t size, uint64_t limit)
{
	size_t at;

	if (address < ENGINE_ARGUMENT)
		return address;
	at = size <= limit ? reserve(layout, size) : 0;
	if (!at)
		return INVALID_ADDRESS;
	memcpy(layout->lane->window + at, pointer_to(address), size);
	return at;
}

static void replace(struct layout *layout, const __u64 *field, uint64_t value)
{
	size_t offset = (const char *)field - layout->argument;

	memcpy(layout->lane->window + ENGINE_ARGUMENT + offset, &value, sizeof(value));
	layout->replaced[layout->replaced_count++] = offset;
}

static void lay_out_input(struct layout *layout, const __u64 *field, uint64_t size, uint64_t limit)
{
	replace(layout, field, copy_in(layout, *field, size, limit));
}

static void lay_out_answer(struct layout *layout, const __u64 *field, size_t size)
{
	if (*field < ENGINE_ARGUMENT)
		return;
	layout->answer = (char *)(uintptr_t)*field;
	layout->answer_at = reserve(layout, size);
	replace(layout, field, layout->answer_at);
}

/* A buffer that is larger than any one answer needs is offered only in part. */
static void lay_out_buffer(struct layout *layout, const __u64 *field, const __u64 *size)
{
	if (*size > MAX_ANSWER)
		replace(layout, size, MAX_ANSWER);
	lay_out_answer(layout, field, *size > MAX_ANSWER ? MAX_ANSWER : *size);
}

/* The bytes that the operation at @op takes in @call. It may not be aligned. */
static size_t op_size(const struct cqs_call *call, const char *op)
{
	uint16_t flags;

	if (call->op_size != sizeof(struct cqs_short_op))
		return call->op_size;
	memcpy(&flags, op + offsetof(struct cqs_op, flags), sizeof(flags));
	return flags & CQS_OP_LONG ? sizeof(struct cqs_op) : sizeof(struct cqs_short_op);
}

/* Of all the call's operations; 0 if the engine is sure to refuse them unread. */
static size_t ops_size(const struct cqs_call *call)
{
	bool whole = call->op_size >= sizeof(struct cqs_op) && call->op_size <= MAX_ARGUMENT;
	size_t size = 0;

	if (call->op_count > CQS_MAX_UNIT_OPS || call->ops < ENGINE_ARGUMENT ||
	    (!whole && call->op_size != sizeof(struct cqs_short_op)))
		return 0;
	for (unsigned int i = 0; i < call->op_count; i++)
		size += op_size(call, (const char *)pointer_to(call->ops) + size);
	return size;
}

static void lay_out_ops(struct layout *layout, const struct cqs_call *call)
{
	const char *ops = pointer_to(call->ops);
	uint64_t size = ops_size(call), room = MAX_ANSWER;
	uint64_t at = size ? copy_in(layout, call->ops, size, size) : INVALID_ADDRESS;

	replace(layout, &call->ops, at);
	for (size_t offset = 0; at >= ENGINE_ARGUMENT && offset < size;
	     offset += op_size(call, ops + offset)) {
		uint64_t data;
		uint32_t data_size;

		memcpy(&data, ops + offset + offsetof(struct cqs_op, data), sizeof(data));
		memcpy(&data_size, ops + offset + offsetof(struct cqs_op, size), sizeof(data_size));
		if (!data)
			continue;
		data = copy_in(layout, data, data_size, data_size > CQS_MAX_UNIT_BYTES ? 0 : room);
		room -= data_size < room ? data_size : room;
		memcpy(layout->lane->window + at + offset + offsetof(struct cqs_op, data), &data,
		       sizeof(data));
	}
}

static void lay_out_call(struct layout *layout, const struct cqs_call *call)
{
	if (call->op_count)
		lay_out_ops(layout, call);
	if (!call->queue_count)
		return;
	if (!(call->flags & CQS_CALL_HANDLE))
		lay_out_input(layout, &call->queues, call->queue_count * sizeof(struct cqs_name),
			      CQS_MAX_READ_QUEUES * sizeof(struct cqs_name));
	lay_out_buffer(layout, &call->buffer, &call->buffer_size);
}

/* The arguments that hold addresses. */
union addressing {
	struct cqs_connect connect;
	struct cqs_call call;
	struct cqs_browse browse;
	struct cqs_events events;
	struct cqs_replay replay;
	struct cqs_fetch fetch;
	struct cqs_snapshot snapshot;
	struct engine_datagram datagram;
};

/* Whether @request is @known, perhaps with a longer argument. */
static bool is_request(unsigned long request, unsigned long known)
{
	return _IOC_TYPE(request) == _IOC_TYPE(known) && _IOC_NR(request) == _IOC_NR(known) &&
	       _IOC_SIZE(request) >= _IOC_SIZE(known);
}

static void lay_out_addresses(struct layout *layout, unsigned long request,
			      const union addressing *argument)
{
	if (is_request(request, CQS_IOC_CALL)) {
		lay_out_call(layout, &argument->call);
	} else if (is_request(request, CQS_IOC_FETCH)) {
		lay_out_buffer(layout, &argument->fetch.buffer, &argument->fetch.buffer_size);
	} else if (is_request(request, CQS_IOC_BROWSE)) {
		lay_out_buffer(layout, &argument->browse.buffer, &argument->browse.buffer_size);
	} else if (is_request(request, CQS_IOC_SNAPSHOT)) {
		lay_out_buffer(layout, &argument->snapshot.buffer, &argument->snapshot.buffer_size);
	} else if (is_request(request, CQS_IOC_EVENTS)) {
		lay_out_answer(layout, &argument->events.events,
			       CQS_MAX_MESSAGES * sizeof(struct cqs_event));
	} else if (is_request(request, CQS_IOC_CONNECT)) {
		lay_out_input(layout, &argument->connect.groups,
			      (uint64_t)argument->connect.group_count * sizeof(__u32),
			      CQS_MAX_GROUPS * sizeof(__u32));
	} else if (is_request(request, CQS_IOC_REPLAY)) {
		lay_out_input(layout, &argument->replay.buffer, argument->replay.size,
			      ENGINE_WINDOW_SIZE);
	} else if (is_request(request, ENGINE_IOC_SEND)) {
		lay_out_input(layout, &argument->datagram.buffer, argument->datagram.size,
			      MAX_ANSWER);
	} else if (is_request(request, ENGINE_IOC_RECEIVE)) {
		lay_out_answer(layout, &argument->datagram.buffer, argument->datagram.size);
	}
}

static void copy_out(const struct layout *layout, char *argument, size_t size, size_t written)
{
	char *window = layout->lane->window, *copy = window + ENGINE_ARGUMENT;

	for (unsigned int i = 0; i < layout->replaced_count; i++)
		memcpy(copy + layout->replaced[i], argument + layout->replaced[i], sizeof(__u64));
	memcpy(argument, copy, size);
	if (layout->answer && written > layout->answer_at && written <= layout->extent)
		memcpy(layout->answer, window + layout->answer_at, written - layout->answer_at);
}

int cqs_lane_ioctl(struct cqs_lane *lane, unsigned long request, struct cqs_status *status)
{
	size_t size = _IOC_SIZE(request) < MAX_ARGUMENT ? _IOC_SIZE(request) : MAX_ARGUMENT, used;
	struct layout layout = { lane, (const char *)status, ENGINE_ARGUMENT + size };
	struct engine_message message = { .type = ENGINE_REQUEST, .value = request };
	struct engine_reply reply = {};
	int err, passed;

	if ((uintptr_t)status < ENGINE_ARGUMENT)
		return -EFAULT;
	memcpy(lane->window + ENGINE_ARGUMENT, status, size);
	lay_out_addresses(&layout, request, (const union addressing *)status);
	message.extent = layout.extent;
	err = layout.err ?: cqs_lane_exchange(lane, &message, &reply, &passed);
	if (!err && reply.written)
		copy_out(&layout, (char *)status, size, reply.written);
	else if (err ?: reply.result)
		memcpy(status, &(struct cqs_status){ .index = CQS_NO_INDEX },
		       size < sizeof(*status) ? 0 : sizeof(*status));

	used = layout.answer_at ?: layout.extent;
	cqs_lane_trim(lane, reply.written > used ? reply.written : used);
	return err ?: reply.result;
}
