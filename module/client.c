// SPDX-License-Identifier: GPL-2.0

#include <linux/cred.h>
#include <linux/pid.h>
#include <linux/slab.h>

#include "access.h"
#include "change.h"
#include "client.h"
#include "connection.h"
#include "entry.h"
#include "exact.h"
#include "main.h"

bool cqs_client_name_valid(const char *name)
{
	return !name[CQS_CLIENT_NAME_MAX] && cqs_text_valid(name, CQS_CLIENT_NAME_MAX);
}

/* A name outlives its process, so it is bounded by max_clients and not charged to a cgroup. */
struct cqs_client *cqs_client_new(const char *name, kuid_t uid)
{
	struct cqs_client *client = kzalloc(sizeof(*client), GFP_KERNEL);

	if (!client)
		return NULL;
	refcount_set(&client->refs, 1);
	client->uid = uid;
	strscpy_pad(client->name, name, sizeof(client->name));
	client->since = cqs_wall_time();
	INIT_LIST_HEAD(&client->bound);
	INIT_LIST_HEAD(&client->draining_link);
	cqs_object_made();
	return client;
}

void cqs_client_put(struct cqs_client *client)
{
	if (refcount_dec_and_test(&client->refs)) {
		put_pid(client->pid);
		kfree(client);
		cqs_object_freed();
	}
}

noinline struct cqs_client *cqs_client_pin(struct cqs_structure *s, struct cqs_client *client)
{
	lockdep_assert_held(&s->lock);
	if (!client || (!client->cold_count && cqs_space_lacks_memory(&s->space, sizeof(*client))))
		return NULL;
	if (client->cold_count++)
		return client;
	s->space.totals.memory += sizeof(*client);
	return cqs_client_hold(client);
}

noinline void cqs_client_unpin(struct cqs_structure *s, struct cqs_client *client)
{
	lockdep_assert_held(&s->lock);
	if (!client || --client->cold_count)
		return;
	s->space.totals.memory -= sizeof(*client);
	cqs_client_put(client);
}

static struct cqs_client *cqs_client_of_serial(const struct rb_node *node)
{
	return rb_entry_safe(node, struct cqs_client, serial_node);
}

static bool cqs_client_before_serial(const struct rb_node *node, const void *serial)
{
	return cqs_client_of_serial(node)->serial < *(const u64 *)serial;
}

static bool cqs_client_less_serial(struct rb_node *a, const struct rb_node *b)
{
	return cqs_client_before_serial(a, &cqs_client_of_serial(b)->serial);
}

static struct cqs_client *cqs_client_of_name(const struct rb_node *node)
{
	return rb_entry_safe(node, struct cqs_client, name_node);
}

static bool cqs_client_before_name(const struct rb_node *node, const void *name)
{
	return strcmp(rb_entry(node, struct cqs_client, name_node)->name, name) < 0;
}

static bool cqs_client_less_name(struct rb_node *a, const struct rb_node *b)
{
	return cqs_client_before_name(a, cqs_client_of_name(b)->name);
}

static void cqs_client_enter_idle(struct cqs_structure *s, struct cqs_client *client)
{
	if (cqs_client_transient(client)) {
		client->idle_since = cqs_now();
		list_add_tail(&client->idle_link, &s->clients.idle_transients);
		list_add_tail(&client->user_idle_link, &client->user->idle_transients);
	} else if (cqs_client_named(client)) {
		s->clients.idle_names++;
		client->user->idle_names++;
	}
}

static void cqs_client_leave_idle(struct cqs_structure *s, struct cqs_client *client)
{
	if (cqs_client_transient(client)) {
		list_del(&client->idle_link);
		list_del(&client->user_idle_link);
	} else if (cqs_client_named(client)) {
		s->clients.idle_names--;
		client->user->idle_names--;
	}
}

/* It is added, and removed, disconnected. */
void cqs_client_add(struct cqs_structure *s, struct cqs_client *client, struct cqs_user *user)
{
	struct cqs_clients *clients = &s->clients;

	lockdep_assert_held(&s->lock);
	cqs_client_hold(client);
	client->serial = ++clients->serial;
	client->user = user;
	cqs_tree_add(&clients->by_serial, &client->serial_node, cqs_client_less_serial);
	if (cqs_client_named(client))
		cqs_tree_add(&clients->by_name, &client->name_node, cqs_client_less_name);
	clients->count++;
	if (user)
		user->used.connections++;
	else
		clients->stand_in = client;
	cqs_client_enter_idle(s, client);
}

void cqs_client_remove(struct cqs_structure *s, struct cqs_client *client)
{
	struct cqs_clients *clients = &s->clients;

	lockdep_assert_held(&s->lock);
	WARN_ON_ONCE(client->held_count || client->conn);
	cqs_preserve_client(s, client);
	cqs_client_leave_idle(s, client);
	cqs_tree_remove(&clients->by_serial, &client->serial_node);
	if (cqs_client_named(client))
		cqs_tree_remove(&clients->by_name, &client->name_node);
	list_del(&client->draining_link);
	client->drain = CQS_DRAIN_NONE;
	clients->count--;
	if (client->user)
		client->user->used.connections--;
	else
		clients->stand_in = NULL;
	cqs_client_put(client);
}

void cqs_client_set_conn(struct cqs_structure *s, struct cqs_client *client, struct cqs_conn *conn)
{
	lockdep_assert_held(&s->lock);
	client->conn = conn;
	if (conn) {
		memset(client->peer, 0, sizeof(client->peer));
		cqs_client_leave_idle(s, client);
		s->clients.connected++;
	} else {
		cqs_client_enter_idle(s, client);
		s->clients.connected--;
	}
}

