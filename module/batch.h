/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Messages on their way to a caller's buffer. Under the structure's lock each gets a reference,
 * and what can change about it is noted. Its header is built, and all is copied, without the lock.
 */
#ifndef _CQS_BATCH_H
#define _CQS_BATCH_H

#include <linux/cqs.h>
#include <linux/ktime.h>

struct cqs_client;
struct cqs_entry;
struct cqs_queue;
struct cqs_structure;

struct cqs_delivery {
	struct cqs_entry *entry;
	struct cqs_queue *queue; /* NULL for a resource; the batch's owner must keep it alive */
	u64 token;
	ktime_t due, expiry;
	u32 deliveries;
	u8 state;
	u8 cold_reason;
};

struct cqs_batch {
	struct cqs_delivery *deliveries;
	unsigned int count, max;
	u64 room;
	u32 needed; /* by the first message, which did not fit */
	bool bodies;
};

/* @deliveries has room for @max. */
void cqs_batch_init(struct cqs_batch *batch, struct cqs_delivery *deliveries, unsigned int max,
		    u64 room, bool bodies);
bool cqs_batch_reserve(struct cqs_batch *batch, const struct cqs_entry *entry);
void cqs_batch_add(struct cqs_batch *batch, struct cqs_entry *entry,
		   const struct cqs_client *viewer);
int cqs_batch_copy(const struct cqs_batch *batch, u8 __user *to);
void cqs_batch_destroy(struct cqs_structure *s, struct cqs_batch *batch);

#endif /* _CQS_BATCH_H */
