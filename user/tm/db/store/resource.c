// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>

#include "tm/db/store/resource.h"

struct db_name db_header_name(const char *database)
{
	struct db_name name;

	snprintf(name.text, sizeof(name.text), "%d:%s", DB_RESOURCE_HEADER, database);
	return name;
}

struct db_name db_page_name(const char *database, uint64_t id)
{
	struct db_name name;

	snprintf(name.text, sizeof(name.text), "%d:%s.%016" PRIx64, DB_RESOURCE_PAGE, database, id);
	return name;
}

struct db_name db_lock_name(const char *database)
{
	struct db_name name;

	snprintf(name.text, sizeof(name.text), "%d:%s.lock", DB_RESOURCE_CONTROL, database);
	return name;
}

enum db_result db_fail(struct db_store *store, enum db_result result, const char *format, ...)
{
	char *earlier = store->error;
	va_list arguments;

	va_start(arguments, format);
	store->error = g_strdup_vprintf(format, arguments);
	va_end(arguments);
	g_free(earlier);
	store->error_number = 0;
	return result;
}

enum db_result db_fail_damaged(struct db_store *store, const char *database, struct db_name name)
{
	db_fail(store, DB_FAILED,
		"database %s is damaged at resource %s: restore the structure from a backup, or use cqsdb drop and cqsdb reload",
		database, name.text);
	store->error_number = EBADMSG;
	return DB_FAILED;
}

enum db_result db_fail_locked(struct db_store *store, const char *database)
{
	return db_fail(store, DB_LOCKED, "another program has database %s locked: try again later",
		       database);
}

enum db_result db_fail_stale(struct db_store *store)
{
	return db_fail(store, DB_STALE, "another program changed the database first: try again");
}

enum db_result db_fail_request(struct db_store *store, int err)
{
	if (err == -ENOSPC || err == -EDQUOT)
		return db_fail(store, DB_FULL, "no room for the database: %s", cqs_error());
	/* The connection may now lead to another structure, where versions mean something else. */
	db_page_cache_forget_all(store->cache);
	db_fail(store, DB_FAILED, "%s", cqs_error());
	store->error_number = -err;
	return DB_FAILED;
}

char *db_error_save(struct db_store *store)
{
	return g_steal_pointer(&store->error);
}

void db_error_restore(struct db_store *store, char *saved)
{
	g_free(store->error);
	store->error = saved;
}

/* A link reports these once, after a failover. The versions that updates name make them harmless. */
static bool is_worth_repeating(void)
{
	enum cqs_reason reason = cqs_error_reason();

	return errno == EINTR || reason == CQS_REASON_UNDONE || reason == CQS_REASON_UNBOUND;
}

enum db_result db_resource_read(struct db_store *store, struct db_name name,
				struct db_resource *resource)
{
	const struct cqs_message *message;

	do
		message = cqs_resource_peek(store->cqs, name.text);
	while (!message && is_worth_repeating());
	if (message) {
		*resource = (struct db_resource){ message->id,
						  { cqs_body(message), message->size } };
		return DB_OK;
	}
	*resource = (struct db_resource){ CQS_VERSION_NONE };
	if (cqs_error_reason() == CQS_REASON_NO_RESOURCE)
		return DB_NOT_FOUND;
	return db_fail_request(store, -errno);
}

enum db_result db_resources_visit(struct db_store *store, enum db_resource_type type,
				  db_visitor *visit, void *context)
{
	struct cqs_browser *browser = cqs_browse_resources(store->cqs, type, NULL,
							   CQS_BROWSE_NO_BODY);
	const struct cqs_message *resource;
	enum db_result result = DB_OK;
	int found = 0;

	if (!browser)
		return db_fail_request(store, -errno);
	while (!result && (found = cqs_browser_next(browser, &resource)) > 0)
		result = visit(resource, context);
	cqs_browser_free(browser);
	return found < 0 ? db_fail_request(store, found) : result;
}

static void clear_operation(void *element)
{
	struct db_operation *operation = element;

	g_clear_pointer(&operation->data, g_bytes_unref);
}

GArray *db_operations_new(void)
{
	GArray *operations = g_array_sized_new(false, false, sizeof(struct db_operation), 12);

	g_array_set_clear_func(operations, clear_operation);
	return operations;
}

static void add(GArray *operations, enum cqs_op_code code, const struct db_name *name,
		uint64_t version, GBytes *data)
{
	struct db_operation operation = { .code = code, .version = version, .data = data };

	memcpy(operation.name, name->text, sizeof(operation.name));
	g_array_append_val(operations, operation);
}

void db_operations_set(GArray *operations, struct db_name name, uint64_t version, GBytes *data)
{
	add(operations, CQS_OP_RESOURCE_SET, &name, version, data);
}

void db_operations_delete(GArray *operations, struct db_name name, uint64_t version)
{
	add(operations, CQS_OP_RESOURCE_DELETE, &name, version, NULL);
}

void db_operations_check(GArray *operations, struct db_name name, uint64_t version)
{
	add(operations, CQS_OP_RESOURCE_CHECK, &name, version, NULL);
}

int db_operation_add(struct cqs *cqs, const struct db_operation *operation)
{
	const void *data;
	size_t size;

	if (operation->code == CQS_OP_RESOURCE_CHECK)
		return cqs_resource_check(cqs, operation->name, operation->version);
	if (operation->code == CQS_OP_RESOURCE_DELETE)
		return cqs_resource_delete(cqs, operation->name, operation->version);
	data = g_bytes_get_data(operation->data, &size);
	return cqs_resource_set(cqs, operation->name, operation->version, NULL, data, size, 0);
}

enum db_result db_operations_commit(struct db_store *store, const GArray *operations,
				    enum db_patience patience)
{
	int err = -EAGAIN;

	for (unsigned int i = 0; i < operations->len; i++)
		db_operation_add(store->cqs, &g_array_index(operations, struct db_operation, i));
	if (patience == DB_UNTIL_APPLIED)
		err = cqs_commit_nowait(store->cqs, NULL);
	/* A full journal keeps the unit, and only a commit that waits gets past it. */
	if (err == -EAGAIN)
		err = cqs_commit(store->cqs);
	if (err >= 0)
		return DB_OK;

	cqs_abort(store->cqs);
	switch (cqs_error_reason()) {
	case CQS_REASON_VERSION:
	case CQS_REASON_NO_RESOURCE:
	case CQS_REASON_RESOURCE_EXISTS:
	case CQS_REASON_UNDONE:
	case CQS_REASON_UNBOUND:
		return db_fail_stale(store);
	default:
		return db_fail_request(store, err);
	}
}