void cqs_client_remove_all(struct cqs_structure *s)
{
	struct cqs_client *client;

	do {
		cqs_lock(s);
		client = cqs_client_seek(s, 0);
		if (client)
			cqs_client_remove(s, client);
		cqs_unlock(s);
		cond_resched();
	} while (client);
}

struct cqs_client *cqs_client_find(struct cqs_structure *s, const char *name)
{
	struct cqs_client *client;

	lockdep_assert_held(&s->lock);
	client = cqs_client_of_name(
		cqs_tree_seek(&s->clients.by_name, name, cqs_client_before_name));
	return client && !strcmp(client->name, name) ? client : NULL;
}

/* The first client with at least that serial. */
struct cqs_client *cqs_client_seek(struct cqs_structure *s, u64 serial)
{
	lockdep_assert_held(&s->lock);
	return cqs_client_of_serial(
		cqs_tree_seek(&s->clients.by_serial, &serial, cqs_client_before_serial));
}

struct cqs_client *cqs_client_next(const struct cqs_client *client)
{
	return cqs_client_of_serial(rb_next(&client->serial_node));
}

void cqs_client_describe(const struct cqs_client *client, struct cqs_client_info *info)
{
	*info = (struct cqs_client_info){
		.flags = (client->conn ? CQS_CLIENT_CONNECTED : 0) |
			 (client->hold ? CQS_CLIENT_HOLD : 0),
		.uid = from_kuid_munged(current_user_ns(), client->uid),
		.pid = pid_vnr(client->pid),
		.registrations = client->conn ? client->conn->watch_count : 0,
		.held = client->held_count,
		.number = client->number,
		.since = client->since,
	};
	memcpy(info->name, client->name, sizeof(info->name));
}

void cqs_client_start_drain(struct cqs_structure *s, struct cqs_client *client,
			    enum cqs_drain drain)
{
	lockdep_assert_held(&s->lock);
	/* What a client's death has released is not for a later cold start to take. */
	if (client->drain)
		return;
	client->drain = drain;
	list_add_tail(&client->draining_link, &s->clients.draining);
}

/* One step. When it is the last, a client that is not to be remembered is removed. */
enum cqs_drain_result cqs_client_drain(struct cqs_structure *s, struct cqs_client *client)
{
	unsigned int budget = CQS_STEP;
	struct cqs_entry *entry;

	lockdep_assert_held(&s->lock);
	if (!client->drain)
		return CQS_DRAIN_DONE;

	while ((entry = cqs_entry_of(client->held.first))) {
		if (!budget--)
			return CQS_DRAIN_MORE;
		if (cqs_entry_recoverable(entry) && !cqs_journal_has_room(s))
			return CQS_DRAIN_STARVED;
		if (client->drain != CQS_DRAIN_COLD) {
			cqs_entry_fail(s, entry, 0, CQS_CAUSE_DEATH);
			continue;
		}
		cqs_entry_set_aside(s, entry, CQS_COLD_START, CQS_CAUSE_COLD_START);
		/* That it holds nothing is certain only from here. */
		if (cqs_entry_recoverable(entry) && s->journal.on)
			client->position = s->journal.applied;
	}

	if (client->forget) {
		if (!cqs_journal_has_room(s))
			return CQS_DRAIN_STARVED;
		s->forget_position = cqs_journal_client(s, CQS_RECORD_DISCONNECT, client,
							CQS_CAUSE_FORGET);
		client->position = s->forget_position;
	}
	client->drain = CQS_DRAIN_NONE;
	list_del_init(&client->draining_link);
	if (client->forget || !cqs_client_named(client))
		cqs_client_remove(s, client);
	return CQS_DRAIN_DONE;
}

int cqs_client_finish_drain(struct cqs_structure *s, struct cqs_client *client, bool wait)
{
	enum cqs_drain_result result;
	unsigned int generation = 0;
	int err = 0;

	do {
		cqs_lock(s);
		result = cqs_client_drain(s, client);
		if (result == CQS_DRAIN_STARVED) {
			s->upkeep_starved = true;
			generation = cqs_journal_room_wanted(s);
		}
		cqs_unlock(s);

		if (result == CQS_DRAIN_STARVED)
			err = wait ? cqs_journal_room_wait(s, generation, CQS_NEVER) : -EAGAIN;
		cond_resched();
	} while (!err && result != CQS_DRAIN_DONE);
	return err;
}

/* Those whose locks are still being taken away are passed over, for a step at most. */
static struct cqs_client *cqs_client_oldest_idle(struct cqs_structure *s, struct cqs_user *user)
{
	struct list_head *head = user ? &user->idle_transients : &s->clients.idle_transients, *link;
	unsigned int budget = CQS_STEP;

	for (link = head->next; link != head && budget--; link = link->next) {
		struct cqs_client *client = user ? list_entry(link, struct cqs_client,
							      user_idle_link) :
						   list_entry(link, struct cqs_client, idle_link);

		if (!client->drain && !client->held_count)
			return client;
	}
	return NULL;
}

bool cqs_client_evict(struct cqs_structure *s, struct cqs_user *user, ktime_t time)
{
	struct cqs_client *oldest = cqs_client_oldest_idle(s, user);

	lockdep_assert_held(&s->lock);
	if (!oldest || oldest->idle_since > time || !cqs_journal_has_room(s))
		return false;
	oldest->forget = true;
	cqs_client_start_drain(s, oldest, CQS_DRAIN_RELEASE);
	return cqs_client_drain(s, oldest) == CQS_DRAIN_DONE;
}
