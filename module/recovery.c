// SPDX-License-Identifier: GPL-2.0

#include "access.h"
#include "change.h"
#include "client.h"
#include "compat.h"
#include "group.h"
#include "queue.h"
#include "record.h"
#include "recovery.h"
#include "resource.h"
#include "upkeep.h"

/* Leaves room for a run after the last leap, and keeps an order's sign its own. */
#define CQS_MAX_SERIAL (S64_MAX - CQS_LONG_LEAP)

/* Release 1.0 made only long leaps, and stopped at 2^62: its last ones must be cleared too. */
#define CQS_LONG_LEAPS (BIT_ULL(18) + 4)
#define CQS_LONG_LEAPS_END (CQS_LONG_LEAPS * CQS_LONG_LEAP)

/* A record that has been copied in and checked. */
struct cqs_replayed {
	struct cqs_record_head head;
	struct cqs_name name;
	char client[CQS_CLIENT_NAME_MAX + 1];
	const u8 __user *body;
	u32 body_size; /* with its padding */
};

struct cqs_replayer {
	struct cqs_structure *s;
	struct cqs_status *status;
	struct cqs_queue *queue; /* the last one named */
	struct cqs_user *user; /* the last one charged */
	struct cqs_replayed now;
};

/* What follows the names in any record but a put. */
static u32 cqs_replay_tail_size(const struct cqs_record_head *head)
{
	bool of_client = cqs_record_part_size(head->record.type) == sizeof(head->client);

	if (of_client && (le32_to_cpu(head->client.flags) & CQS_CONNECT_RESUME))
		return sizeof(struct cqs_record_session);
	return 0;
}

static int cqs_replay_load(struct cqs_replayed *now, const u8 __user *from, u64 left)
{
	struct cqs_record *record = &now->head.record;
	u32 size, offset;
	const u8 *names;

	if (left < sizeof(*record))
		return -EBADMSG;
	if (copy_from_user(&now->head, from, min_t(u64, left, sizeof(now->head))))
		return -EFAULT;
	size = le32_to_cpu(record->size);
	offset = cqs_record_body_offset(record);
	if (!cqs_record_part_size(record->type) || record->name_size > sizeof(now->name) ||
	    record->client_size > CQS_CLIENT_NAME_MAX || size < offset || size > left ||
	    (record->type != CQS_RECORD_PUT && size != offset + cqs_replay_tail_size(&now->head)))
		return -EBADMSG;

	names = now->head.bytes + cqs_record_part_size(record->type);
	memset(&now->name, 0, sizeof(now->name));
	memcpy(&now->name, names, record->name_size);
	memcpy(now->client, names + record->name_size, record->client_size);
	now->client[record->client_size] = '\0';
	now->body = from + offset;
	now->body_size = size - offset;
	return strlen(now->client) == record->client_size ? 0 : -EBADMSG;
}

static int cqs_replay_find_queue(struct cqs_replayer *replayer)
{
	struct cqs_queue *queue = replayer->queue;

	if (queue && cqs_name_equal(&queue->name, &replayer->now.name))
		return 0;
	queue = cqs_queue_get(replayer->s, &replayer->now.name, replayer->status);
	if (IS_ERR(queue))
		return PTR_ERR(queue) == -ENOMEM ? -ENOMEM : -EBADMSG;
	if (replayer->queue)
		cqs_queue_put(replayer->s, replayer->queue);
	replayer->queue = queue;
	return 0;
}

/* Nothing else is making accounts, so this one stays until the next call. */
static struct cqs_user *cqs_replay_user(struct cqs_replayer *replayer, kuid_t uid)
{
	if (!replayer->user || !uid_eq(replayer->user->uid, uid)) {
		mutex_lock(&replayer->s->policy_lock);
		replayer->user = cqs_user_get(replayer->s, uid);
		mutex_unlock(&replayer->s->policy_lock);
	}
	return replayer->user;
}

static struct cqs_client *cqs_replay_new_client(struct cqs_structure *s, const char *name,
						struct cqs_user *user)
{
	struct cqs_client *client = cqs_client_new(name, user ? user->uid : GLOBAL_ROOT_UID);

