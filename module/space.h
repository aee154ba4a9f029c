/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Capacity: what a structure's entries and elements add up to, and who is refused when.
 *
 * The overflow structure is a second pool of capacity. A queue is wholly in one pool, so
 * sending it there moves two counters and no message. A selected queue that has no overflow
 * structure to go to stays where it is and takes no puts. Either way it returns once drained:
 * when readers have taken all that they can, and what is left would not crowd the others.
 *
 * The daemon selects queues when use passes the threshold. A producer can outrun it, so from
 * half way between the threshold and full, a queue that holds more than is left free is
 * selected by its own put.
 *
 * Sizes are in entries and elements, whatever those really take. The real memory, queues included,
 * has a limit of its own, a quarter above the size. Deleted entries that the journal or a request
 * still refers to are "retained", and may add the size of the journal to that.
 *
 * No limit refuses a unit that frees as much of it as it takes; the selected queues together count
 * as one such limit. All of this is under the structure's lock.
 */
#ifndef _CQS_SPACE_H
#define _CQS_SPACE_H

#include <linux/atomic.h>
#include <linux/cqs_netlink.h>
#include <linux/list.h>
#include <linux/math.h>

struct cqs_queue;
struct cqs_structure;
struct cqs_user;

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

struct cqs_totals {
	struct cqs_usage usage[CQS_POOLS];
	u64 memory; /* of the entries, and of the queues that have any */
	u64 stored; /* see struct cqs_budget */
};

/* What a refused unit needs at the least, net of what it deletes. */
struct cqs_demand {
	struct cqs_queue *queue; /* of the operation that was refused, or NULL */
	struct cqs_user *user; /* or NULL */
	struct cqs_usage net; /* in that queue's pool */
	struct cqs_usage gross; /* all that it adds or moves, in any pool */
	u64 user_bytes, memory, stored;
	unsigned int depth; /* messages for that queue */
	bool logs_bodies;
};

struct cqs_space {
	struct cqs_definition definition;
	u64 size;
	u64 calm_mark; /* below this use, a put needs no further thought */
	u64 again_mark; /* the daemon has done what it could; ask again past this */
	u64 entry_cost, element_cost; /* with a fixed ratio; else 0 */
	u64 max_memory; /* before what the overflow structure holds is added */
	u64 max_retained; /* beyond that */
	u64 max_stored; /* or 0 */
	struct cqs_totals totals;
	atomic64_t retained;
	bool retained_awaited; /* a put was refused because of it */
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

static inline struct cqs_usage cqs_usage_sum(struct cqs_usage a, struct cqs_usage b)
{
	return (struct cqs_usage){ a.entries + b.entries, a.elements + b.elements };
}

static inline u64 cqs_space_entries(const struct cqs_space *space)
{
	return space->totals.usage[CQS_POOL_PRIMARY].entries +
	       space->totals.usage[CQS_POOL_OVERFLOW].entries;
}

void cqs_space_define(struct cqs_structure *s, const struct cqs_definition *definition);
void cqs_space_set_size(struct cqs_structure *s, u64 size);
u64 cqs_space_used(const struct cqs_space *space, struct cqs_usage usage);
void cqs_space_statistics(struct cqs_structure *s, struct cqs_statistics *stats);

/*
 * @queue is NULL for a resource. Admitting may grow the structure or select the queue. @before is
 * NULL, or the totals before the unit's deletions were refunded: it may use that much again.
 */
enum cqs_reason cqs_space_admit(struct cqs_structure *s, struct cqs_queue *queue,
				struct cqs_usage usage, const struct cqs_totals *before);
/* Admits only what leaves the structure too empty for any of that to be needed. */
bool cqs_space_admit_calmly(struct cqs_structure *s, const struct cqs_queue *queue,
			    struct cqs_usage usage);
enum cqs_reason cqs_space_admit_move(struct cqs_structure *s, const struct cqs_queue *from,
				     struct cqs_queue *to, struct cqs_usage usage,
				     const struct cqs_totals *before);
bool cqs_space_lacks_memory(const struct cqs_space *space, u64 more);

/* Why @demand would be refused now, with @promised in use too. Changes nothing. */
enum cqs_reason cqs_space_obstacle(struct cqs_structure *s, const struct cqs_demand *demand,
				   const struct cqs_totals *promised);

/* Whether retained entries leave no memory for new ones. If so, their release wakes waiters. */
bool cqs_space_overdrawn(struct cqs_structure *s);
/* Called unlocked, as a retained entry is freed. */
void cqs_space_release(struct cqs_structure *s, u32 footprint);

void cqs_space_charge(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage usage);
void cqs_space_refund(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage usage);

bool cqs_space_select(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_space_return(struct cqs_structure *s, struct cqs_queue *queue);
void cqs_space_offer_return(struct cqs_structure *s, struct cqs_queue *queue);
/* Returns the queue if it is drained and there is room for @more beside it; says whether it has. */
bool cqs_space_reconsider(struct cqs_structure *s, struct cqs_queue *queue, struct cqs_usage more);
void cqs_space_return_drained(struct cqs_structure *s);
void cqs_space_end_selection(struct cqs_structure *s);

#endif /* _CQS_SPACE_H */
