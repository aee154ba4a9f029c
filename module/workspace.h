/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a connection keeps from one request for the next: arrays to work in, and references to the
 * queues that it used last. With them a request allocates nothing and searches no shared table.
 *
 * One request at a time has the connection's workspace. Another that comes meanwhile, from a second
 * thread or process, makes one of its own. So nothing here needs a lock.
 */
#ifndef _CQS_WORKSPACE_H
#define _CQS_WORKSPACE_H

#include "batch.h"
#include "connection.h"
#include "queue.h"
#include "unit.h"

#define CQS_KEPT_QUEUES 4

struct cqs_workspace {
	struct cqs_structure *s;
	struct cqs_change *changes;
	struct cqs_delivery *deliveries;
	unsigned int max_changes, max_deliveries;

	/* These change only between requests, so a request borrows their references. */
	struct cqs_queue *queues[CQS_KEPT_QUEUES];
	unsigned int oldest;
	bool missed; /* the request has taken a reference of its own to a queue */
	struct cqs_queue *newcomer; /* one such, which is to replace the oldest; or NULL */
};

/* Returns NULL if there is no memory. */
struct cqs_workspace *cqs_workspace_new(struct cqs_structure *s);
/* Takes NULL too. */
void cqs_workspace_free(struct cqs_workspace *workspace);

/* Returns NULL if there is no memory. */
static inline struct cqs_workspace *cqs_workspace_take(struct cqs_conn *conn)
{
	return xchg(&conn->workspace, NULL) ?: cqs_workspace_new(conn->s);
}

void __cqs_workspace_keep_newcomer(struct cqs_workspace *workspace);

/* The request must have put all its queues. */
static inline void cqs_workspace_return(struct cqs_conn *conn, struct cqs_workspace *workspace)
{
	if (unlikely(workspace->missed))
		__cqs_workspace_keep_newcomer(workspace);
	workspace = xchg(&conn->workspace, workspace);
	if (unlikely(workspace))
		cqs_workspace_free(workspace);
}

int __cqs_workspace_grow(struct cqs_workspace *workspace, unsigned int changes,
			 unsigned int deliveries);

/* Makes its arrays at least that long. Returns 0 or -ENOMEM. */
static inline int cqs_workspace_reserve(struct cqs_workspace *workspace, unsigned int changes,
					unsigned int deliveries)
{
	if (likely(changes <= workspace->max_changes && deliveries <= workspace->max_deliveries))
		return 0;
	return __cqs_workspace_grow(workspace, changes, deliveries);
}

/* As cqs_queue_get(), but for cqs_workspace_put_queue() to put. */
static inline struct cqs_queue *cqs_workspace_get_queue(struct cqs_workspace *workspace,
							const struct cqs_name *name,
							struct cqs_status *status)
{
	unsigned int i;

	for (i = 0; i < CQS_KEPT_QUEUES && workspace->queues[i]; i++) {
		if (cqs_name_equal(&workspace->queues[i]->name, name))
			return workspace->queues[i];
	}
	workspace->missed = true;
	return cqs_queue_get(workspace->s, name, status);
}

/* Does nothing unless the workspace has missed. */
void cqs_workspace_put_queue(struct cqs_workspace *workspace, struct cqs_queue *queue);

#endif /* _CQS_WORKSPACE_H */
