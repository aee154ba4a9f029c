/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An open descriptor of /dev/cqs.
 *
 * It becomes a client's or a daemon's once, and stays so: @role is published last, and the
 * fields above it do not change afterwards. Any number of threads may use it at once. The
 * file's reference count keeps close from racing with them.
 */
#ifndef _CQS_CONNECTION_H
#define _CQS_CONNECTION_H

#include "structure.h"

enum cqs_role {
	CQS_ROLE_NONE = BIT(0),
	CQS_ROLE_CLIENT = BIT(1),
	CQS_ROLE_DAEMON = BIT(2),
};

struct cqs_principal;
struct cqs_workspace;

struct cqs_conn {
	const struct cred *cred;
	struct cqs_principal *principal; /* NULL unless a surrogate connected */
	bool admin;
	bool nowait;
	struct cqs_structure *s;
	struct cqs_client *client;
	enum cqs_role role;

	/* Serialises connecting, making handles, exact snapshots, and a daemon's replays and fetches. */
	struct mutex mutex;
	struct cqs_exact *exact; /* under that mutex */
	struct cqs_queue *handles[CQS_MAX_HANDLES]; /* set under it, once each: see handle.h */
	struct mutex killed_mutex; /* serialises cqs_conn_process_killed() */
	struct cqs_workspace *workspace; /* NULL until it is needed, and while a request has it */
	wait_queue_head_t poll_wait;
	unsigned int access; /* the policy's generation << 2 | the level that it gave */

	/* Under the structure's lock */
	pid_t process; /* that connected; 0 once it is orphaned: see killed.h */
	bool shared; /* another process has used it */
	bool orphaned;
	struct cqs_tree watches; /* by the address of their queue */
	struct list_head ready; /* watches with something to report */
	u64 notify_round; /* the last that woke it */
	unsigned int watch_count;
	unsigned int turn; /* which of a read's queues is next */
	bool has_turn; /* it has read several at once */
	u64 unpublished; /* position of its last put or move that had to wait for the log */
	struct list_head awaiting_link; /* in the journal, while it has positions to hear of */
	u64 awaited_first, awaited_last;
	bool synced; /* one of them is on disk */
};

int cqs_conn_connect(struct cqs_conn *conn, struct cqs_connect *arg);
void cqs_conn_disconnect(struct cqs_conn *conn);
int cqs_conn_forget(struct cqs_conn *conn, struct cqs_forget *arg);
int cqs_conn_set_peer(struct cqs_conn *conn, struct cqs_peer *arg);

struct cqs_structure *cqs_conn_find_structure(const char *name, size_t size,
					      struct cqs_status *status);

/*
 * Returns with the structure's lock held, even on failure. If it returns 0, the journal has room
 * and the connection still has @level. A CQS_CONNECT_NOWAIT connection fails rather than waits.
 */
int cqs_conn_lock_with_room(struct cqs_conn *conn, enum cqs_level level, struct cqs_status *status)
	__acquires(&conn->s->lock);

unsigned int cqs_conn_refresh_access(struct cqs_conn *conn);

/* A change of policy applies to open connections too. */
static inline bool cqs_conn_may(struct cqs_conn *conn, enum cqs_level level)
{
	unsigned int access = READ_ONCE(conn->access);

	if (unlikely((access ^ READ_ONCE(conn->s->policy_generation) << 2) > 3))
		access = cqs_conn_refresh_access(conn);
	return (access & 3) >= level;
}

#endif /* _CQS_CONNECTION_H */
