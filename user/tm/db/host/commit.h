/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Committing what a view has exported.
 *
 * Each attempt checks and applies the changes afresh, and ends as operations for a unit of work.
 * An attempt that another system overtakes is repeated; after a few the commit locks the databases,
 * so that it ends. DB_CONFLICT is only ever judged on one consistent state of the databases.
 * db_store_error() explains DB_FULL, DB_STOPPED and DB_MISMATCH.
 */
#ifndef TM_DB_HOST_COMMIT_H
#define TM_DB_HOST_COMMIT_H

#include "tm/db/host/psb.h"

/* The caller sets the first three, and zeroes the rest. */
struct db_commit {
	const struct db_psb *psb;
	struct db_bytes changes; /* may be empty */
	const struct db_lock *lock; /* that the caller holds on the PSB's databases, or NULL */

	/* Of the attempt that has been prepared */
	const struct db_operation *operations;
	unsigned int count;

	/* Private */
	struct db_update *update;
	struct db_lock *own_lock;
	unsigned int overtaken;
};

/*
 * Prepares an attempt, in place of any that was overtaken. Never returns DB_STALE. After DB_LOCKED,
 * call it again later.
 */
enum db_result db_commit_prepare(struct db_commit *commit);
/* Whether a unit that failed for @reason, at one of the attempt's operations, was only overtaken. */
bool db_commit_was_overtaken(enum cqs_reason reason);
/* Whether the attempt changes anything, and does not only check what was read. */
bool db_commit_writes(const struct db_commit *commit);
/* Always the last call. @first_id is what the attempt's first operation made, or 0 if nothing. */
void db_commit_end(struct db_commit *commit, uint64_t first_id);

/* The caller's own part of a unit of work. */
struct db_companion {
	/* Called for each attempt. What it adds follows the databases' operations. */
	void (*add)(struct db_companion *companion, struct cqs *cqs);
};

/*
 * The whole of a commit on @cqs, which is not the store's connection. It waits while another has
 * the lock, and then for the disk. @companion may be NULL. Unless it returns DB_OK, *@error, which is
 * for g_free(), says why. A unit that was refused is DB_FAILED, and so is one whose outcome was lost
 * with @cqs: only in that case may anything have happened.
 */
enum db_result db_commit_run(struct db_commit *commit, struct cqs *cqs,
			     struct db_companion *companion, char **error);

/* Why a commit failed with @result, in words that last until the store's next call. */
const char *db_commit_explain(const struct db_psb *psb, enum db_result result);
/* How long to leave a lock's holder before trying again, after @tries in vain. */
unsigned int db_lock_pause_ms(unsigned int tries);

#endif
