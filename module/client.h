/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A client: the holder of locks.
 *
 * An anonymous client ends with its connection. A named one stays, with its commit number and,
 * if it asked, its locks, until it is forgotten; it has one connection at a time.
 *
 * Taking a client's locks away can be a long job and needs room in the journal, so the client
 * is put on the draining list, where whoever has time works on it: the closing task, one that
 * connects under the name, or upkeep. All of this is under the structure's lock. References pin
 * only the name and the uid.
 */
#ifndef _CQS_CLIENT_H
#define _CQS_CLIENT_H

#include <linux/refcount.h>
#include <linux/uidgid.h>

#include "structure.h"

struct cqs_conn;
struct cqs_user;

enum cqs_drain {
	CQS_DRAIN_NONE,
	CQS_DRAIN_RELEASE,
	CQS_DRAIN_COLD,
};

enum cqs_drain_result {
	CQS_DRAIN_DONE,
	CQS_DRAIN_MORE,
	CQS_DRAIN_STARVED,
};

struct cqs_client {
	refcount_t refs;
	kuid_t uid;
	char name[CQS_CLIENT_NAME_MAX + 1] __aligned(8);

	struct rb_node serial_node;
	struct rb_node name_node; /* if it has a name */
	struct list_head idle_link, user_idle_link; /* if it is transient and disconnected */
	u64 serial;
	u32 preserved; /* the last exact snapshot to have it */
	struct cqs_user *user; /* NULL for the stand-in that recovery gives nameless locks to */
	struct cqs_conn *conn;
	struct pid *pid;
	char peer[CQS_PEER_MAX + 1];
	u64 cold_count; /* of the cold messages whose last holder it was */
	u64 since; /* its last connection or disconnection, by the wall clock */
	ktime_t idle_since;
	struct cqs_sequence held; /* by token */
	u64 held_count;
	struct list_head bound; /* resources */
	u64 session; /* of its last connection */
	u64 number;
	u64 first_id; /* of that commit */
	u64 position; /* of its last logged commit */
	bool hold;
	bool forget;
	enum cqs_drain drain;
	struct list_head draining_link;
};

static inline bool cqs_client_named(const struct cqs_client *client)
{
	return client->name[0];
}

static inline bool cqs_client_transient(const struct cqs_client *client)
{
	return client->name[0] == CQS_TRANSIENT;
}

static inline struct cqs_client *cqs_client_hold(struct cqs_client *client)
{
	refcount_inc(&client->refs);
	return client;
}

bool cqs_client_name_valid(const char *name);
struct cqs_client *cqs_client_new(const char *name, kuid_t uid);
void cqs_client_put(struct cqs_client *client);

/*
 * A cold message keeps its last holder, which may be NULL, in memory even once that is removed.
 * The structure is charged for it meanwhile. Returns @client, or NULL if there is no room for it.
 */
struct cqs_client *cqs_client_pin(struct cqs_structure *s, struct cqs_client *client);
void cqs_client_unpin(struct cqs_structure *s, struct cqs_client *client);

void cqs_client_add(struct cqs_structure *s, struct cqs_client *client, struct cqs_user *user);
void cqs_client_remove(struct cqs_structure *s, struct cqs_client *client);
/* Connects the client, or disconnects it if @conn is NULL. */
void cqs_client_set_conn(struct cqs_structure *s, struct cqs_client *client, struct cqs_conn *conn);
void cqs_client_remove_all(struct cqs_structure *s);
struct cqs_client *cqs_client_find(struct cqs_structure *s, const char *name);
struct cqs_client *cqs_client_seek(struct cqs_structure *s, u64 serial);
struct cqs_client *cqs_client_next(const struct cqs_client *client);
void cqs_client_describe(const struct cqs_client *client, struct cqs_client_info *info);

/* Forgets the transient name that left first, if that was by @time. @user is whose, or NULL. */
bool cqs_client_evict(struct cqs_structure *s, struct cqs_user *user, ktime_t time);

void cqs_client_start_drain(struct cqs_structure *s, struct cqs_client *client,
			    enum cqs_drain drain);
enum cqs_drain_result cqs_client_drain(struct cqs_structure *s, struct cqs_client *client);

/* Called unlocked, with a reference. Without @wait, leaves to upkeep what finds no room. */
int cqs_client_finish_drain(struct cqs_structure *s, struct cqs_client *client, bool wait);

#endif /* _CQS_CLIENT_H */
