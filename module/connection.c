// SPDX-License-Identifier: GPL-2.0

#include <linux/cred.h>
#include <linux/pid.h>

#include "access.h"
#include "client.h"
#include "connection.h"
#include "entry.h"
#include "event.h"
#include "main.h"
#include "watch.h"

#define CQS_CONNECT_FLAGS (CQS_CONNECT_HOLD | CQS_CONNECT_RELEASE | CQS_CONNECT_COLD)

noinline unsigned int cqs_conn_refresh_access(struct cqs_conn *conn)
{
	unsigned int generation, access;
	enum cqs_level level;

	level = cqs_access_level(conn->s, conn->cred, &generation);
	access = generation << 2 | (conn->admin ? CQS_LEVEL_CONTROL : level);
	WRITE_ONCE(conn->access, access);
	return access;
}

struct cqs_structure *cqs_conn_find_structure(const char *name, size_t size,
					      struct cqs_status *status)
{
	if (name[CQS_STRUCTURE_NAME_MAX] || !cqs_text_valid(name, size))
		return ERR_PTR(cqs_fail(status, CQS_REASON_BAD_NAME));
	return cqs_structure_find(name) ?: ERR_PTR(cqs_fail(status, CQS_REASON_NO_STRUCTURE));
}

static bool cqs_client_name_valid(const char *name)
{
	return !name[CQS_CLIENT_NAME_MAX] && cqs_text_valid(name, CQS_CLIENT_NAME_MAX);
}

/* Returns the client that @fresh names, which may be @fresh itself, in @client. */
static enum cqs_reason cqs_conn_admit(struct cqs_structure *s, struct cqs_client *fresh,
				      struct cqs_user *user, struct cqs_client **client)
{
	if (s->deleted)
		return CQS_REASON_NO_STRUCTURE;
	if (s->phase != CQS_PHASE_ACTIVE)
		return CQS_REASON_NOT_READY;

	*client = cqs_client_named(fresh) ? cqs_client_find(s, fresh->name) : NULL;
	if (*client) {
		if (!uid_eq((*client)->uid, fresh->uid))
			return CQS_REASON_NAME_OWNED;
		if ((*client)->conn || (*client)->forget)
			return CQS_REASON_NAME_IN_USE;
		return CQS_REASON_NONE;
	}

	if (cqs_over_limit(user->used.connections + 1, user->limit.connections))
		return CQS_REASON_USER_CONNECTIONS;
	if (s->client_count >= READ_ONCE(cqs_max_clients))
		return CQS_REASON_MAX_CLIENTS;
	cqs_client_add(s, fresh, user);
	/* That the name is new is not certain while a crash could bring back an old one. */
	fresh->position = s->forget_position;
	*client = fresh;
	return CQS_REASON_NONE;
}

/* Makes a client this connection's. A name that was not known before sets @created. */
static int cqs_conn_claim(struct cqs_conn *conn, struct cqs_connect *arg, bool *created)
{
	struct cqs_client *fresh = cqs_client_new(arg->client, conn->cred->euid), *client;
	enum cqs_reason reason = CQS_REASON_NO_MEMORY;
	struct cqs_structure *s = conn->s;
	struct cqs_user *user = NULL;

	if (!fresh)
		return -ENOMEM;

	mutex_lock(&s->policy_lock);
	/* Looking for an account drops idle ones, which a recovery may be about to charge. */
	if (READ_ONCE(s->phase) == CQS_PHASE_ACTIVE)
		user = cqs_user_get(s, fresh->uid);
	else
		reason = CQS_REASON_NOT_READY;
	cqs_lock(s);
	if (user)
		reason = cqs_conn_admit(s, fresh, user, &client);
	if (!reason) {
		client->conn = conn;
		conn->client = cqs_client_hold(client);
		s->connection_count++;
		*created = client == fresh;
	}
	cqs_unlock(s);
	mutex_unlock(&s->policy_lock);

	cqs_client_put(fresh);
	return cqs_fail(&arg->status, reason);
}

