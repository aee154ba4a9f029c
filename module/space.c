// SPDX-License-Identifier: GPL-2.0

#include <linux/math64.h>

#include "access.h"
#include "event.h"
#include "queue.h"
#include "space.h"
#include "structure.h"

static struct cqs_usage cqs_usage_less(struct cqs_usage a, struct cqs_usage b)
{
	return (struct cqs_usage){ a.entries - b.entries, a.elements - b.elements };
}

/* With a fixed ratio, whichever of entries and elements is scarcer sets the figure. */
u64 cqs_space_used(const struct cqs_space *space, struct cqs_usage usage)
{
	if (!space->entry_cost)
		return cqs_usage_bytes(usage);
	return max(usage.entries * space->entry_cost, usage.elements * space->element_cost);
}

static u64 cqs_space_used_with(const struct cqs_space *space, enum cqs_pool pool,
			       struct cqs_usage more)
{
	return cqs_space_used(space, cqs_usage_sum(space->totals.usage[pool], more));
}

/* Use by the queues that are not selected, and by resources. */
static u64 cqs_space_unselected(const struct cqs_space *space, struct cqs_usage more)
{
	more = cqs_usage_sum(more, space->totals.usage[CQS_POOL_OVERFLOW]);
	return cqs_space_used_with(space, CQS_POOL_PRIMARY,
				   cqs_usage_less(more, space->totals.usage[CQS_POOL_SELECTED]));
}

static u64 cqs_space_mark(const struct cqs_space *space, unsigned int percent)
{
	return div_u64(space->size * percent, 100);
}

static unsigned int cqs_space_guard_percent(const struct cqs_space *space)
{
	return min((space->definition.threshold + 100U) / 2, 95U);
}

static unsigned int cqs_space_calm_percent(const struct cqs_space *space)
{
	const struct cqs_definition *definition = &space->definition;
	unsigned int percent = min_not_zero(definition->grow_threshold, definition->threshold);

	return min(percent, cqs_space_guard_percent(space));
}

void cqs_space_set_size(struct cqs_structure *s, u64 size)
{
	struct cqs_space *space = &s->space;
	bool changed = size != space->size;

	lockdep_assert_held(&s->lock);
	space->size = size;
	space->calm_mark = cqs_space_mark(space, cqs_space_calm_percent(space));
	space->again_mark = 0;
	cqs_room_rearranged(s);
	if (!changed || s->phase == CQS_PHASE_RECOVERING)
		return;
	/* Without the record, a recovered structure merely grows again. */
	if (cqs_journal_has_room(s))
		cqs_journal_structure(s, CQS_RECORD_REBUILD);
	cqs_event(s, CQS_EVENT_RESIZED, NULL, NULL, size);
}

/* Grows the structure, if it can, so that @used is well below the threshold. */
static void cqs_space_grow(struct cqs_structure *s, u64 used)
{
	const struct cqs_space *space = &s->space;
	u64 enough = div_u64(used * 100, cqs_space_calm_percent(space));

	if (used > space->calm_mark && space->size < space->definition.max_size)
		cqs_space_set_size(s, min(round_up(enough + enough / 4, 4096),
					  space->definition.max_size));
}

/* The primary structure's use if @queue were back in it, with @more. */
static u64 cqs_space_used_on_return(const struct cqs_space *space, const struct cqs_queue *queue,
				    struct cqs_usage more)
{
	if (queue->pool != CQS_POOL_PRIMARY)
		more = cqs_usage_sum(more, queue->usage);
	return cqs_space_used_with(space, CQS_POOL_PRIMARY, more);
}

/* Up to this use of a structure of @size, no queue is selected. */
static u64 cqs_space_safe_mark(const struct cqs_space *space, u64 size)
{
	return div_u64(size * min_t(unsigned int, space->definition.threshold,
				    cqs_space_guard_percent(space)),
		       100);
}

/* After a size has been raised. A queue that is still too large is selected again. */
static void cqs_space_return_all_that_fit(struct cqs_structure *s)
{
	struct cqs_space *space = &s->space;
	struct cqs_queue *queue, *next;

	list_for_each_entry_safe(queue, next, &space->selection, selection_link) {
		u64 used = cqs_space_used_on_return(space, queue, (struct cqs_usage){});

		if (queue->pool != CQS_POOL_PRIMARY &&
		    used > cqs_space_safe_mark(space, space->definition.max_size))
			continue;
		cqs_space_grow(s, used);
		cqs_space_return(s, queue);
	}
}

