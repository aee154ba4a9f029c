// SPDX-License-Identifier: GPL-2.0

#include "activity.h"
#include "change.h"
#include "clock.h"
#include "event.h"
#include "exact.h"
#include "group.h"
#include "note.h"
#include "queue.h"

/* Attaches a message that is new to its queue, which readers get once its record is on disk. */
static void cqs_entry_log_arrival(struct cqs_structure *s, struct cqs_entry *entry,
				  enum cqs_state state, enum cqs_record_type type,
				  const struct cqs_actor *actor)
{
	bool recoverable = cqs_entry_recoverable(entry);
	bool waits = s->journal.on && (recoverable || (actor->in_turn && state == CQS_STATE_READY));

	if (waits)
		entry->position = s->journal.applied + 1;
	cqs_entry_attach(s, entry, state);
	if (waits)
		cqs_journal_entry(s, recoverable ? type : CQS_RECORD_FILLER, entry, actor->client,
				  actor->cause);
}

static void cqs_entry_log(struct cqs_structure *s, struct cqs_entry *entry,
			  enum cqs_record_type type, struct cqs_client *client,
			  enum cqs_cause cause)
{
	if (cqs_entry_recoverable(entry) && s->journal.on)
		cqs_journal_entry(s, type, entry, client, cause);
}

/* The entry is already charged. */
void cqs_entry_insert(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_state state,
		      const struct cqs_actor *actor)
{
	cqs_entry_add(s, entry);
	cqs_entry_log_arrival(s, entry, state, CQS_RECORD_PUT, actor);
	s->counters.puts++;
}

/* The reader's timeout and limit hold as far as the queue's policy, which is up to date, allows. */
void cqs_entry_lock(struct cqs_structure *s, struct cqs_entry *entry, struct cqs_client *holder,
		    u64 now, u64 timeout, u32 delivery_limit)
{
	const struct cqs_queue_policy *policy = &entry->queue->policy;

	if (unlikely(policy->lock_timeout || policy->delivery_limit)) {
		timeout = min_not_zero(timeout, (u64)le64_to_cpu(policy->lock_timeout));
		delivery_limit = min_not_zero(delivery_limit,
					      (u32)le32_to_cpu(policy->delivery_limit));
	}
	cqs_activity_count_read(s, entry, now);
	cqs_entry_detach_from(s, entry, CQS_STATE_READY);
	entry->holder = holder;
	entry->taker = current->tgid;
	entry->token = ++s->serial;
	entry->since = now;
	entry->due = cqs_deadline(timeout);
	entry->delivery_limit = delivery_limit;
	if (entry->deliveries < U32_MAX)
		entry->deliveries++;
	cqs_entry_attach(s, entry, CQS_STATE_LOCKED);
	cqs_entry_log(s, entry, CQS_RECORD_READ, holder, CQS_CAUSE_REQUEST);
	s->counters.reads++;
}

static void cqs_entry_set_lock_due(struct cqs_structure *s, struct cqs_entry *entry, ktime_t due)
{
	struct cqs_client *holder = entry->holder;

	cqs_entry_detach(s, entry);
	entry->holder = holder;
	entry->due = due;
	cqs_entry_attach(s, entry, CQS_STATE_LOCKED);
}

void cqs_entry_extend(struct cqs_structure *s, struct cqs_entry *entry, u64 timeout)
{
	u64 longest = le64_to_cpu(cqs_queue_policy(s, entry->queue)->lock_timeout);

	cqs_entry_set_lock_due(s, entry, cqs_deadline(min_not_zero(timeout, longest)));
	cqs_entry_log(s, entry, CQS_RECORD_READ, entry->holder, CQS_CAUSE_EXTEND);
}

/* Takes back a delivery that is about to be released. */
void cqs_entry_uncount(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_preserve_entry(s, entry);
	if (entry->deliveries)
		entry->deliveries--;
	entry->delivery_limit = 0;
}

void cqs_entry_set_aside(struct cqs_structure *s, struct cqs_entry *entry,
			 enum cqs_cold_reason reason, enum cqs_cause cause)
{
	struct cqs_client *holder = entry->holder;

	/* One that reached its limit has been counted already, if its delivery failed. */
	entry->queue->failures += reason == CQS_COLD_START || reason == CQS_COLD_REJECTED;
	cqs_entry_detach(s, entry);
	entry->due = CQS_NEVER;
	entry->expiry = CQS_NEVER;
	entry->since = cqs_wall_time();
	entry->cold_reason = reason;
	entry->cold_cause = holder ? cause : CQS_CAUSE_REQUEST;
	entry->last_holder = holder;
	cqs_entry_attach(s, entry, CQS_STATE_COLD);
	cqs_entry_log(s, entry, CQS_RECORD_MOVE, holder, cause);
	cqs_event(s, CQS_EVENT_COLD, holder, entry->queue, entry->id);
	cqs_entry_left(s, entry->queue);
}

