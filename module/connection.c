// SPDX-License-Identifier: GPL-2.0

#include <linux/cred.h>
#include <linux/pid.h>
#include <linux/slab.h>

#include "access.h"
#include "change.h"
#include "client.h"
#include "connection.h"
#include "entry.h"
#include "event.h"
#include "exact.h"
#include "main.h"
#include "watch.h"

#define CQS_NAMED_FLAGS (CQS_CONNECT_HOLD | CQS_CONNECT_COLD | CQS_CONNECT_RESUME)
#define CQS_CONNECT_FLAGS \
	(CQS_NAMED_FLAGS | CQS_CONNECT_RELEASE | CQS_CONNECT_NOWAIT | CQS_CONNECT_SURROGATE)

noinline unsigned int cqs_conn_refresh_access(struct cqs_conn *conn)
{
	unsigned int generation, access;
	int level;

	if (conn->principal) {
		level = cqs_access_level_through(conn->s, conn->cred, conn->principal, &generation);
	} else {
		level = cqs_access_level(conn->s, conn->cred, &generation);
		if (conn->admin)
			level = CQS_LEVEL_CONTROL;
	}
	access = generation << 2 | max_t(int, level, CQS_LEVEL_NONE);
	WRITE_ONCE(conn->access, access);
	return access;
}

static kuid_t cqs_conn_uid(const struct cqs_conn *conn)
{
	return conn->principal ? conn->principal->uid : conn->cred->euid;
}

int cqs_conn_lock_with_room(struct cqs_conn *conn, enum cqs_level level, struct cqs_status *status)
	__acquires(&conn->s->lock)
{
	struct cqs_structure *s = conn->s;
	int err = 0;

	cqs_lock(s);
	while (!err && !cqs_journal_has_room(s)) {
		unsigned int generation;

		if (conn->nowait)
			return cqs_fail(status, CQS_REASON_JOURNAL_FULL);
		generation = cqs_journal_room_wanted(s);
		cqs_unlock(s);
		err = cqs_journal_room_wait(s, generation, CQS_NEVER);
		if (!err && !cqs_conn_may(conn, level))
			err = cqs_fail(status, CQS_REASON_ACCESS);
		cqs_lock(s);
	}
	return err;
}

static int cqs_conn_drain(struct cqs_conn *conn, struct cqs_client *client,
			  struct cqs_status *status)
{
	int err = cqs_client_finish_drain(conn->s, client, !conn->nowait);

	return err == -EAGAIN ? cqs_fail(status, CQS_REASON_JOURNAL_FULL) : err;
}

struct cqs_structure *cqs_conn_find_structure(const char *name, size_t size,
					      struct cqs_status *status)
{
	if (name[CQS_STRUCTURE_NAME_MAX] || !cqs_text_valid(name, size))
		return ERR_PTR(cqs_fail(status, CQS_REASON_BAD_NAME));
	return cqs_structure_find(name) ?: ERR_PTR(cqs_fail(status, CQS_REASON_NO_STRUCTURE));
}

/*
 * Each new transient name takes up to two expired ones away, so they cannot pile up. Names that
 * are only remembered count against new names alone: whoever would forget them can still connect.
 */
static enum cqs_reason cqs_conn_make_room(struct cqs_structure *s, const struct cqs_client *fresh,
					  struct cqs_user *user, bool new_name)
{
	ktime_t expired = cqs_now() - (s64)READ_ONCE(cqs_transient_seconds) * NSEC_PER_SEC;
	unsigned int count;

	if (cqs_client_transient(fresh) && cqs_client_evict(s, NULL, expired))
		cqs_client_evict(s, NULL, expired);

	count = user->used.connections - (new_name ? 0 : user->idle_names);
	if (cqs_over_limit(count + 1, user->limit.connections) &&
	    (count > user->limit.connections || !cqs_client_evict(s, user, CQS_NEVER))) {
		cqs_pressure_note_connect(s, user->uid);
		return CQS_REASON_USER_CONNECTIONS;
	}
	count = s->clients.count - (new_name ? 0 : s->clients.idle_names);
	if (count >= READ_ONCE(cqs_max_clients) && !cqs_client_evict(s, NULL, CQS_NEVER))
		return CQS_REASON_MAX_CLIENTS;
	return CQS_REASON_NONE;
}

