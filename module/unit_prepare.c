// SPDX-License-Identifier: GPL-2.0
/* Copying a unit of work in. */

#include <linux/nospec.h>
#include <linux/sizes.h>

#include "access.h"
#include "client.h"
#include "compat.h"
#include "entry.h"
#include "group.h"
#include "handle.h"
#include "main.h"
#include "queue.h"
#include "restore.h"
#include "unit.h"
#include "usercopy.h"

#define CQS_LARGE_UNIT SZ_128K

enum cqs_field {
	CQS_FIELD_TOKEN = BIT(0),
	CQS_FIELD_NAME = BIT(1),
	CQS_FIELD_BODY = BIT(2), /* and the unit-of-work id or tag */
	CQS_FIELD_DELAY = BIT(3),
	CQS_FIELD_PRIORITY = BIT(4), /* or the kind */
	CQS_FIELD_LIFETIME = BIT(5),
	CQS_FIELDS_RESOURCE = CQS_FIELD_TOKEN | CQS_FIELD_NAME | CQS_FIELD_PRIORITY,
};

static const struct cqs_op_form {
	u8 fields;
	u16 flags;
} cqs_op_forms[] = {
	[CQS_OP_PUT] = { CQS_FIELD_NAME | CQS_FIELD_BODY | CQS_FIELD_DELAY | CQS_FIELD_PRIORITY |
				 CQS_FIELD_LIFETIME,
			 CQS_OP_HEAD | CQS_OP_NO_LOG | CQS_OP_LOCKED | CQS_OP_ENVELOPE },
	[CQS_OP_DELETE] = { CQS_FIELD_TOKEN },
	[CQS_OP_UNLOCK] = { CQS_FIELD_TOKEN | CQS_FIELD_DELAY,
			    CQS_OP_UNREAD | CQS_OP_COLD | CQS_OP_NOTE },
	[CQS_OP_MOVE] = { CQS_FIELD_TOKEN | CQS_FIELD_NAME | CQS_FIELD_DELAY, CQS_OP_HEAD },
	[CQS_OP_EXTEND] = { CQS_FIELD_TOKEN | CQS_FIELD_DELAY },
	[CQS_OP_RESOURCE_SET] = { CQS_FIELDS_RESOURCE | CQS_FIELD_BODY | CQS_FIELD_LIFETIME,
				  CQS_OP_NO_LOG | CQS_OP_BOUND },
	[CQS_OP_RESOURCE_DELETE] = { CQS_FIELDS_RESOURCE },
	[CQS_OP_RESOURCE_CHECK] = { CQS_FIELDS_RESOURCE },
	[CQS_OP_HISTORY] = { CQS_FIELD_BODY },
	[CQS_OP_REMEMBER] = { CQS_FIELD_BODY },
	[CQS_OP_CANCEL] = { CQS_FIELD_TOKEN },
	[CQS_OP_RESCHEDULE] = { CQS_FIELD_TOKEN | CQS_FIELD_DELAY },
};

static enum cqs_reason cqs_op_validate(const struct cqs_op *op)
{
	const u64 *uow = (const u64 *)&op->uow;
	const struct cqs_op_form *form;

	if (!op->code || op->code >= ARRAY_SIZE(cqs_op_forms))
		return CQS_REASON_BAD_OP;
	/* With a constant form, the compiler drops the tests that a short put does not need. */
	form = op->code == CQS_OP_PUT ?
		       &cqs_op_forms[CQS_OP_PUT] :
		       &cqs_op_forms[array_index_nospec(op->code, ARRAY_SIZE(cqs_op_forms))];
	if (op->flags & ~form->flags)
		return CQS_REASON_BAD_FLAGS;

	if ((!(form->fields & CQS_FIELD_TOKEN) && op->token) ||
	    (!(form->fields & CQS_FIELD_NAME) && !cqs_name_is_zero(&op->name)) ||
	    (!(form->fields & CQS_FIELD_BODY) &&
	     ((uow[0] | uow[1] | uow[2] | uow[3]) ||
	      ((op->data | op->size) && !(op->flags & CQS_OP_NOTE)))) ||
	    (!(form->fields & CQS_FIELD_DELAY) && op->delay) ||
	    (!(form->fields & CQS_FIELD_PRIORITY) && op->priority) ||
	    (!(form->fields & CQS_FIELD_LIFETIME) && op->lifetime))
		return CQS_REASON_RESERVED;
	if (likely(!(op->flags & (CQS_OP_ENVELOPE | CQS_OP_NOTE))))
		return op->size > cqs_max_object_size ? CQS_REASON_OBJECT_SIZE : CQS_REASON_NONE;
	if (op->size >
	    (op->flags & CQS_OP_NOTE ? CQS_MAX_NOTE : cqs_max_object_size + CQS_MAX_ENVELOPE))
		return CQS_REASON_OBJECT_SIZE;
	return CQS_REASON_NONE;
}

