/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The arrays that a request works in. A connection keeps them, so that its requests allocate none.
 *
 * One request at a time has the connection's workspace. Another that comes meanwhile, from a second
 * thread or process, makes one of its own. So nothing here needs a lock.
 */
#ifndef _CQS_WORKSPACE_H
#define _CQS_WORKSPACE_H

#include "batch.h"
#include "connection.h"
#include "unit.h"

struct cqs_workspace {
	struct cqs_change *changes;
	struct cqs_delivery *deliveries;
	unsigned int max_changes, max_deliveries;
} __aligned(8);

/* Returns NULL if there is no memory. */
struct cqs_workspace *cqs_workspace_new(void);
/* Takes NULL too. */
void cqs_workspace_free(struct cqs_workspace *workspace);

struct cqs_workspace *__cqs_workspace_grow(struct cqs_conn *conn, struct cqs_workspace *workspace,
					   unsigned int changes, unsigned int deliveries);

/* Returns one whose arrays are at least that long, or NULL if there is no memory. */
static inline struct cqs_workspace *cqs_workspace_take(struct cqs_conn *conn, unsigned int changes,
						       unsigned int deliveries)
{
	struct cqs_workspace *workspace = xchg(&conn->workspace, NULL);

	if (likely(workspace && changes <= workspace->max_changes && deliveries <= workspace->max_deliveries))
		return workspace;
	return __cqs_workspace_grow(conn, workspace, changes, deliveries);
}

static inline void cqs_workspace_return(struct cqs_conn *conn, struct cqs_workspace *workspace)
{
	workspace = xchg(&conn->workspace, workspace);
	if (unlikely(workspace))
		cqs_workspace_free(workspace);
}

#endif /* _CQS_WORKSPACE_H */
