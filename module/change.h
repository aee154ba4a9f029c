/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every change that can happen to an entry, with its record and its counter.
 *
 * The caller holds the structure's lock, and has checked for room in the journal. None can fail.
 */
#ifndef _CQS_CHANGE_H
#define _CQS_CHANGE_H

#include "entry.h"

/* Who makes a change, and why. */
struct cqs_actor {
	struct cqs_client *client; /* or NULL */
	enum cqs_cause cause;
	bool in_turn; /* even a message that is not recoverable waits for the log */
};

void cqs_entry_insert(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_state state,
		      const struct cqs_actor *actor);
void cqs_entry_lock(struct cqs_structure *s, struct cqs_entry *entry, struct cqs_client *holder,
		    u64 now, u64 timeout, u32 delivery_limit);
void cqs_entry_extend(struct cqs_structure *s, struct cqs_entry *entry, u64 timeout);
void cqs_entry_give_back(struct cqs_structure *s, struct cqs_entry *entry, enum cqs_cause cause);
void cqs_entry_uncount(struct cqs_structure *s, struct cqs_entry *entry);
void cqs_entry_release(struct cqs_structure *s, struct cqs_entry *entry, ktime_t due,
		       enum cqs_cause cause);
void cqs_entry_fail(struct cqs_structure *s, struct cqs_entry *entry, u64 delay,
		    enum cqs_cause cause);
void cqs_entry_set_aside(struct cqs_structure *s, struct cqs_entry *entry,
			 enum cqs_cold_reason reason, enum cqs_cause cause);
void cqs_entry_reschedule(struct cqs_structure *s, struct cqs_entry *entry, ktime_t due,
			  const struct cqs_actor *actor);
void cqs_entry_move(struct cqs_structure *s, struct cqs_entry *entry, struct cqs_queue *to,
		    s64 order, ktime_t due, const struct cqs_actor *actor);
void cqs_entry_discard(struct cqs_structure *s, struct cqs_entry *entry,
		       const struct cqs_actor *actor);
void cqs_entry_delete(struct cqs_structure *s, struct cqs_entry *entry,
		      const struct cqs_actor *actor);
void cqs_entry_expire(struct cqs_structure *s, struct cqs_entry *entry);

#endif /* _CQS_CHANGE_H */