void cqs_space_define(struct cqs_structure *s, const struct cqs_definition *definition)
{
	u64 entries = definition->entry_ratio, elements = definition->element_ratio;
	u64 bytes = cqs_usage_bytes((struct cqs_usage){ entries, elements });
	struct cqs_space *space = &s->space;
	bool raised = definition->max_size > space->definition.max_size ||
		      definition->overflow_size > space->definition.overflow_size;

	space->definition = *definition;
	space->entry_cost = entries ? div64_u64(bytes, entries) : 0;
	space->element_cost = elements ? div64_u64(bytes, elements) : 0;
	space->max_memory = definition->max_size + definition->max_size / 4;
	space->max_retained = s->journal.max_bytes ?: definition->max_size / 32;
	cqs_space_set_size(s, min(space->size ?: definition->initial_size, definition->max_size));
	cqs_journal_room_made(s);
	if (raised && s->phase != CQS_PHASE_RECOVERING)
		cqs_space_return_all_that_fit(s);
}

static void cqs_space_describe(const struct cqs_space *space, struct cqs_usage usage, u64 size,
			       struct cqs_pool_info *info)
{
	struct cqs_usage mix = usage.entries ? usage : cqs_usage_of(1);

	info->size = size;
	info->used = cqs_space_used(space, usage);
	info->entries = usage.entries;
	info->elements = usage.elements;
	if (space->entry_cost) {
		info->max_entries = div64_u64(size, space->entry_cost);
		info->max_elements = div64_u64(size, space->element_cost);
	} else {
		info->max_entries = mul_u64_u64_div_u64(size, mix.entries, cqs_usage_bytes(mix));
		info->max_elements = mul_u64_u64_div_u64(size, mix.elements, cqs_usage_bytes(mix));
	}
}

void cqs_space_statistics(struct cqs_structure *s, struct cqs_statistics *stats)
{
	const struct cqs_space *space = &s->space;

	stats->overflow_queues = space->selected;
	stats->overflow_used = cqs_space_used(space, space->totals.usage[CQS_POOL_SELECTED]);
	cqs_space_describe(space, space->totals.usage[CQS_POOL_PRIMARY], space->size,
			   &stats->primary);
	cqs_space_describe(space, space->totals.usage[CQS_POOL_OVERFLOW],
			   space->definition.overflow_size, &stats->overflow);
}

static void cqs_usage_add(struct cqs_usage *usage, struct cqs_usage more)
{
	usage->entries += more.entries;
	usage->elements += more.elements;
}

static void cqs_space_count(struct cqs_space *space, struct cqs_queue *queue,
			    struct cqs_usage change)
{
	struct cqs_usage *pools = space->totals.usage;

	/* Only a selected queue can be outside the primary structure. */
	if (queue && unlikely(queue->selected)) {
		cqs_usage_add(&pools[queue->pool], change);
		cqs_usage_add(&pools[CQS_POOL_SELECTED], change);
	} else {
		cqs_usage_add(&pools[CQS_POOL_PRIMARY], change);
	}
	if (!queue)
		return;
	if (!queue->usage.entries)
		space->totals.memory += CQS_QUEUE_FOOTPRINT;
	cqs_usage_add(&queue->usage, change);
	if (!queue->usage.entries)
		space->totals.memory -= CQS_QUEUE_FOOTPRINT;
}

void cqs_space_charge(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage usage)
{
	lockdep_assert_held(&s->lock);
	cqs_space_count(&s->space, queue, usage);
}

void cqs_space_refund(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage usage)
{
	lockdep_assert_held(&s->lock);
	cqs_space_count(&s->space, queue, cqs_usage_less((struct cqs_usage){}, usage));
}

static void cqs_space_place(struct cqs_structure *s, struct cqs_queue *queue, bool selected)
{
	struct cqs_space *space = &s->space;
	struct cqs_usage usage = queue->usage;
	u64 room = selected ? space->definition.overflow_size : 0;

	cqs_space_refund(s, queue, usage);
	queue->selected = selected ? ++space->selection_serial : 0;
	if (room && cqs_space_used_with(space, CQS_POOL_OVERFLOW, usage) <= room)
		queue->pool = CQS_POOL_OVERFLOW;
	else
		queue->pool = CQS_POOL_PRIMARY;
	cqs_space_charge(s, queue, usage);
	cqs_room_rearranged(s);

	if (s->phase == CQS_PHASE_RECOVERING)
		return;
	/* Without the record, a recovered queue is merely selected or returned again. */
	if (cqs_journal_has_room(s))
		cqs_journal_mark(s, CQS_RECORD_OVERFLOW, queue, selected);
	cqs_event(s, selected ? CQS_EVENT_OVERFLOW : CQS_EVENT_OVERFLOW_END, NULL, queue, 0);
}

