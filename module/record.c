// SPDX-License-Identifier: GPL-2.0

#include <linux/uaccess.h>

#include "access.h"
#include "client.h"
#include "compat.h"
#include "entry.h"
#include "queue.h"
#include "record.h"

static_assert(sizeof(struct cqs_record) + sizeof(struct cqs_record_entry) +
		      sizeof(struct cqs_name) + CQS_CLIENT_NAME_MAX <=
	      CQS_RECORD_OVERHEAD);

static u8 cqs_name_size(const struct cqs_name *name)
{
	return 1 + strnlen(name->text, sizeof(name->text));
}

static void cqs_slot_start(struct cqs_slot *slot, enum cqs_record_type type,
			   struct cqs_queue *queue, struct cqs_client *client, enum cqs_cause cause)
{
	slot->type = type;
	slot->cause = cause;
	slot->ends_unit = false;
	slot->entry = NULL;
	slot->queue = queue ? cqs_queue_hold(queue) : NULL;
	slot->name_size = queue ? cqs_name_size(&queue->name) : 0;
	slot->client = client && cqs_client_named(client) ? cqs_client_hold(client) : NULL;
	slot->client_size = slot->client ? strlen(client->name) : 0;
}

void cqs_slot_set_entry(struct cqs_slot *slot, enum cqs_record_type type, struct cqs_entry *entry,
			struct cqs_client *client, enum cqs_cause cause, ktime_t clock_offset)
{
	if (type == CQS_RECORD_FILLER) {
		cqs_slot_set_mark(slot, type, NULL, 0);
		slot->entry = cqs_entry_hold(entry);
		return;
	}

	cqs_slot_start(slot, type, entry->queue, client, cause);
	slot->entry = cqs_entry_hold(entry);
	if (!entry->queue)
		slot->name_size = cqs_name_size(cqs_resource_name(entry));
	slot->uid = entry->user->uid;
	slot->order = entry->order;
	slot->since = entry->since;
	slot->due_time = cqs_deadline_to_clock(entry->due, clock_offset);
	slot->expiry_time = cqs_deadline_to_clock(entry->expiry, clock_offset);
	slot->deliveries = entry->deliveries;
	slot->delivery_limit = entry->delivery_limit;
	slot->state = entry->state < CQS_STATE_LOCKED ? CQS_STATE_READY : entry->state;
	slot->cold_reason = entry->cold_reason;
	slot->cold_cause = entry->state == CQS_STATE_COLD ? entry->cold_cause : 0;
}

void cqs_slot_set_client(struct cqs_slot *slot, enum cqs_record_type type,
			 struct cqs_client *client, enum cqs_cause cause)
{
	cqs_slot_start(slot, type, NULL, client, cause);
	slot->value = client->number;
	slot->hold = client->hold;
	slot->session.session = cpu_to_le64(client->session);
	slot->session.first_id = cpu_to_le64(client->first_id);
}

void cqs_slot_set_mark(struct cqs_slot *slot, enum cqs_record_type type, struct cqs_queue *queue,
		       u64 value)
{
	cqs_slot_start(slot, type, queue, NULL, CQS_CAUSE_REQUEST);
	slot->value = value;
}

void cqs_slot_set_structure(struct cqs_slot *slot, enum cqs_record_type type,
			    struct cqs_structure *s)
{
	cqs_slot_set_mark(slot, type, NULL, s->serial);
	slot->size = s->space.size;
}

void cqs_slot_release(struct cqs_structure *s, struct cqs_slot *slot)
{
	if (slot->entry)
		cqs_entry_put(s, slot->entry);
	if (slot->queue)
		cqs_queue_put(s, slot->queue);
	if (slot->client)
		cqs_client_put(slot->client);
}

static u32 cqs_slot_head_size(const struct cqs_slot *slot)
{
	const struct cqs_record record = {
		.type = slot->type,
		.name_size = slot->name_size,
		.client_size = slot->client_size,
	};

	return cqs_record_body_offset(&record);
}

static u32 cqs_slot_body_size(const struct cqs_slot *slot)
{
	if (slot->type == CQS_RECORD_PUT)
		return ALIGN(slot->entry->size, 8);
	return !slot->entry && slot->client && slot->session.session ? sizeof(slot->session) : 0;
}

u32 cqs_slot_size(const struct cqs_slot *slot)
{
	return cqs_slot_head_size(slot) + cqs_slot_body_size(slot);
}

