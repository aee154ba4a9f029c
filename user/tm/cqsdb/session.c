// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>

#include "tm/cqsdb/layout.h"
#include "tm/cqsdb/session.h"
#include "tm/cqsdb/verb.h"

#define PATIENCE (2 * G_TIME_SPAN_SECOND) /* before the user is told what a wait is for */

static struct cqs *reader, *committer;
static struct db_store *store;
static GArray *catalog;

static enum status status_of_errno(int err)
{
	if (err == EACCES || err == EPERM)
		return STATUS_DENIED;
	if (err == EINVAL || err == ENAMETOOLONG)
		return STATUS_USAGE;
	if (err == ENOSPC || err == EDQUOT || err == EUSERS)
		return STATUS_LIMIT;
	return err == EBADMSG ? STATUS_DAMAGED : STATUS_UNAVAILABLE;
}

static G_NORETURN void die_cqs(int err, const char *what)
{
	die(status_of_errno(err), "%s: %s", what, cqs_error());
}

static struct cqs *connect_to(const char *structure)
{
	struct cqs *cqs = cqs_open(structure, NULL);

	if (!cqs)
		die_cqs(errno, "cannot connect");
	return cqs;
}

struct db_store *session_store(void)
{
	if (!store) {
		reader = connect_to(common_options.structure);
		store = db_store_new(reader);
	}
	return store;
}

struct cqs *session_committer(void)
{
	session_store();
	if (!committer)
		committer = connect_to(cqs_address(reader));
	return committer;
}

void session_end(void)
{
	g_clear_pointer(&catalog, g_array_unref);
	g_clear_pointer(&store, db_store_free);
	g_clear_pointer(&reader, cqs_close);
	g_clear_pointer(&committer, cqs_close);
}

void die_result(enum db_result result, const char *why)
{
	static const enum status statuses[] = {
		[DB_OK] = STATUS_FAILED,	   [DB_NOT_FOUND] = STATUS_NOTHING,
		[DB_CONFLICT] = STATUS_CONFLICT,   [DB_STALE] = STATUS_CONFLICT,
		[DB_LOCKED] = STATUS_CONFLICT,	   [DB_FULL] = STATUS_LIMIT,
		[DB_STOPPED] = STATUS_UNAVAILABLE, [DB_MISMATCH] = STATUS_CONFLICT,
		[DB_FAILED] = STATUS_FAILED,
	};

	/* A commit that is refused does not pass through the store. */
	if (result == DB_FAILED && cqs_error_reason() == CQS_REASON_ACCESS)
		die(STATUS_DENIED, "%s", why);
	if (result == DB_FAILED && db_store_errno(store))
		die(status_of_errno(db_store_errno(store)), "%s", why);
	die(statuses[result], "%s", why);
}

void need_ok(enum db_result result)
{
	if (result == DB_STALE)
		die(STATUS_CONFLICT, "the lock on the database was lost; nothing was changed");
	if (result != DB_OK)
		die_result(result, db_store_error(store));
}

const char *need_database_name(const char *operand)
{
	static char name[DBD_NAME_SIZE];
	size_t length = strlen(operand);
	bool valid = length && length < sizeof(name);

	for (size_t i = 0; valid && i <= length; i++) {
		name[i] = g_ascii_toupper(operand[i]);
		valid = g_ascii_isalnum(name[i]) || strchr("@#$", name[i]);
	}
	if (!valid)
		die(STATUS_USAGE,
		    "'%s' is not a database's name: that has 1 to 8 letters and digits",
		    escaped(operand));
	return name;
}

const GArray *session_catalog(void)
{
	g_clear_pointer(&catalog, g_array_unref);
	need_ok(db_catalog_list(session_store(), &catalog));
	return catalog;
}

const struct db_description *session_describe(const char *name)
{
	const GArray *all = session_catalog();

	for (unsigned int i = 0; i < all->len; i++)
		if (!strcmp(g_array_index(all, struct db_description, i).name, name))
			return &g_array_index(all, struct db_description, i);
	return NULL;
}

