/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading: locking messages under the structure's lock, then copying them out after it.
 *
 * Readers wait in line on each of their queues, and each message wakes one. A reader that was
 * woken and leaves a readable queue behind, for whatever reason, wakes the next in line.
 */
#ifndef _CQS_READ_H
#define _CQS_READ_H

#include "batch.h"
#include "connection.h"
#include "queue.h"

struct cqs_read {
	struct cqs_conn *conn;
	struct cqs_call *call;
	struct cqs_queue *queues[CQS_MAX_READ_QUEUES];
	unsigned int queue_count;
	unsigned int references; /* to the first so many; none to the queue of a handle */
	u64 position; /* of its last record */
	enum cqs_reason obstacle; /* why it has nothing yet; NONE if it should just try again */
	struct cqs_batch batch;
};

/* @deliveries has room for all that @call may read. */
int cqs_read_init(struct cqs_read *read, struct cqs_conn *conn, struct cqs_delivery *deliveries,
		  struct cqs_call *call);
void cqs_read_take(struct cqs_read *read, u64 now);
int cqs_read_wait(struct cqs_read *read);
int cqs_read_deliver(struct cqs_read *read);
void cqs_read_destroy(struct cqs_read *read);

#endif /* _CQS_READ_H */
