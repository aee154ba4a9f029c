// SPDX-License-Identifier: GPL-2.0

#include <linux/cred.h>
#include <linux/nospec.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "browse.h"
#include "call.h"
#include "client.h"
#include "compat.h"
#include "connection.h"
#include "exact.h"
#include "handle.h"
#include "killed.h"
#include "main.h"
#include "recovery.h"
#include "request.h"
#include "snapshot.h"
#include "trace.h"
#include "transfer.h"
#include "usercopy.h"
#include "watch.h"
#include "workspace.h"

static_assert(sizeof(struct cqs_op) == 136);
static_assert(sizeof(struct cqs_short_op) == offsetof(struct cqs_op, delay));
static_assert(sizeof(struct cqs_message) == 152);
static_assert(sizeof(struct cqs_call) == 112);
static_assert(sizeof(struct cqs_browse) == 192);
static_assert(sizeof(struct cqs_envelope) == 8);
static_assert(sizeof(struct cqs_queue_policy) == 40);
static_assert(sizeof(struct cqs_holder) == 176);
static_assert(sizeof(struct cqs_record_entry) == 104);

union cqs_argument {
	struct cqs_status status;
	struct cqs_info info;
	struct cqs_connect connect;
	struct cqs_sync sync;
	struct cqs_browse browse;
	struct cqs_transfer transfer;
	struct cqs_query query;
	struct cqs_watch watch;
	struct cqs_events events;
	struct cqs_recover recover;
	struct cqs_forget forget;
	struct cqs_peer peer;
	struct cqs_handle handle;
	struct cqs_attach attach;
	struct cqs_replay replay;
	struct cqs_activate activate;
	struct cqs_fetch fetch;
	struct cqs_mark mark;
	struct cqs_snapshot snapshot;
	struct cqs_report report;
	struct cqs_lease lease;
	struct cqs_budget budget;
};

struct cqs_request {
	u16 size; /* no argument has grown yet, so this is also the least that is accepted */
	u8 roles;
	u8 level; /* that a client needs */
	bool exclusive; /* runs under the descriptor's mutex */
	bool outlasts; /* works in a structure that this host has given up */
};

#define CQS_FIRST_NR _IOC_NR(CQS_IOC_INFO)
#define CQS_INDEX(cmd) (_IOC_NR(cmd) - CQS_FIRST_NR)