/* Settles what the name's last connection left, and logs the new one. */
static int cqs_conn_resync(struct cqs_conn *conn, struct cqs_connect *arg)
{
	struct cqs_client *client = conn->client;
	struct cqs_structure *s = conn->s;
	int err;

	err = cqs_client_finish_drain(s, client, true);
	if (err)
		return err;

	cqs_lock(s);
	arg->held = min_t(u64, client->held_count, U32_MAX);
	if (arg->flags & CQS_CONNECT_COLD)
		cqs_client_start_drain(s, client, CQS_DRAIN_COLD);
	cqs_unlock(s);
	err = cqs_client_finish_drain(s, client, true);
	if (err)
		return err;

	err = cqs_lock_with_room(s);
	if (!err) {
		u64 position;

		client->hold = !(arg->flags & CQS_CONNECT_RELEASE);
		position = cqs_journal_client(s, CQS_RECORD_CONNECT, client, CQS_CAUSE_REQUEST);
		arg->number = client->number;
		arg->position = arg->held ? position : client->position;
		cqs_event(s, CQS_EVENT_CONNECT, client, NULL, arg->held);
	}
	cqs_unlock(s);
	return err;
}

static void cqs_conn_unclaim(struct cqs_conn *conn, bool remove)
{
	struct cqs_client *client = conn->client;
	struct cqs_structure *s = conn->s;

	cqs_lock(s);
	client->conn = NULL;
	s->connection_count--;
	if (remove)
		cqs_client_remove(s, client);
	cqs_unlock(s);
	cqs_client_put(client);
	conn->client = NULL;
}

static int cqs_conn_join(struct cqs_conn *conn, struct cqs_connect *arg)
{
	enum cqs_level needed = arg->client[0] ? CQS_LEVEL_UPDATE : CQS_LEVEL_READ;
	struct cqs_structure *s = conn->s;
	bool created = false;
	struct pid *pid;
	int err;

	if ((cqs_conn_refresh_access(conn) & 3) < needed)
		return cqs_fail(&arg->status, CQS_REASON_ACCESS);
	err = cqs_conn_claim(conn, arg, &created);
	if (err)
		return err;

	arg->held = 0;
	arg->number = 0;
	arg->position = 0;
	if (arg->client[0]) {
		err = cqs_conn_resync(conn, arg);
		if (err) {
			cqs_conn_unclaim(conn, created);
			return err;
		}
	}

	pid = get_task_pid(current, PIDTYPE_TGID);
	cqs_lock(s);
	swap(conn->client->pid, pid);
	conn->client->since = cqs_wall_time();
	memcpy(arg->uuid, s->uuid, sizeof(arg->uuid));
	cqs_unlock(s);
	put_pid(pid);
	memcpy(arg->structure, s->name, sizeof(arg->structure));
	return 0;
}

int cqs_conn_connect(struct cqs_conn *conn, struct cqs_connect *arg)
{
	struct cqs_structure *s;
	int err;

	if ((arg->flags & ~CQS_CONNECT_FLAGS) ||
	    ((arg->flags & CQS_CONNECT_HOLD) && (arg->flags & CQS_CONNECT_RELEASE)))
		return cqs_fail(&arg->status, CQS_REASON_BAD_FLAGS);
	if (!cqs_client_name_valid(arg->client))
		return cqs_fail(&arg->status, CQS_REASON_BAD_NAME);
	if (!arg->client[0] && (arg->flags & ~CQS_CONNECT_RELEASE))
		return cqs_fail(&arg->status, CQS_REASON_ANONYMOUS);

	s = cqs_conn_find_structure(arg->structure, sizeof(arg->structure), &arg->status);
	if (IS_ERR(s))
		return PTR_ERR(s);
	conn->s = s;
	err = cqs_conn_join(conn, arg);
	if (err) {
		conn->s = NULL;
		cqs_structure_put(s);
		return err;
	}
	/* Pairs with the acquire in cqs_role_of(). */
	smp_store_release(&conn->role, CQS_ROLE_CLIENT);
	return 0;
}

