// SPDX-License-Identifier: GPL-2.0

#include <linux/math64.h>

#include "event.h"
#include "queue.h"
#include "space.h"
#include "structure.h"

static struct cqs_usage cqs_usage_sum(struct cqs_usage a, struct cqs_usage b)
{
	return (struct cqs_usage){ a.entries + b.entries, a.elements + b.elements };
}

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
	return cqs_space_used(space, cqs_usage_sum(space->usage[pool], more));
}

/* Use by the queues that are not selected, and by resources. */
static u64 cqs_space_unselected(const struct cqs_space *space, struct cqs_usage more)
{
	more = cqs_usage_sum(more, space->usage[CQS_POOL_OVERFLOW]);
	return cqs_space_used_with(space, CQS_POOL_PRIMARY,
				   cqs_usage_less(more, space->usage[CQS_POOL_SELECTED]));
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
	cqs_room_made(s);
	if (!changed || s->phase == CQS_PHASE_RECOVERING)
		return;
	/* Without the record, a recovered structure merely grows again. */
	if (cqs_journal_has_room(s))
		cqs_journal_structure(s, CQS_RECORD_REBUILD);
	cqs_event(s, CQS_EVENT_RESIZED, NULL, NULL, size);
}

void cqs_space_define(struct cqs_structure *s, const struct cqs_definition *definition)
{
	u64 entries = definition->entry_ratio, elements = definition->element_ratio;
	u64 bytes = cqs_usage_bytes((struct cqs_usage){ entries, elements });
	struct cqs_space *space = &s->space;

	space->definition = *definition;
	space->entry_cost = entries ? div64_u64(bytes, entries) : 0;
	space->element_cost = elements ? div64_u64(bytes, elements) : 0;
	cqs_space_set_size(s, min(space->size ?: definition->initial_size, definition->max_size));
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
	stats->overflow_used = cqs_space_used(space, space->usage[CQS_POOL_SELECTED]);
	cqs_space_describe(space, space->usage[CQS_POOL_PRIMARY], space->size, &stats->primary);
	cqs_space_describe(space, space->usage[CQS_POOL_OVERFLOW], space->definition.overflow_size,
			   &stats->overflow);
}

static void cqs_space_count(struct cqs_space *space, struct cqs_queue *queue,
			    struct cqs_usage change)
{
	enum cqs_pool pool = queue ? queue->pool : CQS_POOL_PRIMARY;

	space->usage[pool] = cqs_usage_sum(space->usage[pool], change);
	if (!queue)
		return;
	queue->usage = cqs_usage_sum(queue->usage, change);
	if (unlikely(queue->selected))
		space->usage[CQS_POOL_SELECTED] = cqs_usage_sum(space->usage[CQS_POOL_SELECTED],
								change);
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
	cqs_room_made(s);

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

/* Not if what it still has, be that only cold messages, would crowd the others out. */
noinline void cqs_space_offer_return(struct cqs_structure *s, struct cqs_queue *queue)
{
	const struct cqs_space *space = &s->space;

	if (queue->pool == CQS_POOL_PRIMARY || !queue->usage.entries ||
	    cqs_space_used_with(space, CQS_POOL_PRIMARY, queue->usage) <=
		    cqs_space_mark(space, cqs_space_guard_percent(space)))
		cqs_space_return(s, queue);
}

void cqs_space_return_drained(struct cqs_structure *s)
{
	struct cqs_queue *queue, *next;

	list_for_each_entry_safe(queue, next, &s->space.selection, selection_link) {
		if (list_empty(&queue->arrivals))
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

static enum cqs_reason cqs_space_admit_selected(struct cqs_space *space, struct cqs_queue *queue,
						struct cqs_usage usage)
{
	if (queue->pool != CQS_POOL_OVERFLOW)
		return CQS_REASON_QUEUE_FULL;
	if (cqs_space_used_with(space, CQS_POOL_OVERFLOW, usage) > space->definition.overflow_size)
		return CQS_REASON_OVERFLOW_FULL;
	return CQS_REASON_NONE;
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
	       cqs_space_used(space, queue->usage) > max(left, space->size / 64);
}

static noinline enum cqs_reason cqs_space_admit_crowded(struct cqs_structure *s,
							struct cqs_queue *queue,
							struct cqs_usage usage, u64 used)
{
	struct cqs_space *space = &s->space;
	u64 max_size = space->definition.max_size;

	if (space->size < max_size) {
		u64 enough = div_u64(used * 100, cqs_space_calm_percent(space));

		cqs_space_set_size(s, min(round_up(enough + enough / 4, 4096), max_size));
	}

	if (queue && cqs_space_runaway(space, queue, used)) {
		/* A unit that is too large by itself is refused without a trace. */
		if (list_empty(&queue->arrivals) || !cqs_space_select(s, queue))
			return CQS_REASON_QUEUE_FULL;
		/* The daemon checkpoints after an overflow, whoever began it. */
		cqs_daemon_ask(s, CQS_DUTY_OVERFLOW);
		return cqs_space_admit_selected(space, queue, usage);
	}

	/* What is refused does not count towards the threshold. */
	if (queue)
		cqs_space_ask_daemon(s, used <= space->size ? usage : (struct cqs_usage){});
	if (used <= space->size)
		return CQS_REASON_NONE;
	if (!space->entry_cost)
		return CQS_REASON_STRUCTURE_FULL;
	usage = cqs_usage_sum(usage, space->usage[CQS_POOL_PRIMARY]);
	if (usage.entries * space->entry_cost > space->size)
		return CQS_REASON_ENTRIES_FULL;
	return CQS_REASON_ELEMENTS_FULL;
}

enum cqs_reason cqs_space_admit(struct cqs_structure *s, struct cqs_queue *queue,
				struct cqs_usage usage)
{
	struct cqs_space *space = &s->space;
	u64 used;

	lockdep_assert_held(&s->lock);
	if (unlikely(queue && queue->selected))
		return cqs_space_admit_selected(space, queue, usage);
	used = cqs_space_used_with(space, CQS_POOL_PRIMARY, usage);
	if (unlikely(used > space->calm_mark))
		return cqs_space_admit_crowded(s, queue, usage, used);
	space->again_mark = 0;
	return CQS_REASON_NONE;
}

/* A move within a pool takes no more room, so it is never refused. */
enum cqs_reason cqs_space_admit_move(struct cqs_structure *s, const struct cqs_queue *from,
				     struct cqs_queue *to, struct cqs_usage usage)
{
	return from->pool == to->pool ? CQS_REASON_NONE : cqs_space_admit(s, to, usage);
}