static const struct cqs_request cqs_requests[] = {
	[CQS_INDEX(CQS_IOC_INFO)] = { _IOC_SIZE(CQS_IOC_INFO),
				      CQS_ROLE_NONE | CQS_ROLE_CLIENT | CQS_ROLE_DAEMON,
				      .outlasts = true },
	[CQS_INDEX(CQS_IOC_CONNECT)] = { _IOC_SIZE(CQS_IOC_CONNECT), CQS_ROLE_NONE,
					 .exclusive = true },
	[CQS_INDEX(CQS_IOC_CALL)] = { _IOC_SIZE(CQS_IOC_CALL), CQS_ROLE_CLIENT, CQS_LEVEL_UPDATE },
	[CQS_INDEX(CQS_IOC_SYNC)] = { _IOC_SIZE(CQS_IOC_SYNC), CQS_ROLE_CLIENT | CQS_ROLE_DAEMON,
				      .outlasts = true },
	[CQS_INDEX(CQS_IOC_BROWSE)] = { _IOC_SIZE(CQS_IOC_BROWSE), CQS_ROLE_CLIENT,
					CQS_LEVEL_READ },
	[CQS_INDEX(CQS_IOC_TRANSFER)] = { _IOC_SIZE(CQS_IOC_TRANSFER), CQS_ROLE_CLIENT,
					  CQS_LEVEL_UPDATE },
	[CQS_INDEX(CQS_IOC_QUERY)] = { _IOC_SIZE(CQS_IOC_QUERY), CQS_ROLE_CLIENT, CQS_LEVEL_READ },
	[CQS_INDEX(CQS_IOC_WATCH)] = { _IOC_SIZE(CQS_IOC_WATCH), CQS_ROLE_CLIENT, CQS_LEVEL_READ },
	[CQS_INDEX(CQS_IOC_EVENTS)] = { _IOC_SIZE(CQS_IOC_EVENTS), CQS_ROLE_CLIENT,
					CQS_LEVEL_READ },
	[CQS_INDEX(CQS_IOC_RECOVER)] = { _IOC_SIZE(CQS_IOC_RECOVER), CQS_ROLE_CLIENT,
					 CQS_LEVEL_CONTROL },
	[CQS_INDEX(CQS_IOC_FORGET)] = { _IOC_SIZE(CQS_IOC_FORGET), CQS_ROLE_CLIENT,
					CQS_LEVEL_UPDATE },
	[CQS_INDEX(CQS_IOC_PEER)] = { _IOC_SIZE(CQS_IOC_PEER), CQS_ROLE_CLIENT, CQS_LEVEL_READ },
	[CQS_INDEX(CQS_IOC_HANDLE)] = { _IOC_SIZE(CQS_IOC_HANDLE), CQS_ROLE_CLIENT,
					CQS_LEVEL_UPDATE, .exclusive = true },
	[CQS_INDEX(CQS_IOC_ATTACH)] = { _IOC_SIZE(CQS_IOC_ATTACH), CQS_ROLE_NONE,
					.exclusive = true },
	[CQS_INDEX(CQS_IOC_REPLAY)] = { _IOC_SIZE(CQS_IOC_REPLAY), CQS_ROLE_DAEMON,
					.exclusive = true },
	[CQS_INDEX(CQS_IOC_ACTIVATE)] = { _IOC_SIZE(CQS_IOC_ACTIVATE), CQS_ROLE_DAEMON,
					  .exclusive = true },
	[CQS_INDEX(CQS_IOC_FETCH)] = { _IOC_SIZE(CQS_IOC_FETCH), CQS_ROLE_DAEMON,
				       .exclusive = true },
	[CQS_INDEX(CQS_IOC_MARK)] = { _IOC_SIZE(CQS_IOC_MARK), CQS_ROLE_DAEMON },
	[CQS_INDEX(CQS_IOC_SNAPSHOT)] = { _IOC_SIZE(CQS_IOC_SNAPSHOT),
					  CQS_ROLE_CLIENT | CQS_ROLE_DAEMON, CQS_LEVEL_CONTROL },
	[CQS_INDEX(CQS_IOC_REPORT)] = { _IOC_SIZE(CQS_IOC_REPORT), CQS_ROLE_DAEMON,
					.outlasts = true },
	[CQS_INDEX(CQS_IOC_LEASE)] = { _IOC_SIZE(CQS_IOC_LEASE), CQS_ROLE_DAEMON },
	[CQS_INDEX(CQS_IOC_BUDGET)] = { _IOC_SIZE(CQS_IOC_BUDGET), CQS_ROLE_DAEMON },
};

static enum cqs_role cqs_role_of(struct cqs_conn *conn)
{
	/* Pairs with the release that follows setting the structure and the client. */
	return smp_load_acquire(&conn->role);
}

static bool cqs_shut_out(struct cqs_conn *conn, enum cqs_role role,
			 const struct cqs_request *request)
{
	if (request->outlasts || role == CQS_ROLE_NONE)
		return false;
	return role == CQS_ROLE_CLIENT ? cqs_tenure_closed(&conn->s->tenure) :
					 cqs_tenure_deposed(&conn->s->tenure);
}

/* Whatever a request ran into as the structure closed under it, that is the reason. */
static noinline int cqs_explain(struct cqs_conn *conn, const struct cqs_request *request,
				struct cqs_status *status, int err)
{
	if (cqs_shut_out(conn, cqs_role_of(conn), request))
		err = -ESHUTDOWN;
	cqs_status_complete(status, err);
	return err;
}