/* Whether a module of release 1.0 would misread the entry. */
static bool cqs_slot_needs_jobs(const struct cqs_slot *slot, const struct cqs_entry *entry)
{
	if (slot->state == CQS_STATE_RESOURCE)
		return entry->kind || slot->expiry_time;
	return entry->flags & CQS_MESSAGE_ENVELOPE;
}

static void cqs_slot_encode_entry(const struct cqs_slot *slot, struct cqs_record_entry *part)
{
	const struct cqs_entry *entry = slot->entry;

	part->id = cpu_to_le64(entry->id);
	part->order = cpu_to_le64(slot->order);
	part->put_time = cpu_to_le64(entry->put_time);
	part->lock_time = cpu_to_le64(slot->since);
	part->due_time = cpu_to_le64(slot->due_time);
	part->expiry_time = cpu_to_le64(slot->expiry_time);
	part->size = cpu_to_le32(entry->size);
	part->uid = cpu_to_le32(from_kuid(&init_user_ns, slot->uid));
	part->deliveries = cpu_to_le32(slot->deliveries);
	part->delivery_limit = cpu_to_le32(slot->delivery_limit);
	part->state = slot->state;
	part->priority = entry->priority;
	part->cold_reason = slot->cold_reason;
	part->flags = (entry->flags & (CQS_MESSAGE_RECOVERABLE | CQS_MESSAGE_ENVELOPE)) |
		      slot->cold_cause << CQS_RECORD_CAUSE_SHIFT;
	part->features = cpu_to_le32(cqs_slot_needs_jobs(slot, entry) ? CQS_FEATURE_JOBS : 0);
	part->uow = entry->uow;
}

static void cqs_slot_encode_part(struct cqs_structure *s, const struct cqs_slot *slot,
				 struct cqs_record_head *head)
{
	switch (slot->type) {
	case CQS_RECORD_PUT:
	case CQS_RECORD_READ:
	case CQS_RECORD_MOVE:
	case CQS_RECORD_DELETE:
		cqs_slot_encode_entry(slot, &head->entry);
		break;
	case CQS_RECORD_CONNECT:
	case CQS_RECORD_DISCONNECT:
	case CQS_RECORD_COMMIT:
		head->client.number = cpu_to_le64(slot->value);
		head->client.uid = cpu_to_le32(from_kuid(&init_user_ns, slot->client->uid));
		head->client.flags = cpu_to_le32((slot->hold ? CQS_CONNECT_HOLD : 0) |
						 (slot->session.session ? CQS_CONNECT_RESUME : 0));
		break;
	case CQS_RECORD_INITIALIZE:
	case CQS_RECORD_REBUILD:
		memcpy(head->structure.uuid, s->uuid, sizeof(s->uuid));
		head->structure.serial = cpu_to_le64(slot->value);
		head->structure.size = cpu_to_le64(slot->size);
		break;
	default:
		head->mark.value = cpu_to_le64(slot->value);
	}
}

int cqs_slot_write(struct cqs_structure *s, const struct cqs_slot *slot, u64 position,
		   u8 __user **to)
{
	u32 head_size = cqs_slot_head_size(slot), body_size = cqs_slot_body_size(slot);
	struct cqs_record_head head __uninitialized;
	u8 *names = head.bytes + cqs_record_part_size(slot->type);
	int err = 0;

	/* The padding after the names is in the last word. */
	memset(head.bytes + head_size - sizeof(head.record) - 8, 0, 8);
	head.record = (struct cqs_record){
		.size = cpu_to_le32(head_size + body_size),
		.type = slot->type,
		.cause = slot->cause,
		.name_size = slot->name_size,
		.client_size = slot->client_size,
		.position = cpu_to_le64(position),
	};
	cqs_slot_encode_part(s, slot, &head);
	if (slot->name_size)
		memcpy(names, slot->queue ? &slot->queue->name : cqs_resource_name(slot->entry),
		       slot->name_size);
	if (slot->client_size)
		memcpy(names + slot->name_size, slot->client->name, slot->client_size);

	if (copy_to_user(*to, &head, head_size))
		return -EFAULT;
	if (slot->entry)
		err = cqs_entry_copy_body(*to + head_size, slot->entry, body_size);
	else if (body_size && copy_to_user(*to + head_size, &slot->session, sizeof(slot->session)))
		err = -EFAULT;
	*to += head_size + body_size;
	return err;
}
