/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The keeper has the next segment ready before the writer needs it, trims the log, and keeps the
 * reserve in step with the structure's contents. It wakes only when rung for, and each second
 * while something fails. A run's first segment is small, so that the start is quick.
 */
#ifndef CQSD_KEEPER_H
#define CQSD_KEEPER_H

#include <stdatomic.h>

#include "cqsd/reserve.h"
#include "cqsd/thread.h"
#include "store/segment.h"

struct structure;

struct keeper {
	pthread_t thread;
	struct bell bell;
	uint64_t disk_size;
	bool running;
	atomic_bool stopping;
	atomic_uint_least64_t next_size;
	atomic_uint_least64_t entries, entries_alarm;

	pthread_mutex_t files_lock; /* held across disk operations */
	struct reserve reserve;
	uint64_t next_number;
	uint64_t oldest_needed;

	pthread_mutex_t lock;
	pthread_cond_t made;
	struct segment *spare;
};

/* Makes the run's first segment. Failures set store_error(). */
int keeper_init(struct structure *structure, struct segment **first);
int keeper_start(struct structure *structure);
void keeper_stop(struct structure *structure);

/* Waits for as long as it takes; NULL if the keeper is stopped. */
struct segment *keeper_take_segment(struct structure *structure);

/* Segments are being used up by failures: make the next ones small. */
void keeper_start_small(struct structure *structure);

static inline void keeper_note_entries(struct keeper *keeper, uint64_t entries)
{
	atomic_store_explicit(&keeper->entries, entries, memory_order_relaxed);
	if (entries > keeper->entries_alarm) {
		keeper->entries_alarm = UINT64_MAX;
		bell_ring(&keeper->bell);
	}
}

/* The log has met a full disk, as store_error() says, and needs @bytes. */
void keeper_spend(struct structure *structure, uint64_t bytes);

/* Frees @bytes for an SRDS, unless that would take more than half of the reserve. */
bool keeper_lend(struct structure *structure, uint64_t bytes);

/* The segments before @oldest_needed can go. */
void keeper_trim(struct structure *structure, uint64_t oldest_needed);

#endif
