// SPDX-License-Identifier: GPL-2.0

#include "access.h"
#include "client.h"
#include "entry.h"
#include "exact.h"
#include "group.h"
#include "main.h"
#include "queue.h"
#include "resource.h"
#include "trace.h"
#include "upkeep.h"
#include "watch.h"

static noinline bool cqs_envelope_valid(const struct cqs_entry *entry)
{
	const struct cqs_envelope *envelope = cqs_entry_envelope(entry);
	u32 size;

	if (entry->size < sizeof(*envelope))
		return false;
	size = ALIGN(sizeof(*envelope) + envelope->group_size + le16_to_cpu(envelope->headers_size),
		     8);
	return size == le16_to_cpu(envelope->size) && size <= entry->size &&
	       size <= CQS_MAX_ENVELOPE &&
	       !memchr_inv(envelope->reserved, 0, sizeof(envelope->reserved));
}

/*
 * The caller sets the user and, from "priority" on, all but the size and the footprint; it adds to
 * the flags. Fails with -EBADMSG if @body does not start with the @envelope that it should.
 */
struct cqs_entry *cqs_entry_new(const u8 __user *body, u32 size, const struct cqs_name *resource,
				bool envelope)
{
	size_t trailer = resource ? sizeof(*resource) : envelope ? sizeof(struct cqs_member) : 0;
	struct cqs_entry *entry = cqs_entry_alloc(body, size, trailer);

	if (IS_ERR(entry))
		return entry;
	entry->flags = 0;
	if (unlikely(envelope)) {
		entry->flags = CQS_MESSAGE_ENVELOPE;
		if (resource || !cqs_envelope_valid(entry)) {
			cqs_entry_free(entry);
			return ERR_PTR(-EBADMSG);
		}
		RB_CLEAR_NODE(&cqs_member(entry)->node);
		cqs_member(entry)->entry = entry;
	}
	entry->queue = NULL;
	entry->holder = NULL;
	entry->token = 0;
	entry->order = 0;
	entry->position = 0;
	entry->since = 0;
	entry->due = CQS_NEVER;
	entry->expiry = CQS_NEVER;
	entry->deliveries = 0;
	entry->delivery_limit = 0;
	refcount_set(&entry->refs, 1);
	entry->cold_reason = 0;
	entry->timed = false;
	entry->claimed = false;
	entry->retained = false;
	entry->noted = false;
	entry->taker = 0;
	entry->preserved = 0;
	if (resource)
		*cqs_resource_name(entry) = *resource;
	cqs_object_made();
	return entry;
}

void cqs_entry_put(struct cqs_structure *s, struct cqs_entry *entry)
{
	if (!refcount_dec_and_test(&entry->refs))
		return;
	if (entry->retained)
		cqs_space_release(s, entry->footprint);
	cqs_entry_free(entry);
	cqs_object_freed();
}

static bool cqs_before_id(const struct cqs_node *node, const void *id)
{
	return container_of(node, struct cqs_entry, id_node)->id < *(const u64 *)id;
}

static bool cqs_before_cold(const struct cqs_node *node, const void *id)
{
	return container_of(node, struct cqs_entry, node)->id < *(const u64 *)id;
}

static bool cqs_before_token(const struct cqs_node *node, const void *token)
{
	return container_of(node, struct cqs_entry, node)->token < *(const u64 *)token;
}

static bool cqs_before_place(const struct cqs_node *node, const void *key)
{
	const struct cqs_entry *entry = container_of(node, struct cqs_entry, node);
	const struct cqs_place *place = key;

	if (entry->priority != place->priority)
		return entry->priority > place->priority;
	return entry->order < place->order;
}

static void cqs_entry_take_place(struct cqs_sequence *sequence, struct cqs_entry *entry)
{
	const struct cqs_place place = { entry->priority, entry->order };

	cqs_sequence_add(sequence, &entry->node, &place, cqs_before_place);
}

