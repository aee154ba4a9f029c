/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Handles: small numbers that stand for queues, so that a call need not copy and look up a name.
 *
 * A handle keeps its queue until the descriptor is closed. So a request can borrow the reference,
 * and threads and processes that share the descriptor cannot mislead each other.
 */
#ifndef _CQS_HANDLE_H
#define _CQS_HANDLE_H

#include <linux/nospec.h>

#include "connection.h"

/* Under the connection's mutex. */
int cqs_handle_make(struct cqs_conn *conn, struct cqs_handle *arg);
/* No request may be under way. */
void cqs_handle_put_all(struct cqs_conn *conn);

/* Returns NULL if there is no such handle. */
static inline struct cqs_queue *cqs_handle_queue(struct cqs_conn *conn, u64 handle)
{
	if (unlikely(handle - 1 >= CQS_MAX_HANDLES))
		return NULL;
	/* Pairs with the release in cqs_handle_make(). */
	return smp_load_acquire(
		&conn->handles[array_index_nospec((unsigned long)handle - 1, CQS_MAX_HANDLES)]);
}

#endif /* _CQS_HANDLE_H */
