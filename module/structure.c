// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>
#include <linux/netlink.h>
#include <linux/poll.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>

#include "access.h"
#include "activity.h"
#include "client.h"
#include "entry.h"
#include "event.h"
#include "main.h"
#include "queue.h"
#include "structure.h"
#include "upkeep.h"
#include "watch.h"

static DEFINE_MUTEX(cqs_structures_lock);
static LIST_HEAD(cqs_structures); /* by instance */
static unsigned int cqs_structure_count;
static u32 cqs_generation; /* changes with the list */
static u64 cqs_reserved;

/*
 * What an empty name means: the first structure defined. That is kept by name, since recoveries
 * delete and define structures in any order: a daemon marks all but its first as secondary.
 * Another stands in only if an operator deleted it.
 */
static char cqs_first[CQS_STRUCTURE_NAME_MAX + 1];
static bool cqs_first_withdrawn;

/* Returns whether to wake those who wait for the journal. */
static noinline bool cqs_do_chores(struct cqs_structure *s)
{
	unsigned int chores = s->chores;

	s->chores = 0;
	if (chores & CQS_CHORE_WATCHES)
		cqs_watch_notify_step(s);
	if (chores & CQS_CHORE_ROOM)
		cqs_room_offer(s);
	if (chores & CQS_CHORE_CLOCK)
		cqs_clock_log(s);
	return chores & CQS_CHORE_JOURNAL_ROOM;
}

void cqs_unlock(struct cqs_structure *s) __releases(&s->lock)
{
	struct cqs_entry *entry = s->dead, *next;
	bool journal_room = unlikely(s->chores) && cqs_do_chores(s);

	if (s->journal.applied != s->journal.sealed)
		cqs_journal_seal(s);
	s->dead = NULL;
	spin_unlock(&s->lock);

	if (unlikely(journal_room))
		wake_up_poll(&s->room.journal_wait, EPOLLOUT | EPOLLWRNORM);
	for (; entry; entry = next) {
		next = entry->next_dead;
		cqs_entry_put(s, entry);
	}
}

/* Whether @text is padded with NULs: nothing else follows the first. */
bool cqs_text_valid(const char *text, size_t size)
{
	size_t length = strnlen(text, size);

	return !memchr_inv(text + length, 0, size - length);
}

/* Clients are let in once the leap is on disk and the dead's locks are back in their places. */
void cqs_structure_try_open(struct cqs_structure *s)
{
	lockdep_assert_held(&s->lock);
	if (s->phase != CQS_PHASE_STARTING || !list_empty(&s->clients.draining) ||
	    cqs_journal_durable(&s->journal) < s->journal.base)
		return;
	s->phase = CQS_PHASE_ACTIVE;
	cqs_event(s, CQS_EVENT_ACTIVE, NULL, NULL, 0);
}

void cqs_structure_statistics(struct cqs_structure *s, struct cqs_statistics *stats)
{
	lockdep_assert_held(&s->lock);
	*stats = (struct cqs_statistics){
		.phase = cqs_tenure_closed(&s->tenure) ? CQS_PHASE_DEPOSED : s->phase,
		.daemon_pid = pid_vnr(s->daemon.pid),
		.daemons = s->daemon.attached + s->daemon.standbys,
		.attached = s->daemon.attached,
		.connections = s->clients.connected,
		.clients = s->clients.count,
		.queues = s->queues_in_use,
		.ready = s->in_state[CQS_STATE_READY],
		.delayed = s->in_state[CQS_STATE_DELAYED],
		.pending = s->in_state[CQS_STATE_PENDING],
		.locked = s->in_state[CQS_STATE_LOCKED],
		.cold = s->in_state[CQS_STATE_COLD],
		.resources = s->in_state[CQS_STATE_RESOURCE],
		.waiters = s->waiter_count,
		.watchers = s->watcher_count,
		.applied = s->journal.applied,
		.durable = cqs_journal_durable(&s->journal),
		.journal_bytes = s->journal.bytes,
		.counters = s->counters,
	};
	memcpy(stats->uuid, s->uuid, sizeof(stats->uuid));
	cqs_space_statistics(s, stats);
}

static struct cqs_structure *cqs_structure_new(const char *name, u32 flags)
{
	struct cqs_structure *s = kvzalloc(sizeof(*s), GFP_KERNEL);