/* Returns whether the queue is now selected. */
bool cqs_space_select(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (queue->selected)
		return true;
	if (queue->excluded || s->space.selected == CQS_MAX_OVERFLOW_QUEUES)
		return false;
	s->space.selected++;
	list_add_tail(&cqs_queue_hold(queue)->selection_link, &s->space.selection);
	cqs_space_place(s, queue, true);
	return true;
}

void cqs_space_return(struct cqs_structure *s, struct cqs_queue *queue)
{
	if (!queue->selected)
		return;
	cqs_space_place(s, queue, false);
	s->space.selected--;
	list_del(&queue->selection_link);
	cqs_queue_put_locked(s, queue);
}

/* A queue of up to this much is never taken for a runaway. */
static u64 cqs_space_harmless(const struct cqs_space *space)
{
	return space->size / 64;
}

/* Whether a selected queue could come back and take @more without being selected again. */
static bool cqs_space_may_return(const struct cqs_space *space, const struct cqs_queue *queue,
				 struct cqs_usage more)
{
	u64 used = cqs_space_used_on_return(space, queue, more);

	if (!cqs_queue_drained(queue))
		return false;
	if (used <= cqs_space_safe_mark(space, space->size))
		return true;
	return used <= space->size && cqs_space_used(space, cqs_usage_sum(queue->usage, more)) <=
					      cqs_space_harmless(space);
}

bool cqs_space_reconsider(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage more)
{
	if (!queue->selected || !cqs_space_may_return(&s->space, queue, more))
		return false;
	cqs_space_return(s, queue);
	return true;
}

/* Not if what it still has, be that only cold messages, would crowd the others out. */
noinline void cqs_space_offer_return(struct cqs_structure *s, struct cqs_queue *queue)
{
	const struct cqs_space *space = &s->space;

	if (!queue->excluded && !list_empty(&queue->arrivals))
		cqs_space_reconsider(s, queue, (struct cqs_usage){});
	else if (queue->pool == CQS_POOL_PRIMARY || !queue->usage.entries ||
		 cqs_space_used_with(space, CQS_POOL_PRIMARY, queue->usage) <=
			 cqs_space_mark(space, cqs_space_guard_percent(space)))
		cqs_space_return(s, queue);
}

void cqs_space_return_drained(struct cqs_structure *s)
{
	struct cqs_queue *queue, *next;

	list_for_each_entry_safe(queue, next, &s->space.selection, selection_link) {
		if (cqs_queue_drained(queue))
			cqs_space_offer_return(s, queue);
	}
}

void cqs_space_end_selection(struct cqs_structure *s)
{
	struct cqs_space *space = &s->space;

	lockdep_assert_held(&s->lock);
	space->selecting = false;
	space->again_mark = cqs_space_unselected(space, (struct cqs_usage){}) + space->size / 32;
}

/* Whether @pool, with @usage, would hold no more than it did @before the unit. */
static bool cqs_space_was_freed(const struct cqs_space *space, enum cqs_pool pool,
				struct cqs_usage usage, const struct cqs_totals *before)
{
	return before && cqs_space_used_with(space, pool, usage) <=
				 cqs_space_used(space, before->usage[pool]);
}

static enum cqs_reason cqs_space_admit_selected(const struct cqs_space *space,
						const struct cqs_queue *queue,
						struct cqs_usage usage,
						const struct cqs_totals *before)
{
	if (queue->pool == CQS_POOL_OVERFLOW) {
		if (cqs_space_used_with(space, CQS_POOL_OVERFLOW, usage) <=
			    space->definition.overflow_size ||
		    cqs_space_was_freed(space, CQS_POOL_OVERFLOW, usage, before))
			return CQS_REASON_NONE;
		return CQS_REASON_OVERFLOW_FULL;
	}
	if (cqs_space_was_freed(space, CQS_POOL_SELECTED, usage, before) &&
	    cqs_space_was_freed(space, CQS_POOL_PRIMARY, usage, before))
		return CQS_REASON_NONE;
	return CQS_REASON_QUEUE_FULL;
}

