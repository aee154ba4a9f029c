// SPDX-License-Identifier: LGPL-2.1-or-later
/* Building a unit of work. */

#include <stdlib.h>

#include "name.h"
#include "unit.h"

#define MIN_BODIES_SIZE 4096

/* Keeps the failure that was just recorded for the commit to report. */
static int spoil(struct cqs_unit *unit, int err)
{
	cqs_last_failure()->index = unit->count;
	if (!unit->failure.err)
		unit->failure = *cqs_last_failure();
	return err;
}

int cqs_fail_too_many_ops(const struct cqs *cqs)
{
	return cqs_fail_because(
		-E2BIG, CQS_REASON_TOO_MANY,
		cqs->jobs ? "a unit of work is limited to 512 operations" :
			    "a unit of work is limited to 256 operations in release 1.0",
		NULL);
}

static void refuse_change(struct cqs_unit *unit)
{
	spoil(unit, cqs_fail(-EALREADY, CQS_REASON_NONE, NULL));
}

__attribute__((cold, noinline)) static void refuse_op(struct cqs *cqs)
{
	struct cqs_unit *unit = &cqs->unit;

	if (cqs_check_owner(cqs))
		return;
	if (unit->under_way)
		refuse_change(unit);
	else if (unit->count == cqs->max_ops)
		spoil(unit, cqs_fail_too_many_ops(cqs));
	else
		spoil(unit, cqs_fail(-EINVAL, CQS_REASON_BAD_FLAGS, NULL));
}

/* Whether the unit can take an operation with @flags. If not, that is recorded and errno is set. */
static bool may_add(struct cqs *cqs, unsigned int flags)
{
	const struct cqs_unit *unit = &cqs->unit;

	if (!cqs_forked(cqs) && !unit->under_way && unit->count < cqs->max_ops &&
	    flags < CQS_OP_LONG)
		return true;
	refuse_op(cqs);
	return false;
}

struct cqs_op *cqs_op_start(struct cqs *cqs, enum cqs_op_code code, unsigned int flags)
{
	struct cqs_op *op = cqs_unit_end(&cqs->unit);

	if (!may_add(cqs, flags))
		return NULL;
	*op = (struct cqs_op){ .code = code, .flags = flags | CQS_OP_LONG };
	return op;
}

int cqs_op_finish(struct cqs_unit *unit, int err)
{
	if (err)
		return spoil(unit, err);
	unit->packed_size += sizeof(struct cqs_op);
	return (int)unit->count++;
}

static int finish_short(struct cqs_unit *unit)
{
	unit->packed_size += sizeof(struct cqs_short_op);
	return (int)unit->count++;
}

void cqs_unit_unpack(struct cqs *cqs)
{
	struct cqs_unit *unit = &cqs->unit;
	const char *at = unit->packed;

	for (struct cqs_op *op = unit->ops; op < unit->ops + unit->count; op++) {
		size_t size = cqs_packed_size((const struct cqs_op *)at);

		*op = (struct cqs_op){};
		memcpy(op, at, size);
		at += size;
		if (op->code == CQS_OP_PUT && !(op->flags & CQS_OP_LONG)) {
			op->name = cqs->handles.names[op->token - 1];
			op->token = 0;
		}
		op->flags &= ~CQS_OP_LONG;
	}
}

__attribute__((noinline)) static int grow_bodies(struct cqs_unit *unit, size_t needed)
{
	uintptr_t old = (uintptr_t)unit->bodies.data;
	size_t size = unit->bodies.size ?: MIN_BODIES_SIZE;
	char *data;

	while (size < needed)
		size *= 2;
	data = realloc(unit->bodies.data, size);
	if (!data)
		return cqs_fail(-ENOMEM, CQS_REASON_NO_MEMORY, NULL);
	for (size_t at = 0; at < unit->packed_size;) {
		struct cqs_op *op = (struct cqs_op *)(unit->packed + at);

		if (op->size && op->data - old < unit->bodies_used)
			op->data += (uintptr_t)data - (uint64_t)old;
		at += cqs_packed_size(op);
	}
	unit->bodies = (struct cqs_buffer){ data, size };
	return 0;
}

char *cqs_op_make_data(struct cqs_unit *unit, struct cqs_op *op, size_t size)
{
	size_t end = unit->bodies_used + size;
	char *data;

	if (end > CQS_MAX_UNIT_BYTES) {
		cqs_fail(-EMSGSIZE, CQS_REASON_UNIT_SIZE, NULL);
		return NULL;
	}
	if (end > unit->bodies.size && grow_bodies(unit, end))
		return NULL;
	data = unit->bodies.data + unit->bodies_used;
	unit->bodies_used = end;
	op->data = (uintptr_t)data;
	op->size = size;
	return data;
}

