// SPDX-License-Identifier: GPL-2.0
/* Medians, and the summary against the targets. */

#include "bench/bench.h"

static struct target {
	const char *what;
	double value, goal;
	enum bound bound;
} targets[32];
static unsigned int target_count;

/* The values are kept in order. */
void series_add(struct series *series, double value)
{
	unsigned int i = series->count++;

	for (; i && series->values[i - 1] > value; i--)
		series->values[i] = series->values[i - 1];
	series->values[i] = value;
}

double series_median(const struct series *series)
{
	if (!series->count)
		return 0;
	return (series->values[(series->count - 1) / 2] + series->values[series->count / 2]) / 2;
}

double series_spread(const struct series *series)
{
	return 50 * (series->values[series->count - 1] - series->values[0]) / series_median(series);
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
		printf("\n%-62s %8s %9s\n", "TARGET", "MEASURED", "GOAL");
	for (const struct target *at = targets; at < targets + target_count; at++) {
		bool met = at->bound == AT_LEAST ? at->value >= at->goal : at->value <= at->goal;

		printf("%-62s %8.2f %s %6.2f  %s\n", at->what, at->value,
		       at->bound == AT_LEAST ? ">=" : "<=", at->goal, met ? "met" : "MISSED");
	}
}
