/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Deadlines are monotonic in memory, so that setting the clock moves none of them, and
 * wall-clock times outside, so that they survive a reboot.
 */
#ifndef _CQS_CLOCK_H
#define _CQS_CLOCK_H

#include <linux/ktime.h>
#include <linux/timekeeping.h>

#define CQS_NEVER KTIME_MAX

/* About 73 years: any longer, and the wall-clock time could overflow. */
#define CQS_LONGEST (KTIME_MAX / 4)

/* When a timeout ends. A timeout of 0 gives 0, which has always passed. */
static inline ktime_t cqs_timeout_end(u64 timeout)
{
	if (!timeout)
		return 0;
	return timeout > CQS_LONGEST ? CQS_NEVER : ktime_add_ns(ktime_get(), timeout);
}

/* When a delay, a lifetime or a lock ends; 0 means that there is none. */
static inline ktime_t cqs_deadline(u64 duration)
{
	return duration ? ktime_add_ns(ktime_get(), min_t(u64, duration, CQS_LONGEST)) : CQS_NEVER;
}

static inline bool cqs_passed(ktime_t deadline)
{
	return deadline != CQS_NEVER && (deadline <= 0 || deadline <= ktime_get());
}

static inline ktime_t cqs_time_left(ktime_t deadline)
{
	return deadline == CQS_NEVER ? KTIME_MAX : max_t(ktime_t, deadline - ktime_get(), 0);
}

static inline u64 cqs_deadline_to_wall(ktime_t deadline)
{
	return deadline == CQS_NEVER ? 0 : max_t(ktime_t, ktime_mono_to_real(deadline), 1);
}

static inline ktime_t cqs_deadline_from_wall(u64 wall)
{
	if (!wall)
		return CQS_NEVER;
	return (ktime_t)min_t(u64, wall, 3 * CQS_LONGEST) - ktime_mono_to_real(0);
}

/* For ages: good to a clock tick, and far cheaper than the exact time. */
static inline u64 cqs_wall_time(void)
{
	return ktime_get_coarse_real_ns();
}

#endif /* _CQS_CLOCK_H */
