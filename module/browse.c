// SPDX-License-Identifier: GPL-2.0

#include "activity.h"
#include "batch.h"
#include "browse.h"
#include "client.h"
#include "queue.h"
#include "resource.h"
#include "workspace.h"

#define CQS_HOLDER_ANSWER (sizeof(struct cqs_message) + sizeof(struct cqs_holder))

/* Where the next step begins: at the first entry that is not before the key. */
struct cqs_bookmark {
	u8 started;
	u8 delayed;
	u8 priority;
	u8 unused[5];
	union {
		u64 key;
		struct cqs_name name;
	};
};

static_assert(sizeof(struct cqs_bookmark) == sizeof(struct cqs_cursor));

struct cqs_browser {
	struct cqs_conn *conn;
	struct cqs_browse *arg;
	struct cqs_queue *queue;
	struct cqs_bookmark at;
	struct cqs_batch batch;
	struct cqs_holder holder; /* for CQS_BROWSE_HOLDER */
	u64 position; /* must be on disk before the batch is shown */
};

static bool cqs_browse_by_id(const struct cqs_browse *arg)
{
	return arg->source == CQS_BROWSE_ID || arg->source == CQS_BROWSE_HOLDER;
}

/* For a source that gives one entry, why it would give none; else CQS_REASON_NONE. */
static enum cqs_reason cqs_browse_absence(const struct cqs_browse *arg)
{
	if (arg->source == CQS_BROWSE_TOKEN)
		return CQS_REASON_STALE_TOKEN;
	if (arg->source == CQS_BROWSE_RESOURCE)
		return CQS_REASON_NO_RESOURCE;
	return cqs_browse_by_id(arg) ? CQS_REASON_NO_MESSAGE : CQS_REASON_NONE;
}

static struct cqs_entry *cqs_browse_seek_queue(struct cqs_browser *browser)
{
	const struct cqs_bookmark *at = &browser->at;
	struct cqs_queue *queue = browser->queue;
	struct cqs_place place = { U8_MAX, S64_MIN };
	struct cqs_entry *entry;

	if (at->started)
		place = (struct cqs_place){ at->priority, at->key };
	if (at->delayed)
		return cqs_entry_seek_place(&queue->delayed, place);
	entry = cqs_entry_seek_place(&queue->ready, place);
	return entry ?: cqs_entry_of(queue->delayed.first);
}

static struct cqs_entry *cqs_browse_seek(struct cqs_browser *browser)
{
	const struct cqs_bookmark *at = &browser->at;
	struct cqs_browse *arg = browser->arg;
	struct cqs_conn *conn = browser->conn;

	switch (arg->source) {
	case CQS_BROWSE_QUEUE:
		return cqs_browse_seek_queue(browser);
	case CQS_BROWSE_HELD:
		return cqs_entry_seek_token(conn->client, at->key);
	case CQS_BROWSE_TOKEN:
		return cqs_entry_find_token(conn->client, arg->key);
	case CQS_BROWSE_COLD:
		return cqs_entry_seek_cold(conn->s, at->started ? at->key : arg->key);
	case CQS_BROWSE_RESOURCE:
		return cqs_resource_find(conn->s, arg->kind, &arg->name);
	case CQS_BROWSE_RESOURCES:
		return cqs_resource_seek(conn->s, arg->kind, at->started ? &at->name : &arg->name);
	default:
		return cqs_entry_find(conn->s, arg->key);
	}
}

static struct cqs_entry *cqs_browse_next(struct cqs_browser *browser, struct cqs_entry *entry)
{
	struct cqs_queue *queue = entry->queue;

	if (cqs_browse_absence(browser->arg))
		return NULL;
	switch (entry->state) {
	case CQS_STATE_READY:
		return cqs_entry_next(&queue->ready, entry) ?: cqs_entry_of(queue->delayed.first);
	case CQS_STATE_DELAYED:
		return cqs_entry_next(&queue->delayed, entry);
	case CQS_STATE_LOCKED:
		return cqs_entry_next(&entry->holder->held, entry);
	case CQS_STATE_COLD:
		return cqs_entry_next(&browser->conn->s->cold, entry);
	default:
		return cqs_resource_of(rb_next(&entry->resource_node));
	}
}

static void cqs_browse_stop_at(struct cqs_bookmark *at, struct cqs_entry *entry)
{
	memset(at, 0, sizeof(*at));
	at->started = true;
	switch (entry->state) {
	case CQS_STATE_LOCKED:
		at->key = entry->token;
		break;
	case CQS_STATE_COLD:
		at->key = entry->id;
		break;
	case CQS_STATE_RESOURCE:
		at->name = *cqs_resource_name(entry);
		break;
	default:
		at->delayed = entry->state == CQS_STATE_DELAYED;
		at->priority = entry->priority;
		at->key = entry->order;
	}
}

