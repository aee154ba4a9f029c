// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Turning an update into operations, in the first of three ways that fits a unit of work:
 *
 * 1. Check each page that it read, and write each that it changed.
 * 2. Lock its databases and confirm what it read, so that only the changed pages need operations.
 * 3. That, with the changed pages staged, so that only the headers do.
 */
#include "tm/db/store/leftovers.h"
#include "tm/db/store/staging.h"
#include "tm/db/store/update.h"

static bool needs_operation(const struct db_draft_page *page, bool confirmed)
{
	return page->edited || (page->stored && (page->freed || !confirmed));
}

static bool fits(const struct db_update *update, bool confirmed)
{
	size_t count = update->drafts->len + 1, bytes = 0;

	for (unsigned int i = 0; i < update->drafts->len; i++) {
		const struct db_draft *draft = update->drafts->pdata[i];

		bytes += g_bytes_get_size(draft->database->layout) + DB_LEAF_SIZE;
		for (unsigned int j = 0; j < draft->pages->len; j++) {
			const struct db_draft_page *page = draft->pages->pdata[j];

			count += needs_operation(page, confirmed);
			bytes += page->edited ? db_page_encoded_size(page->edited) : 0;
		}
	}
	return count <= DB_OPERATIONS_MAX && bytes <= DB_OPERATION_BYTES_MAX;
}

static enum db_room_rule room_rule(const struct db_update *update)
{
	for (unsigned int i = 0; i < update->drafts->len; i++) {
		const struct db_draft *draft = update->drafts->pdata[i];

		if (draft->grew)
			return DB_WITHIN_SHARE;
	}
	return DB_EVEN_IF_FULL;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp((*(struct db_draft *const *)a)->database->name,
		      (*(struct db_draft *const *)b)->database->name);
}

static enum db_result lock_and_confirm(struct db_update *update)
{
	g_ptr_array_sort(update->drafts, compare_names);
	for (unsigned int i = 0; i < update->drafts->len; i++) {
		struct db_draft *draft = update->drafts->pdata[i];
		enum db_result result;

		if (draft->hold.version)
			continue;
		result = db_hold_take(draft->database, &draft->hold);
		if (result)
			return result;
		draft->took_lock = true;
	}
	return db_update_confirm(update);
}

static enum db_result stage_all(struct db_update *update)
{
	enum db_result result = DB_OK;

	for (unsigned int i = 0; !result && i < update->drafts->len; i++) {
		struct db_draft *draft = update->drafts->pdata[i];

		if (!draft->changed)
			continue;
		result = db_stage(draft, room_rule(update));
		if (result == DB_FULL && !draft->staged && db_leftovers_free_all(update->store))
			result = db_stage(draft, room_rule(update));
	}
	return result;
}

/* Returns how much more the pages are charged. */
static int64_t add_pages(GArray *operations, const struct db_draft *draft, bool confirmed)
{
	int64_t charge = 0;

	for (unsigned int i = 0; i < draft->pages->len; i++) {
		struct db_draft_page *page = draft->pages->pdata[i];
		uint64_t version = page->stored ? page->stored->version : CQS_VERSION_NONE;
		struct db_name name;

		if (!needs_operation(page, confirmed))
			continue;
		name = db_page_name(draft->database->name, page->id);
		page->operation = operations->len;
		charge += db_charge_after(page) - db_charge_before(page);
		if (page->edited)
			db_operations_set(operations, name, version, db_page_encode(page->edited));
		else if (page->freed)
			db_operations_delete(operations, name, version);
		else
			db_operations_check(operations, name, version);
	}
	return charge;
}

static void add_new_header(GArray *operations, const struct db_draft *draft)
{
	struct db_header header = draft->header;
	struct db_bytes layout;

	layout.data = g_bytes_get_data(draft->new_layout, &layout.size);
	header.key_order = draft->new_order;
	/* The areas that were stopped need not be the same ones under another layout. */
	if (!g_bytes_equal(draft->new_layout, draft->database->layout))
		memset(header.availability.stopped_areas, 0,
		       sizeof(header.availability.stopped_areas));
	db_header_write(operations, draft->database->name, &header, layout);
}

