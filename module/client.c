// SPDX-License-Identifier: GPL-2.0

#include <linux/cred.h>
#include <linux/pid.h>
#include <linux/slab.h>

#include "access.h"
#include "change.h"
#include "client.h"
#include "connection.h"
#include "entry.h"
#include "main.h"

struct cqs_client *cqs_client_new(const char *name, kuid_t uid)
{
	struct cqs_client *client = kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);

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

void cqs_client_add(struct cqs_structure *s, struct cqs_client *client, struct cqs_user *user)
{
	lockdep_assert_held(&s->lock);
	client->serial = ++s->client_serial;
	client->user = user;
	list_add_tail(&cqs_client_hold(client)->link, &s->clients);
	s->client_count++;
	if (user)
		user->used.connections++;
}

void cqs_client_remove(struct cqs_structure *s, struct cqs_client *client)
{
	lockdep_assert_held(&s->lock);
	WARN_ON_ONCE(client->held_count);
	list_del(&client->link);
	list_del(&client->draining_link);
	client->drain = CQS_DRAIN_NONE;
	s->client_count--;
	if (client->user)
		client->user->used.connections--;
	cqs_client_put(client);
}

void cqs_client_remove_all(struct cqs_structure *s)
{
	struct cqs_client *client, *next;

	cqs_lock(s);
	list_for_each_entry_safe(client, next, &s->clients, link)
		cqs_client_remove(s, client);
	cqs_unlock(s);
}

struct cqs_client *cqs_client_find(struct cqs_structure *s, const char *name)
{
	struct cqs_client *client;

	lockdep_assert_held(&s->lock);
	list_for_each_entry(client, &s->clients, link) {
		if (!strcmp(client->name, name))
			return client;
	}
	return NULL;
}

/* The first client with at least that serial. */
struct cqs_client *cqs_client_seek(struct cqs_structure *s, u64 serial)
{
	struct cqs_client *client;

	lockdep_assert_held(&s->lock);
	list_for_each_entry(client, &s->clients, link) {
		if (client->serial >= serial)
			return client;
	}
	return NULL;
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
	list_add_tail(&client->draining_link, &s->draining);
}

/* One step. When it is the last, a client that is not to be remembered is removed. */
enum cqs_drain_result cqs_client_drain(struct cqs_structure *s, struct cqs_client *client)
{
	unsigned int budget = CQS_STEP;
	struct cqs_entry *entry;

	lockdep_assert_held(&s->lock);
	if (!client->drain)
		return CQS_DRAIN_DONE;

	while ((entry = cqs_entry_of(cqs_tree_first(&client->held)))) {
		if (!budget--)
			return CQS_DRAIN_MORE;
		if (cqs_entry_recoverable(entry) && !cqs_journal_has_room(s))
			return CQS_DRAIN_STARVED;
		if (client->drain != CQS_DRAIN_COLD) {
			cqs_entry_release(s, entry, CQS_NEVER, CQS_CAUSE_DEATH);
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
			generation = cqs_room_wanted(s);
		}
		cqs_unlock(s);

		if (result == CQS_DRAIN_STARVED)
			err = wait ? cqs_room_wait(s, generation, CQS_NEVER) : -EAGAIN;
		cond_resched();
	} while (!err && result != CQS_DRAIN_DONE);
	return err;
}

bool cqs_client_evict(struct cqs_structure *s, const struct cqs_user *user, u64 time)
{
	struct cqs_client *client, *oldest = NULL;

	lockdep_assert_held(&s->lock);
	list_for_each_entry(client, &s->clients, link) {
		if (cqs_client_transient(client) && !client->conn && !client->drain &&
		    !client->held_count && client->since <= time &&
		    (!user || client->user == user)) {
			oldest = client;
			time = client->since;
		}
	}
	if (!oldest || !cqs_journal_has_room(s))
		return false;
	oldest->forget = true;
	cqs_client_start_drain(s, oldest, CQS_DRAIN_RELEASE);
	return cqs_client_drain(s, oldest) == CQS_DRAIN_DONE;
}
