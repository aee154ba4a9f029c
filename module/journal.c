// SPDX-License-Identifier: GPL-2.0

#include <linux/log2.h>
#include <linux/poll.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "connection.h"
#include "entry.h"
#include "journal.h"
#include "main.h"
#include "record.h"
#include "trace.h"
#include "upkeep.h"

/*
 * A unit of work takes two slots an operation at most, and a few for itself. The slot limit has
 * room for CQS_MAX_OPS operations; a larger unit may pass it, so the ring keeps some beyond it.
 */
#define CQS_UNIT_SLOTS (2 * CQS_MAX_OPS + 8)
#define CQS_OVERRUN_SLOTS (2 * (CQS_MAX_UNIT_OPS - CQS_MAX_OPS))
/* Clients leave these for the daemon's marks. */
#define CQS_SPARE_SLOTS 16
#define CQS_MIN_SLOTS 4096
#define CQS_MIN_SLOT_LIMIT 1024
#define CQS_BYTES_PER_SLOT 2048

/*
 * Nobody waits for a read's record, and a sync for it alone would hold up the commit that
 * follows. It rides with that commit, or goes by itself after this long.
 */
#define CQS_READ_FLUSH_DELAY msecs_to_jiffies(20)

static struct cqs_slot *cqs_journal_slot(const struct cqs_journal *journal, u64 position)
{
	return &journal->ring[position & (journal->slots - 1)];
}

static void cqs_journal_hurry(struct cqs_journal *journal)
{
	atomic64_set(&journal->wanted, journal->sealed);
	if (wq_has_sleeper(&journal->fetch_wait))
		wake_up_interruptible_poll(&journal->fetch_wait, EPOLLIN | EPOLLRDNORM);
}

static void cqs_journal_flush_work(struct work_struct *work)
{
	struct cqs_structure *s = container_of(to_delayed_work(work), struct cqs_structure,
					       journal.flush);

	cqs_lock(s);
	if (atomic64_read(&s->journal.wanted) < s->journal.sealed)
		cqs_journal_hurry(&s->journal);
	cqs_unlock(s);
}

u64 cqs_journal_size(u32 define_flags)
{
	if (define_flags & CQS_DEFINE_NO_LOG)
		return 0;
	return (u64)clamp_t(u32, READ_ONCE(cqs_journal_size_kb), 64, SZ_4M) << 10;
}

int cqs_journal_init(struct cqs_structure *s)
{
	struct cqs_journal *journal = &s->journal;
	u32 slots;

	INIT_LIST_HEAD(&journal->awaiting);
	init_waitqueue_head(&journal->fetch_wait);
	init_waitqueue_head(&journal->durable_wait);
	INIT_DELAYED_WORK(&journal->flush, cqs_journal_flush_work);
	journal->max_bytes = cqs_journal_size(s->flags);
	if (!journal->max_bytes)
		return 0;

	slots = max_t(u32, journal->max_bytes / CQS_BYTES_PER_SLOT, CQS_MIN_SLOTS);
	journal->slots = roundup_pow_of_two(slots);
	journal->slot_limit = journal->slots - CQS_OVERRUN_SLOTS;
	journal->byte_limit = journal->max_bytes;
	journal->ring = kvmalloc_array(journal->slots, sizeof(*journal->ring), GFP_KERNEL);
	return journal->ring ? 0 : -ENOMEM;
}

/* Logging begins; the first record will follow position @last. */
void cqs_journal_start(struct cqs_structure *s, u64 last)
{
	struct cqs_journal *journal = &s->journal;

	lockdep_assert_held(&s->lock);
	if (!journal->ring)
		return;
	journal->on = true;
	journal->base = last + 1;
	journal->applied = last;
	journal->sealed = last;
	journal->fetched = last;
	journal->freed = last;
	atomic64_set(&journal->durable, last);
	atomic64_set(&journal->wanted, last);
}

static void cqs_journal_free_slots(struct cqs_structure *s, u64 last)
{
	u64 position;

	for (position = s->journal.freed + 1; position <= last; position++) {
		cqs_slot_release(s, cqs_journal_slot(&s->journal, position));
		if (!(position % CQS_STEP))
			cond_resched();
	}
}