	if (!client)
		return NULL;
	cqs_lock(s);
	cqs_client_add(s, client, user);
	cqs_unlock(s);
	cqs_client_put(client);
	return client;
}

/*
 * Locks of anonymous clients go to one stand-in, which releases them at activation. So do locks
 * of a name that the snapshot missed: later records then say what became of them.
 */
static struct cqs_client *cqs_replay_holder(struct cqs_structure *s, const char *name)
{
	struct cqs_client *client;

	cqs_lock(s);
	client = cqs_client_find(s, name) ?: s->clients.stand_in;
	cqs_unlock(s);
	return client ?: cqs_replay_new_client(s, "", NULL);
}

/* Returns a reference. A name that has been forgotten gets a client that is in no tree. */
static struct cqs_client *cqs_replay_last_holder(struct cqs_structure *s, const char *name)
{
	struct cqs_client *client;

	cqs_lock(s);
	client = cqs_client_find(s, name);
	if (client)
		cqs_client_hold(client);
	cqs_unlock(s);
	return client ?: cqs_client_new(name, GLOBAL_ROOT_UID);
}

static struct cqs_entry *cqs_replay_new_entry(struct cqs_replayer *replayer)
{
	const struct cqs_replayed *now = &replayer->now;
	const struct cqs_record_entry *part = &now->head.entry;
	kuid_t uid = make_kuid(&init_user_ns, le32_to_cpu(part->uid));
	bool resource = part->state == CQS_STATE_RESOURCE;
	u32 size = le32_to_cpu(part->size);
	struct cqs_entry *entry;

	if (size > CQS_MAX_UNIT_BYTES || ALIGN(size, 8) != now->body_size || !uid_valid(uid) ||
	    (resource && (!cqs_name_valid(&now->name) || part->priority > CQS_KIND_TOPIC)))
		return ERR_PTR(-EBADMSG);
	if (!cqs_replay_user(replayer, uid))
		return ERR_PTR(-ENOMEM);
	entry = cqs_entry_new(now->body, size, resource ? &now->name : NULL,
			      part->flags & CQS_MESSAGE_ENVELOPE);
	if (IS_ERR(entry))
		return entry;

	entry->user = replayer->user;
	entry->queue = resource ? NULL : replayer->queue;
	entry->id = le64_to_cpu(part->id);
	entry->put_time = le64_to_cpu(part->put_time);
	entry->priority = part->priority;
	entry->flags |= CQS_MESSAGE_RECOVERED;
	if (!(replayer->s->flags & CQS_DEFINE_NO_LOG))
		entry->flags |= part->flags & CQS_MESSAGE_RECOVERABLE;
	entry->uow = part->uow;
	return entry;
}

/*
 * The entry is detached, and @client is its holder, its last holder or NULL. Its token is
 * provisional: see cqs_recovery_settle().
 */
static void cqs_replay_condition(struct cqs_structure *s, struct cqs_entry *entry,
				 const struct cqs_record_entry *part, struct cqs_client *client)
{
	if (part->state == CQS_STATE_COLD) {
		entry->last_holder = client;
		entry->cold_cause = part->flags >> CQS_RECORD_CAUSE_SHIFT;
	} else {
		entry->holder = client;
		entry->token = client ? entry->id : 0;
		entry->taker = 0;
	}
	entry->order = le64_to_cpu(part->order);
	entry->since = le64_to_cpu(part->lock_time);
	entry->due = cqs_deadline_from_clock(le64_to_cpu(part->due_time), s->clock.offset);
	entry->expiry = cqs_deadline_from_clock(le64_to_cpu(part->expiry_time), s->clock.offset);
	if (part->due_time || part->expiry_time)
		s->clock.has_deadlines = true;
	entry->deliveries = le32_to_cpu(part->deliveries);
	entry->delivery_limit = le32_to_cpu(part->delivery_limit);
	entry->cold_reason = part->cold_reason;
	cqs_entry_attach(s, entry, part->state);
}

static void cqs_replay_drop(struct cqs_structure *s, struct cqs_entry *entry)
{
	if (entry)
		cqs_entry_delete(s, entry, &(struct cqs_actor){});
}

