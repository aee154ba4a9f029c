// SPDX-License-Identifier: GPL-2.0

#include "handle.h"
#include "queue.h"

int cqs_handle_make(struct cqs_conn *conn, struct cqs_handle *arg)
{
	struct cqs_queue *queue;
	unsigned int i;

	lockdep_assert_held(&conn->mutex);
	for (i = 0; i < CQS_MAX_HANDLES && conn->handles[i]; i++) {
		if (cqs_name_equal(&conn->handles[i]->name, &arg->name))
			break;
	}
	if (i == CQS_MAX_HANDLES)
		return cqs_fail(&arg->status, CQS_REASON_TOO_MANY);
	if (!conn->handles[i]) {
		queue = cqs_queue_get(conn->s, &arg->name, &arg->status);
		if (IS_ERR(queue))
			return PTR_ERR(queue);
		/* Pairs with the acquire in cqs_handle_queue(). */
		smp_store_release(&conn->handles[i], queue);
	}
	arg->handle = i + 1;
	return 0;
}

void cqs_handle_put_all(struct cqs_conn *conn)
{
	unsigned int i;

	for (i = 0; i < CQS_MAX_HANDLES && conn->handles[i]; i++)
		cqs_queue_put(conn->s, conn->handles[i]);
}