	if (!s)
		return NULL;
	kref_init(&s->ref);
	strscpy(s->name, name, sizeof(s->name));
	s->flags = flags;
	s->phase = CQS_PHASE_RECOVERING;
	s->upkeep_due = CQS_NEVER;
	s->clock.offset = cqs_wall_offset();
	s->clock.newest = CQS_NEVER;
	INIT_DELAYED_WORK(&s->upkeep, cqs_upkeep_work);
	cqs_room_init(&s->room);
	mutex_init(&s->policy_lock);
	xa_init(&s->users);
	spin_lock_init(&s->lock);
	INIT_LIST_HEAD(&s->notifying);
	INIT_LIST_HEAD(&s->queue_policies.withheld);
	INIT_LIST_HEAD(&s->queue_policies.to_review);
	INIT_LIST_HEAD(&s->clients.idle_transients);
	INIT_LIST_HEAD(&s->clients.draining);
	INIT_LIST_HEAD(&s->space.selection);
	init_waitqueue_head(&s->daemon.wait);
	cqs_tenure_init(&s->tenure);

	if (cqs_journal_init(s))
		goto free;
	if (cqs_queue_table_init(s))
		goto free_journal;
	if (!try_module_get(THIS_MODULE))
		goto free_table;
	cqs_events_keep(&s->events);
	cqs_object_made();
	return s;

free_table:
	rhashtable_destroy(&s->queues);
free_journal:
	cqs_journal_destroy(s);
free:
	kvfree(s);
	return NULL;
}

/*
 * Nothing else can reach the structure, so once its work has stopped it is emptied through the
 * ordinary paths, with logging and timers off as they are during a recovery.
 */
static void cqs_structure_release(struct kref *ref)
{
	struct cqs_structure *s = container_of(ref, struct cqs_structure, ref);
	unsigned int i;

	cancel_delayed_work_sync(&s->tenure.expiry);
	cqs_lock(s);
	s->phase = CQS_PHASE_RECOVERING;
	s->journal.on = false;
	cqs_unlock(s);
	cancel_delayed_work_sync(&s->upkeep);
	cqs_journal_destroy(s);

	cqs_entry_remove_all(s);
	cqs_lock(s);
	cqs_space_return_drained(s);
	for (i = 0; i < CQS_RECENT_QUEUES; i++)
		cqs_activity_remember(s, NULL);
	cqs_unlock(s);
	cqs_client_remove_all(s);
	cqs_access_destroy(s);
	cqs_events_drop(&s->events);
	WARN_ON(cqs_tree_first(&s->queue_names) || s->space.totals.memory ||
		atomic64_read(&s->space.retained));
	rhashtable_destroy(&s->queues);
	kvfree(s);
	cqs_object_freed();
	module_put(THIS_MODULE);
}

void cqs_structure_put(struct cqs_structure *s)
{
	kref_put(&s->ref, cqs_structure_release);
}

static struct cqs_structure *cqs_structure_lookup(const char *name)
{
	struct cqs_structure *s;

	lockdep_assert_held(&cqs_structures_lock);
	list_for_each_entry(s, &cqs_structures, link) {
		if (!strcmp(s->name, name))
			return s;
	}
	return NULL;
}

struct cqs_structure *cqs_structure_find(const char *name)
{
	struct cqs_structure *s;

	mutex_lock(&cqs_structures_lock);
	s = cqs_structure_lookup(*name ? name : cqs_first);
	if (!s && !*name && cqs_first_withdrawn)
		s = list_first_entry_or_null(&cqs_structures, struct cqs_structure, link);
	if (s)
		kref_get(&s->ref);
	mutex_unlock(&cqs_structures_lock);
	return s;
}

struct cqs_structure *cqs_structure_after(u32 instance, u32 *generation)
{
	struct cqs_structure *s, *found = NULL;

	mutex_lock(&cqs_structures_lock);
	*generation = cqs_generation;
	list_for_each_entry(s, &cqs_structures, link) {
		if (s->instance > instance) {
			kref_get(&s->ref);
			found = s;
			break;
		}
	}
	mutex_unlock(&cqs_structures_lock);
	return found;
}

void cqs_structure_check_all_timers(void)
{
	struct cqs_structure *s;

	mutex_lock(&cqs_structures_lock);
	list_for_each_entry(s, &cqs_structures, link) {
		cqs_lock(s);
		cqs_upkeep_schedule(s, 0);
		cqs_unlock(s);
		cqs_tenure_recheck(s);
	}
	mutex_unlock(&cqs_structures_lock);
}