static bool cqs_browse_wants(const struct cqs_browser *browser, struct cqs_entry *entry)
{
	const struct cqs_browse *arg = browser->arg;

	if (cqs_browse_by_id(arg))
		return entry->queue;
	if ((arg->flags & CQS_BROWSE_OWNER) && memcmp(&entry->uow, arg->owner, sizeof(arg->owner)))
		return false;
	return entry->state == CQS_STATE_LOCKED || !cqs_passed(entry->expiry);
}

/* The batch has @entry, without its body. */
static void cqs_browse_describe_holder(struct cqs_browser *browser, const struct cqs_entry *entry)
{
	const struct cqs_client *client = cqs_entry_client(entry);
	struct cqs_holder *holder = &browser->holder;

	*holder = (struct cqs_holder){
		.time = cqs_activity_since(entry),
		.cause = entry->state == CQS_STATE_COLD ? entry->cold_cause : 0,
	};
	if (!client)
		return;
	holder->pid = pid_vnr(client->pid);
	memcpy(holder->client, client->name, sizeof(holder->client));
	memcpy(holder->peer, client->peer, sizeof(holder->peer));
}

/* Returns whether there is more. */
static bool cqs_browse_step(struct cqs_browser *browser)
{
	const struct cqs_browse *arg = browser->arg;
	bool typed = arg->flags & CQS_BROWSE_TYPE;
	struct cqs_entry *entry = cqs_browse_seek(browser);
	unsigned int budget = CQS_STEP;

	/* That a resource is absent is news that a crash could take back, too. */
	if (arg->source == CQS_BROWSE_RESOURCES || (arg->source == CQS_BROWSE_RESOURCE && !entry))
		browser->position = browser->conn->s->resource_position;

	for (; entry; entry = cqs_browse_next(browser, entry)) {
		if (!entry->queue && entry->kind != arg->kind)
			return false;
		if (typed && cqs_resource_name(entry)->type != arg->name.type)
			return false;
		if (!budget--)
			break;
		if (!cqs_browse_wants(browser, entry))
			continue;
		if (browser->batch.count == browser->batch.max ||
		    !cqs_batch_reserve(&browser->batch, entry))
			break;
		cqs_batch_add(&browser->batch, entry, browser->conn->client);
		if (entry->queue)
			cqs_queue_hold(entry->queue);
		if (arg->source == CQS_BROWSE_HOLDER)
			cqs_browse_describe_holder(browser, entry);
		/* One that the caller holds and is not yet logged is its own put. */
		if (!entry->queue || entry->holder != browser->conn->client)
			browser->position = max(browser->position, entry->position);
	}
	if (entry)
		cqs_browse_stop_at(&browser->at, entry);
	return entry;
}

static enum cqs_reason cqs_browse_validate(const struct cqs_browse *arg)
{
	bool named = arg->source == CQS_BROWSE_QUEUE || arg->source == CQS_BROWSE_RESOURCE;
	bool keyed = arg->source == CQS_BROWSE_TOKEN || arg->source == CQS_BROWSE_COLD ||
		     cqs_browse_by_id(arg);
	bool resources = arg->source == CQS_BROWSE_RESOURCE || arg->source == CQS_BROWSE_RESOURCES;
	u16 flags = CQS_BROWSE_NO_BODY | CQS_BROWSE_NOWAIT | CQS_BROWSE_EARLY;

	if (!arg->source || arg->source > CQS_BROWSE_HOLDER)
		return CQS_REASON_BAD_OP;
	if (arg->source == CQS_BROWSE_RESOURCES)
		flags |= CQS_BROWSE_TYPE | CQS_BROWSE_OWNER;
	if (arg->source == CQS_BROWSE_HOLDER)
		flags &= ~CQS_BROWSE_NO_BODY;
	if (arg->flags & ~flags)
		return CQS_REASON_BAD_FLAGS;
	if ((arg->kind && !resources) || (!keyed && arg->key) ||
	    (!(arg->flags & CQS_BROWSE_OWNER) && memchr_inv(arg->owner, 0, sizeof(arg->owner))))
		return CQS_REASON_RESERVED;
	if (named && !cqs_name_valid(&arg->name))
		return CQS_REASON_BAD_NAME;
	if (!named && (memchr_inv(arg->name.text, 0, sizeof(arg->name.text)) ||
		       (arg->name.type && !(arg->flags & CQS_BROWSE_TYPE))))
		return CQS_REASON_RESERVED;
	if (arg->count > CQS_MAX_MESSAGES)
		return CQS_REASON_TOO_MANY;
	return arg->count && arg->kind <= CQS_KIND_TOPIC ? CQS_REASON_NONE : CQS_REASON_BAD_VALUE;
}

static int cqs_browse_copy(const struct cqs_browser *browser)
{
	struct cqs_message __user *to = u64_to_user_ptr(browser->arg->buffer);
	const u32 size = sizeof(browser->holder);
	int err = cqs_batch_copy(&browser->batch, (u8 __user *)to);

	if (err || browser->arg->source != CQS_BROWSE_HOLDER)
		return err;
	if (copy_to_user(&to->size, &size, sizeof(size)) ||
	    copy_to_user(to + 1, &browser->holder, size))
		return -EFAULT;
	return 0;
}

