/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reading one segment, with its copies merged: a block is good if it is good in either.
 * Whether the good blocks make a log is for log.h to say.
 */
#ifndef STORE_SCAN_H
#define STORE_SCAN_H

#include "store/segment.h"

struct scan {
	const struct store *store;
	struct segment_entry *entry; /* its flawed copies are noted here */
	struct block_reader copies[STORE_MAX_COPIES]; /* without a file if unusable */
	const struct block_reader *leader; /* the copy whose header counts */
	uint64_t offset, next;
	uint64_t size; /* of the longest copy */
	const char *path; /* of the copy that the last block came from */
};

/*
 * -EBADMSG if no copy has a header, or -ENODATA if besides none holds anything.
 * Call scan_close() whatever this returns.
 */
int scan_open(struct scan *scan, const struct store *store, struct segment_entry *entry);

/* Steps to the next place where a block may start, which becomes @offset. False at the end. */
bool scan_next(struct scan *scan, struct block *block, enum block_state *state);

void scan_close(struct scan *scan);

/* Replaces the flawed and missing copies by the merged segment. */
int scan_repair(const struct store *store, struct segment_entry *entry);

#endif