/* @op may be short, so its name comes apart. */
static int set_body(struct cqs *cqs, struct cqs_op *op, const struct cqs_name *name,
		    const void *body, size_t size, bool borrow)
{
	static const struct cqs_status too_large = { CQS_REASON_OBJECT_SIZE, CQS_NO_INDEX };
	char *copy;

	/* A dump's messages come with their envelopes made. */
	if (size > cqs->max_object_size &&
	    (!(op->flags & CQS_OP_ENVELOPE) || size - cqs->max_object_size > CQS_MAX_ENVELOPE)) {
		cqs_fail_status(-EMSGSIZE, &too_large, name);
		return cqs_explain("the body has %zu bytes, and the module's max_object_size is %u",
				   size, cqs->max_object_size);
	}
	if (!size)
		return 0;
	if (!body)
		return cqs_fail(-EFAULT, CQS_REASON_BAD_ADDRESS, NULL);
	if (borrow) {
		op->data = (uintptr_t)body;
		op->size = size;
		return 0;
	}
	copy = cqs_op_make_data(&cqs->unit, op, size);
	if (!copy)
		return -errno;
	memcpy(copy, body, size);
	return 0;
}

int cqs_op_set_body(struct cqs *cqs, struct cqs_op *op, const void *body, size_t size, bool borrow)
{
	return set_body(cqs, op, &op->name, body, size, borrow);
}

int cqs_op_set_options(struct cqs_op *op, const struct cqs_put_options *options)
{
	op->priority = options->priority;
	op->delay = options->delay;
	op->lifetime = options->lifetime;
	if (options->uow)
		op->uow = *options->uow;
	return cqs_check_reserved(options->reserved, sizeof(options->reserved));
}

__attribute__((noinline)) static int put_whole(struct cqs *cqs, const char *queue, const void *body,
					       size_t size, const struct cqs_put_options *options)
{
	struct cqs_op *op = cqs_op_start(cqs, CQS_OP_PUT, options->flags);
	int err;

	if (!op)
		return -errno;
	err = cqs_op_set_options(op, options) ?: parse_name(&op->name, queue);
	err = err ?: cqs_op_set_body(cqs, op, body, size, options->borrow);
	if (!err)
		cqs_handle_count_use(cqs, queue, &op->name);
	return cqs_op_finish(&cqs->unit, err);
}

cqs_hot int cqs_put(struct cqs *cqs, const char *queue, const void *body, size_t size,
		    const struct cqs_put_options *options)
{
	static const struct cqs_put_options defaults;
	unsigned int handle = cqs_handle_find(&cqs->handles, queue);
	struct cqs_op *op = cqs_unit_end(&cqs->unit);
	int err;

	options = options ?: &defaults;
	if (!handle || (options->delay | options->lifetime | (uintptr_t)options->uow))
		return put_whole(cqs, queue, body, size, options);
	if (!may_add(cqs, options->flags))
		return -errno;

	op->code = CQS_OP_PUT;
	op->priority = options->priority;
	op->flags = options->flags;
	op->size = 0;
	op->token = handle;
	op->data = 0;
	err = cqs_check_reserved(options->reserved, sizeof(options->reserved));
	err = err   ?:
		      set_body(cqs, op, &cqs->handles.names[handle - 1], body, size,
			       options->borrow);
	return err ? spoil(&cqs->unit, err) : finish_short(&cqs->unit);
}

static int add(struct cqs *cqs, enum cqs_op_code code, uint64_t token, uint64_t delay,
	       unsigned int flags)
{
	struct cqs_op *op = cqs_op_start(cqs, code, flags);

	if (!op)
		return -errno;
	op->token = token;
	op->delay = delay;
	return cqs_op_finish(&cqs->unit, code >= CQS_OP_CANCEL ? cqs_need_jobs(cqs) : 0);
}

static int add_named(struct cqs *cqs, enum cqs_op_code code, const char *name, uint64_t token,
		     uint64_t delay, unsigned int flags)
{
	struct cqs_op *op = cqs_op_start(cqs, code, flags);

	if (!op)
		return -errno;
	op->token = token;
	op->delay = delay;
	return cqs_op_finish(&cqs->unit, parse_name(&op->name, name));
}