static bool cqs_less_deadline(struct rb_node *a, const struct rb_node *b)
{
	return cqs_entry_deadline(rb_entry(a, struct cqs_entry, timer_node)) <
	       cqs_entry_deadline(rb_entry(b, struct cqs_entry, timer_node));
}

struct cqs_entry *cqs_entry_seek_id(struct cqs_structure *s, u64 id)
{
	return cqs_entry_of_id(cqs_sequence_seek(&s->entries, &id, cqs_before_id));
}

struct cqs_entry *cqs_entry_seek_cold(struct cqs_structure *s, u64 id)
{
	return cqs_entry_of(cqs_sequence_seek(&s->cold, &id, cqs_before_cold));
}

struct cqs_entry *cqs_entry_seek_token(struct cqs_client *holder, u64 token)
{
	return cqs_entry_of(cqs_sequence_seek(&holder->held, &token, cqs_before_token));
}

struct cqs_entry *cqs_entry_seek_place(struct cqs_sequence *sequence, struct cqs_place place)
{
	return cqs_entry_of(cqs_sequence_seek(sequence, &place, cqs_before_place));
}

struct cqs_entry *cqs_entry_find(struct cqs_structure *s, u64 id)
{
	struct cqs_entry *entry = cqs_entry_seek_id(s, id);

	return entry && entry->id == id ? entry : NULL;
}

struct cqs_entry *cqs_entry_find_token(struct cqs_client *holder, u64 token)
{
	struct cqs_entry *entry = cqs_entry_seek_token(holder, token);

	return entry && entry->token == token ? entry : NULL;
}

void cqs_entry_charge(struct cqs_structure *s, struct cqs_entry *entry)
{
	struct cqs_usage usage = cqs_usage_of(entry->size);

	entry->user->used.bytes += cqs_usage_bytes(usage);
	s->space.totals.memory += entry->footprint;
	s->space.totals.stored += cqs_entry_stored(entry);
	cqs_space_charge(s, entry->queue, usage);
}

void cqs_entry_refund(struct cqs_structure *s, struct cqs_entry *entry)
{
	struct cqs_usage usage = cqs_usage_of(entry->size);

	entry->user->used.bytes -= cqs_usage_bytes(usage);
	s->space.totals.memory -= entry->footprint;
	s->space.totals.stored -= cqs_entry_stored(entry);
	cqs_space_refund(s, entry->queue, usage);
}

static void cqs_entry_arrive(struct cqs_structure *s, struct cqs_entry *entry)
{
	struct cqs_queue *queue = entry->queue;

	cqs_queue_use(s, queue);
	queue->arrived++;
	list_add_tail(&entry->link, &queue->arrivals);
}

/* A recovery sees queues empty that never were, so it goes by the overflow records alone. */
void cqs_entry_left(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (unlikely(queue->selected) && cqs_queue_drained(queue) &&
	    s->phase != CQS_PHASE_RECOVERING)
		cqs_space_offer_return(s, queue);
}

/* The structure takes over the caller's reference to the entry. */
void cqs_entry_add(struct cqs_structure *s, struct cqs_entry *entry)
{
	lockdep_assert_held(&s->lock);
	cqs_sequence_add(&s->entries, &entry->id_node, &entry->id, cqs_before_id);
	if (entry->queue)
		cqs_entry_arrive(s, entry);
	else
		INIT_LIST_HEAD(&entry->link);
}

/* Kept apart, so that a full journal holds up only the timers that need it. */
static struct cqs_tree *cqs_entry_timers(struct cqs_structure *s, const struct cqs_entry *entry)
{
	bool only_delayed = entry->state == CQS_STATE_DELAYED && entry->due < entry->expiry;

	return &s->timers[cqs_entry_recoverable(entry) && !only_delayed];
}

