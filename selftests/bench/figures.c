// SPDX-License-Identifier: GPL-2.0-or-later
/* Medians, and the summary against the targets. */

#include "bench/bench.h"

static struct target {
	const char *what;
	double value, goal;
	enum bound bound;
} targets[32];
static unsigned int target_count;

void series_add(struct series *series, double value)
{
	series->values[series->count++] = value;
}

static struct series sorted(const struct series *series)
{
	struct series result = { series->count };

	for (unsigned int done = 0; done < series->count; done++) {
		unsigned int i = done;

		for (; i && result.values[i - 1] > series->values[done]; i--)
			result.values[i] = result.values[i - 1];
		result.values[i] = series->values[done];
	}
	return result;
}

double series_median(const struct series *series)
{
	struct series order = sorted(series);

	if (!order.count)
		return 0;
	return (order.values[(order.count - 1) / 2] + order.values[order.count / 2]) / 2;
}

double series_spread(const struct series *series)
{
	struct series order = sorted(series);

	return 50 * (order.values[order.count - 1] - order.values[0]) / series_median(series);
}

double series_ratio(const struct series *over, const struct series *under)
{
	struct series ratios = {};

	for (unsigned int i = 0; i < over->count; i++)
		series_add(&ratios, over->values[i] / under->values[i]);
	return series_median(&ratios);
}

void print_rate(const char *what, const struct series *series)
{
	printf("  %-32s %10.0f %6.0f%%\n", what, series_median(series), series_spread(series));
}

void target(const char *what, double value, enum bound bound, double goal)
{
	if (target_count == ARRAY_SIZE(targets))
		errx(EXIT_FAILURE, "too many targets");
	targets[target_count++] = (struct target){ what, value, goal, bound };
}

void print_targets(void)
{
	if (target_count)
		printf("\n%-62s %8s %10s\n", "TARGET", "MEASURED", "GOAL");
	for (const struct target *at = targets; at < targets + target_count; at++) {
		bool met = at->bound == AT_LEAST ? at->value >= at->goal : at->value <= at->goal;

		printf("%-62s %8.2f %s %7.2f  %s\n", at->what, at->value,
		       at->bound == AT_LEAST ? ">=" : "<=", at->goal, met ? "met" : "MISSED");
	}
}