static void cqs_space_ask_daemon(struct cqs_structure *s, struct cqs_usage usage)
{
	struct cqs_space *space = &s->space;
	u64 used = cqs_space_unselected(space, usage);

	if (used <= cqs_space_mark(space, space->definition.threshold)) {
		space->again_mark = 0;
	} else if (!space->selecting && used > space->again_mark) {
		space->selecting = true;
		cqs_daemon_ask(s, CQS_DUTY_OVERFLOW);
		cqs_event(s, CQS_EVENT_THRESHOLD, NULL, NULL, used);
	}
}

/* Whether the queue must stop growing in the primary structure, for the others' sake. */
static bool cqs_space_runaway(const struct cqs_space *space, const struct cqs_queue *queue,
			      u64 used)
{
	u64 left = space->size - min(used, space->size);

	return used > cqs_space_mark(space, cqs_space_guard_percent(space)) &&
	       cqs_space_used(space, queue->usage) > max(left, cqs_space_harmless(space));
}

/* Which of the primary structure's limits @usage more would pass, if it had @size. */
static enum cqs_reason cqs_space_full(const struct cqs_space *space, struct cqs_usage usage,
				      u64 size)
{
	usage = cqs_usage_sum(usage, space->totals.usage[CQS_POOL_PRIMARY]);
	if (cqs_space_used(space, usage) <= size)
		return CQS_REASON_NONE;
	if (!space->entry_cost)
		return CQS_REASON_STRUCTURE_FULL;
	return usage.entries * space->entry_cost > size ? CQS_REASON_ENTRIES_FULL :
							  CQS_REASON_ELEMENTS_FULL;
}

static bool cqs_space_can_select(const struct cqs_space *space, const struct cqs_queue *queue)
{
	/* A unit that is too large by itself is refused without a trace. */
	return !list_empty(&queue->arrivals) && !queue->excluded &&
	       space->selected < CQS_MAX_OVERFLOW_QUEUES;
}

static enum cqs_reason cqs_space_admit_crowded(struct cqs_structure *s, struct cqs_queue *queue,
					       struct cqs_usage usage,
					       const struct cqs_totals *before)
{
	struct cqs_space *space = &s->space;
	u64 used = cqs_space_used_with(space, CQS_POOL_PRIMARY, usage);

	if (cqs_space_was_freed(space, CQS_POOL_PRIMARY, usage, before))
		return CQS_REASON_NONE;
	cqs_space_grow(s, used);

	if (queue && cqs_space_runaway(space, queue, used)) {
		if (!cqs_space_can_select(space, queue))
			return CQS_REASON_QUEUE_FULL;
		cqs_space_select(s, queue);
		/* The daemon checkpoints after an overflow, whoever began it. */
		cqs_daemon_ask(s, CQS_DUTY_OVERFLOW);
		return cqs_space_admit_selected(space, queue, usage, NULL);
	}

	/* What is refused does not count towards the threshold. */
	if (queue)
		cqs_space_ask_daemon(s, used <= space->size ? usage : (struct cqs_usage){});
	return cqs_space_full(space, usage, space->size);
}

bool cqs_space_admit_calmly(struct cqs_structure *s, const struct cqs_queue *queue,
			    struct cqs_usage usage)
{
	struct cqs_space *space = &s->space;

	lockdep_assert_held(&s->lock);
	if (unlikely(queue && queue->selected) ||
	    unlikely(cqs_space_used_with(space, CQS_POOL_PRIMARY, usage) > space->calm_mark))
		return false;
	space->again_mark = 0;
	return true;
}

enum cqs_reason cqs_space_admit(struct cqs_structure *s, struct cqs_queue *queue,
				struct cqs_usage usage, const struct cqs_totals *before)
{
	if (cqs_space_admit_calmly(s, queue, usage))
		return CQS_REASON_NONE;
	if (queue && queue->selected)
		return cqs_space_admit_selected(&s->space, queue, usage, before);
	return cqs_space_admit_crowded(s, queue, usage, before);
}

/* A move within a pool takes no more room, so it is never refused. */
enum cqs_reason cqs_space_admit_move(struct cqs_structure *s, const struct cqs_queue *from,
				     struct cqs_queue *to, struct cqs_usage usage,
				     const struct cqs_totals *before)
{
	return from->pool == to->pool ? CQS_REASON_NONE : cqs_space_admit(s, to, usage, before);
}