/* A batch usually names one queue over and over. */
static int cqs_change_name_queue(struct cqs_unit *unit, struct cqs_change *change,
				 const struct cqs_name *name, struct cqs_status *status)
{
	struct cqs_queue *queue = unit->last_queue;

	if (!queue || !cqs_name_equal(&queue->name, name)) {
		queue = cqs_queue_get(unit->s, name, status);
		if (IS_ERR(queue))
			return PTR_ERR(queue);
		change->holds_queue = true;
		unit->has.leaves_references = true;
	}
	change->queue = queue;
	unit->last_queue = queue;
	return 0;
}

/* What can be judged only once the data is copied in. */
static noinline enum cqs_reason cqs_change_validate_data(struct cqs_change *change)
{
	struct cqs_entry *entry = change->made;

	if (change->code == CQS_OP_RESOURCE_SET)
		return cqs_queue_policy_valid(entry) ? CQS_REASON_NONE : CQS_REASON_BAD_VALUE;
	if (entry->size - cqs_entry_envelope_size(entry) > cqs_max_object_size)
		return CQS_REASON_OBJECT_SIZE;
	if (cqs_entry_grouped(entry) && (change->flags & CQS_OP_LOCKED))
		return CQS_REASON_BAD_FLAGS;
	return CQS_REASON_NONE;
}

static int cqs_unit_make_entry(struct cqs_unit *unit, struct cqs_change *change,
			       const struct cqs_op *op, bool resource, struct cqs_status *status)
{
	struct cqs_client *client = unit->actor.client;
	struct cqs_entry *entry;

	unit->bytes += op->size;
	if (unlikely(unit->bytes > CQS_LARGE_UNIT)) {
		if (unit->bytes > CQS_MAX_UNIT_BYTES)
			return cqs_fail(status, CQS_REASON_UNIT_SIZE);
		if (!unit->large && down_interruptible(&client->user->large_units))
			return -ERESTARTSYS;
		unit->large = true;
	}

	entry = cqs_entry_new(u64_to_user_ptr(op->data), op->size, resource ? &op->name : NULL,
			      op->flags & CQS_OP_ENVELOPE);
	if (IS_ERR(entry))
		return PTR_ERR(entry) == -EBADMSG ? cqs_fail(status, CQS_REASON_BAD_ENVELOPE) :
						    PTR_ERR(entry);
	entry->user = client->user;
	entry->priority = op->priority;
	entry->uow = op->uow;
	if (op->lifetime)
		entry->expiry = cqs_deadline(op->lifetime);
	if (resource && (op->flags & CQS_OP_BOUND))
		entry->flags |= CQS_MESSAGE_BOUND;
	else if (!(op->flags & CQS_OP_NO_LOG) && !(unit->s->flags & CQS_DEFINE_NO_LOG))
		entry->flags |= CQS_MESSAGE_RECOVERABLE;
	change->made = entry;
	if (unlikely(resource ? op->priority == CQS_KIND_POLICY && op->code == CQS_OP_RESOURCE_SET :
				op->flags & CQS_OP_ENVELOPE))
		return cqs_fail(status, cqs_change_validate_data(change));
	return 0;
}

static enum cqs_reason cqs_unit_check_resource(struct cqs_unit *unit, const struct cqs_op *op)
{
	enum cqs_kind kind = op->priority;
	bool guarded = kind == CQS_KIND_POLICY || kind == CQS_KIND_NOTE;
	const struct cqs_change *other;