static enum cqs_reason cqs_permit_client(struct cqs_conn *conn, const struct cqs_request *request)
{
	if (unlikely(READ_ONCE(cqs_suspending)))
		cqs_tenure_recheck(conn->s);
	if (cqs_conn_orphaned(conn))
		return CQS_REASON_ORPHANED;
	if (cqs_shut_out(conn, CQS_ROLE_CLIENT, request))
		return CQS_REASON_DEPOSED;
	return cqs_conn_may(conn, request->level) ? CQS_REASON_NONE : CQS_REASON_ACCESS;
}

static enum cqs_reason cqs_permit(struct cqs_conn *conn, const struct cqs_request *request)
{
	enum cqs_role role = cqs_role_of(conn);

	if (unlikely(!(role & request->roles))) {
		if (request->roles == CQS_ROLE_NONE)
			return CQS_REASON_CONNECTED;
		return CQS_REASON_NOT_CONNECTED;
	}
	if (request->roles == CQS_ROLE_CLIENT || role == CQS_ROLE_CLIENT)
		return cqs_permit_client(conn, request);
	if (role == CQS_ROLE_DAEMON && READ_ONCE(cqs_suspending))
		cqs_tenure_recheck(conn->s);
	return cqs_shut_out(conn, role, request) ? CQS_REASON_DEPOSED : CQS_REASON_NONE;
}

static int cqs_describe_module(struct cqs_info *info)
{
	info->version = CQS_ABI_VERSION;
	info->max_object_size = cqs_max_object_size;
	info->features = CQS_FEATURE_QUEUES | CQS_FEATURE_RESOURCES | CQS_FEATURE_RESTORE |
			 CQS_FEATURE_EXACT_SNAPSHOT | CQS_FEATURE_CLOCK | CQS_FEATURE_BUDGET |
			 CQS_FEATURE_JOBS | CQS_FEATURE_COMPACT;
	return 0;
}

static int cqs_dispatch(struct cqs_conn *conn, unsigned int nr, union cqs_argument *arg)
{
	switch (nr) {
	case _IOC_NR(CQS_IOC_INFO):
		return cqs_describe_module(&arg->info);
	case _IOC_NR(CQS_IOC_CONNECT):
		return cqs_conn_connect(conn, &arg->connect);
	case _IOC_NR(CQS_IOC_SYNC):
		return cqs_journal_sync(conn, &arg->sync);
	case _IOC_NR(CQS_IOC_BROWSE):
		return cqs_browse(conn, &arg->browse);
	case _IOC_NR(CQS_IOC_TRANSFER):
		return cqs_transfer(conn, &arg->transfer);
	case _IOC_NR(CQS_IOC_QUERY):
		return cqs_query(conn, &arg->query);
	case _IOC_NR(CQS_IOC_WATCH):
		return cqs_watch_change(conn, &arg->watch);
	case _IOC_NR(CQS_IOC_EVENTS):
		return cqs_watch_events(conn, &arg->events);
	case _IOC_NR(CQS_IOC_RECOVER):
		return cqs_recover_message(conn, &arg->recover);
	case _IOC_NR(CQS_IOC_FORGET):
		return cqs_conn_forget(conn, &arg->forget);
	case _IOC_NR(CQS_IOC_PEER):
		return cqs_conn_set_peer(conn, &arg->peer);
	case _IOC_NR(CQS_IOC_HANDLE):
		return cqs_handle_make(conn, &arg->handle);
	case _IOC_NR(CQS_IOC_ATTACH):
		return cqs_daemon_attach(conn, &arg->attach);
	case _IOC_NR(CQS_IOC_REPLAY):
		return cqs_recovery_replay(conn, &arg->replay);
	case _IOC_NR(CQS_IOC_ACTIVATE):
		return cqs_recovery_activate(conn, &arg->activate);
	case _IOC_NR(CQS_IOC_FETCH):
		return cqs_journal_fetch(conn, &arg->fetch);
	case _IOC_NR(CQS_IOC_MARK):
		return cqs_journal_add_mark(conn, &arg->mark);
	case _IOC_NR(CQS_IOC_SNAPSHOT):
		return cqs_snapshot(conn, &arg->snapshot);
	case _IOC_NR(CQS_IOC_REPORT):
		return cqs_daemon_report(conn, &arg->report);
	case _IOC_NR(CQS_IOC_LEASE):
		return cqs_tenure_set(conn, &arg->lease);
	case _IOC_NR(CQS_IOC_BUDGET):
		return cqs_daemon_set_budget(conn, &arg->budget);
	default:
		return -ENOTTY;
	}
}