void cqs_journal_destroy(struct cqs_structure *s)
{
	cancel_delayed_work_sync(&s->journal.flush);
	cqs_journal_free_slots(s, s->journal.applied);
	kvfree(s->journal.ring);
}

void cqs_journal_set_limits(struct cqs_structure *s, u64 bytes, u64 records)
{
	struct cqs_journal *journal = &s->journal;

	lockdep_assert_held(&s->lock);
	journal->byte_limit = min_not_zero(bytes, journal->max_bytes);
	journal->slot_limit = min_t(u64, max_t(u64, records ?: U64_MAX, CQS_MIN_SLOT_LIMIT),
				    journal->slots - CQS_OVERRUN_SLOTS);
	cqs_journal_room_made(s);
	cqs_upkeep_schedule(s, s->upkeep_starved ? 0 : CQS_NEVER);
}

static u64 cqs_journal_used(const struct cqs_journal *journal)
{
	return journal->applied - journal->freed;
}

static u64 cqs_journal_free_count(const struct cqs_journal *journal)
{
	return journal->slots - cqs_journal_used(journal);
}

bool cqs_journal_has_room(struct cqs_structure *s)
{
	const struct cqs_journal *journal = &s->journal;

	lockdep_assert_held(&s->lock);
	if (cqs_tenure_closed(&s->tenure))
		return false;
	return !journal->on ||
	       cqs_journal_used(journal) + CQS_UNIT_SLOTS + CQS_SPARE_SLOTS < journal->slot_limit;
}

/* One unit may go over the limit, so that a unit of any size gets through in the end. */
bool cqs_journal_takes_bodies(struct cqs_structure *s)
{
	return !s->journal.on ||
	       (cqs_journal_has_room(s) && s->journal.bytes < s->journal.byte_limit &&
		!cqs_space_overdrawn(s));
}

/* The clock's records ride with a unit, but by themselves they never fill the journal. */
bool cqs_journal_takes_clock(struct cqs_structure *s)
{
	const struct cqs_journal *journal = &s->journal;

	if (!journal->on || cqs_tenure_closed(&s->tenure))
		return false;
	if (journal->applied == journal->sealed)
		return cqs_journal_used(journal) < journal->slot_limit / 4;
	return cqs_journal_free_count(journal) > CQS_SPARE_SLOTS + 2;
}

bool cqs_journal_stalled(struct cqs_structure *s)
{
	return !cqs_journal_takes_bodies(s) && cqs_journal_used(&s->journal) &&
	       (!s->daemon.attached || time_after(jiffies, s->journal.progress + HZ));
}

static struct cqs_slot *cqs_journal_add(struct cqs_structure *s, enum cqs_record_type type)
{
	struct cqs_journal *journal = &s->journal;

	lockdep_assert_held(&s->lock);
	WARN_ON_ONCE(!cqs_journal_free_count(journal));
	journal->pressing |= type != CQS_RECORD_READ && type != CQS_RECORD_TIME;
	return cqs_journal_slot(journal, ++journal->applied);
}

noinline void cqs_journal_entry(struct cqs_structure *s, enum cqs_record_type type,
				struct cqs_entry *entry, struct cqs_client *client,
				enum cqs_cause cause)
{
	cqs_slot_set_entry(cqs_journal_add(s, type), type, entry, client, cause, s->clock.offset);
	if (entry->due != CQS_NEVER || entry->expiry != CQS_NEVER)
		s->clock.has_deadlines = true;
	if (type == CQS_RECORD_PUT)
		s->journal.bytes += entry->size;
	if (!entry->queue)
		s->resource_position = s->journal.applied;
}

noinline u64 cqs_journal_client(struct cqs_structure *s, enum cqs_record_type type,
				struct cqs_client *client, enum cqs_cause cause)
{
	if (s->journal.on)
		cqs_slot_set_client(cqs_journal_add(s, type), type, client, cause);
	return s->journal.applied;
}