	if (kind > CQS_KIND_TOPIC)
		return CQS_REASON_BAD_VALUE;
	if (!cqs_name_valid(&op->name))
		return CQS_REASON_BAD_NAME;
	if (guarded && op->code != CQS_OP_RESOURCE_CHECK &&
	    !cqs_conn_may(unit->conn, CQS_LEVEL_CONTROL))
		return CQS_REASON_ACCESS;
	unit->has.names_notes |= kind == CQS_KIND_NOTE && op->code != CQS_OP_RESOURCE_CHECK;
	cqs_for_each_change(other, unit) {
		if (cqs_change_of_resource(other) && other->made->kind == kind &&
		    cqs_name_equal(cqs_resource_name(other->made), &op->name))
			return CQS_REASON_DUPLICATE;
	}
	return CQS_REASON_NONE;
}

/* Counts the next change, which has no entry and no queue yet. */
static struct cqs_change *cqs_unit_add_change(struct cqs_unit *unit, enum cqs_op_code code,
					      u16 flags)
{
	struct cqs_change *change = unit->end++;

	change->made = NULL;
	change->found = NULL;
	change->queue = NULL;
	change->code = code;
	change->restored = false;
	change->flags = flags;
	change->span = 1;
	change->starts_run = false;
	change->holds_queue = false;
	return change;
}

static void cqs_unit_extend_run(struct cqs_unit *unit, struct cqs_change *put)
{
	const struct cqs_entry *entry = put->made;
	struct cqs_change *first = unit->open_run;

	if (first && first->queue == put->queue) {
		first->span++;
	} else {
		first = put;
		first->starts_run = true;
		first->run = (struct cqs_run){};
		unit->open_run = first;
		unit->has.adds = true;
	}
	first->run.elements += cqs_usage_of(entry->size).elements;
	first->run.memory += entry->footprint;
	if (cqs_entry_recoverable(entry)) {
		first->run.stored += cqs_entry_stored(entry);
		unit->has.logs_bodies = true;
	}
}

/* @change has its queue. */
static int cqs_unit_prepare_put(struct cqs_unit *unit, struct cqs_change *change,
				const struct cqs_op *op, struct cqs_status *status)
{
	int err = cqs_unit_make_entry(unit, change, op, false, status);

	if (unlikely(err))
		return err;
	change->made->queue = change->queue;
	cqs_unit_extend_run(unit, change);
	return 0;
}

static int cqs_unit_prepare_op(struct cqs_unit *unit, const struct cqs_op *op,
			       struct cqs_status *status)
{
	bool resource = cqs_code_of_resource(op->code);
	enum cqs_reason reason = cqs_op_validate(op);
	struct cqs_change *change;
	int err = 0;

	if (!reason && resource)
		reason = cqs_unit_check_resource(unit, op);
	if (reason)
		return cqs_fail(status, reason);

	change = cqs_unit_add_change(unit, op->code, op->flags);
	change->token = op->token;
	change->delay = op->delay;
	if (op->code == CQS_OP_PUT) {
		err = cqs_change_name_queue(unit, change, &op->name, status);
		return err ?: cqs_unit_prepare_put(unit, change, op, status);
	}

	unit->open_run = NULL;
	unit->has.finds = true;
	unit->has.leaves_references |= op->code != CQS_OP_DELETE;
	if (cqs_change_restores(change))
		return cqs_restore_prepare(unit, change, op, status);
	if (cqs_change_by_id(change))
		unit->has.controls = cqs_conn_may(unit->conn, CQS_LEVEL_CONTROL);
	if (op->code == CQS_OP_MOVE) {
		err = cqs_change_name_queue(unit, change, &op->name, status);
		unit->has.moves = true;
	}
	if (resource || (op->flags & CQS_OP_NOTE)) {
		err = cqs_unit_make_entry(unit, change, op, true, status);
		unit->notes += !resource;
	}
	if (!err && op->code == CQS_OP_RESOURCE_SET) {
		unit->has.adds = true;
		unit->has.logs_bodies |= cqs_entry_recoverable(change->made);
	}
	return err;
}

/* @marker is the flag that says that it is long, or 0. */
static noinline int cqs_unit_fetch_whole(struct cqs_unit *unit, const u8 __user *from, size_t size,
					 u16 marker, struct cqs_status *status)
{
	struct cqs_op op __uninitialized;
	int err = copy_struct_from_user(&op, sizeof(op), from, size);

	if (err == -E2BIG)
		status->reason = CQS_REASON_BAD_SIZE;
	if (err)
		return err;
	op.flags &= ~marker;
	return cqs_unit_prepare_op(unit, &op, status);
}