/* For a request that was not even copied in. */
static noinline int cqs_refuse(struct cqs_status __user *to, enum cqs_reason reason, int err)
{
	struct cqs_status status = { .reason = reason, .index = CQS_NO_INDEX };

	cqs_status_complete(&status, err);
	return copy_to_user(to, &status, sizeof(status)) && err != -ENOTTY ? -EFAULT : err;
}

static int cqs_ioctl_other(struct cqs_conn *conn, unsigned int nr, void __user *user,
			   size_t user_size)
{
	const struct cqs_request *request = &cqs_requests[nr - CQS_FIRST_NR];
	union cqs_argument arg;
	int err;

	err = copy_struct_from_user(&arg, request->size, user, user_size);
	if (err)
		return cqs_refuse(user, CQS_REASON_BAD_SIZE, err);
	/* An answer that cannot be written is found out before the request is carried out. */
	cqs_status_clear(&arg.status);
	if (copy_to_user(user, &arg, request->size))
		return -EFAULT;

	if (request->exclusive && mutex_lock_interruptible(&conn->mutex))
		return cqs_refuse(user, CQS_REASON_INTERRUPTED, -ERESTARTSYS);
	err = cqs_fail(&arg.status, cqs_permit(conn, request)) ?: cqs_dispatch(conn, nr, &arg);
	if (request->exclusive)
		mutex_unlock(&conn->mutex);

	if (err)
		err = cqs_explain(conn, request, &arg.status, err);
	return copy_to_user(user, &arg, request->size) ? -EFAULT : err;
}

/*
 * A call passes through dozens of small functions, and with today's return mitigations that would
 * be much of its cost. So all that are not marked noinline are inlined here.
 */
static noinline __flatten long cqs_ioctl_call(struct cqs_conn *conn, struct cqs_call __user *user)
{
	const struct cqs_request *request = &cqs_requests[CQS_INDEX(CQS_IOC_CALL)];
	struct cqs_call call __uninitialized;
	enum cqs_reason reason;
	int err;

	if (unlikely(cqs_get_call(&call, user)))
		return cqs_refuse(&user->result.status, CQS_REASON_BAD_SIZE, -EFAULT);
	call.result = (struct cqs_result){ .status.index = CQS_NO_INDEX };

	reason = cqs_permit(conn, request);
	if (unlikely(reason)) {
		err = cqs_fail(&call.result.status, reason);
	} else {
		trace_cqs_call(conn->s, &call);
		err = cqs_call(conn, &call);
		if (unlikely(err))
			err = cqs_explain(conn, request, &call.result.status, err);
		trace_cqs_call_done(conn->s, &call.result, err);
	}
	return cqs_put_result(&user->result, &call.result) ?: err;
}

/* For a call whose argument is longer than ours. */
static int cqs_ioctl_long_call(struct cqs_conn *conn, struct cqs_call __user *user, size_t size)
{
	struct cqs_call call;
	int err = copy_struct_from_user(&call, sizeof(call), user, size);

	return err ? cqs_refuse(&user->result.status, CQS_REASON_BAD_SIZE, err) :
		     cqs_ioctl_call(conn, user);
}

