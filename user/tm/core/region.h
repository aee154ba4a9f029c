/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Regions: places for a program to run, each with at most one process.
 *
 * A region that is given work loads that work's program, first ending any other with QC. The
 * process then stays, waiting in GU, until the region is needed for another. A message that a
 * program has not yet been handed goes back to its queue if the process dies.
 */
#ifndef TM_CORE_REGION_H
#define TM_CORE_REGION_H

#include "service/stream.h"
#include "tm/core/database_session.h"
#include "tm/core/database_turn.h"
#include "tm/core/process.h"
#include "tm/core/time_limit.h"
#include "tm/core/work.h"

#define REGION_CLASSES_MAX 4

enum region_state {
	REGION_EMPTY,
	REGION_LOADING, /* the program has not yet called GU */
	REGION_WAITING, /* in GU */
	REGION_RUNNING,
	REGION_ENDING, /* it has been told QC, or killed */
};

struct region_classes {
	unsigned int count; /* 0 for every class */
	unsigned int classes[REGION_CLASSES_MAX]; /* in order of preference */
};

struct region {
	unsigned int number;
	struct region_classes classes;
	struct program *fast_path; /* the one program of an IFP region */
	bool stopping;
	bool aborted; /* it was not let finish its message */

	enum region_state state;
	struct process process;
	struct program *program;
	struct stream stream;
	struct event *deadline;
	struct time_limit time_limit; /* of the current message */
	const char *killed_for;
	char abend[sizeof("U4095, reason 4294967295")]; /* what killed_for may point at */
	bool wants_context; /* with each message, for INQY */
	bool stale; /* the program is to be loaded afresh */
	unsigned int processed; /* by this process */
	uint64_t loaded_at;
	struct database_session databases;
	struct database_turn turn; /* while its next message waits for the lock */

	struct work *next; /* not yet handed over, or to be run again */
	bool next_is_arriving; /* its put has not been applied */
	struct work *current;
	bool committing;
	enum wire_type request; /* that the commit is for */
};

extern GPtrArray *regions;

void regions_init(void);
/* Returns NULL if there are too many. */
struct region *region_add(const struct region_classes *classes, struct program *fast_path);
struct region *region_find(unsigned int number);
/* Lets it finish its message, unless @at_once. It may be freed at the next turn of the loop. */
void region_stop(struct region *region, bool at_once);

bool region_is_free(const struct region *region);
/* Whether its commit, or its next run, waits for another to unlock a database. */
bool region_awaits_lock(const struct region *region);
/* For an operator: its state as one word, and the program that it has or is kept for, if any. */
const char *region_status(const struct region *region);
const struct program *region_shown_program(const struct region *region);
/* Moves it on, after a change to its next, stale or stopping. */
void region_advance(struct region *region);

/* Frees those that have stopped. */
void regions_sweep(void);

#endif
