/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An update: a draft of each database that it has used. update.c fills them; commit.c ends them. */
#ifndef TM_DB_STORE_UPDATE_H
#define TM_DB_STORE_UPDATE_H

#include "tm/db/store/draft.h"
#include "tm/db/store/room.h"

struct db_update {
	struct db_store *store;
	const struct db_lock *lock;
	GPtrArray *drafts;
	GArray *operations; /* once it is prepared */
	unsigned int own_count; /* of those; any that follows writes the account of room */
	struct db_charge charge; /* to that account */
	bool suspect; /* unless it commits, what it saw may be out of date */
};

#endif
