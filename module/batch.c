// SPDX-License-Identifier: GPL-2.0

#include "batch.h"
#include "compat.h"
#include "entry.h"
#include "queue.h"
#include "usercopy.h"

void cqs_batch_init(struct cqs_batch *batch, struct cqs_delivery *deliveries, unsigned int max,
		    u64 room, bool bodies)
{
	batch->deliveries = deliveries;
	batch->count = 0;
	batch->max = max;
	batch->room = room;
	batch->needed = 0;
	batch->bodies = bodies;
}

static u32 cqs_batch_body_size(const struct cqs_batch *batch, const struct cqs_entry *entry)
{
	return batch->bodies ? entry->size : 0;
}

/* The batch must not be full. The last message needs no padding after it. */
bool cqs_batch_reserve(struct cqs_batch *batch, const struct cqs_entry *entry)
{
	u32 size = sizeof(struct cqs_message) + cqs_batch_body_size(batch, entry);

	if (size > batch->room) {
		if (!batch->count)
			batch->needed = size;
		return false;
	}
	batch->room -= min_t(u64, ALIGN(size, 8), batch->room);
	return true;
}

void cqs_batch_add(struct cqs_batch *batch, struct cqs_entry *entry,
		   const struct cqs_client *viewer)
{
	struct cqs_delivery *delivery = &batch->deliveries[batch->count++];

	delivery->entry = cqs_entry_hold(entry);
	delivery->queue = entry->queue;
	delivery->token = entry->holder == viewer ? entry->token : 0;
	delivery->due = entry->due;
	delivery->expiry = entry->expiry;
	delivery->deliveries = entry->deliveries;
	delivery->state = entry->state;
	delivery->cold_reason = entry->cold_reason;
}

/* Writes the struct cqs_message. With a @body to follow, that has any envelope at its start. */
static int cqs_delivery_put_header(const struct cqs_delivery *delivery, bool body,
				   struct cqs_message __user *to)
{
	struct cqs_entry *entry = delivery->entry;
	struct cqs_message message __uninitialized;

	message.size = entry->size;
	message.header_size = sizeof(message);
	message.priority = entry->priority;
	message.state = delivery->state;
	message.deliveries = delivery->deliveries;
	message.flags = entry->flags;
	message.cold_reason = delivery->cold_reason;
	message.reserved = 0;
	if (unlikely(entry->flags & CQS_MESSAGE_ENVELOPE)) {
		message.size -= cqs_entry_envelope_size(entry);
		if (body)
			message.header_size += cqs_entry_envelope_size(entry);
		else
			message.flags &= ~CQS_MESSAGE_ENVELOPE;
	}
	message.due_time = cqs_deadline_to_wall(delivery->due);
	message.expiry_time = cqs_deadline_to_wall(delivery->expiry);
	message.id = entry->id;
	message.token = delivery->token;
	message.put_time = entry->put_time;
	return cqs_put_message(to, &message,
			       delivery->queue ? &delivery->queue->name : cqs_resource_name(entry),
			       &entry->uow);
}

int cqs_batch_copy(const struct cqs_batch *batch, u8 __user *to)
{
	const struct cqs_delivery *delivery = batch->deliveries, *end = delivery + batch->count;

	for (; delivery < end; delivery++) {
		u32 size = cqs_batch_body_size(batch, delivery->entry);

		if (cqs_delivery_put_header(delivery, batch->bodies,
					    (struct cqs_message __user *)to))
			return -EFAULT;
		to += sizeof(struct cqs_message);
		if (cqs_entry_copy_body(to, delivery->entry, size))
			return -EFAULT;
		to += ALIGN(size, 8);
	}
	return 0;
}

void cqs_batch_destroy(struct cqs_structure *s, struct cqs_batch *batch)
{
	const struct cqs_delivery *delivery = batch->deliveries, *end = delivery + batch->count;

	for (; delivery < end; delivery++)
		cqs_entry_put(s, delivery->entry);
}