/* An entry that is not there was deleted before the snapshot reached it. */
static int cqs_replay_entry(struct cqs_replayer *replayer)
{
	const struct cqs_record_entry *part = &replayer->now.head.entry;
	enum cqs_record_type type = replayer->now.head.record.type;
	u64 id = le64_to_cpu(part->id), order = le64_to_cpu(part->order);
	bool resource = part->state == CQS_STATE_RESOURCE;
	struct cqs_structure *s = replayer->s;
	struct cqs_entry *made = NULL, *entry;
	struct cqs_client *holder = NULL, *last_holder = NULL;
	int err = 0;

	order = min(order, -order);
	if (!id || max(id, order) > CQS_MAX_SERIAL ||
	    (le32_to_cpu(part->features) & ~CQS_FEATURE_JOBS) || (resource && part->due_time) ||
	    part->cold_reason > CQS_COLD_EXPIRED ||
	    (part->state != CQS_STATE_READY && part->state != CQS_STATE_LOCKED &&
	     part->state != CQS_STATE_COLD && !resource))
		return -EBADMSG;

	if (type != CQS_RECORD_DELETE && !resource) {
		err = cqs_replay_find_queue(replayer);
		if (err)
			return err;
	}
	if (type != CQS_RECORD_DELETE && part->state == CQS_STATE_LOCKED) {
		holder = cqs_replay_holder(s, replayer->now.client);
		if (!holder)
			return -ENOMEM;
	}
	if (type == CQS_RECORD_PUT) {
		made = cqs_replay_new_entry(replayer);
		if (IS_ERR(made))
			return PTR_ERR(made);
	}
	/* The message can do without its last holder, if there is no memory for that. */
	if (part->state == CQS_STATE_COLD && part->flags >> CQS_RECORD_CAUSE_SHIFT &&
	    replayer->now.client[0])
		last_holder = cqs_replay_last_holder(s, replayer->now.client);

	cqs_lock(s);
	s->serial = max3(s->serial, id, order);
	entry = cqs_entry_find(s, id);
	if (made) {
		if (replayer->now.head.record.cause != CQS_CAUSE_SNAPSHOT)
			cqs_clock_replay_put(&s->clock, made->put_time);
		cqs_entry_charge(s, made);
		cqs_replay_drop(s, entry);
		if (resource)
			cqs_replay_drop(s, cqs_resource_find(s, made->kind, &replayer->now.name));
		cqs_entry_add(s, made);
		cqs_replay_condition(s, made, part, holder ?: last_holder);
	} else if (type == CQS_RECORD_DELETE) {
		cqs_replay_drop(s, entry);
	} else if (resource || (entry && !entry->queue)) {
		err = -EBADMSG;
	} else if (entry) {
		cqs_entry_detach(s, entry);
		cqs_group_leave(s, entry);
		cqs_entry_set_queue(s, entry, replayer->queue);
		cqs_replay_condition(s, entry, part, holder ?: last_holder);
	}
	cqs_unlock(s);
	if (last_holder)
		cqs_client_put(last_holder);
	return err;
}

/*
 * The snapshot can show a forgotten name holding locks that a later client of that name took.
 * The records of those locks are still to come, so until then anyone may hold them.
 */
static int cqs_replay_forget(struct cqs_structure *s, struct cqs_client *client)
{
	struct cqs_client *stand_in = cqs_replay_holder(s, "");
	struct cqs_entry *entry;

	if (!stand_in)
		return -ENOMEM;
	do {
		cqs_lock(s);
		entry = cqs_entry_of(client->held.first);
		if (entry) {
			cqs_entry_detach(s, entry);
			entry->holder = stand_in;
			cqs_entry_attach(s, entry, CQS_STATE_LOCKED);
		} else {
			cqs_client_remove(s, client);
		}
		cqs_unlock(s);
		cond_resched();
	} while (entry);
	return 0;
}

