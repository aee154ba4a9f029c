/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A structure that the daemon serves, and its three threads:
 *
 *	writer	moves records from the journal to the log; the only one that a commit waits for
 *	keeper	makes segments ahead of need, and looks after the room on the disk
 *	duties	takes checkpoints, selects queues for overflow, and does what operators ask
 *
 * Once they run, only the duties thread changes the store. The writer tells the others about its
 * progress through atomics, and rings for them only when it passes a mark that they have set.
 *
 * Lock order: keeper.files_lock, then keeper.lock or health.lock.
 */
#ifndef CQSD_STRUCTURE_H
#define CQSD_STRUCTURE_H

#include "admin/admin.h"
#include "cqsd/checkpoint.h"
#include "cqsd/duties.h"
#include "cqsd/health.h"
#include "cqsd/keeper.h"
#include "cqsd/options.h"
#include "cqsd/writer.h"
#include "store/store.h"

/* What a reload can change besides the definition. */
struct tuning {
	atomic_uint_least64_t segment_size;
	atomic_uint_least64_t checkpoint_bytes;
	/* Of these three, 0 is never. */
	atomic_uint_least64_t near_full_bytes; /* however large the SRDS */
	atomic_uint_least64_t checkpoint_records;
	atomic_uint_least64_t system_checkpoint_records;
};

struct structure {
	const char *name;
	const struct config_structure *config; /* as it was at the start */
	struct daemon *daemon;
	struct admin *admin; /* the duties thread's, once that runs */
	int journal;
	uint64_t attach_time;

	struct store store;
	struct store_observer observer;
	struct tuning tuning;
	struct health health;
	struct writer writer;
	struct keeper keeper;
	struct checkpointer checkpointer;
	struct duties duties;
};

struct daemon {
	struct options options;
	struct config *config; /* as it was at the start */
	struct storage *storage; /* locked; NULL until the first journal is attached */
	struct exits *exits;
	unsigned int structure_count;
	struct structure *structures;
};

/* Stands by if need be, and returns once the structure is open to clients. Says why not. */
int structure_start(struct structure *structure);

/* Fails if the log could not be brought up to date. */
int structure_stop(struct structure *structure);

#endif
