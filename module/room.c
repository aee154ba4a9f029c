// SPDX-License-Identifier: GPL-2.0

#include "access.h"
#include "queue.h"
#include "room.h"
#include "upkeep.h"

void cqs_room_init(struct cqs_room *room)
{
	INIT_LIST_HEAD(&room->line);
	init_waitqueue_head(&room->journal_wait);
}

/* @sign is 1 to promise the waiter its room, and -1 to take the promise back. */
static void cqs_room_promise(struct cqs_room *room, struct cqs_room_waiter *waiter, s64 sign)
{
	const struct cqs_demand *demand = &waiter->demand;
	struct cqs_usage *usage = &room->promised.usage[waiter->pool];

	usage->entries += sign * demand->net.entries;
	usage->elements += sign * demand->net.elements;
	room->promised.memory += sign * demand->memory;
	room->promised.stored += sign * demand->stored;
	demand->user->promised_bytes += sign * demand->user_bytes;
	if (demand->queue)
		demand->queue->promised += sign * demand->depth;
}

static struct cqs_room_waiter *cqs_room_after(struct cqs_room *room, struct list_head *link)
{
	return link->next == &room->line ? NULL :
					   list_entry(link->next, struct cqs_room_waiter, link);
}

static void cqs_room_drop_demand(struct cqs_structure *s, struct cqs_room_waiter *waiter)
{
	if (waiter->woken) {
		cqs_room_promise(&s->room, waiter, -1);
		s->chores |= CQS_CHORE_ROOM;
	}
	if (waiter->demand.queue)
		cqs_queue_put_locked(s, waiter->demand.queue);
}

void cqs_room_line_up(struct cqs_structure *s, struct cqs_room_waiter *waiter,
		      const struct cqs_demand *demand, enum cqs_reason reason, bool in_line)
{
	struct cqs_room *room = &s->room;

	lockdep_assert_held(&s->lock);
	if (in_line) {
		cqs_room_drop_demand(s, waiter);
	} else {
		init_waitqueue_head(&waiter->wait);
		list_add_tail(&waiter->link, &room->line);
		room->waiter_count++;
	}
	if (demand->queue)
		cqs_queue_hold(demand->queue);
	waiter->demand = *demand;
	waiter->reason = reason;
	waiter->layout = room->layout;
	waiter->woken = false;
	/* Its demand may pass for fitting although it has just failed: it needs more room first. */
	waiter->freed = room->freed;
}

void cqs_room_leave(struct cqs_structure *s, struct cqs_room_waiter *waiter)
{
	struct cqs_room *room = &s->room;

	lockdep_assert_held(&s->lock);
	if (room->resume == waiter)
		room->resume = cqs_room_after(room, &waiter->link);
	list_del(&waiter->link);
	room->waiter_count--;
	cqs_room_drop_demand(s, waiter);
}

/* Returns what ends a wait before it begins, or 0. */
static int cqs_room_wait_ended(struct cqs_structure *s, ktime_t deadline)
{
	if (cqs_tenure_closed(&s->tenure))
		return -ESHUTDOWN;
	if (cqs_passed(deadline))
		return -ETIME;
	return signal_pending(current) ? -ERESTARTSYS : 0;
}

int cqs_room_wait(struct cqs_structure *s, struct cqs_room_waiter *waiter, ktime_t deadline)
{
	int err = cqs_room_wait_ended(s, deadline);

	if (err)
		return err;
	return wait_event_interruptible_hrtimeout(waiter->wait, READ_ONCE(waiter->woken),
						  cqs_time_left(deadline));
}

void cqs_room_rearranged(struct cqs_structure *s)
{
	lockdep_assert_held(&s->lock);
	s->room.layout++;
	cqs_room_made(s);
}

static bool cqs_room_suffices(struct cqs_structure *s, const struct cqs_room_waiter *waiter)
{
	struct cqs_queue *queue = waiter->demand.queue;

	if (waiter->layout != s->room.layout)
		return true;
	if (waiter->demand.depth &&
	    cqs_queue_too_deep(s, queue, queue->promised + waiter->demand.depth))
		return false;
	return waiter->freed != s->room.freed &&
	       !cqs_space_obstacle(s, &waiter->demand, &s->room.promised);
}

/* Wakes those that fit, for a step. Returns the waiter that it stopped at, or NULL. */
static struct cqs_room_waiter *cqs_room_scan(struct cqs_structure *s,
					     struct cqs_room_waiter *waiter)
{
	unsigned int budget = CQS_STEP;

	for (; waiter && budget--; waiter = cqs_room_after(&s->room, &waiter->link)) {
		if (waiter->woken || !cqs_room_suffices(s, waiter))
			continue;
		waiter->pool = cqs_queue_pool(waiter->demand.queue);
		cqs_room_promise(&s->room, waiter, 1);
		/* The waiter cannot leave meanwhile: it takes the structure's lock to do so. */
		WRITE_ONCE(waiter->woken, true);
		wake_up(&waiter->wait);
	}
	return waiter;
}

void cqs_room_offer(struct cqs_structure *s)
{
	struct cqs_room *room = &s->room;
	struct cqs_room_waiter *rest = cqs_room_scan(s, cqs_room_after(room, &room->line));

	if (!rest)
		return;
	if (room->resume)
		room->again = true;
	else
		room->resume = rest;
	cqs_upkeep_schedule(s, 0);
}

void cqs_room_upkeep(struct cqs_structure *s)
{
	struct cqs_room *room = &s->room;

	room->resume = cqs_room_scan(s, room->resume);
	if (room->resume) {
		cqs_upkeep_schedule(s, 0);
	} else if (room->again) {
		room->again = false;
		s->chores |= CQS_CHORE_ROOM;
	}
}

unsigned int cqs_journal_room_wanted(struct cqs_structure *s)
{
	lockdep_assert_held(&s->lock);
	s->room.journal_wanted = true;
	return s->room.journal_generation;
}

int cqs_journal_room_wait(struct cqs_structure *s, unsigned int generation, ktime_t deadline)
{
	int err = cqs_room_wait_ended(s, deadline);

	if (err)
		return err;
	return wait_event_interruptible_hrtimeout(s->room.journal_wait,
						  READ_ONCE(s->room.journal_generation) !=
							  generation,
						  cqs_time_left(deadline));
}

noinline void cqs_journal_room_made(struct cqs_structure *s)
{
	lockdep_assert_held(&s->lock);
	if (!s->room.journal_wanted)
		return;
	s->room.journal_wanted = false;
	WRITE_ONCE(s->room.journal_generation, s->room.journal_generation + 1);
	s->chores |= CQS_CHORE_JOURNAL_ROOM;
}
