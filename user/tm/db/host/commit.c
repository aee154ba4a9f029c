// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tm/db/host/commit.h"
#include "tm/db/store/changes.h"

#define OVERTAKEN_MAX 8 /* attempts without the lock */
#define LOCK_PAUSE_MAX_MS 50

static void drop_attempt(struct db_commit *commit, uint64_t first_id)
{
	if (commit->update)
		db_update_end(g_steal_pointer(&commit->update), first_id);
	commit->operations = NULL;
	commit->count = 0;
}

static enum db_result attempt(struct db_commit *commit)
{
	const struct db_psb *psb = commit->psb;
	enum db_result result;

	commit->update = db_update_begin(psb->store, commit->lock ?: commit->own_lock);
	result = db_changes_apply(commit->update, psb->databases, psb->definition->dbd_count,
				  commit->changes);
	return result ?: db_update_prepare(commit->update, &commit->operations, &commit->count);
}

enum db_result db_commit_prepare(struct db_commit *commit)
{
	enum db_result result = DB_OK;

	if (!commit->changes.size)
		return DB_OK;
	do {
		commit->overtaken += !!commit->update;
		drop_attempt(commit, 0);
		if (commit->overtaken >= OVERTAKEN_MAX && !commit->lock && !commit->own_lock) {
			result = db_psb_lock(commit->psb, &commit->own_lock);
			if (result != DB_OK)
				return result;
		}
		result = attempt(commit);
	} while (result == DB_STALE);
	if (result != DB_OK)
		drop_attempt(commit, 0);
	return result;
}

bool db_commit_was_overtaken(enum cqs_reason reason)
{
	return reason == CQS_REASON_VERSION || reason == CQS_REASON_NO_RESOURCE ||
	       reason == CQS_REASON_RESOURCE_EXISTS;
}

bool db_commit_writes(const struct db_commit *commit)
{
	for (unsigned int i = 0; i < commit->count; i++)
		if (commit->operations[i].code != CQS_OP_RESOURCE_CHECK)
			return true;
	return false;
}

void db_commit_end(struct db_commit *commit, uint64_t first_id)
{
	drop_attempt(commit, first_id);
	g_clear_pointer(&commit->own_lock, db_store_unlock);
	commit->overtaken = 0;
}

const char *db_commit_explain(const struct db_psb *psb, enum db_result result)
{
	if (result == DB_CONFLICT)
		return "another program has changed what this one read, or a FLD verify has failed";
	return db_store_error(psb->store);
}

/* At random, so that one waiter does not always miss the moments when the lock is free. */
unsigned int db_lock_pause_ms(unsigned int tries)
{
	return g_random_int_range(1, MIN(tries + 1, LOCK_PAUSE_MAX_MS) + 1);
}

/* Returns DB_STALE if the attempt was overtaken. */
static enum db_result commit_attempt(const struct db_commit *commit, struct cqs *cqs,
				     struct db_companion *companion, char **error)
{
	int index;

	for (unsigned int i = 0; i < commit->count; i++)
		db_operation_add(cqs, &commit->operations[i]);
	if (companion)
		companion->add(companion, cqs);
	if (cqs_commit(cqs) >= 0)
		return DB_OK;
	index = cqs_error_index();
	if (index >= 0 && index < (int)commit->count && db_commit_was_overtaken(cqs_error_reason()))
		return DB_STALE;
	*error = g_strdup(cqs_error());
	return DB_FAILED;
}

enum db_result db_commit_run(struct db_commit *commit, struct cqs *cqs,
			     struct db_companion *companion, char **error)
{
	unsigned int tries = 0;
	enum db_result result;

	*error = NULL;
	do {
		result = db_commit_prepare(commit);
		if (result == DB_LOCKED)
			g_usleep(db_lock_pause_ms(tries++) * G_TIME_SPAN_MILLISECOND);
		else if (result != DB_OK)
			*error = g_strdup(db_commit_explain(commit->psb, result));
		else
			result = commit_attempt(commit, cqs, companion, error);
	} while (result == DB_LOCKED || result == DB_STALE);
	db_commit_end(commit, result == DB_OK && commit->count ? cqs_made(cqs, 0) : 0);
	return result;
}