static noinline long cqs_ioctl_any(struct cqs_conn *conn, unsigned int cmd, void __user *user)
{
	unsigned int index = CQS_INDEX(cmd);
	size_t size = _IOC_SIZE(cmd);

	if (_IOC_TYPE(cmd) != CQS_IOC_MAGIC || _IOC_DIR(cmd) != (_IOC_READ | _IOC_WRITE))
		return -ENOTTY;
	if (size < sizeof(struct cqs_status))
		return -EINVAL;
	if (index >= ARRAY_SIZE(cqs_requests))
		return cqs_refuse(user, CQS_REASON_BAD_OP, -ENOTTY);
	index = array_index_nospec(index, ARRAY_SIZE(cqs_requests));
	if (!cqs_requests[index].size)
		return cqs_refuse(user, CQS_REASON_BAD_OP, -ENOTTY);
	if (size < cqs_requests[index].size)
		return cqs_refuse(user, CQS_REASON_BAD_SIZE, -EINVAL);
	if (size > PAGE_SIZE)
		return cqs_refuse(user, CQS_REASON_BAD_SIZE, -E2BIG);

	if (_IOC_NR(cmd) == _IOC_NR(CQS_IOC_CALL))
		return cqs_ioctl_long_call(conn, user, size);
	return cqs_ioctl_other(conn, index + CQS_FIRST_NR, user, size);
}

long cqs_conn_ioctl(struct cqs_conn *conn, unsigned int cmd, void __user *user)
{
	if (likely(cmd == CQS_IOC_CALL))
		return cqs_ioctl_call(conn, user);
	return cqs_ioctl_any(conn, cmd, user);
}

__poll_t cqs_conn_poll(struct cqs_conn *conn, struct file *file, poll_table *table)
{
	switch (cqs_role_of(conn)) {
	case CQS_ROLE_CLIENT:
		poll_wait(file, &conn->poll_wait, table);
		poll_wait(file, &conn->s->room.journal_wait, table);
		if (cqs_tenure_deposed(&conn->s->tenure) || READ_ONCE(conn->orphaned))
			return EPOLLIN | EPOLLRDNORM | EPOLLHUP | EPOLLERR;
		return cqs_watch_poll(conn);
	case CQS_ROLE_DAEMON:
		poll_wait(file, &conn->s->daemon.wait, table);
		poll_wait(file, &conn->s->journal.fetch_wait, table);
		return cqs_daemon_poll(conn);
	default:
		poll_wait(file, &conn->poll_wait, table);
		return EPOLLERR;
	}
}

struct cqs_conn *cqs_conn_open(const struct cred *cred, bool admin)
{
	struct cqs_conn *conn = kzalloc(sizeof(*conn), GFP_KERNEL_ACCOUNT);

	if (!conn)
		return NULL;
	conn->cred = get_cred(cred);
	conn->admin = admin;
	conn->role = CQS_ROLE_NONE;
	mutex_init(&conn->mutex);
	mutex_init(&conn->killed_mutex);
	init_waitqueue_head(&conn->poll_wait);
	INIT_LIST_HEAD(&conn->ready);
	INIT_LIST_HEAD(&conn->awaiting_link);
	return conn;
}

void cqs_conn_sharer_killed(struct cqs_conn *conn, bool last_thread)
{
	if (cqs_role_of(conn) == CQS_ROLE_CLIENT)
		cqs_conn_process_killed(conn, last_thread);
}

void cqs_conn_close(struct cqs_conn *conn)
{
	if (conn->role == CQS_ROLE_CLIENT && !conn->orphaned)
		cqs_conn_disconnect(conn);
	else if (conn->role == CQS_ROLE_DAEMON)
		cqs_daemon_detach(conn);
	cqs_handle_put_all(conn);
	kvfree(conn->workspace);
	if (conn->client)
		cqs_client_put(conn->client);
	if (conn->s)
		cqs_structure_put(conn->s);
	put_cred(conn->cred);
	kfree(conn->principal);
	kfree(conn);
}