/* Unless @patient, returns -EINPROGRESS where it would wait for the log. */
static int cqs_browse_run(struct cqs_browser *browser, bool patient)
{
	struct cqs_batch *batch = &browser->batch;
	struct cqs_browse *arg = browser->arg;
	struct cqs_structure *s = browser->conn->s;
	bool more, early;
	int err;

	cqs_lock(s);
	more = cqs_browse_step(browser);
	early = (arg->flags & (CQS_BROWSE_NOWAIT | CQS_BROWSE_EARLY)) &&
		browser->position > cqs_journal_durable(&s->journal);
	if (early)
		cqs_journal_await(browser->conn, browser->position);
	cqs_unlock(s);

	arg->position = early ? browser->position : 0;
	if (early && !(arg->flags & CQS_BROWSE_EARLY)) {
		arg->status.reason = CQS_REASON_NOT_DURABLE;
		return -EAGAIN;
	}
	if (!early && !patient && browser->position > cqs_journal_durable(&s->journal))
		return -EINPROGRESS;
	if (!early && cqs_journal_wait(s, browser->position, CQS_NEVER))
		return -ERESTARTSYS;
	if (!cqs_conn_may(browser->conn, CQS_LEVEL_READ))
		return cqs_fail(&arg->status, CQS_REASON_ACCESS);

	arg->status.needed = batch->needed;
	if (batch->needed)
		return cqs_fail(&arg->status, CQS_REASON_BUFFER_SMALL);
	if (!batch->count && cqs_browse_absence(arg))
		return cqs_fail(&arg->status, cqs_browse_absence(arg));

	err = cqs_browse_copy(browser);
	if (err)
		return err;
	arg->count = batch->count;
	arg->more = more;
	memcpy(&arg->cursor, &browser->at, sizeof(arg->cursor));
	return 0;
}

static int cqs_browse_attempt(struct cqs_browser *browser, bool patient)
{
	struct cqs_browse *arg = browser->arg;
	bool bodies = !(arg->flags & CQS_BROWSE_NO_BODY) && arg->source != CQS_BROWSE_HOLDER;
	unsigned int i, max = cqs_browse_absence(arg) ? 1 : arg->count;
	struct cqs_batch *batch = &browser->batch;
	struct cqs_workspace *workspace = cqs_workspace_take(browser->conn, 0, max);
	int err;

	if (!workspace)
		return -ENOMEM;
	cqs_batch_init(batch, workspace->deliveries, max, arg->buffer_size, bodies);
	memcpy(&browser->at, &arg->cursor, sizeof(browser->at));
	browser->position = 0;
	err = cqs_browse_run(browser, patient);
	for (i = 0; i < batch->count; i++) {
		if (batch->deliveries[i].queue)
			cqs_queue_put(browser->conn->s, batch->deliveries[i].queue);
	}
	cqs_batch_destroy(browser->conn->s, batch);
	cqs_workspace_return(browser->conn, workspace);
	return err;
}

/*
 * The daemon may be away for long, so the first wait keeps no entry in memory. The second does, or a
 * structure that keeps changing would never be shown.
 */
static int cqs_browse_when_logged(struct cqs_browser *browser)
{
	int err = cqs_browse_attempt(browser, false);

	if (err != -EINPROGRESS)
		return err;
	if (cqs_journal_wait(browser->conn->s, browser->position, CQS_NEVER))
		return -ERESTARTSYS;
	return cqs_browse_attempt(browser, true);
}

int cqs_browse(struct cqs_conn *conn, struct cqs_browse *arg)
{
	struct cqs_browser browser = { .conn = conn, .arg = arg };
	enum cqs_reason reason = cqs_browse_validate(arg);
	int err;

	if (reason)
		return cqs_fail(&arg->status, reason);
	if (arg->source == CQS_BROWSE_HOLDER && arg->buffer_size < CQS_HOLDER_ANSWER) {
		arg->status.needed = CQS_HOLDER_ANSWER;
		return cqs_fail(&arg->status, CQS_REASON_BUFFER_SMALL);
	}
	if (arg->source == CQS_BROWSE_QUEUE) {
		browser.queue = cqs_queue_get(conn->s, &arg->name, &arg->status);
		if (IS_ERR(browser.queue))
			return PTR_ERR(browser.queue);
	}

	err = cqs_browse_when_logged(&browser);
	if (browser.queue)
		cqs_queue_put(conn->s, browser.queue);
	return err;
}

int cqs_query(struct cqs_conn *conn, struct cqs_query *arg)
{
	struct cqs_structure *s = conn->s;
	struct cqs_queue *queue = cqs_queue_get(s, &arg->queue.name, &arg->status);

	if (IS_ERR(queue))
		return PTR_ERR(queue);
	cqs_lock(s);
	cqs_queue_describe(s, queue, &arg->queue);
	cqs_queue_put_locked(s, queue);
	cqs_unlock(s);
	return 0;
}