u64 cqs_journal_mark(struct cqs_structure *s, enum cqs_record_type type, struct cqs_queue *queue,
		     u64 value)
{
	if (s->journal.on)
		cqs_slot_set_mark(cqs_journal_add(s, type), type, queue, value);
	return s->journal.applied;
}

noinline void cqs_journal_structure(struct cqs_structure *s, enum cqs_record_type type)
{
	s->logged_serial = s->serial;
	if (s->journal.on)
		cqs_slot_set_structure(cqs_journal_add(s, type), type, s);
}

/* Ends a unit: what was added since the last seal is fetched and published together. */
noinline void cqs_journal_seal(struct cqs_structure *s)
{
	struct cqs_journal *journal = &s->journal;

	cqs_clock_log(s);
	if (journal->sealed == journal->freed)
		journal->progress = jiffies;
	cqs_journal_slot(journal, journal->applied)->ends_unit = true;
	journal->sealed = journal->applied;
	if (journal->pressing || cqs_journal_used(journal) > journal->slot_limit / 4)
		cqs_journal_hurry(journal);
	else
		queue_delayed_work(cqs_workqueue, &journal->flush, CQS_READ_FLUSH_DELAY);
	journal->pressing = false;
}

static void cqs_journal_tell(struct cqs_conn *conn)
{
	conn->synced = true;
	wake_up_poll(&conn->poll_wait, EPOLLIN | EPOLLRDNORM);
}

/* Makes the descriptor readable once @position is on disk. */
void cqs_journal_await(struct cqs_conn *conn, u64 position)
{
	struct cqs_journal *journal = &conn->s->journal;

	lockdep_assert_held(&conn->s->lock);
	if (position > atomic64_read(&journal->wanted))
		cqs_journal_hurry(journal);

	if (position <= cqs_journal_durable(journal)) {
		cqs_journal_tell(conn);
	} else if (list_empty(&conn->awaiting_link)) {
		list_add_tail(&conn->awaiting_link, &journal->awaiting);
		conn->awaited_first = position;
		conn->awaited_last = position;
	} else {
		conn->awaited_first = min(conn->awaited_first, position);
		conn->awaited_last = max(conn->awaited_last, position);
	}
}

struct cqs_durable_waiter {
	struct wait_queue_entry wait;
	struct cqs_structure *s;
	u64 position;
};

/* Those whose records are in the next block sleep on. */
static int cqs_journal_wake(struct wait_queue_entry *wait, unsigned int mode, int sync, void *key)
{
	struct cqs_durable_waiter *waiter = container_of(wait, struct cqs_durable_waiter, wait);

	if (waiter->position > cqs_journal_durable(&waiter->s->journal) &&
	    !cqs_tenure_deposed(&waiter->s->tenure))
		return 0;
	return autoremove_wake_function(wait, mode, sync, key);
}

/* Returns 0, -EINTR, -ETIMEDOUT or -ESHUTDOWN. */
int cqs_journal_wait(struct cqs_structure *s, u64 position, ktime_t deadline)
{
	struct cqs_durable_waiter waiter = { .s = s, .position = position };
	struct cqs_journal *journal = &s->journal;
	int err = 0;

	if (position <= cqs_journal_durable(journal))
		return 0;
	if (position > atomic64_read(&journal->wanted)) {
		cqs_lock(s);
		cqs_journal_hurry(journal);
		cqs_unlock(s);
	}

	init_wait(&waiter.wait);
	waiter.wait.func = cqs_journal_wake;
	for (;;) {
		ktime_t left = cqs_time_left(deadline);

		prepare_to_wait(&journal->durable_wait, &waiter.wait, TASK_INTERRUPTIBLE);
		if (position <= cqs_journal_durable(journal))
			break;
		if (cqs_tenure_deposed(&s->tenure))
			err = -ESHUTDOWN;
		else if (signal_pending(current))
			err = -EINTR;
		else if (cqs_passed(deadline))
			err = -ETIMEDOUT;
		if (err)
			break;
		schedule_hrtimeout(deadline == CQS_NEVER ? NULL : &left, HRTIMER_MODE_REL);
	}
	finish_wait(&journal->durable_wait, &waiter.wait);
	return err;
}

