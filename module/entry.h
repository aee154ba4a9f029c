/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An entry: a message or a resource, and the sequences that its state puts it in.
 *
 * Requests, timers and recovery all move entries through these functions, under the structure's
 * lock. None of them can fail, and none logs the entry: that is change.h.
 *
 * The state says where the entry's node is:
 *
 *	READY		its queue's ready messages
 *	DELAYED		its queue's delayed messages; with no due time, it waits only for its group
 *	PENDING		nowhere: a journal slot publishes it when its position is on disk
 *	LOCKED		what its holder holds
 *	COLD		the structure's cold messages; it is still charged to its queue
 *	RESOURCE	the structure's resource tree; it has no queue
 *
 * The structure holds one reference. Others pin only the fields that never change.
 */
#ifndef _CQS_ENTRY_H
#define _CQS_ENTRY_H

#include <linux/refcount.h>
#include <linux/uidgid.h>

#include "memory.h"
#include "structure.h"

struct cqs_client;
struct cqs_user;

struct cqs_entry {
	union {
		struct cqs_node node;
		struct rb_node resource_node;
	};
	struct cqs_node id_node;
	struct rb_node timer_node; /* if it is timed */
	union {
		struct list_head link; /* its queue's arrivals, or its holder's bound list */
		struct cqs_entry *next_dead;
	};
	struct cqs_queue *queue;
	struct cqs_client *holder;
	struct cqs_user *user;
	union {
		u64 token;
		struct cqs_client *last_holder; /* of a cold message: a reference, or NULL */
	};
	s64 order;
	u64 position; /* must be on disk before anyone is given it */
	u64 since; /* by the wall clock, when it was locked, went cold or became ready again; or 0 */
	ktime_t due; /* the end of its delay or of its lock */
	ktime_t expiry;
	u32 deliveries;
	u32 delivery_limit;
	refcount_t refs;
	union {
		pid_t taker; /* the process that locked or bound it */
		enum cqs_cause cold_cause; /* what ended a cold message's last delivery */
	};
	u32 preserved; /* the last exact snapshot to have it */
	u8 state;
	u8 cold_reason : 3;
	u8 timed : 1; /* it has a deadline in this state */
	u8 claimed : 1; /* by the unit being checked */
	u8 retained : 1; /* deleted, and counted in cqs_space.retained until it is freed */
	u8 noted : 1; /* it may have a note: see note.h */

	/* These never change once it is in the structure. */
	union {
		u8 priority;
		u8 kind;
	};
	u8 flags; /* CQS_MESSAGE_* */
	u32 size; /* with any envelope */
	u32 footprint; /* the memory that it takes */
	u64 id;
	u64 put_time;
	struct cqs_uow uow;
	u8 data[] __aligned(8); /* see memory.h */
};

struct cqs_entry *cqs_entry_new(const u8 __user *body, u32 size, const struct cqs_name *resource,
				bool envelope);
/* Called unlocked. */
void cqs_entry_put(struct cqs_structure *s, struct cqs_entry *entry);

static inline struct cqs_entry *cqs_entry_hold(struct cqs_entry *entry)
{
	refcount_inc(&entry->refs);
	return entry;
}

/* Each of these three gives NULL for NULL. */
static inline struct cqs_entry *cqs_entry_of(const struct cqs_node *node)
{
	return node ? container_of(node, struct cqs_entry, node) : NULL;
}

static inline struct cqs_entry *cqs_entry_of_id(const struct cqs_node *node)
{
	return node ? container_of(node, struct cqs_entry, id_node) : NULL;
}

static inline struct cqs_entry *cqs_resource_of(const struct rb_node *node)
{
	return rb_entry_safe(node, struct cqs_entry, resource_node);
}

/* The message after @entry in the sequence that its state puts it in, or NULL. */
static inline struct cqs_entry *cqs_entry_next(const struct cqs_sequence *sequence,
					       const struct cqs_entry *entry)
{
	return cqs_entry_of(cqs_sequence_next(sequence, &entry->node));
}

static inline bool cqs_entry_recoverable(const struct cqs_entry *entry)
{
	return entry->flags & CQS_MESSAGE_RECOVERABLE;
}