/* Sizes are reserved when they are defined, so that no put meets the module's limit. */
static int cqs_structure_admit(const struct cqs_structure *s, u32 flags, u64 bytes,
			       struct netlink_ext_ack *extack)
{
	if (s && s->flags != flags) {
		NL_SET_ERR_MSG(extack, "a structure's type and RECOVERABLE are fixed for its life");
		return -EEXIST;
	}
	if (!s && cqs_structure_count >= READ_ONCE(cqs_max_structures)) {
		NL_SET_ERR_MSG(extack, "too many structures: raise the module's max_structures");
		return -ENOSPC;
	}
	if (s && bytes <= s->reserved)
		return 0;
	if (cqs_reserved - (s ? s->reserved : 0) + bytes > cqs_total_memory()) {
		NL_SET_ERR_MSG(
			extack,
			"the sizes do not fit: lower them, or raise the module's total_memory_mb");
		return -ENOSPC;
	}
	return 0;
}

/*
 * Deposed and orphaned descriptors can keep a deleted structure for ever, and it is no longer counted against the
 * module's memory, so its entries go as soon as no daemon can be at work on them.
 */
void cqs_structure_shed(struct cqs_structure *s)
{
	bool abandoned;

	cqs_lock(s);
	abandoned = s->deleted && !s->daemon.attached;
	cqs_unlock(s);
	if (abandoned)
		cqs_entry_remove_all(s);
}

/* The heir takes its place in the list, so that a dump under way meets the name once. */
static void cqs_structure_replace(struct cqs_structure *deposed, struct cqs_structure *heir)
{
	lockdep_assert_held(&cqs_structures_lock);
	heir->instance = deposed->instance;
	heir->reserved = deposed->reserved;
	heir->birth = ++cqs_generation;
	list_replace(&deposed->link, &heir->link);
	cqs_lock(deposed);
	deposed->deleted = true;
	cqs_unlock(deposed);
}

/* Creates the structure, updates it, or replaces it if it is deposed. Consumes @policy. */
int cqs_structure_define(const char *name, const struct cqs_definition *definition,
			 struct cqs_policy *policy, bool secondary, struct netlink_ext_ack *extack)
{
	u64 bytes = definition->max_size + definition->overflow_size;
	struct cqs_structure *s, *deposed = NULL;
	bool created = false;
	int err;

	mutex_lock(&cqs_structures_lock);
	s = cqs_structure_lookup(name);
	if (s && cqs_tenure_deposed(&s->tenure))
		deposed = s;
	bytes += s && !deposed ? s->journal.max_bytes : cqs_journal_size(definition->flags);
	err = cqs_structure_admit(s, definition->flags, bytes, extack);
	if (!err && (!s || deposed)) {
		s = cqs_structure_new(name, definition->flags);
		created = true;
		err = s ? 0 : -ENOMEM;
	}
	if (err) {
		mutex_unlock(&cqs_structures_lock);
		kfree(policy);
		return err;
	}

	if (deposed) {
		cqs_structure_replace(deposed, s);
	} else if (created) {
		if (list_empty(&cqs_structures) && !secondary)
			strscpy(cqs_first, s->name, sizeof(cqs_first));
		s->instance = ++cqs_generation;
		s->birth = s->instance;
		list_add_tail(&s->link, &cqs_structures);
		cqs_structure_count++;
	}
	cqs_reserved += bytes - s->reserved;
	s->reserved = bytes;
	cqs_access_set_policy(s, policy);
	cqs_lock(s);
	cqs_space_define(s, definition);
	if (created)
		cqs_event(s, CQS_EVENT_DEFINED, NULL, NULL, 0);
	cqs_unlock(s);
	mutex_unlock(&cqs_structures_lock);
	if (deposed) {
		cqs_structure_shed(deposed);
		cqs_structure_put(deposed);
	}
	return 0;
}

/* @by_daemon: the caller is the attached daemon, giving up a recovery. */
int cqs_structure_delete(struct cqs_structure *s, bool by_daemon)
{
	int err = 0;

	mutex_lock(&cqs_structures_lock);
	cqs_lock(s);
	if (s->deleted) {
		err = -ENOENT;
	} else if ((s->clients.connected && !cqs_tenure_deposed(&s->tenure)) ||
		   (s->daemon.attached && !by_daemon)) {
		err = -EBUSY;
	} else {
		s->deleted = true;
		cqs_event(s, CQS_EVENT_DELETED, NULL, NULL, 0);
		wake_up_all(&s->daemon.wait);
	}
	cqs_unlock(s);
	if (!err) {
		if (!strcmp(s->name, cqs_first))
			cqs_first_withdrawn = !by_daemon;
		list_del(&s->link);
		cqs_structure_count--;
		cqs_generation++;
		cqs_reserved -= s->reserved;
	}
	mutex_unlock(&cqs_structures_lock);

	if (!err) {
		cqs_structure_shed(s);
		cqs_structure_put(s);
	}
	return err;
}