int cqs_journal_sync(struct cqs_conn *conn, struct cqs_sync *arg)
{
	enum cqs_reason reason = CQS_REASON_NONE;
	struct cqs_structure *s = conn->s;
	int err;

	cqs_lock(s);
	if (arg->position > s->journal.applied)
		reason = CQS_REASON_BAD_VALUE;
	else if (arg->position && arg->position < s->journal.base && conn->client)
		reason = CQS_REASON_STALE_POSITION;
	cqs_unlock(s);
	if (reason)
		return cqs_fail(&arg->status, reason);

	err = cqs_journal_wait(s, arg->position, cqs_timeout_end(arg->timeout));
	if (err)
		arg->status.reason = CQS_REASON_NOT_DURABLE;
	return err;
}

/* Makes whole units durable, about a step's worth, and gives their messages to readers. */
static u64 cqs_journal_publish(struct cqs_structure *s, u64 last)
{
	struct cqs_journal *journal = &s->journal;
	u64 position = cqs_journal_durable(journal), end = min(position + CQS_STEP, last);

	while (!cqs_journal_slot(journal, end)->ends_unit)
		end++;
	atomic64_set(&journal->durable, end);

	while (position++ < end) {
		const struct cqs_slot *slot = cqs_journal_slot(journal, position);
		struct cqs_entry *entry = slot->entry;

		if (slot->type == CQS_RECORD_PUT)
			journal->bytes -= entry->size;
		if (entry && entry->state == CQS_STATE_PENDING && entry->position == position)
			cqs_entry_requeue(s, entry);
	}
	return end;
}

/* Drops the lock between steps. */
static void cqs_journal_tell_pollers(struct cqs_structure *s, u64 durable) __must_hold(&s->lock)
{
	unsigned int count = 0;
	struct cqs_conn *conn;
	LIST_HEAD(unseen);

	list_splice_init(&s->journal.awaiting, &unseen);
	while ((conn = list_first_entry_or_null(&unseen, struct cqs_conn, awaiting_link))) {
		if (conn->awaited_last <= durable)
			list_del_init(&conn->awaiting_link);
		else
			list_move_tail(&conn->awaiting_link, &s->journal.awaiting);
		if (conn->awaited_first <= durable) {
			conn->awaited_first = durable + 1;
			cqs_journal_tell(conn);
		}
		if (!(++count % CQS_STEP)) {
			cqs_unlock(s);
			cqs_lock(s);
		}
	}
}

static void cqs_journal_acknowledge(struct cqs_structure *s, u64 last)
{
	struct cqs_journal *journal = &s->journal;
	bool more;

	do {
		cqs_lock(s);
		more = cqs_journal_publish(s, last) < last;
		if (!more) {
			cqs_structure_try_open(s);
			s->counters.log_writes++;
			cqs_journal_tell_pollers(s, last);
		}
		cqs_unlock(s);
	} while (more);
	wake_up_all(&journal->durable_wait);
	trace_cqs_durable(s, journal->freed + 1, last);

	cqs_journal_free_slots(s, last);
	cqs_lock(s);
	journal->freed = last;
	journal->progress = jiffies;
	cqs_journal_room_made(s);
	/* What the clock had no slot for. */
	if (!s->clock.next_mark || cqs_clock_stepped(&s->clock))
		cqs_clock_log(s);
	if (s->upkeep_starved) {
		s->upkeep_starved = false;
		cqs_upkeep_schedule(s, 0);
	}
	cqs_unlock(s);
}

/* How many whole units after the durable position fit in the buffer: sets @last and @size. */
static int cqs_journal_measure(struct cqs_journal *journal, u64 sealed, struct cqs_fetch *arg)
{
	u64 position, size = 0;

	for (position = arg->first; position <= sealed; position++) {
		const struct cqs_slot *slot = cqs_journal_slot(journal, position);

		size += cqs_slot_size(slot);
		if (!slot->ends_unit)
			continue;
		if (size > arg->buffer_size)
			break;
		arg->last = position;
		arg->size = size;
	}
	if (arg->size)
		return 0;
	arg->status.needed = size;
	return cqs_fail(&arg->status, size ? CQS_REASON_BUFFER_SMALL : CQS_REASON_EMPTY);
}

