// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "store/scan.h"

/* Says so once for each copy. */
static void note_flaw(struct scan *scan, unsigned int copy, uint64_t offset, const char *what)
{
	char name[PATH_MAX], path[PATH_MAX];

	if (scan->entry->flawed & (1U << copy))
		return;
	scan->entry->flawed |= 1U << copy;
	segment_name(scan->store, copy, scan->entry->number, name);
	store_notify(scan->store, STORE_REDUNDANT_DAMAGE, "%s: offset %" PRIu64 ": %s",
		     storage_path(scan->store->storage, name, path), offset, what);
}

static int open_copy(struct scan *scan, unsigned int copy)
{
	struct block_reader *reader = &scan->copies[copy];
	const struct store *store = scan->store;
	char name[PATH_MAX];
	int err, bad_headers;

	err = storage_open(store->storage, segment_name(store, copy, scan->entry->number, name),
			   STORAGE_READ, &reader->file);
	if (err)
		return storage_damaged(err) ? -EBADMSG : err;
	bad_headers = header_read(reader->file, FILE_SEGMENT, &reader->header);
	if (bad_headers == -EBADMSG && block_reader_blank(reader, HEADER_AREA))
		return -ENODATA;
	if (bad_headers < 0)
		return bad_headers;
	err = store_check_owner(store, reader->file, &reader->header);
	if (err)
		return err;
	if (reader->header.number != scan->entry->number)
		return store_fail(-EBADMSG, "%s: offset 0: this is segment %" PRIu64,
				  reader->file->path, reader->header.number);
	if (bad_headers)
		note_flaw(scan, copy, 0, "one of the header's two copies is damaged");
	return 0;
}

static bool is_unused(struct block_reader *reader)
{
	struct block block;

	return block_read(reader, first_block_offset(&reader->header), &block) == BLOCK_ABSENT;
}

/* A number is used again if its segment stayed blank, so an old copy may have another seed. */
static int choose_leader(struct scan *scan)
{
	struct block_reader *first = &scan->copies[0], *second = &scan->copies[1];

	if (first->file && second->file &&
	    (first->header.seed != second->header.seed ||
	     first->header.sector != second->header.sector)) {
		if (is_unused(second))
			block_reader_close(second);
		else if (is_unused(first))
			block_reader_close(first);
		else
			return store_fail(
				-EXDEV,
				"%s and %s are not copies of each other; remove the one whose directory was out of use",
				first->file->path, second->file->path);
	}
	scan->leader = first->file ? first : second;
	return 0;
}

int scan_open(struct scan *scan, const struct store *store, struct segment_entry *entry)
{
	int verdict = -ENODATA, err;

	*scan = (struct scan){ .store = store, .entry = entry };
	for (unsigned int copy = 0; copy < store->copies; copy++) {
		if (!(entry->present & (1U << copy)))
			continue;
		err = open_copy(scan, copy);
		if (err && err != -EBADMSG && err != -ENODATA)
			return err;
		if (err)
			block_reader_close(&scan->copies[copy]);
		if (err == -EBADMSG)
			verdict = err;
	}
	err = choose_leader(scan);
	if (err || !scan->leader->file)
		return err ?: verdict;

	for (unsigned int copy = 0; copy < store->copies; copy++)
		if (scan->copies[copy].file)
			scan->size = MAX(scan->size, scan->copies[copy].file->size);
	scan->next = first_block_offset(&scan->leader->header);
	scan->path = scan->leader->file->path;
	return 0;
}

bool scan_next(struct scan *scan, struct block *block, enum block_state *state)
{
	unsigned int good = 0, unreadable = 0;
	struct block nothing = {};
	bool absent = false;

	if (scan->next >= scan->size)
		return false;
	scan->offset = scan->next;
	*block = (struct block){};
	*state = BLOCK_ABSENT;

	for (unsigned int copy = 0; copy < scan->store->copies; copy++) {
		struct block_reader *reader = &scan->copies[copy];
		enum block_state found;
		struct block candidate;

		if (!reader->file)
			continue;
		found = block_read(reader, scan->offset, &candidate);
		if (!good && (found == BLOCK_GOOD || found > *state || reader == scan->leader)) {
			*block = candidate;
			*state = found;
			scan->path = reader->file->path;
		}
		if (found == BLOCK_GOOD)
			good |= 1U << copy;
		if (found == BLOCK_UNREADABLE)
			unreadable |= 1U << copy;
		if (found == BLOCK_ABSENT && scan->offset < reader->file->size) {
			absent = true;
			nothing = candidate;
		}
	}
	/* A commit needs both copies, so the other shows that there was none here. */
	if (!good && unreadable && absent) {
		note_flaw(scan, ffs(unreadable) - 1, scan->offset, "unused room cannot be read");
		*block = nothing;
		*state = BLOCK_ABSENT;
	}
	if (!good) {
		scan->next += scan->leader->header.sector;
		return true;
	}

	for (unsigned int copy = 0; copy < scan->store->copies; copy++)
		if (!(good & (1U << copy)))
			note_flaw(scan, copy, scan->offset,
				  "a block is damaged or missing; the other copy has it");
	scan->next += block_span(&scan->leader->header, block->size);
	return true;
}

void scan_close(struct scan *scan)
{
	for (unsigned int copy = 0; copy < STORE_MAX_COPIES; copy++)
		block_reader_close(&scan->copies[copy]);
}

static int write_merged(struct scan *scan, struct storage_file *file)
{
	const struct file_header *header = &scan->leader->header;
	struct disk_block *buffer = block_alloc(MIN(scan->size, BLOCK_MAX_PAYLOAD));
	enum block_state state;
	struct block block;
	int err;

	if (!buffer)
		return store_no_memory();
	err = storage_resize(file, scan->size) ?: header_write(file, header);
	scan->next = first_block_offset(header);
	while (!err && scan_next(scan, &block, &state)) {
		if (state != BLOCK_GOOD)
			continue;
		memcpy(block_payload(buffer), block.payload, block.size);
		err = storage_write(file, buffer, block_seal(buffer, &block, header, scan->offset),
				    scan->offset);
	}
	free(buffer);
	return err;
}

static int repair_copy(struct scan *scan, unsigned int copy)
{
	const struct store *store = scan->store;
	char name[PATH_MAX], path[PATH_MAX];
	struct storage_file *file;
	int err;

	segment_name(store, copy, scan->entry->number, name);
	err = storage_draft(store->storage, name, &file);
	err = err ?: write_merged(scan, file);
	if (err) {
		storage_discard(file, name);
		return err;
	}
	err = storage_publish(file, name);
	if (!err)
		store_notify(store, STORE_REPAIRED, "%s: repaired",
			     storage_path(store->storage, name, path));
	return err;
}

int scan_repair(const struct store *store, struct segment_entry *entry)
{
	struct scan scan;
	int err = scan_open(&scan, store, entry);

	for (unsigned int copy = 0; !err && copy < store->copies; copy++)
		if (!scan.copies[copy].file || (entry->flawed & (1U << copy)))
			err = repair_copy(&scan, copy);
	scan_close(&scan);
	/* With no copy to go by, there is nothing to do; a reader that needs it will say so. */
	return err == -EBADMSG || err == -ENODATA ? 0 : err;
}
