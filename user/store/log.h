/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reading the log. Each block names the last position before it, and that chain decides:
 *
 * - whatever lies between two blocks that link up is harmless;
 * - records that a retry has repeated are skipped;
 * - a good block that does not link up is damage;
 * - one bad block with no good one after it is a torn tail. Anything more there (two bad blocks,
 *   a missing segment, a read error) is damage, since no crash leaves that.
 */
#ifndef STORE_LOG_H
#define STORE_LOG_H

#include "store/store.h"

/* For log_read(): begin wherever the log does. */
#define LOG_ANY_START UINT64_MAX

/*
 * Gives @sink the records after @start, once each and in order, and sets @position to the last.
 * It is damage if that falls short of @required.
 */
int log_read(struct store *store, struct log_point start, uint64_t required,
	     struct record_sink *sink, uint64_t *position);

/* The size of one copy of the segments from @first on, when the store was opened. */
uint64_t log_size(const struct store *store, uint64_t first);

#endif
