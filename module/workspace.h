/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The arrays that a browse or a large call works in. A connection keeps them from one request for
 * the next, since allocating and zeroing them would cost more than a small request does.
 *
 * One request at a time has the connection's workspace. Another that comes meanwhile, from a second
 * thread or process, makes one of its own. So nothing here needs a lock.
 */
#ifndef _CQS_WORKSPACE_H
#define _CQS_WORKSPACE_H

#include "batch.h"
#include "connection.h"
#include "unit.h"

/* The arrays follow it, in one allocation for kvfree(). */
struct cqs_workspace {
	struct cqs_change *changes;
	struct cqs_delivery *deliveries;
	unsigned int max_changes, max_deliveries;
} __aligned(8);

/* Returns one whose arrays are at least that long, or NULL if there is no memory. */
struct cqs_workspace *cqs_workspace_take(struct cqs_conn *conn, unsigned int changes,
					 unsigned int deliveries);
void cqs_workspace_return(struct cqs_conn *conn, struct cqs_workspace *workspace);

#endif /* _CQS_WORKSPACE_H */