cqs_hot int cqs_delete(struct cqs *cqs, uint64_t token)
{
	struct cqs_op *op = cqs_unit_end(&cqs->unit);

	if (!may_add(cqs, 0))
		return -errno;
	op->code = CQS_OP_DELETE;
	op->priority = 0;
	op->flags = 0;
	op->size = 0;
	op->token = token;
	op->data = 0;
	return finish_short(&cqs->unit);
}

int cqs_unlock(struct cqs *cqs, uint64_t token, uint64_t delay, unsigned int flags)
{
	return add(cqs, CQS_OP_UNLOCK, token, delay, flags);
}

int cqs_move(struct cqs *cqs, uint64_t token, const char *queue, uint64_t delay, unsigned int flags)
{
	return add_named(cqs, CQS_OP_MOVE, queue, token, delay, flags);
}

int cqs_extend(struct cqs *cqs, uint64_t token, uint64_t lock_timeout)
{
	return add(cqs, CQS_OP_EXTEND, token, lock_timeout, 0);
}

int cqs_cancel(struct cqs *cqs, uint64_t id)
{
	return add(cqs, CQS_OP_CANCEL, id, 0, 0);
}

int cqs_reschedule(struct cqs *cqs, uint64_t id, uint64_t delay)
{
	return add(cqs, CQS_OP_RESCHEDULE, id, delay, 0);
}

/* Fills in what every resource set has, and counts the operation. */
static int finish_resource(struct cqs *cqs, struct cqs_op *op, const char *name,
			   const struct cqs_resource_tag *tag, const void *data, size_t size)
{
	if (tag)
		op->tag = *tag;
	return cqs_op_finish(&cqs->unit, parse_name(&op->name, name) ?:
						 cqs_op_set_body(cqs, op, data, size, false));
}

int cqs_resource_set(struct cqs *cqs, const char *name, uint64_t version,
		     const struct cqs_resource_tag *tag, const void *data, size_t size,
		     unsigned int flags)
{
	struct cqs_op *op = cqs_op_start(cqs, CQS_OP_RESOURCE_SET, flags);

	if (!op)
		return -errno;
	op->token = version;
	return finish_resource(cqs, op, name, tag, data, size);
}

int cqs_resource_put(struct cqs *cqs, const char *name, uint64_t version, const void *data,
		     size_t size, const struct cqs_resource_options *options)
{
	static const struct cqs_resource_options defaults;
	struct cqs_op *op;
	int err;

	options = options ?: &defaults;
	op = cqs_op_start(cqs, CQS_OP_RESOURCE_SET, options->flags);
	if (!op)
		return -errno;
	op->token = version;
	op->priority = options->kind;
	op->lifetime = options->lifetime;
	err = cqs_check_reserved(options->reserved, sizeof(options->reserved));
	if (!err && (options->kind || options->lifetime))
		err = cqs_need_jobs(cqs);
	return err ? spoil(&cqs->unit, err) :
		     finish_resource(cqs, op, name, options->tag, data, size);
}

int cqs_resource_delete(struct cqs *cqs, const char *name, uint64_t version)
{
	return add_named(cqs, CQS_OP_RESOURCE_DELETE, name, version, 0, 0);
}

int cqs_resource_check(struct cqs *cqs, const char *name, uint64_t version)
{
	return add_named(cqs, CQS_OP_RESOURCE_CHECK, name, version, 0, 0);
}

static int add_with_body(struct cqs *cqs, enum cqs_op_code code, const void *body, size_t size)
{
	struct cqs_op *op = cqs_op_start(cqs, code, 0);

	return op ? cqs_op_finish(&cqs->unit, cqs_op_set_body(cqs, op, body, size, false)) : -errno;
}

int cqs_restore_history(struct cqs *cqs, const struct cqs_history *history)
{
	return add_with_body(cqs, CQS_OP_HISTORY, history, sizeof(*history));
}

int cqs_restore_name(struct cqs *cqs, const struct cqs_known_name *name)
{
	return add_with_body(cqs, CQS_OP_REMEMBER, name, sizeof(*name));
}

void cqs_number(struct cqs *cqs, uint64_t number)
{
	if (!cqs->unit.under_way)
		cqs->unit.number = number;
	else if (number != cqs->unit.number)
		refuse_change(&cqs->unit);
}

void cqs_abort(struct cqs *cqs)
{
	cqs_unit_clear(&cqs->unit);
}
