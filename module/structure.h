/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A structure: a set of queues, the clients that use them and the journal of their changes.
 *
 * It lives from its definition to its deletion, whether or not anyone has it open, and pins
 * the module meanwhile. It cannot be deleted while it has a daemon or, unless it has been
 * deposed, a connection.
 *
 * Lock order:
 *
 *	cqs_conn.mutex, cqs_conn.killed_mutex
 *	  cqs_structures_lock
 *	    cqs_structure.policy_lock
 *	      cqs_structure.lock
 *	        wait queues, the event history
 *
 * Under cqs_structure.lock nothing is allocated or copied to or from user space, and no loop
 * runs longer than a fixed step. All that is done in one hold of it reaches the log in one
 * block, which is what makes a change atomic across a crash.
 */
#ifndef _CQS_STRUCTURE_H
#define _CQS_STRUCTURE_H

#include <linux/cqs_netlink.h>
#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/rhashtable-types.h>
#include <linux/sched/signal.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "clock.h"
#include "daemon.h"
#include "event.h"
#include "journal.h"
#include "pressure.h"
#include "queue_policy.h"
#include "room.h"
#include "sequence.h"
#include "space.h"
#include "status.h"
#include "tenure.h"
#include "tree.h"

struct cqs_exact;
struct cqs_policy;
struct netlink_ext_ack;

/* The most entries that a bulk job touches in one hold of the lock. */
#define CQS_STEP 256

/*
 * How far ids, tokens and positions leap at a recovery, to clear any that the log missed. Once
 * half of all numbers are used the leap is the short one, so recoveries do not run out.
 */
#define CQS_LONG_LEAP BIT_ULL(44)
#define CQS_SHORT_LEAP BIT_ULL(34)

/* What cqs_unlock() does once, however often a hold of the lock has called for it. */
enum cqs_chore {
	CQS_CHORE_WATCHES = BIT(0), /* queues have become readable */
	CQS_CHORE_ROOM = BIT(1), /* commits in line may fit now */
	CQS_CHORE_JOURNAL_ROOM = BIT(2), /* wake those who wait for the journal */
	CQS_CHORE_CLOCK = BIT(3), /* log the time: a delay has ended */
};

/* A structure's clients: see client.h. */
struct cqs_clients {
	struct cqs_tree by_serial;
	struct cqs_tree by_name;
	struct cqs_client *stand_in; /* holds nameless locks during a recovery */
	struct list_head idle_transients; /* disconnected, in the order that they left */
	struct list_head draining; /* those whose locks are being taken away */
	u64 serial;
	unsigned int count;
	unsigned int connected;
	unsigned int idle_names; /* disconnected, and kept until they are forgotten */
};

struct cqs_structure {
	struct kref ref;
	char name[CQS_STRUCTURE_NAME_MAX + 8];
	u32 instance; /* tells it from deleted ones of the same name */
	u32 birth; /* and this, from deposed ones too */
	u32 flags; /* CQS_DEFINE_* */

	/* Each request reads these, and they seldom change: keep them away from the lock. */
	unsigned int policy_generation; /* changes under policy_lock */
	struct cqs_tenure tenure; /* changes under the lock */

	struct rhashtable queues;
	struct delayed_work upkeep;
	struct cqs_kept_events events;

	/* Under cqs_structures_lock */
	struct list_head link;
	u64 reserved; /* its share of total_memory_mb */

	struct mutex policy_lock; /* guards the fields up to the next lock */
	struct cqs_policy *policy;
	bool world_readable;
	struct xarray users;
	unsigned int user_count;
	unsigned int user_sweep_count; /* idle accounts are dropped when there are this many */

	spinlock_t lock ____cacheline_aligned_in_smp; /* guards the rest */
	enum cqs_phase phase;
	bool deleted;
	u8 uuid[16];
	u64 incarnation;
	u64 serial; /* the last id, token or version handed out */
	u64 logged_serial;
	struct cqs_sequence entries; /* all of them, by id */
	struct cqs_sequence cold; /* by id */
	struct cqs_tree resources; /* by kind and name */
	struct cqs_tree timers[2]; /* entries by deadline; the second's go to the log when due */
	struct cqs_tree queue_names;
	struct cqs_queue_policies queue_policies;
	struct cqs_tree grouped; /* see group.h */
	struct cqs_queue *recent_queues[CQS_RECENT_QUEUES]; /* see activity.h */
	unsigned int next_recent;
	unsigned int next_turn; /* where the next connection to read several queues starts */
	struct cqs_entry *dead; /* entries to let go of after unlocking */
	unsigned int chores; /* enum cqs_chore */
	struct list_head notifying; /* queues with watches that have yet to be told */
	u64 notify_round; /* rises with each hold of the lock that raises watches */
	struct cqs_clients clients;
	struct cqs_exact *exact; /* the exact snapshot that is under way */
	u32 exact_generation;
	u64 forget_position; /* of the last name to be forgotten */
	u64 resource_position; /* of the last logged change to any resource */
	ktime_t upkeep_due;
	bool upkeep_starved; /* of journal room */
	u64 in_state[CQS_STATE_RESOURCE + 1];
	u64 queues_in_use, waiter_count, watcher_count;
	struct cqs_counters counters;
	struct cqs_space space;
	struct cqs_room room;
	struct cqs_refusals refusals;
	struct cqs_clock clock;
	struct cqs_journal journal;
	struct cqs_daemon daemon;
};

int cqs_structure_define(const char *name, const struct cqs_definition *definition,
			 struct cqs_policy *policy, bool secondary, struct netlink_ext_ack *extack);
int cqs_structure_delete(struct cqs_structure *s, bool by_daemon);
void cqs_structure_shed(struct cqs_structure *s);

/* These return a reference, or NULL. An empty name finds the first defined. */
struct cqs_structure *cqs_structure_find(const char *name);
struct cqs_structure *cqs_structure_after(u32 instance, u32 *generation);
void cqs_structure_put(struct cqs_structure *s);

void cqs_structure_check_all_timers(void);
void cqs_structure_try_open(struct cqs_structure *s);
void cqs_structure_statistics(struct cqs_structure *s, struct cqs_statistics *stats);

bool cqs_text_valid(const char *text, size_t size);

static inline void cqs_lock(struct cqs_structure *s) __acquires(&s->lock)
{
	spin_lock(&s->lock);
}

void cqs_unlock(struct cqs_structure *s) __releases(&s->lock);

/* Whether it is for another host to serve. */
static inline bool cqs_structure_elsewhere(const struct cqs_structure *s)
{
	return cqs_tenure_closed(&s->tenure) ||
	       (READ_ONCE(s->daemon.health.flags) & CQS_HEALTH_STANDBY);
}

/* Something has left the structure, so a commit that waits in line may fit. */
static inline void cqs_room_made(struct cqs_structure *s)
{
	if (unlikely(s->room.waiter_count)) {
		s->room.freed++;
		s->chores |= CQS_CHORE_ROOM;
	}
}

#endif /* _CQS_STRUCTURE_H */