static noinline void cqs_entry_start_timer(struct cqs_structure *s, struct cqs_entry *entry)
{
	ktime_t deadline = cqs_entry_deadline(entry);

	if (deadline == CQS_NEVER)
		return;
	cqs_tree_add(cqs_entry_timers(s, entry), &entry->timer_node, cqs_less_deadline);
	entry->timed = true;
	cqs_upkeep_schedule(s, deadline);
}

static noinline void cqs_entry_stop_timer(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_tree_remove(cqs_entry_timers(s, entry), &entry->timer_node);
	entry->timed = false;
}

static enum cqs_state cqs_entry_queued_state(struct cqs_structure *s, struct cqs_entry *entry)
{
	if (entry->position > cqs_journal_durable(&s->journal))
		return CQS_STATE_PENDING;
	if (entry->due == CQS_NEVER)
		return cqs_group_blocks(entry) ? CQS_STATE_DELAYED : CQS_STATE_READY;
	/* What the time is, a recovery knows only once it has the whole log. */
	if (!cqs_passed(entry->due) || s->phase == CQS_PHASE_RECOVERING)
		return CQS_STATE_DELAYED;
	entry->due = CQS_NEVER;
	/* The log must show that this time has come, or a slow clock could bring the delay back. */
	if (cqs_entry_recoverable(entry)) {
		s->clock.next_mark = 0;
		s->chores |= CQS_CHORE_CLOCK;
	}
	return cqs_group_blocks(entry) ? CQS_STATE_DELAYED : CQS_STATE_READY;
}

/* After the queue may have gained or lost a locked message. */
static void cqs_entry_count_locks(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (unlikely(queue->policy.max_locked) && cqs_queue_policy(s, queue)->max_locked)
		cqs_queue_policy_apply(s, queue);
}

/* A queue becomes readable only here, or as its policy stops withholding it. */
void cqs_entry_attach(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_state state)
{
	struct cqs_queue *queue = entry->queue;

	lockdep_assert_held(&s->lock);
	if (state != CQS_STATE_COLD)
		cqs_group_join(s, entry);
	if (state == CQS_STATE_READY)
		state = cqs_entry_queued_state(s, entry);
	entry->state = state;
	s->in_state[state]++;
	if (state != CQS_STATE_RESOURCE)
		queue->in_state[state]++;

	switch (state) {
	case CQS_STATE_READY:
		cqs_entry_take_place(&queue->ready, entry);
		if (cqs_queue_withheld_now(s, queue))
			break;
		cqs_queue_wake_one(queue);
		if (queue->watch_count && queue->in_state[state] == 1)
			cqs_watch_notify(s, queue);
		/* A reader that waits for the journal is in no queue's line. */
		if (unlikely(s->room.journal_wanted) && !cqs_entry_recoverable(entry) &&
		    !cqs_journal_has_room(s))
			cqs_journal_room_made(s);
		break;
	case CQS_STATE_DELAYED:
		cqs_entry_take_place(&queue->delayed, entry);
		queue->in_state[CQS_BLOCKED] += entry->due == CQS_NEVER;
		break;
	case CQS_STATE_PENDING:
		break;
	case CQS_STATE_LOCKED:
		entry->holder->held_count++;
		cqs_sequence_add(&entry->holder->held, &entry->node, &entry->token,
				 cqs_before_token);
		break;
	case CQS_STATE_COLD:
		cqs_group_leave(s, entry);
		cqs_sequence_add(&s->cold, &entry->node, &entry->id, cqs_before_cold);
		list_del_init(&entry->link);
		entry->last_holder = cqs_client_pin(s, entry->last_holder);
		/* Its queue is less deep. */
		cqs_room_made(s);
		break;
	case CQS_STATE_RESOURCE:
		cqs_resource_attach(s, entry);
		break;
	}

	if (unlikely(s->queue_policies.generation) && state != CQS_STATE_RESOURCE)
		cqs_entry_count_locks(s, queue);
	if (unlikely(entry->due != CQS_NEVER || entry->expiry != CQS_NEVER))
		cqs_entry_start_timer(s, entry);
	trace_cqs_entry(s, entry, state);
}