static int cqs_replay_client(struct cqs_replayer *replayer)
{
	const struct cqs_replayed *now = &replayer->now;
	const struct cqs_record_client *part = &now->head.client;
	kuid_t uid = make_kuid(&init_user_ns, le32_to_cpu(part->uid));
	bool forget = now->head.record.cause == CQS_CAUSE_FORGET;
	struct cqs_record_session session = {};
	struct cqs_structure *s = replayer->s;
	struct cqs_client *client;
	int err;

	if (!now->client[0] || !uid_valid(uid))
		return -EBADMSG;
	if (now->body_size && copy_from_user(&session, now->body, sizeof(session)))
		return -EFAULT;
	cqs_lock(s);
	client = cqs_client_find(s, now->client);
	cqs_unlock(s);

	if (client && (forget || !uid_eq(client->uid, uid))) {
		err = cqs_replay_forget(s, client);
		if (err)
			return err;
		client = NULL;
	}
	if (forget)
		return 0;
	if (!client && cqs_replay_user(replayer, uid))
		client = cqs_replay_new_client(s, now->client, replayer->user);
	if (!client)
		return -ENOMEM;

	cqs_lock(s);
	client->number = le64_to_cpu(part->number);
	client->hold = le32_to_cpu(part->flags) & CQS_CONNECT_HOLD;
	client->session = le64_to_cpu(session.session);
	client->first_id = le64_to_cpu(session.first_id);
	cqs_unlock(s);
	return 0;
}

static int cqs_replay_structure(struct cqs_structure *s, const struct cqs_record_structure *part)
{
	const struct cqs_definition *definition = &s->space.definition;
	u64 serial = le64_to_cpu(part->serial), size = le64_to_cpu(part->size);

	if (serial > CQS_MAX_SERIAL || size < CQS_MIN_STRUCTURE_SIZE)
		return -EBADMSG;
	cqs_lock(s);
	s->serial = max(s->serial, serial);
	cqs_space_set_size(s, clamp(size, definition->min_size, definition->max_size));
	cqs_unlock(s);
	return 0;
}

static int cqs_replay_overflow(struct cqs_replayer *replayer)
{
	struct cqs_structure *s = replayer->s;
	int err = cqs_replay_find_queue(replayer);

	if (err)
		return err;
	cqs_lock(s);
	if (replayer->now.head.mark.value)
		cqs_space_select(s, replayer->queue);
	else
		cqs_space_return(s, replayer->queue);
	cqs_unlock(s);
	return 0;
}

static int cqs_replay_clock(struct cqs_structure *s, const struct cqs_record_head *head)
{
	cqs_lock(s);
	if (head->record.type == CQS_RECORD_TIME)
		cqs_clock_replay_time(&s->clock, le64_to_cpu(head->mark.value));
	else
		cqs_clock_replay_step(&s->clock, le64_to_cpu(head->mark.value));
	cqs_unlock(s);
	return 0;
}

static int cqs_replay_record(struct cqs_replayer *replayer, const u8 __user *from, u64 left)
{
	int err = cqs_replay_load(&replayer->now, from, left);

	if (err)
		return err;
	switch (replayer->now.head.record.type) {
	case CQS_RECORD_PUT:
	case CQS_RECORD_READ:
	case CQS_RECORD_MOVE:
	case CQS_RECORD_DELETE:
		return cqs_replay_entry(replayer);
	case CQS_RECORD_CONNECT:
	case CQS_RECORD_DISCONNECT:
	case CQS_RECORD_COMMIT:
		return cqs_replay_client(replayer);
	case CQS_RECORD_INITIALIZE:
	case CQS_RECORD_REBUILD:
		return cqs_replay_structure(replayer->s, &replayer->now.head.structure);
	case CQS_RECORD_OVERFLOW:
		return cqs_replay_overflow(replayer);
	case CQS_RECORD_TIME:
	case CQS_RECORD_CLOCK_STEP:
		return cqs_replay_clock(replayer->s, &replayer->now.head);
	default:
		return 0;
	}
}