/* It returns to its place at once: a crash could take back only the unlock, not the message. */
void cqs_entry_release(struct cqs_structure *s, struct cqs_entry *entry, ktime_t due,
		       enum cqs_cause cause)
{
	struct cqs_client *holder = entry->holder;

	s->counters.releases++;
	if (entry->delivery_limit && entry->deliveries >= entry->delivery_limit) {
		cqs_entry_set_aside(s, entry, CQS_COLD_LIMIT, cause);
		return;
	}
	cqs_entry_detach(s, entry);
	entry->due = due;
	entry->since = cqs_wall_time();
	cqs_entry_attach(s, entry, CQS_STATE_READY);
	cqs_entry_log(s, entry, CQS_RECORD_MOVE, holder, cause);
}

/* Releases it after a failed delivery, with @delay or its queue's back-off, whichever is longer. */
void cqs_entry_fail(struct cqs_structure *s, struct cqs_entry *entry, u64 delay,
		    enum cqs_cause cause)
{
	u64 backoff = cqs_queue_backoff(cqs_queue_policy(s, entry->queue), entry->deliveries);

	entry->queue->failures++;
	cqs_entry_release(s, entry, cqs_deadline(max(delay, backoff)), cause);
}

/* For a queued message. It keeps its place, and a crash could take back only the new time. */
void cqs_entry_reschedule(struct cqs_structure *s, struct cqs_entry *entry, ktime_t due,
			  const struct cqs_actor *actor)
{
	cqs_entry_detach(s, entry);
	if (entry->state == CQS_STATE_DELAYED)
		entry->since = cqs_wall_time();
	entry->due = due;
	cqs_entry_attach(s, entry, CQS_STATE_READY);
	cqs_entry_log(s, entry, CQS_RECORD_MOVE, actor->client, actor->cause);
}

/* Releases it now or, if the journal has no room, has upkeep do so as soon as it has. */
void cqs_entry_give_back(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_cause cause)
{
	if (cqs_entry_recoverable(entry) && !cqs_journal_has_room(s))
		cqs_entry_set_lock_due(s, entry, 0);
	else if (cause == CQS_CAUSE_DEATH)
		cqs_entry_fail(s, entry, 0, cause);
	else
		cqs_entry_release(s, entry, CQS_NEVER, cause);
}

void cqs_entry_move(struct cqs_structure *s, struct cqs_entry *entry, struct cqs_queue *to,
		    s64 order, ktime_t due, const struct cqs_actor *actor)
{
	cqs_entry_detach(s, entry);
	cqs_group_leave(s, entry);
	cqs_entry_set_queue(s, entry, to);
	entry->order = order;
	entry->since = cqs_wall_time();
	entry->due = due;
	entry->deliveries = 0;
	entry->delivery_limit = 0;
	cqs_entry_log_arrival(s, entry, CQS_STATE_READY, CQS_RECORD_MOVE, actor);
	s->counters.moves++;
}

/* Deletes it, with any note, but does not count that. */
void cqs_entry_discard(struct cqs_structure *s, struct cqs_entry *entry,
		       const struct cqs_actor *actor)
{
	/* A replay has a record for the note too. */
	if (unlikely(entry->noted) && s->phase != CQS_PHASE_RECOVERING)
		cqs_note_remove(s, entry, actor);
	cqs_entry_log(s, entry, CQS_RECORD_DELETE, actor->client, actor->cause);
	cqs_entry_remove(s, entry);
}

void cqs_entry_delete(struct cqs_structure *s, struct cqs_entry *entry,
		      const struct cqs_actor *actor)
{
	cqs_entry_discard(s, entry, actor);
	s->counters.deletes++;
}

noinline void cqs_entry_expire(struct cqs_structure *s, struct cqs_entry *entry)
{
	struct cqs_queue *queue = entry->queue;

	s->counters.expiries += !!queue;
	if (queue && cqs_queue_policy(s, queue)->expired == CQS_EXPIRED_COLD)
		cqs_entry_set_aside(s, entry, CQS_COLD_EXPIRED, CQS_CAUSE_EXPIRY);
	else
		cqs_entry_discard(s, entry, &(struct cqs_actor){ .cause = CQS_CAUSE_EXPIRY });
}
