/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Room set aside beside each copy of the log. When the disk fills it is given back piece by
 * piece, so that reads and deletes can still be logged. Callers serialise.
 */
#ifndef CQSD_RESERVE_H
#define CQSD_RESERVE_H

#include "store/store.h"

struct reserve {
	const struct store *store;
	struct storage_file *files[STORE_MAX_COPIES];
	uint64_t size; /* of each */
};

/* Takes over what the last daemon left. */
void reserve_open(struct reserve *reserve, const struct store *store);
void reserve_close(struct reserve *reserve);

/* Of the log's copies, the least. */
int reserve_disk_space(const struct reserve *reserve, struct storage_space *space);

/* -ENOSPC, with nothing taken, unless @margin bytes stay free beside each. */
int reserve_grow(struct reserve *reserve, uint64_t size, uint64_t margin);

void reserve_spend(struct reserve *reserve, uint64_t bytes);

/* Spends all that the last daemon left, before it is opened. */
void reserve_give_back(const struct store *store);

#endif
