/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Databases in a structure's resources, shared by all who connect to it.
 *
 * A database is a header and a B+tree, each of whose pages is a resource. An update ends as a few
 * operations that its caller commits in a unit of work of its own, beside its messages. They name
 * the version of every page that the update saw, so the unit fails if another came first.
 * Nothing here waits for another client, and reads do not wait for the log.
 */
#ifndef TM_DB_STORE_STORE_H
#define TM_DB_STORE_STORE_H

#include <cqs.h>

#include "tm/db/record.h"

struct db_store;
struct database; /* lasts as long as its store */
struct db_update;

/* @cqs is the store's alone, and outlives it. It is not the one that commits updates. */
struct db_store *db_store_new(struct cqs *cqs);
void db_store_free(struct db_store *store);
/* The last failure in words, with the way out. */
const char *db_store_error(const struct db_store *store);
/* After DB_FAILED: EBADMSG if a database is damaged, the errno of a request that failed, or 0. */
int db_store_errno(const struct db_store *store);
/* For utilities. Without it, a change to a stopped database gives DB_STOPPED. Reads never do. */
void db_store_ignore_stops(struct db_store *store);

/*
 * Finds a database, or with @create makes an empty one in @dbd's key order. Then sets that order
 * to the stored one. Returns DB_NOT_FOUND, DB_MISMATCH or another failure, or DB_OK.
 */
enum db_result db_store_open(struct db_store *store, struct dbd *dbd, bool create,
			     struct database **database);
/*
 * Ignores read->database. It may give fewer records than are wanted, with answer->more. Each leaf is
 * as it is now; an update is what proves that several reads belong together.
 */
enum db_result database_read(struct database *database, const struct db_read *read,
			     struct db_answer *answer);

/*
 * Takes all of them or, with DB_LOCKED, none. Until they are unlocked or the store's connection
 * ends, only updates that are begun with the lock can change them. NULL ones and repeats are skipped.
 */
struct db_lock;
enum db_result db_store_lock(struct db_store *store, struct database *const *databases,
			     unsigned int count, struct db_lock **lock);
void db_store_unlock(struct db_lock *lock);
/* Returns DB_STALE if the lock has been lost with a link, so that others may have committed. */
enum db_result db_lock_confirm(const struct db_lock *lock);

/*
 * One atomic change to any of the store's databases. @lock may be NULL. After a result other than
 * DB_OK or DB_NOT_FOUND it can only be ended. A record stays in place until the next call.
 * An update that another has overtaken may see anything, and miss its own changes: it cannot commit.
 */
struct db_update *db_update_begin(struct db_store *store, const struct db_lock *lock);
enum db_result db_update_get(struct db_update *update, struct database *database,
			     struct db_bytes key, struct db_record *record);
/* As database_read(), with the update's own changes. */
enum db_result db_update_read(struct db_update *update, struct database *database,
			      const struct db_read *read, struct db_answer *answer);
enum db_result db_update_put(struct db_update *update, struct database *database,
			     const struct db_record *record);
enum db_result db_update_delete(struct db_update *update, struct database *database,
				struct db_bytes key);
/*
 * Deletes every record, and gives the database @dbd's layout and key order, which @database too has
 * once the update is committed. The update must have been begun with the database's lock.
 */
enum db_result db_update_redefine(struct db_update *update, struct database *database,
				  const struct dbd *dbd);
/* Whether all that it saw is still so: DB_OK or DB_STALE. For before a conflict is declared. */
enum db_result db_update_confirm(struct db_update *update);

struct db_operation {
	enum cqs_op_code
		code; /* CQS_OP_RESOURCE_SET, CQS_OP_RESOURCE_DELETE or CQS_OP_RESOURCE_CHECK */
	char name[CQS_NAME_TEXT_SIZE];
	uint64_t version;
	GBytes *data; /* of a set */
};

/* Adds @operation to the unit of work that @cqs is building, and returns its index. */
int db_operation_add(struct cqs *cqs, const struct db_operation *operation);

#define DB_OPERATIONS_MAX 120 /* the rest of a unit is for messages */
#define DB_OPERATION_BYTES_MAX (8 << 20)

/*
 * Gives the operations that commit it, which last until it ends. An update that would need too
 * many locks its databases, and first writes new pages that only those operations make reachable.
 * Others can make it DB_STALE until then: after a few of those, take the lock before beginning.
 */
enum db_result db_update_prepare(struct db_update *update, const struct db_operation **operations,
				 unsigned int *count);
/*
 * After a commit that was overtaken at the operation of that index. If only the account of room had
 * changed, which all databases share and no lock covers, gives the operations to commit now.
 * Otherwise returns DB_STALE.
 */
enum db_result db_update_prepare_again(struct db_update *update, unsigned int overtaken,
				       const struct db_operation **operations, unsigned int *count);
/*
 * Frees it. @first_id is what the first operation made, or 0 if they were not committed. After
 * CQS_REASON_VERSION, CQS_REASON_NO_RESOURCE or CQS_REASON_RESOURCE_EXISTS, make the update again.
 */
void db_update_end(struct db_update *update, uint64_t first_id);

#endif
