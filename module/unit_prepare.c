// SPDX-License-Identifier: GPL-2.0
/* Copying a unit of work in. */

#include <linux/nospec.h>
#include <linux/sizes.h>

#include "access.h"
#include "client.h"
#include "compat.h"
#include "entry.h"
#include "group.h"
#include "main.h"
#include "queue.h"
#include "restore.h"
#include "unit.h"
#include "usercopy.h"
#include "workspace.h"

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
	form = &cqs_op_forms[array_index_nospec(op->code, ARRAY_SIZE(cqs_op_forms))];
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
static struct cqs_queue *cqs_unit_queue(struct cqs_unit *unit, const struct cqs_name *name,
					struct cqs_status *status)
{
	struct cqs_queue *last = unit->last_queue;

	if (last && cqs_name_equal(&last->name, name))
		return last;
	unit->last_queue = cqs_workspace_get_queue(unit->workspace, name, status);
	return unit->last_queue;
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
			       const struct cqs_op *op, struct cqs_status *status)
{
	struct cqs_client *client = unit->conn->client;
	bool resource = op->code != CQS_OP_PUT;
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
	cqs_copy_words(&entry->uow, &op->uow, sizeof(op->uow));
	entry->expiry = cqs_deadline(op->lifetime);
	if (op->flags & CQS_OP_BOUND)
		entry->flags |= CQS_MESSAGE_BOUND;
	else if (!(op->flags & CQS_OP_NO_LOG) && !(unit->conn->s->flags & CQS_DEFINE_NO_LOG))
		entry->flags |= CQS_MESSAGE_RECOVERABLE;
	change->made = entry;
	if (unlikely((op->flags & CQS_OP_ENVELOPE) ||
		     (op->priority == CQS_KIND_POLICY && op->code == CQS_OP_RESOURCE_SET)))
		return cqs_fail(status, cqs_change_validate_data(change));
	return 0;
}

static noinline enum cqs_reason cqs_unit_check_resource(struct cqs_unit *unit,
							const struct cqs_op *op)
{
	enum cqs_kind kind = op->priority;
	bool guarded = kind == CQS_KIND_POLICY || kind == CQS_KIND_NOTE;
	unsigned int i;

	if (kind > CQS_KIND_TOPIC)
		return CQS_REASON_BAD_VALUE;
	if (!cqs_name_valid(&op->name))
		return CQS_REASON_BAD_NAME;
	if (guarded && op->code != CQS_OP_RESOURCE_CHECK &&
	    !cqs_conn_may(unit->conn, CQS_LEVEL_CONTROL))
		return CQS_REASON_ACCESS;
	unit->names_notes |= kind == CQS_KIND_NOTE && op->code != CQS_OP_RESOURCE_CHECK;
	for (i = 0; i < unit->count; i++) {
		const struct cqs_change *other = &unit->changes[i];

		if (cqs_change_of_resource(other) && other->made->kind == kind &&
		    cqs_name_equal(cqs_resource_name(other->made), &op->name))
			return CQS_REASON_DUPLICATE;
	}
	return CQS_REASON_NONE;
}

static int cqs_unit_prepare_op(struct cqs_unit *unit, const struct cqs_op *op,
			       struct cqs_status *status)
{
	struct cqs_change *change = &unit->changes[unit->count];
	enum cqs_reason reason = cqs_op_validate(op);
	struct cqs_queue *queue;

	*change = (struct cqs_change){
		.code = op->code,
		.flags = op->flags,
		.token = op->token,
		.delay = op->delay,
	};
	if (!reason && cqs_change_of_resource(change))
		reason = cqs_unit_check_resource(unit, op);
	if (reason)
		return cqs_fail(status, reason);
	unit->count++;

	if (unlikely(cqs_change_restores(change)))
		return cqs_restore_prepare(unit, change, op, status);
	unit->adds |= cqs_change_adds(change);
	if (op->code == CQS_OP_PUT || op->code == CQS_OP_MOVE) {
		queue = cqs_unit_queue(unit, &op->name, status);
		if (IS_ERR(queue))
			return PTR_ERR(queue);
		change->queue = queue;
	}
	if (op->code == CQS_OP_PUT || cqs_change_of_resource(change))
		return cqs_unit_make_entry(unit, change, op, status);
	if (likely(op->code == CQS_OP_DELETE))
		return 0;
	if (op->flags & CQS_OP_NOTE) {
		unit->notes++;
		return cqs_unit_make_entry(unit, change, op, status);
	}
	if (cqs_change_by_id(change))
		unit->controls = cqs_conn_may(unit->conn, CQS_LEVEL_CONTROL);
	return 0;
}

static int cqs_op_fetch(struct cqs_op *op, const u8 __user *from, struct cqs_call *call)
{
	int err;

	if (likely(call->op_size == sizeof(*op)))
		return cqs_copy_in(op, from, sizeof(*op));
	err = copy_struct_from_user(op, sizeof(*op), from, call->op_size);
	if (err == -E2BIG)
		call->result.status.reason = CQS_REASON_BAD_SIZE;
	return err;
}

int cqs_unit_prepare(struct cqs_unit *unit, struct cqs_conn *conn,
		     struct cqs_workspace *workspace, struct cqs_call *call)
{
	const u8 __user *from = u64_to_user_ptr(call->ops);
	struct cqs_status *status = &call->result.status;
	unsigned int i;

	unit->conn = conn;
	unit->workspace = workspace;
	unit->changes = workspace->changes;
	unit->last_queue = NULL;
	unit->count = 0;
	unit->bytes = 0;
	unit->large = false;
	unit->adds = false;
	unit->restores = false;
	unit->names_notes = false;
	unit->controls = false;
	unit->notes = 0;

	for (i = 0; i < call->op_count; i++, from += call->op_size) {
		struct cqs_op op __uninitialized;
		int err;

		err = cqs_op_fetch(&op, from, call);
		if (!err)
			err = cqs_unit_prepare_op(unit, &op, status);
		if (err) {
			status->index = i;
			return err;
		}
	}
	/* A note takes as many of the journal's slots as an operation. */
	if (unlikely(unit->count + unit->notes > CQS_MAX_UNIT_OPS))
		return cqs_fail(status, CQS_REASON_TOO_MANY);
	return 0;
}

void cqs_unit_release(struct cqs_unit *unit)
{
	struct cqs_queue *last_queue = NULL;
	unsigned int i;

	for (i = 0; i < unit->count; i++) {
		struct cqs_change *change = &unit->changes[i];

		if (change->made)
			cqs_entry_put(unit->conn->s, change->made);
		/* Operations in a row that name one queue share a reference. */
		if (change->queue && change->queue != last_queue) {
			last_queue = change->queue;
			cqs_workspace_put_queue(unit->workspace, last_queue);
		}
	}
	for (i = 0; unlikely(unit->restores) && i < unit->count; i++) {
		if (cqs_change_restores(&unit->changes[i]))
			cqs_restore_release(&unit->changes[i]);
	}
	if (unit->large)
		up(&unit->conn->client->user->large_units);
}