/* Bound resources are not recoverable, so they go without waiting for the journal. */
static void cqs_conn_unbind(struct cqs_conn *conn)
{
	const struct cqs_actor actor = { conn->client, CQS_CAUSE_DEATH };
	struct list_head *bound = &conn->client->bound;
	struct cqs_structure *s = conn->s;
	struct cqs_entry *entry;

	do {
		unsigned int budget = CQS_STEP;

		cqs_lock(s);
		while ((entry = list_first_entry_or_null(bound, struct cqs_entry, link)) &&
		       budget--)
			cqs_entry_delete(s, entry, &actor);
		cqs_unlock(s);
		cond_resched();
	} while (entry);
}

/* Never waits for the daemon: this runs when a process dies. */
void cqs_conn_disconnect(struct cqs_conn *conn)
{
	struct cqs_client *client = conn->client;
	struct cqs_structure *s = conn->s;

	cqs_watch_remove_all(conn);
	cqs_conn_unbind(conn);

	cqs_lock(s);
	list_del_init(&conn->awaiting_link);
	client->conn = NULL;
	client->since = cqs_wall_time();
	s->connection_count--;
	if (cqs_client_named(client)) {
		/* Only of interest to people: recovery treats every client as disconnected. */
		if (cqs_journal_has_room(s))
			cqs_journal_client(s, CQS_RECORD_DISCONNECT, client, CQS_CAUSE_REQUEST);
		cqs_event(s, CQS_EVENT_DISCONNECT, client, NULL, client->held_count);
	}
	if (!client->hold)
		cqs_client_start_drain(s, client, CQS_DRAIN_RELEASE);
	else if (client->forget)
		cqs_client_start_drain(s, client, CQS_DRAIN_COLD);
	cqs_unlock(s);

	cqs_client_finish_drain(s, client, false);
	cqs_client_put(client);
}

static enum cqs_reason cqs_conn_may_forget(struct cqs_conn *conn, const struct cqs_client *client,
					   bool control)
{
	if (!client)
		return CQS_REASON_NO_CLIENT;
	if (!control && !uid_eq(client->uid, conn->cred->euid))
		return CQS_REASON_NAME_OWNED;
	return client->conn ? CQS_REASON_NAME_IN_USE : CQS_REASON_NONE;
}

int cqs_conn_forget(struct cqs_conn *conn, struct cqs_forget *arg)
{
	bool control = cqs_conn_may(conn, CQS_LEVEL_CONTROL);
	struct cqs_structure *s = conn->s;
	struct cqs_client *client;
	enum cqs_reason reason;
	int err;

	if (!cqs_client_name_valid(arg->client))
		return cqs_fail(&arg->status, CQS_REASON_BAD_NAME);
	arg->position = 0;

	if (!arg->client[0]) {
		if (!cqs_client_named(conn->client))
			return cqs_fail(&arg->status, CQS_REASON_ANONYMOUS);
		cqs_lock(s);
		conn->client->forget = true;
		cqs_unlock(s);
		return 0;
	}

	cqs_lock(s);
	client = cqs_client_find(s, arg->client);
	reason = cqs_conn_may_forget(conn, client, control);
	if (!reason) {
		cqs_client_hold(client)->forget = true;
		cqs_client_start_drain(s, client, CQS_DRAIN_COLD);
	}
	cqs_unlock(s);
	if (reason)
		return cqs_fail(&arg->status, reason);

	/* After a signal, upkeep finishes it. */
	err = cqs_client_finish_drain(s, client, true);
	if (!err)
		arg->position = client->position;
	cqs_client_put(client);
	return err ? -EINTR : 0;
}