/* Returns the client that @fresh names, which may be @fresh itself, in @client. */
static enum cqs_reason cqs_conn_admit(struct cqs_structure *s, struct cqs_client *fresh,
				      struct cqs_user *user, const struct cqs_connect *arg,
				      struct cqs_client **client)
{
	bool resume = arg->flags & CQS_CONNECT_RESUME;
	enum cqs_reason reason;

	if (cqs_structure_elsewhere(s))
		return CQS_REASON_STANDBY;
	if (s->deleted)
		return CQS_REASON_NO_STRUCTURE;
	if (s->phase != CQS_PHASE_ACTIVE)
		return CQS_REASON_NOT_READY;

	*client = cqs_client_named(fresh) ? cqs_client_find(s, fresh->name) : NULL;
	if (*client) {
		if (!uid_eq((*client)->uid, fresh->uid))
			return CQS_REASON_NAME_OWNED;
		if (resume && (*client)->session != arg->session)
			return CQS_REASON_SUPERSEDED;
		if ((*client)->conn || (*client)->forget)
			return CQS_REASON_NAME_IN_USE;
		return cqs_client_transient(*client) ? CQS_REASON_NONE :
						       cqs_conn_make_room(s, fresh, user, false);
	}

	reason = resume ? CQS_REASON_NO_CLIENT :
			  cqs_conn_make_room(s, fresh, user,
					     cqs_client_named(fresh) &&
						     !cqs_client_transient(fresh));
	if (reason)
		return reason;
	cqs_client_add(s, fresh, user);
	/* That the name is new is not certain while a crash could bring back an old one. */
	fresh->position = s->forget_position;
	*client = fresh;
	return CQS_REASON_NONE;
}

