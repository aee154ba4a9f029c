// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "store/log.h"
#include "store/scan.h"

/* What has been met since the last good block, from the least grave. */
enum doubt {
	DOUBT_NONE,
	DOUBT_TORN,
	DOUBT_HOLE,
};

struct chain {
	struct store *store;
	struct record_sink *sink;
	uint64_t position;
	enum doubt doubt;
	char place[STORE_TEXT_SIZE]; /* of the doubt; without one, where the good blocks end */
};

static void set_place(struct chain *chain, const char *path, uint64_t offset, const char *what)
{
	snprintf(chain->place, sizeof(chain->place), "%.3000s: offset %" PRIu64 ": %s", path,
		 offset, what);
}

static void doubt(struct chain *chain, enum doubt level, const char *path, uint64_t offset,
		  const char *what)
{
	if (!chain->doubt)
		set_place(chain, path, offset, what);
	if (level > chain->doubt)
		chain->doubt = level;
}

static void doubt_segment(struct chain *chain, uint64_t number, const char *what)
{
	char name[PATH_MAX], path[PATH_MAX];

	storage_path(chain->store->storage, segment_name(chain->store, 0, number, name), path);
	if (chain->doubt == DOUBT_TORN) /* a former run's, most likely */
		chain->doubt = DOUBT_NONE;
	doubt(chain, DOUBT_HOLE, path, 0, what);
}

static bool positions_valid(const struct records *records, const struct block *block)
{
	uint64_t position = block->previous;
	const struct cqs_record *record;

	records_for_each(record, records) {
		if (le64toh(record->position) <= position)
			return false;
		position = le64toh(record->position);
	}
	return records->size && position == block->last && block->first > block->previous;
}

static int check_link(struct chain *chain, const struct scan *scan, const struct block *block)
{
	if (block->previous > chain->position)
		store_set_error("%s; the records after position %" PRIu64 ", up to %" PRIu64
				", are lost",
				chain->place, chain->position, block->previous);
	else if (block->previous < chain->position && block->first - 1 > chain->position)
		store_set_error("%s: offset %" PRIu64 ": the log forks at position %" PRIu64
				"; it holds files of two histories",
				scan->path, scan->offset, block->previous);
	else
		return 0;
	return sink_damage(chain->sink);
}

static int take_block(struct chain *chain, const struct scan *scan, const struct block *block)
{
	struct records records = { block->payload, block->size, scan->path, scan->offset };
	const struct cqs_record *record;
	int err;

	if (!records_valid(&records) || !positions_valid(&records, block)) {
		doubt(chain, DOUBT_HOLE, scan->path, scan->offset,
		      "a block holds a malformed record");
		return 0;
	}
	if (chain->position == LOG_ANY_START)
		chain->position = block->previous;
	err = check_link(chain, scan, block);
	chain->doubt = DOUBT_NONE;
	if (err || block->last <= chain->position)
		return err;

	records_for_each(record, &records)
		if (le64toh(record->position) > chain->position)
			break;
	records.size -= (const char *)record - (const char *)records.data;
	records.data = record;
	chain->position = block->last;
	return chain->sink->take(chain->sink, &records);
}

static int read_blocks(struct chain *chain, struct scan *scan)
{
	uint64_t expected = scan->next; /* where the next block should start */
	unsigned int good = 0, bad = 0;
	enum block_state state;
	struct block block;
	int err = 0;

	while (!err && scan_next(scan, &block, &state)) {
		bool in_line = scan->offset == expected;

		if (chain->sink->progress)
			chain->sink->progress(chain->sink, scan->next - scan->offset);
		if (state == BLOCK_GOOD) {
			if (!in_line)
				doubt(chain, DOUBT_TORN, scan->path, expected,
				      "a block is damaged");
			err = take_block(chain, scan, &block);
			expected = scan->next;
			good++;
			bad = 0;
		} else if (state == BLOCK_UNREADABLE) {
			doubt(chain, DOUBT_HOLE, scan->path, scan->offset,
			      "a block cannot be read");
			bad++;
		} else if (state == BLOCK_BAD ||
			   (in_line && block.previous && block.previous == chain->position)) {
			doubt(chain, bad++ || !in_line ? DOUBT_HOLE : DOUBT_TORN, scan->path,
			      expected, "a block is damaged");
		}
	}
	/* No crash does this: a segment has its size before it has its name. */
	if (scan->size < scan->leader->header.size)
		doubt(chain, DOUBT_HOLE, scan->path, expected, "the file is cut short");
	if (good && !chain->doubt)
		set_place(chain, scan->path, expected, "the log breaks off");
	scan->entry->blank = !good && !bad;
	return err;
}

static int read_segment(struct chain *chain, struct segment_entry *entry, bool last)
{
	struct scan scan;
	int err = scan_open(&scan, chain->store, entry);

	if (!err) {
		err = read_blocks(chain, &scan);
	} else if (err == -ENODATA && last) {
		entry->blank = true;
		err = 0;
	} else if (err == -ENODATA || err == -EBADMSG) {
		doubt_segment(chain, entry->number, "the segment's header is damaged");
		err = 0;
	}
	scan_close(&scan);
	return err;
}

static int judge_end(struct chain *chain, uint64_t required)
{
	if (chain->position < required)
		store_set_error("%s; the records after position %" PRIu64
				", up to at least %" PRIu64 ", are lost",
				chain->place, chain->position, required);
	else if (chain->doubt == DOUBT_HOLE)
		store_set_error("%s; any records after position %" PRIu64 " are lost", chain->place,
				chain->position);
	else if (chain->doubt == DOUBT_TORN)
		store_notify(chain->store, STORE_TORN_TAIL,
			     "%s; taken for a torn tail, so the log ends at position %" PRIu64,
			     chain->place, chain->position);
	return chain->position < required || chain->doubt == DOUBT_HOLE ? sink_damage(chain->sink) :
									  0;
}

int log_read(struct store *store, struct log_point start, uint64_t required,
	     struct record_sink *sink, uint64_t *position)
{
	struct chain chain = { .store = store, .sink = sink, .position = start.position };
	const struct segment_list *list = &store->segments;
	char name[PATH_MAX], path[PATH_MAX];
	uint64_t next = start.segment;
	int err = 0;

	storage_path(store->storage, segment_name(store, 0, next, name), path);
	set_place(&chain, path, HEADER_AREA, "the log breaks off");

	for (size_t i = 0; !err && i < list->count; i++) {
		struct segment_entry *entry = &list->entries[i];

		if (entry->number < next)
			continue;
		if (entry->number > next && chain.position != LOG_ANY_START)
			doubt_segment(&chain, next, "the segment is missing");
		err = read_segment(&chain, entry, i == list->count - 1);
		next = entry->number + 1;
	}
	if (next == start.segment && (store->has_identity || required))
		doubt_segment(&chain, next, "the segment is missing");
	if (chain.position == LOG_ANY_START)
		chain.position = 0;
	*position = chain.position;
	return err ?: judge_end(&chain, required);
}

uint64_t log_size(const struct store *store, uint64_t first)
{
	uint64_t size = 0;

	for (size_t i = 0; i < store->segments.count; i++)
		if (store->segments.entries[i].number >= first)
			size += store->segments.entries[i].size;
	return size;
}