static u64 cqs_space_memory_limit(const struct cqs_space *space)
{
	u64 overflow = cqs_usage_bytes(space->totals.usage[CQS_POOL_OVERFLOW]);

	return space->max_memory + overflow + overflow / 4;
}

bool cqs_space_lacks_memory(const struct cqs_space *space, u64 more)
{
	u64 memory = space->totals.memory + more;

	return unlikely(memory > space->max_memory) && memory > cqs_space_memory_limit(space);
}

static bool cqs_space_retains_too_much(const struct cqs_space *space)
{
	u64 retained = atomic64_read(&space->retained);

	return unlikely(retained > space->max_retained) &&
	       cqs_space_lacks_memory(space, retained - space->max_retained);
}

bool cqs_space_overdrawn(struct cqs_structure *s)
{
	lockdep_assert_held(&s->lock);
	if (!cqs_space_retains_too_much(&s->space))
		return false;
	WRITE_ONCE(s->space.retained_awaited, true);
	/* Pairs with the subtraction in cqs_space_release(): one of us sees the other. */
	smp_mb();
	return cqs_space_retains_too_much(&s->space);
}

noinline void cqs_space_release(struct cqs_structure *s, u32 footprint)
{
	atomic64_sub_return(footprint, &s->space.retained);
	if (likely(!READ_ONCE(s->space.retained_awaited)))
		return;
	cqs_lock(s);
	if (!cqs_space_retains_too_much(&s->space)) {
		WRITE_ONCE(s->space.retained_awaited, false);
		cqs_journal_room_made(s);
		cqs_room_made(s);
	}
	cqs_unlock(s);
}

/* What cqs_space_admit() would say, or CQS_REASON_NONE if it would first change something. */
static enum cqs_reason cqs_space_pool_obstacle(const struct cqs_space *space,
					       const struct cqs_demand *demand,
					       const struct cqs_totals *promised)
{
	const struct cqs_queue *queue = demand->queue;
	struct cqs_usage usage = cqs_usage_sum(demand->net, promised->usage[cqs_queue_pool(queue)]);

	if (!cqs_usage_bytes(demand->net))
		return CQS_REASON_NONE;
	if (queue && queue->selected) {
		if (cqs_space_may_return(space, queue, demand->gross))
			return CQS_REASON_NONE;
		return cqs_space_admit_selected(space, queue, usage, NULL);
	}
	if (queue && space->size == space->definition.max_size &&
	    cqs_space_runaway(space, queue, cqs_space_used_with(space, CQS_POOL_PRIMARY, usage)))
		return cqs_space_can_select(space, queue) ? CQS_REASON_NONE : CQS_REASON_QUEUE_FULL;
	return cqs_space_full(space, usage, space->definition.max_size);
}

enum cqs_reason cqs_space_obstacle(struct cqs_structure *s, const struct cqs_demand *demand,
				   const struct cqs_totals *promised)
{
	const struct cqs_space *space = &s->space;
	const struct cqs_user *user = demand->user;
	u64 stored = space->totals.stored + promised->stored + demand->stored;
	enum cqs_reason reason;

	lockdep_assert_held(&s->lock);
	if ((demand->logs_bodies && (s->daemon.health.flags & CQS_HEALTH_DISK_FULL)) ||
	    (demand->stored && cqs_over_limit(stored, space->max_stored)))
		return CQS_REASON_DISK_FULL;
	if (user && demand->user_bytes &&
	    cqs_over_limit(user->used.bytes + user->promised_bytes + demand->user_bytes,
			   user->limit.bytes))
		return CQS_REASON_USER_BYTES;
	reason = cqs_space_pool_obstacle(space, demand, promised);
	if (reason)
		return reason;
	/* What goes to the overflow structure brings its own allowance of memory. */
	if (demand->memory && cqs_queue_pool(demand->queue) == CQS_POOL_PRIMARY &&
	    cqs_space_lacks_memory(space, promised->memory + demand->memory))
		return CQS_REASON_STRUCTURE_FULL;
	/* If an exact snapshot is what retains the memory, trying again makes it let go. */
	return cqs_space_overdrawn(s) && !s->exact ? CQS_REASON_STRUCTURE_FULL : CQS_REASON_NONE;
}