void cqs_entry_detach_from(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_state state)
{
	struct cqs_queue *queue = entry->queue;
	struct cqs_client *holder = entry->holder;

	lockdep_assert_held(&s->lock);
	cqs_preserve_entry(s, entry);
	if (unlikely(entry->timed))
		cqs_entry_stop_timer(s, entry);
	s->in_state[state]--;
	if (state != CQS_STATE_RESOURCE)
		queue->in_state[state]--;

	switch (state) {
	case CQS_STATE_READY:
		cqs_sequence_remove(&queue->ready, &entry->node);
		fallthrough;
	case CQS_STATE_PENDING:
		/* A put to a selected queue can be waiting for it to drain. */
		if (unlikely(queue->selected) && cqs_queue_drained(queue))
			cqs_room_made(s);
		break;
	case CQS_STATE_DELAYED:
		cqs_sequence_remove(&queue->delayed, &entry->node);
		queue->in_state[CQS_BLOCKED] -= entry->due == CQS_NEVER;
		break;
	case CQS_STATE_LOCKED:
		holder->held_count--;
		cqs_sequence_remove(&holder->held, &entry->node);
		entry->holder = NULL;
		break;
	case CQS_STATE_COLD:
		cqs_sequence_remove(&s->cold, &entry->node);
		entry->cold_reason = 0;
		cqs_client_unpin(s, entry->last_holder);
		entry->last_holder = NULL;
		list_add_tail(&entry->link, &queue->arrivals);
		break;
	case CQS_STATE_RESOURCE:
		cqs_resource_detach(s, entry);
		break;
	}
}

/* The entry is detached. */
void cqs_entry_set_queue(struct cqs_structure *s, struct cqs_entry *entry, struct cqs_queue *to)
{
	struct cqs_queue *from = entry->queue;

	if (to == from)
		return;
	cqs_entry_refund(s, entry);
	list_del(&entry->link);
	cqs_entry_count_locks(s, from);
	cqs_entry_left(s, from);
	cqs_queue_end_use(s, from);
	entry->queue = to;
	cqs_entry_charge(s, entry);
	cqs_entry_arrive(s, entry);
	cqs_room_made(s);
}

/* The structure drops its reference once it is unlocked. */
void cqs_entry_remove(struct cqs_structure *s, struct cqs_entry *entry)
{
	trace_cqs_entry(s, entry, 0);
	cqs_entry_detach(s, entry);
	cqs_group_leave(s, entry);
	entry->state = 0;
	cqs_sequence_remove(&s->entries, &entry->id_node);
	cqs_entry_refund(s, entry);
	list_del(&entry->link);
	if (refcount_read(&entry->refs) > 1) {
		entry->retained = true;
		atomic64_add(entry->footprint, &s->space.retained);
	}
	entry->next_dead = s->dead;
	s->dead = entry;
	if (entry->queue) {
		cqs_entry_count_locks(s, entry->queue);
		cqs_entry_left(s, entry->queue);
		cqs_queue_end_use(s, entry->queue);
	}
	cqs_room_made(s);
}

/* For a queued message whose state may have changed. The log needs no word of it. */
void cqs_entry_requeue(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_entry_detach(s, entry);
	if (entry->state == CQS_STATE_DELAYED && s->phase != CQS_PHASE_RECOVERING)
		entry->since = cqs_wall_time();
	cqs_entry_attach(s, entry, CQS_STATE_READY);
}

void cqs_entry_remove_all(struct cqs_structure *s)
{
	struct cqs_entry *entry;

	do {
		unsigned int budget = CQS_STEP;

		cqs_lock(s);
		while ((entry = cqs_entry_seek_id(s, 0)) && budget--)
			cqs_entry_remove(s, entry);
		cqs_unlock(s);
		cond_resched();
	} while (entry);
}