/* Changes under one lock write the header, so that they exclude each other as well. */
static void add_header(GArray *operations, const struct db_draft *draft)
{
	if (draft->new_layout)
		add_new_header(operations, draft);
	else if (draft->hold.version && draft->changed)
		database_write_header(draft->database, &draft->header, operations);
	else
		db_operations_check(operations, db_header_name(draft->database->name),
				    draft->header.version);
}

static enum db_result add_account(struct db_update *update)
{
	enum db_result result;

	do
		result = db_room_charge(update->store, update->charge, room_rule(update),
					update->operations);
	while (result == DB_FULL && db_leftovers_free_all(update->store));
	return result;
}

static enum db_result prepare(struct db_update *update)
{
	bool is_large = !fits(update, false);
	enum db_result result = is_large ? lock_and_confirm(update) : DB_OK;

	if (!result && is_large && !fits(update, true))
		result = stage_all(update);
	if (result)
		return result;
	for (unsigned int i = 0; i < update->drafts->len; i++) {
		const struct db_draft *draft = update->drafts->pdata[i];

		add_header(update->operations, draft);
		if (!draft->staged)
			update->charge.pages += add_pages(update->operations, draft, is_large);
	}
	update->own_count = update->operations->len;
	return add_account(update);
}

enum db_result db_update_prepare(struct db_update *update, const struct db_operation **operations,
				 unsigned int *count)
{
	enum db_result result;

	update->suspect = true;
	update->operations = db_operations_new();
	result = prepare(update);
	*operations = (const struct db_operation *)update->operations->data;
	*count = result ? 0 : update->operations->len;
	return result;
}

enum db_result db_update_prepare_again(struct db_update *update, unsigned int overtaken,
				       const struct db_operation **operations, unsigned int *count)
{
	enum db_result result;

	if (overtaken != update->own_count)
		return db_fail_stale(update->store);
	g_array_set_size(update->operations, update->own_count);
	result = add_account(update);
	*operations = (const struct db_operation *)update->operations->data;
	*count = result ? 0 : update->operations->len;
	return result;
}

/* So the next update of a page that is changed often need not read it. */
static void cache_written_pages(const struct db_update *update, const struct db_draft *draft,
				uint64_t first_id)
{
	const struct db_operation *operations = (struct db_operation *)update->operations->data;

	for (unsigned int i = 0; i < draft->pages->len; i++) {
		const struct db_draft_page *page = draft->pages->pdata[i];
		struct db_page *written;

		if (page->freed)
			db_page_cache_forget(update->store->cache, page->id);
		if (!page->edited)
			continue;
		written = db_page_decode(page->id, first_id + page->operation,
					 operations[page->operation].data);
		if (written)
			db_page_cache_add(update->store->cache, written);
	}
}

static void clear_up(struct db_draft *draft)
{
	struct db_store *store = draft->database->store;

	/* If this fails the header keeps its mark, and the lock's next holder tries again. */
	if (draft->staged) {
		char *error = db_error_save(store);

		db_reclaim(draft->hold);
		db_error_restore(store, error);
	}
	if (draft->took_lock)
		db_hold_release(draft->hold);
}

void db_update_end(struct db_update *update, uint64_t first_id)
{
	for (unsigned int i = 0; i < update->drafts->len; i++) {
		struct db_draft *draft = update->drafts->pdata[i];

		if (first_id && draft->new_layout) {
			g_bytes_unref(draft->database->layout);
			draft->database->layout = g_steal_pointer(&draft->new_layout);
			draft->database->key_order = draft->new_order;
		}
		if (first_id && update->operations && !draft->staged)
			cache_written_pages(update, draft, first_id);
		else if (update->suspect)
			db_draft_distrust(draft);
		clear_up(draft);
	}
	db_page_cache_trim(update->store->cache);
	g_clear_pointer(&update->operations, g_array_unref);
	g_ptr_array_unref(update->drafts);
	g_free(update);
}