/* Makes a client this connection's. A name that was not known before sets @created. */
static int cqs_conn_claim(struct cqs_conn *conn, struct cqs_connect *arg, bool *created)
{
	struct cqs_client *fresh = cqs_client_new(arg->client, cqs_conn_uid(conn)), *client;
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
		reason = cqs_structure_elsewhere(s) ? CQS_REASON_STANDBY : CQS_REASON_NOT_READY;
	cqs_lock(s);
	if (user)
		reason = cqs_conn_admit(s, fresh, user, arg, &client);
	if (!reason) {
		cqs_client_set_conn(s, client, conn);
		conn->client = cqs_client_hold(client);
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

	err = cqs_conn_drain(conn, client, &arg->status);
	if (err)
		return err;
	if (!cqs_conn_may(conn, CQS_LEVEL_UPDATE))
		return cqs_fail(&arg->status, CQS_REASON_ACCESS);

	/* A cold start cannot be called off, so it is not begun only to wait. */
	err = cqs_conn_lock_with_room(conn, CQS_LEVEL_UPDATE, &arg->status);
	arg->held = min_t(u64, client->held_count, U32_MAX);
	if (!err && arg->flags & CQS_CONNECT_COLD)
		cqs_client_start_drain(s, client, CQS_DRAIN_COLD);
	cqs_unlock(s);
	err = err ?: cqs_conn_drain(conn, client, &arg->status);
	if (err)
		return err;

	err = cqs_conn_lock_with_room(conn, CQS_LEVEL_UPDATE, &arg->status);
	if (!err) {
		u64 position;

		cqs_preserve_client(s, client);
		client->hold = !(arg->flags & CQS_CONNECT_RELEASE) && !cqs_client_transient(client);
		client->session = arg->session;
		position = cqs_journal_client(s, CQS_RECORD_CONNECT, client, CQS_CAUSE_REQUEST);
		arg->number = client->number;
		arg->first_id = arg->session ? client->first_id : 0;
		arg->position = arg->held || arg->session ? position : client->position;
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
	cqs_client_set_conn(s, client, NULL);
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
	unsigned int generation;
	bool created = false;
	struct pid *pid;
	int err;

	if (conn->principal &&
	    cqs_access_level_through(s, conn->cred, conn->principal, &generation) < 0)
		return cqs_fail(&arg->status, CQS_REASON_NOT_SURROGATE);
	if ((cqs_conn_refresh_access(conn) & 3) < needed)
		return cqs_fail(&arg->status, CQS_REASON_ACCESS);
	err = cqs_conn_claim(conn, arg, &created);
	/* A refusal says whose it is too: one from a stale structure proves nothing. */
	cqs_lock(s);
	memcpy(arg->uuid, s->uuid, sizeof(arg->uuid));
	arg->incarnation = s->incarnation;
	cqs_unlock(s);
	if (err)
		return err;

	arg->held = 0;
	arg->number = 0;
	arg->first_id = 0;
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
	conn->process = current->tgid;
	conn->client->since = cqs_wall_time();
	cqs_unlock(s);
	put_pid(pid);
	memcpy(arg->structure, s->name, sizeof(arg->structure));
	return 0;
}

static enum cqs_reason cqs_conn_validate(const struct cqs_connect *arg)
{
	bool releases = (arg->flags & CQS_CONNECT_RELEASE) || arg->client[0] == CQS_TRANSIENT;

	if ((arg->flags & ~CQS_CONNECT_FLAGS) || (releases && (arg->flags & CQS_CONNECT_HOLD)))
		return CQS_REASON_BAD_FLAGS;
	if (!cqs_client_name_valid(arg->client))
		return CQS_REASON_BAD_NAME;
	if (!arg->client[0] && ((arg->flags & CQS_NAMED_FLAGS) || arg->session))
		return CQS_REASON_ANONYMOUS;
	if ((arg->flags & CQS_CONNECT_RESUME) && !arg->session)
		return CQS_REASON_BAD_VALUE;
	if (!(arg->flags & CQS_CONNECT_SURROGATE) && (arg->uid | arg->group_count | arg->groups))
		return CQS_REASON_RESERVED;
	return CQS_REASON_NONE;
}

int cqs_conn_connect(struct cqs_conn *conn, struct cqs_connect *arg)
{
	struct cqs_principal *principal = NULL;
	struct cqs_structure *s;
	int err;

	err = cqs_fail(&arg->status, cqs_conn_validate(arg));
	if (err)
		return err;
	s = cqs_conn_find_structure(arg->structure, sizeof(arg->structure), &arg->status);
	if (IS_ERR(s))
		return PTR_ERR(s);
	if (arg->flags & CQS_CONNECT_SURROGATE)
		principal = cqs_principal_new(conn->cred, arg);
	if (IS_ERR(principal)) {
		cqs_structure_put(s);
		return PTR_ERR(principal);
	}

	conn->s = s;
	conn->principal = principal;
	conn->nowait = arg->flags & CQS_CONNECT_NOWAIT;
	err = cqs_conn_join(conn, arg);
	if (err) {
		conn->s = NULL;
		conn->principal = NULL;
		kfree(principal);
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

	cqs_exact_end(conn);
	cqs_watch_remove_all(conn);
	cqs_conn_unbind(conn);

	cqs_lock(s);
	list_del_init(&conn->awaiting_link);
	cqs_client_set_conn(s, client, NULL);
	client->since = cqs_wall_time();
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
}

static enum cqs_reason cqs_conn_may_forget(struct cqs_conn *conn, const struct cqs_client *client,
					   bool control)
{
	if (!client)
		return CQS_REASON_NO_CLIENT;
	if (!control && !uid_eq(client->uid, cqs_conn_uid(conn)))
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
	if (!reason && conn->nowait && !cqs_journal_has_room(s))
		reason = CQS_REASON_JOURNAL_FULL;
	if (!reason) {
		cqs_client_hold(client)->forget = true;
		cqs_client_start_drain(s, client, CQS_DRAIN_COLD);
	}
	cqs_unlock(s);
	if (reason)
		return cqs_fail(&arg->status, reason);

	/* If this cannot wait, upkeep finishes it. */
	err = cqs_client_finish_drain(s, client, !conn->nowait);
	if (!err)
		arg->position = client->position;
	cqs_client_put(client);
	return err ? -EINTR : 0;
}

int cqs_conn_set_peer(struct cqs_conn *conn, struct cqs_peer *arg)
{
	bool trusted;

	if (arg->text[CQS_PEER_MAX] || !cqs_text_valid(arg->text, sizeof(arg->text)))
		return cqs_fail(&arg->status, CQS_REASON_BAD_NAME);
	cqs_lock(conn->s);
	trusted = conn->principal || uid_eq(conn->cred->euid, conn->s->daemon.uid);
	if (trusted)
		memcpy(conn->client->peer, arg->text, sizeof(arg->text));
	cqs_unlock(conn->s);
	return trusted ? 0 : cqs_fail(&arg->status, CQS_REASON_NOT_SURROGATE);
}
