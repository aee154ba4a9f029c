/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Capacity: what a structure's entries and elements add up to, and who is refused when.
 *
 * The overflow structure is a second pool of capacity. A queue is wholly in one pool, so
 * sending it there moves two counters and no message. A selected queue that has no overflow
 * structure to go to stays where it is and takes no puts. Either way it returns once drained.
 *
 * The daemon selects queues when use passes the threshold. A producer can outrun it, so from
 * half way between the threshold and full, a queue that holds more than is left free is
 * selected by its own put. All of this is under the structure's lock.
 */
#ifndef _CQS_SPACE_H
#define _CQS_SPACE_H

#include <linux/cqs_netlink.h>
#include <linux/list.h>
#include <linux/math.h>

struct cqs_queue;
struct cqs_structure;

struct cqs_usage {
	u64 entries;
	u64 elements;
};

enum cqs_pool {
	CQS_POOL_PRIMARY,
	CQS_POOL_OVERFLOW,
	CQS_POOL_SELECTED, /* not a place: the selected queues, in whichever pool */
	CQS_POOLS
};

struct cqs_space {
	struct cqs_definition definition;
	u64 size;
	u64 calm_mark; /* below this use, a put needs no further thought */
	u64 again_mark; /* the daemon has done what it could; ask again past this */
	u64 entry_cost, element_cost; /* with a fixed ratio; else 0 */
	struct cqs_usage usage[CQS_POOLS];
	struct list_head selection; /* of queues, by their serial */
	u64 selection_serial;
	unsigned int selected;
	bool selecting; /* the daemon has been asked to */
};

static inline struct cqs_usage cqs_usage_of(u32 body_size)
{
	return (struct cqs_usage){ 1, DIV_ROUND_UP(body_size, CQS_ELEMENT_BYTES) };
}

static inline u64 cqs_usage_bytes(struct cqs_usage usage)
{
	return usage.entries * CQS_ENTRY_BYTES + usage.elements * CQS_ELEMENT_BYTES;
}

void cqs_space_define(struct cqs_structure *s, const struct cqs_definition *definition);
void cqs_space_set_size(struct cqs_structure *s, u64 size);
u64 cqs_space_used(const struct cqs_space *space, struct cqs_usage usage);
void cqs_space_statistics(struct cqs_structure *s, struct cqs_statistics *stats);

/* @queue is NULL for a resource. Admitting may grow the structure or select the queue. */
enum cqs_reason cqs_space_admit(struct cqs_structure *s, struct cqs_queue *queue,
				struct cqs_usage usage);
enum cqs_reason cqs_space_admit_move(struct cqs_structure *s, const struct cqs_queue *from,
				     struct cqs_queue *to, struct cqs_usage usage);
void cqs_space_charge(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage usage);
void cqs_space_refund(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage usage);

bool cqs_space_select(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_space_return(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_space_offer_return(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_space_return_drained(struct cqs_structure *s);
void cqs_space_end_selection(struct cqs_structure *s);

#endif /* _CQS_SPACE_H */
