// SPDX-License-Identifier: GPL-2.0

#include <linux/uaccess.h>

#include "access.h"
#include "client.h"
#include "entry.h"
#include "exact.h"
#include "main.h"
#include "restore.h"

/* Sets the change's user, whose account then stays until the change is released. */
static int cqs_restore_find_user(struct cqs_structure *s, struct cqs_change *change, u32 id,
				 struct cqs_status *status)
{
	kuid_t uid = make_kuid(&init_user_ns, id);

	if (!uid_valid(uid))
		return cqs_fail(status, CQS_REASON_BAD_VALUE);
	mutex_lock(&s->policy_lock);
	change->user = cqs_user_get(s, uid);
	if (change->user)
		atomic_inc(&change->user->pins);
	mutex_unlock(&s->policy_lock);
	return change->user ? 0 : -ENOMEM;
}

static enum cqs_reason cqs_history_validate(const struct cqs_history *history,
					    const struct cqs_change *subject)
{
	bool timed = history->due_time || history->expiry_time;

	if (subject->flags & (CQS_OP_LOCKED | CQS_OP_BOUND))
		return CQS_REASON_BAD_FLAGS;
	if (history->reserved || (history->cold_reason && timed) ||
	    (subject->code != CQS_OP_PUT &&
	     (history->due_time || history->deliveries || history->cold_reason)))
		return CQS_REASON_RESERVED;
	return history->cold_reason > CQS_COLD_EXPIRED ? CQS_REASON_BAD_VALUE : CQS_REASON_NONE;
}

static int cqs_history_prepare(struct cqs_unit *unit, struct cqs_change *change,
			       const struct cqs_op *op, struct cqs_status *status)
{
	ktime_t offset = cqs_wall_offset();
	struct cqs_history history;
	struct cqs_change *subject;
	struct cqs_entry *entry;
	int err;

	if (op->size != sizeof(history))
		return cqs_fail(status, CQS_REASON_BAD_SIZE);
	if (change == unit->changes || !cqs_change_adds(change - 1))
		return cqs_fail(status, CQS_REASON_BAD_OP);
	if (copy_from_user(&history, u64_to_user_ptr(op->data), sizeof(history)))
		return -EFAULT;
	subject = change - 1;
	err = cqs_fail(status, cqs_history_validate(&history, subject));
	err = err ?: cqs_restore_find_user(unit->s, change, history.uid, status);
	if (err)
		return err;

	subject->restored = true;
	entry = subject->made;
	entry->user = change->user;
	entry->flags |= CQS_MESSAGE_RECOVERED;
	entry->put_time = history.put_time;
	entry->deliveries = history.deliveries;
	entry->cold_reason = history.cold_reason;
	entry->due = cqs_deadline_from_clock(history.due_time, offset);
	entry->expiry = cqs_deadline_from_clock(history.expiry_time, offset);
	return 0;
}

static enum cqs_reason cqs_known_name_validate(const struct cqs_unit *unit,
					       const struct cqs_known_name *name)
{
	const struct cqs_change *other;

	if (!name->client[0] || name->client[0] == CQS_TRANSIENT ||
	    !cqs_client_name_valid(name->client))
		return CQS_REASON_BAD_NAME;
	if (name->flags & ~CQS_CONNECT_HOLD)
		return CQS_REASON_BAD_FLAGS;
	cqs_for_each_change(other, unit) {
		if (other->code == CQS_OP_REMEMBER && other->client &&
		    !strcmp(other->client->name, name->client))
			return CQS_REASON_DUPLICATE;
	}
	return CQS_REASON_NONE;
}

static int cqs_known_name_prepare(struct cqs_unit *unit, struct cqs_change *change,
				  const struct cqs_op *op, struct cqs_status *status)
{
	struct cqs_known_name name;
	int err;

	if (op->size != sizeof(name))
		return cqs_fail(status, CQS_REASON_BAD_SIZE);
	if (copy_from_user(&name, u64_to_user_ptr(op->data), sizeof(name)))
		return -EFAULT;
	err = cqs_fail(status, cqs_known_name_validate(unit, &name));
	err = err ?: cqs_restore_find_user(unit->s, change, name.uid, status);
	if (err)
		return err;

	change->client = cqs_client_new(name.client, change->user->uid);
	if (!change->client)
		return -ENOMEM;
	change->client->number = name.number;
	change->client->hold = name.flags;
	return 0;
}

int cqs_restore_prepare(struct cqs_unit *unit, struct cqs_change *change, const struct cqs_op *op,
			struct cqs_status *status)
{
	change->user = NULL;
	change->client = NULL;
	if (!cqs_conn_may(unit->conn, CQS_LEVEL_CONTROL))
		return cqs_fail(status, CQS_REASON_ACCESS);
	if (memchr_inv(&op->uow, 0, sizeof(op->uow)))
		return cqs_fail(status, CQS_REASON_RESERVED);
	unit->has.restores = true;
	if (op->code == CQS_OP_HISTORY)
		return cqs_history_prepare(unit, change, op, status);
	return cqs_known_name_prepare(unit, change, op, status);
}

enum cqs_reason cqs_restore_resolve(struct cqs_unit *unit, struct cqs_change *change)
{
	struct cqs_structure *s = unit->s;
	struct cqs_client *known;

	if (change->code != CQS_OP_REMEMBER)
		return CQS_REASON_NONE;
	unit->actor.in_turn |= s->journal.on;
	known = cqs_client_find(s, change->client->name);
	/* Connections are left out, or the one that loads a full dump would keep a name out. */
	if (!known)
		return s->clients.idle_names + ++unit->new_names > READ_ONCE(cqs_max_clients) ?
			       CQS_REASON_MAX_CLIENTS :
			       CQS_REASON_NONE;
	if (!uid_eq(known->uid, change->client->uid))
		return CQS_REASON_NAME_OWNED;
	/* Whoever is connected would go on from the old number, and be told "already done". */
	if (known->forget || (known->conn && known->number < change->client->number))
		return CQS_REASON_NAME_IN_USE;
	return CQS_REASON_NONE;
}

void cqs_restore_apply(struct cqs_structure *s, struct cqs_change *change)
{
	struct cqs_client *client = cqs_client_find(s, change->client->name);

	if (!client) {
		client = change->client;
		cqs_client_add(s, client, change->user);
	} else if (client->number < change->client->number) {
		cqs_preserve_client(s, client);
		client->number = change->client->number;
		client->first_id = 0;
	} else {
		return;
	}
	client->position = cqs_journal_client(s, CQS_RECORD_COMMIT, client, CQS_CAUSE_OPERATOR);
}

void cqs_restore_release(struct cqs_change *change)
{
	if (change->client)
		cqs_client_put(change->client);
	if (change->user)
		atomic_dec(&change->user->pins);
}