/* The most that it takes in a checkpoint. */
static inline u64 cqs_entry_stored(const struct cqs_entry *entry)
{
	return cqs_entry_recoverable(entry) ? CQS_RECORD_OVERHEAD + entry->size : 0;
}

static inline u8 *cqs_entry_trailer(struct cqs_entry *entry)
{
	return entry->data + cqs_tail_offset(entry->size) + ALIGN(entry->size % CQS_CHUNK, 8);
}

static inline struct cqs_name *cqs_resource_name(struct cqs_entry *entry)
{
	return (struct cqs_name *)cqs_entry_trailer(entry);
}

/* NULL if it has none. */
static inline const struct cqs_envelope *cqs_entry_envelope(const struct cqs_entry *entry)
{
	if (likely(!(entry->flags & CQS_MESSAGE_ENVELOPE)))
		return NULL;
	return (const struct cqs_envelope *)cqs_entry_bytes(entry);
}

static inline u32 cqs_entry_envelope_size(const struct cqs_entry *entry)
{
	const struct cqs_envelope *envelope = cqs_entry_envelope(entry);

	return envelope ? le16_to_cpu(envelope->size) : 0;
}

/* The client that a snapshot names in its record, or NULL. */
static inline struct cqs_client *cqs_entry_client(const struct cqs_entry *entry)
{
	return entry->state == CQS_STATE_COLD ? entry->last_holder : entry->holder;
}

/* A place in a queue's reading order. */
struct cqs_place {
	u8 priority;
	s64 order;
};

/* Each finds the first entry at or after the key. */
struct cqs_entry *cqs_entry_seek_id(struct cqs_structure *s, u64 id);
struct cqs_entry *cqs_entry_seek_cold(struct cqs_structure *s, u64 id);
struct cqs_entry *cqs_entry_seek_token(struct cqs_client *holder, u64 token);
struct cqs_entry *cqs_entry_seek_place(struct cqs_sequence *sequence, struct cqs_place place);

static inline struct cqs_entry *cqs_entry_next_id(const struct cqs_structure *s,
						  const struct cqs_entry *entry)
{
	return cqs_entry_of_id(cqs_sequence_next(&s->entries, &entry->id_node));
}

struct cqs_entry *cqs_entry_find(struct cqs_structure *s, u64 id);
struct cqs_entry *cqs_entry_find_token(struct cqs_client *holder, u64 token);

static inline ktime_t cqs_entry_deadline(const struct cqs_entry *entry)
{
	if (entry->state == CQS_STATE_READY || entry->state == CQS_STATE_DELAYED)
		return min(entry->due, entry->expiry);
	if (entry->state == CQS_STATE_RESOURCE)
		return entry->expiry;
	/* A message does not expire in its holder's hands, nor on the cold queue. */
	return entry->state == CQS_STATE_LOCKED ? entry->due : CQS_NEVER;
}

/*
 * The steps that changes are made of. A new entry is charged, added and attached. To change
 * one, detach it, set its fields and attach it again: to CQS_STATE_READY for any of the three
 * states of a queued message. Before changing its queue or its order, have it leave its group.
 */
void cqs_entry_charge(struct cqs_structure *s, struct cqs_entry *entry);
void cqs_entry_refund(struct cqs_structure *s, struct cqs_entry *entry);
void cqs_entry_add(struct cqs_structure *s, struct cqs_entry *entry);
void cqs_entry_attach(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_state state);
/* @state is the one that it is in. */
void cqs_entry_detach_from(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_state state);
void cqs_entry_set_queue(struct cqs_structure *s, struct cqs_entry *entry, struct cqs_queue *to);
void cqs_entry_left(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_entry_remove(struct cqs_structure *s, struct cqs_entry *entry);

static inline void cqs_entry_detach(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_entry_detach_from(s, entry, entry->state);
}

void cqs_entry_requeue(struct cqs_structure *s, struct cqs_entry *entry);
void cqs_entry_remove_all(struct cqs_structure *s);

#endif /* _CQS_ENTRY_H */