int cqs_recovery_replay(struct cqs_conn *conn, struct cqs_replay *arg)
{
	struct cqs_replayer replayer = { .s = conn->s, .status = &arg->status };
	const u8 __user *from = u64_to_user_ptr(arg->buffer);
	int err = 0;

	lockdep_assert_held(&conn->mutex);
	arg->done = 0;
	if (conn->s->phase != CQS_PHASE_RECOVERING)
		return cqs_fail(&arg->status, CQS_REASON_WRONG_STATE);

	while (!err && arg->done < arg->size) {
		err = cqs_replay_record(&replayer, from + arg->done, arg->size - arg->done);
		if (err)
			break;
		arg->done += le32_to_cpu(replayer.now.head.record.size);
		cond_resched();
		if (fatal_signal_pending(current))
			err = -EINTR;
	}
	if (replayer.queue)
		cqs_queue_put(conn->s, replayer.queue);
	return err == -EBADMSG ? cqs_fail(&arg->status, CQS_REASON_BAD_RECORD) : err;
}

/*
 * Gives held messages tokens from after the leap, in the order that they have, and starts
 * taking away the locks of clients that did not ask to keep them. Nothing else is changing the
 * structure, so the walk needs the lock only for each change.
 */
static void cqs_recovery_settle(struct cqs_structure *s)
{
	struct cqs_client *client;
	struct cqs_node *node;

	cqs_lock(s);
	client = cqs_client_seek(s, 0);
	cqs_unlock(s);
	for (; client; client = cqs_client_next(client)) {
		for (node = client->held.first; node;
		     node = cqs_sequence_next(&client->held, node)) {
			cqs_lock(s);
			cqs_entry_of(node)->token = ++s->serial;
			cqs_unlock(s);
			cond_resched();
		}
		cqs_lock(s);
		if (!client->hold && (client->held_count || !cqs_client_named(client)))
			cqs_client_start_drain(s, client, CQS_DRAIN_RELEASE);
		cqs_unlock(s);
	}
}

static u64 cqs_leap_from(u64 number)
{
	return number + (number < CQS_LONG_LEAPS_END ? CQS_LONG_LEAP : CQS_SHORT_LEAP);
}

/* Where that many leaps from zero end. */
static u64 cqs_after_leaps(u64 count)
{
	u64 long_leaps = min(count, CQS_LONG_LEAPS);
	u64 short_leaps = min(count - long_leaps,
			      (CQS_MAX_SERIAL - CQS_LONG_LEAPS_END) / CQS_SHORT_LEAP);

	return long_leaps * CQS_LONG_LEAP + short_leaps * CQS_SHORT_LEAP;
}

int cqs_recovery_activate(struct cqs_conn *conn, struct cqs_activate *arg)
{
	struct cqs_structure *s = conn->s;

	lockdep_assert_held(&conn->mutex);
	if (s->phase != CQS_PHASE_RECOVERING)
		return cqs_fail(&arg->status, CQS_REASON_WRONG_STATE);
	if (arg->position > CQS_MAX_SERIAL)
		return cqs_fail(&arg->status, CQS_REASON_BAD_VALUE);

	cqs_lock(s);
	/* With no log to say where an earlier one of this name stopped, the epoch or clock has to. */
	if (s->flags & CQS_DEFINE_NO_LOG)
		s->serial = max_t(u64, s->serial,
				  s->tenure.epoch ? cqs_after_leaps(s->tenure.epoch) :
						    ktime_get_real_ns());
	else if (arg->position || s->serial)
		s->serial = cqs_leap_from(s->serial);
	cqs_unlock(s);
	cqs_clock_recover(s);
	cqs_recovery_settle(s);

	cqs_lock(s);
	memcpy(s->uuid, arg->uuid, sizeof(s->uuid));
	s->counters = (struct cqs_counters){};
	s->phase = CQS_PHASE_STARTING;
	cqs_journal_start(s, arg->position ? cqs_leap_from(arg->position) : 0);
	s->incarnation = s->journal.base ?: s->tenure.epoch;
	cqs_journal_structure(s, CQS_RECORD_INITIALIZE);
	cqs_space_return_drained(s);
	cqs_upkeep_schedule(s, 0);
	cqs_unlock(s);

	/* Usually this is all the draining, and the first acknowledgement opens the structure. */
	flush_delayed_work(&s->upkeep);
	return 0;
}