static int cqs_unit_prepare_short_delete(struct cqs_unit *unit, const struct cqs_short_op *op,
					 struct cqs_status *status)
{
	if (unlikely(op->flags))
		return cqs_fail(status, CQS_REASON_BAD_FLAGS);
	if (unlikely(op->priority | op->size | op->data))
		return cqs_fail(status, CQS_REASON_RESERVED);
	cqs_unit_add_change(unit, CQS_OP_DELETE, 0)->token = op->token;
	unit->open_run = NULL;
	unit->has.finds = true;
	return 0;
}

static int cqs_unit_prepare_short_put(struct cqs_unit *unit, const struct cqs_short_op *short_op,
				      struct cqs_status *status)
{
	struct cqs_queue *queue = cqs_handle_queue(unit->conn, short_op->handle);
	const struct cqs_op op = {
		.code = CQS_OP_PUT,
		.priority = short_op->priority,
		.flags = short_op->flags,
		.size = short_op->size,
		.data = short_op->data,
	};
	enum cqs_reason reason = queue ? cqs_op_validate(&op) : CQS_REASON_BAD_VALUE;
	struct cqs_change *change;

	if (unlikely(reason))
		return cqs_fail(status, reason);
	change = cqs_unit_add_change(unit, CQS_OP_PUT, op.flags);
	change->delay = 0;
	change->queue = queue;
	unit->last_queue = queue;
	return cqs_unit_prepare_put(unit, change, &op, status);
}

/* Copies in and prepares the operation at *@from, and advances that. */
static int cqs_unit_fetch(struct cqs_unit *unit, const u8 __user **from, struct cqs_call *call)
{
	struct cqs_status *status = &call->result.status;
	struct cqs_short_op op __uninitialized;
	const u8 __user *at = *from;

	*from += call->op_size;
	if (call->op_size != sizeof(op))
		return cqs_unit_fetch_whole(unit, at, call->op_size, 0, status);
	if (cqs_get_words(&op, at, sizeof(op)))
		return -EFAULT;
	if (unlikely(op.flags & CQS_OP_LONG)) {
		*from = at + sizeof(struct cqs_op);
		return cqs_unit_fetch_whole(unit, at, sizeof(struct cqs_op), CQS_OP_LONG, status);
	}
	if (op.code == CQS_OP_PUT)
		return cqs_unit_prepare_short_put(unit, &op, status);
	if (likely(op.code == CQS_OP_DELETE))
		return cqs_unit_prepare_short_delete(unit, &op, status);
	return cqs_fail(status, CQS_REASON_BAD_OP);
}

int cqs_unit_prepare(struct cqs_unit *unit, struct cqs_conn *conn, struct cqs_change *changes,
		     struct cqs_call *call)
{
	const u8 __user *from = u64_to_user_ptr(call->ops);
	struct cqs_status *status = &call->result.status;
	unsigned int i;

	unit->conn = conn;
	unit->s = conn->s;
	unit->changes = changes;
	unit->end = changes;
	unit->has = (struct cqs_contents){};
	unit->open_run = NULL;
	unit->last_queue = NULL;
	unit->bytes = 0;
	unit->notes = 0;
	unit->large = false;
	unit->applied = false;
	unit->actor.client = conn->client;
	unit->actor.cause = CQS_CAUSE_REQUEST;
	unit->relies_on = 0;

	for (i = 0; i < call->op_count; i++) {
		int err = cqs_unit_fetch(unit, &from, call);

		if (unlikely(err)) {
			status->index = i;
			return err;
		}
	}
	/* A note takes as many of the journal's slots as an operation. */
	if (unlikely(unit->notes) && call->op_count + unit->notes > CQS_MAX_UNIT_OPS)
		return cqs_fail(status, CQS_REASON_TOO_MANY);
	return 0;
}

static noinline void cqs_unit_put_references(struct cqs_unit *unit)
{
	struct cqs_change *change;

	cqs_for_each_change(change, unit) {
		if (change->made)
			cqs_entry_put(unit->s, change->made);
		if (change->holds_queue)
			cqs_queue_put(unit->s, change->queue);
	}
	cqs_for_each_change(change, unit) {
		if (cqs_change_restores(change))
			cqs_restore_release(change);
	}
}

void cqs_unit_release(struct cqs_unit *unit)
{
	if (unlikely(!unit->applied || unit->has.leaves_references))
		cqs_unit_put_references(unit);
	if (unlikely(unit->large))
		up(&unit->actor.client->user->large_units);
}