struct dbd *session_load_dbd(const char *name)
{
	struct dbd *dbd = dbd_load(common_options.programs, name, NULL);

	if (!dbd)
		exit(STATUS_FAILED);
	if (dbd->access == DBD_GSAM)
		die(STATUS_USAGE, "%s is GSAM, whose records are in a file and not stored", name);
	if (dbd->access == DBD_INDEX)
		die(STATUS_USAGE, "%s is an index, which is stored as part of %s", name,
		    dbd->indexed);
	return dbd;
}

struct dbd *session_stored_dbd(const struct db_description *stored)
{
	struct dbd *dbd = NULL;

	if (stored->layout)
		dbd = layout_parse(stored->name, stored->layout, stored->key_order);
	if (!dbd)
		die(STATUS_DAMAGED,
		    "%s is damaged or needs a later version; 'cqsdb drop' removes it",
		    stored->name);
	return dbd;
}

struct db_psb *session_open(const char *operand)
{
	const char *name = need_database_name(operand);
	struct dbd *dbd = common_options.programs ? session_load_dbd(name) : NULL;
	const struct db_description *stored = session_describe(name);
	struct psb_databases *definition;
	struct db_psb *psb;

	if (!stored)
		die(STATUS_NOTHING, "there is no database %s; 'cqsdb list' lists them", name);
	dbd = dbd ?: session_stored_dbd(stored);
	definition = g_malloc0(sizeof(*definition) + sizeof(*dbd));
	definition->dbd_count = 1;
	definition->dbds[0] = *dbd;
	free(dbd);
	need_ok(db_psb_open(store, definition, false, stored->key_order, &psb));
	return psb;
}

struct db_lock *session_lock(struct database *database, const char *name)
{
	int64_t notice_time = g_get_monotonic_time() + PATIENCE;
	enum db_result result;
	struct db_lock *lock;

	for (unsigned int tries = 0;; tries++) {
		result = db_store_lock(store, &database, 1, &lock);
		if (result != DB_LOCKED)
			break;
		if (g_get_monotonic_time() > notice_time) {
			notice("waiting for a program that has %s to itself", name);
			notice_time = INT64_MAX;
		}
		g_usleep(db_lock_pause_ms(tries) * G_TIME_SPAN_MILLISECOND);
	}
	need_ok(result);
	return lock;
}

/* Returns false if a page has been freed since it was read. */
static bool await_resources(const struct db_operation *operations, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		if (cqs_resource_get(reader, operations[i].name))
			continue;
		if (cqs_error_reason() != CQS_REASON_NO_RESOURCE)
			die_cqs(errno, "cannot wait for the log");
		return false;
	}
	return true;
}

/*
 * An update that only reads names the header and the pages that it saw. To commit it would fail
 * whenever a program had changed one, so this gets them instead, which waits for the log too.
 */
void session_await_disk(struct database *database, struct db_bytes key)
{
	enum db_result result;

	do {
		struct db_update *update = db_update_begin(store, NULL);
		const struct db_operation *operations;
		struct db_record record;
		unsigned int count;

		result = db_update_get(update, database, key, &record);
		if (result == DB_OK || result == DB_NOT_FOUND)
			result = db_update_prepare(update, &operations, &count);
		if (result == DB_OK && !await_resources(operations, count))
			result = DB_STALE;
		db_update_end(update, 0);
	} while (result == DB_STALE);
	need_ok(result);
}

void session_commit(struct db_update *update)
{
	struct cqs *cqs = session_committer();
	const struct db_operation *operations;
	unsigned int count;
	int err;

	need_ok(db_update_prepare(update, &operations, &count));
	for (;;) {
		for (unsigned int i = 0; i < count; i++)
			db_operation_add(cqs, &operations[i]);
		err = count ? cqs_commit(cqs) : 0;
		if (err >= 0 || !db_commit_was_overtaken(cqs_error_reason()))
			break;
		need_ok(db_update_prepare_again(update, cqs_error_index(), &operations, &count));
	}
	if (err < 0)
		die_cqs(-err, "cannot commit");
	db_update_end(update, count ? cqs_made(cqs, 0) : 0);
}