/* A daemon of release 1.0 could not read the clock's records back, so it is given fillers. */
static int cqs_journal_write(struct cqs_structure *s, u64 position, u32 flags, u8 __user **to)
{
	static const struct cqs_slot filler = { .type = CQS_RECORD_FILLER };
	const struct cqs_slot *slot = cqs_journal_slot(&s->journal, position);

	if ((slot->type == CQS_RECORD_TIME || slot->type == CQS_RECORD_CLOCK_STEP) &&
	    !(flags & CQS_FETCH_CLOCK))
		slot = &filler;
	return cqs_slot_write(s, slot, position, to);
}

int cqs_journal_fetch(struct cqs_conn *conn, struct cqs_fetch *arg)
{
	u8 __user *to = u64_to_user_ptr(arg->buffer);
	struct cqs_structure *s = conn->s;
	struct cqs_journal *journal = &s->journal;
	u64 position, sealed;
	int err;

	lockdep_assert_held(&conn->mutex);
	if (arg->flags & ~(CQS_FETCH_NOWAIT | CQS_FETCH_CLOCK))
		return cqs_fail(&arg->status, CQS_REASON_BAD_FLAGS);
	if (arg->reserved)
		return cqs_fail(&arg->status, CQS_REASON_RESERVED);
	if (!journal->on)
		return cqs_fail(&arg->status, CQS_REASON_WRONG_STATE);

	if (arg->acknowledge > cqs_journal_durable(journal)) {
		if (arg->acknowledge > journal->fetched ||
		    !cqs_journal_slot(journal, arg->acknowledge)->ends_unit)
			return cqs_fail(&arg->status, CQS_REASON_BAD_VALUE);
		cqs_journal_acknowledge(s, arg->acknowledge);
	}
	arg->size = 0;
	arg->last = cqs_journal_durable(journal);
	arg->first = arg->last + 1;
	if (!arg->buffer_size)
		return 0;

	if (!(arg->flags & CQS_FETCH_NOWAIT) &&
	    wait_event_interruptible(journal->fetch_wait,
				     atomic64_read(&journal->wanted) >= arg->first ||
					     cqs_tenure_deposed(&s->tenure)))
		return -EINTR;
	if (cqs_tenure_deposed(&s->tenure))
		return -ESHUTDOWN;

	cqs_lock(s);
	sealed = journal->sealed;
	arg->entries = cqs_space_entries(&s->space);
	cqs_unlock(s);

	err = cqs_journal_measure(journal, sealed, arg);
	for (position = arg->first; !err && position <= arg->last; position++) {
		err = cqs_journal_write(s, position, arg->flags, &to);
		if (!(position % CQS_STEP))
			cond_resched();
	}
	if (!err)
		journal->fetched = max(journal->fetched, arg->last);
	return err;
}

int cqs_journal_add_mark(struct cqs_conn *conn, struct cqs_mark *arg)
{
	bool clock = arg->type == CQS_RECORD_CLOCK_STEP;
	enum cqs_reason reason = CQS_REASON_NONE;
	struct cqs_structure *s = conn->s;

	if (arg->reserved || (clock && arg->value))
		return cqs_fail(&arg->status, CQS_REASON_RESERVED);
	if (arg->type != CQS_RECORD_SHUTDOWN && arg->type != CQS_RECORD_SYSTEM_CHECKPOINT &&
	    arg->type != CQS_RECORD_CHECKPOINT && !clock)
		return cqs_fail(&arg->status, CQS_REASON_BAD_OP);

	cqs_lock(s);
	if (s->phase == CQS_PHASE_RECOVERING) {
		reason = CQS_REASON_WRONG_STATE;
	} else if (clock) {
		cqs_clock_log(s);
		arg->position = s->journal.applied;
	} else if (s->journal.on && !cqs_journal_free_count(&s->journal)) {
		reason = CQS_REASON_JOURNAL_FULL;
	} else {
		arg->position = cqs_journal_mark(s, arg->type, NULL, arg->value);
	}
	cqs_unlock(s);
	return cqs_fail(&arg->status, reason);
}
