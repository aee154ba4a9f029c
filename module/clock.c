// SPDX-License-Identifier: GPL-2.0

#include "clock.h"
#include "entry.h"
#include "queue.h"

/* While there are deadlines, a unit of work takes a TIME record along this often. */
#define CQS_MARK_INTERVAL NSEC_PER_SEC

noinline ktime_t cqs_wall_offset(void)
{
	ktime_t suspended, real;

	do {
		suspended = ktime_mono_to_any(0, TK_OFFS_BOOT);
		real = ktime_mono_to_real(0);
	} while (suspended != ktime_mono_to_any(0, TK_OFFS_BOOT));
	return real - suspended;
}

/* Times from records and callers are kept in a range where two can be added. */
static ktime_t cqs_clock_clamp(ktime_t time)
{
	return clamp_t(ktime_t, time, -2 * CQS_LONGEST, 2 * CQS_LONGEST);
}

ktime_t cqs_deadline_from_clock(u64 time, ktime_t offset)
{
	if (!time)
		return CQS_NEVER;
	return cqs_clock_clamp(min_t(u64, time, 3 * CQS_LONGEST) - (u64)offset);
}

static void cqs_clock_follow(struct cqs_structure *s)
{
	struct cqs_clock *clock = &s->clock;
	ktime_t step = cqs_wall_offset() - (clock->offset - clock->lead);
	ktime_t caught_up = clamp_t(ktime_t, step, 0, clock->lead);

	clock->lead -= caught_up;
	step -= caught_up;
	clock->offset += step;
	if (step)
		cqs_journal_mark(s, CQS_RECORD_CLOCK_STEP, NULL, step);
}

void cqs_clock_log(struct cqs_structure *s)
{
	struct cqs_clock *clock = &s->clock;
	ktime_t now;

	lockdep_assert_held(&s->lock);
	if (!s->journal.ring && s->phase != CQS_PHASE_RECOVERING)
		cqs_clock_follow(s);
	if (!cqs_journal_takes_clock(s))
		return;
	cqs_clock_follow(s);
	if (!clock->has_deadlines)
		return;
	now = cqs_now();
	if (now >= clock->next_mark) {
		cqs_journal_mark(s, CQS_RECORD_TIME, NULL, now + clock->offset);
		clock->next_mark = now + CQS_MARK_INTERVAL;
	}
}

void cqs_clock_replay_time(struct cqs_clock *clock, u64 time)
{
	ktime_t reached = cqs_deadline_from_clock(time ?: 1, clock->offset);

	clock->newest = clock->marked ? max(clock->newest, reached) : reached;
	clock->marked = true;
}

void cqs_clock_replay_step(struct cqs_clock *clock, s64 step)
{
	clock->offset = cqs_clock_clamp(clock->offset + cqs_clock_clamp(step));
}

/*
 * Format 1 has no TIME records, and does not show steps. There the last put's time is trusted only
 * to say which delays had ended: to move deadlines by it could drop a message.
 */
void cqs_clock_replay_put(struct cqs_clock *clock, u64 put_time)
{
	if (!clock->marked)
		clock->newest = cqs_deadline_from_clock(put_time ?: 1, clock->offset);
}

static ktime_t cqs_clock_shift(ktime_t deadline, ktime_t shift)
{
	return deadline == CQS_NEVER ? CQS_NEVER : cqs_clock_clamp(deadline + shift);
}

/* Delays that end by @ended have ended. Returns whether the entry still has a deadline. */
static bool cqs_clock_recover_entry(struct cqs_structure *s, struct cqs_entry *entry, ktime_t shift,
				    ktime_t ended)
{
	enum cqs_state state = entry->state == CQS_STATE_DELAYED ? CQS_STATE_READY : entry->state;
	struct cqs_client *holder = entry->holder;

	if ((entry->due == CQS_NEVER && entry->expiry == CQS_NEVER) || state == CQS_STATE_COLD)
		return false;
	cqs_entry_detach(s, entry);
	entry->holder = holder;
	entry->due = cqs_clock_shift(entry->due, shift);
	entry->expiry = cqs_clock_shift(entry->expiry, shift);
	if (state == CQS_STATE_READY && entry->due <= ended) {
		entry->since = cqs_deadline_to_wall(entry->due);
		entry->due = CQS_NEVER;
	}
	if (state == CQS_STATE_READY && cqs_passed(entry->expiry) &&
	    cqs_queue_policy(s, entry->queue)->expired != CQS_EXPIRED_COLD)
		s->clock.recovery.expired++;
	cqs_entry_attach(s, entry, state);
	return entry->due != CQS_NEVER || entry->expiry != CQS_NEVER;
}

/* Returns whether any entry still has a deadline. */
static bool cqs_clock_recover_entries(struct cqs_structure *s, ktime_t shift, ktime_t ended)
{
	struct cqs_entry *entry;
	bool deadlines = false;
	u64 id = 0;

	do {
		unsigned int budget = CQS_STEP;

		cqs_lock(s);
		for (entry = cqs_entry_seek_id(s, id); entry && budget--;
		     entry = cqs_entry_next_id(s, entry)) {
			id = entry->id + 1;
			deadlines |= cqs_clock_recover_entry(s, entry, shift, ended);
		}
		cqs_unlock(s);
		cond_resched();
	} while (entry);
	return deadlines;
}

/* Nothing else changes the clock of a structure that is being recovered. */
void cqs_clock_recover(struct cqs_structure *s)
{
	struct cqs_clock *clock = &s->clock;
	ktime_t offset = cqs_wall_offset(), now = cqs_now();
	ktime_t shift = cqs_clock_clamp(clock->offset - offset);
	ktime_t reached = clock->newest == CQS_NEVER ? now : cqs_clock_shift(clock->newest, shift);
	ktime_t behind = clock->marked && reached > now ? reached - now : 0;
	bool deadlines = clock->has_deadlines &&
			 cqs_clock_recover_entries(s, cqs_clock_clamp(shift - behind),
						   max(now, reached - behind));

	cqs_lock(s);
	clock->recovery.log_time = cqs_deadline_to_clock(clock->newest, clock->offset);
	clock->recovery.clock_behind = behind;
	clock->offset = offset + behind;
	/* With no deadline to protect, the first unit logs a step back to the real clock. */
	clock->lead = deadlines ? behind : 0;
	cqs_unlock(s);
}
