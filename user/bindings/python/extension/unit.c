// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Building a unit of work from tuples, each an enum operation and its arguments. What libcqs
 * refuses here, it reports again at the commit.
 */

#include "extension.h"

static bool parse_headers(PyObject *pairs, struct cqs_header *headers, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		Py_ssize_t size;

		if (!PyArg_ParseTuple(PyTuple_GetItem(pairs, (Py_ssize_t)i), "yy#",
				      &headers[i].name, &headers[i].value, &size))
			return false;
		headers[i].size = size;
	}
	return true;
}

static bool add_put(struct cqs *cqs, PyObject *operation)
{
	struct cqs_job_options job = {};
	struct cqs_header *headers = NULL;
	const char *target, *body;
	PyObject *pairs;
	Py_ssize_t size;
	bool parsed;
	int code;

	if (!PyArg_ParseTuple(operation, "iO&y#HbO&O&O&O&O!O&O&O&", &code, to_text, &target, &body,
			      &size, &job.put.flags, &job.put.priority, to_u64, &job.put.delay,
			      to_u64, &job.put.lifetime, to_uow, &job.put.uow, to_message,
			      &job.parent, &PyTuple_Type, &pairs, to_text, &job.group, to_text,
			      &job.unique_key, to_u64, &job.unique_for))
		return false;
	/* Only a remote commit can outlast the call that has the body. */
	job.put.borrow = !cqs_is_address(cqs_address(cqs));
	job.header_count = PyTuple_Size(pairs);
	if (job.header_count) {
		headers = PyMem_Calloc(job.header_count, sizeof(*headers));
		if (!headers)
			return PyErr_NoMemory();
	}
	job.headers = headers;
	parsed = parse_headers(pairs, headers, job.header_count);
	if (parsed)
		(code == OP_PUBLISH ? cqs_publish : cqs_put_job)(cqs, target, body, size, &job);
	PyMem_Free(headers);
	return parsed;
}

/* Each of these takes some of: a token, id or version; a duration; flags; and a name or note. */
static bool add_simple(struct cqs *cqs, PyObject *operation)
{
	uint64_t key, duration = 0;
	const char *text = NULL;
	unsigned int flags = 0;
	int code;

	if (!PyArg_ParseTuple(operation, "iO&|O&IO&", &code, to_u64, &key, to_u64, &duration,
			      &flags, to_text, &text))
		return false;
	if (code == OP_DELETE)
		cqs_delete(cqs, key);
	else if (code == OP_UNLOCK && text)
		cqs_unlock_with_note(cqs, key, duration, flags, text);
	else if (code == OP_UNLOCK)
		cqs_unlock(cqs, key, duration, flags);
	else if (code == OP_MOVE)
		cqs_move(cqs, key, text, duration, flags);
	else if (code == OP_EXTEND)
		cqs_extend(cqs, key, duration);
	else if (code == OP_CANCEL)
		cqs_cancel(cqs, key);
	else if (code == OP_RESCHEDULE)
		cqs_reschedule(cqs, key, duration);
	else if (code == OP_RESOURCE_DELETE)
		cqs_resource_delete(cqs, text, key);
	else
		cqs_resource_check(cqs, text, key);
	return true;
}

static bool add_resource(struct cqs *cqs, PyObject *operation)
{
	struct cqs_resource_options options = {};
	const char *name, *data;
	uint64_t version;
	Py_ssize_t size;
	int code;

	if (!PyArg_ParseTuple(operation, "iyy#O&O&O&Hb", &code, &name, &data, &size, to_u64,
			      &version, to_uow, &options.tag, to_u64, &options.lifetime,
			      &options.flags, &options.kind))
		return false;
	cqs_resource_put(cqs, name, version, data, size, &options);
	return true;
}

static bool add_history(struct cqs *cqs, PyObject *operation)
{
	struct cqs_history history = {};
	int code;

	if (!PyArg_ParseTuple(operation, "iO&O&O&O&O&O&", &code, to_u64, &history.put_time, to_u64,
			      &history.due_time, to_u64, &history.expiry_time, to_u32, &history.uid,
			      to_u32, &history.deliveries, to_u32, &history.cold_reason))
		return false;
	cqs_restore_history(cqs, &history);
	return true;
}

static bool add_known_name(struct cqs *cqs, PyObject *operation)
{
	struct cqs_known_name name = {};
	const char *client;
	int code;

	if (!PyArg_ParseTuple(operation, "iyO&O&I", &code, &client, to_u64, &name.number, to_u32,
			      &name.uid, &name.flags))
		return false;
	/* A name that is too long fills the field, and the commit refuses it. */
	memcpy(name.client, client, strnlen(client, sizeof(name.client)));
	cqs_restore_name(cqs, &name);
	return true;
}

static bool add_operation(struct cqs *cqs, PyObject *operation)
{
	PyObject *code = PyTuple_GetItem(operation, 0);

	switch (code ? PyLong_AsLong(code) : -1) {
	case -1:
		return false;
	case OP_PUT:
	case OP_PUBLISH:
		return add_put(cqs, operation);
	case OP_RESOURCE_PUT:
		return add_resource(cqs, operation);
	case OP_RESTORE_HISTORY:
		return add_history(cqs, operation);
	case OP_RESTORE_NAME:
		return add_known_name(cqs, operation);
	default:
		return add_simple(cqs, operation);
	}
}

bool build_unit(struct cqs *cqs, PyObject *operations)
{
	for (Py_ssize_t i = 0; i < PyTuple_Size(operations); i++) {
		if (!add_operation(cqs, PyTuple_GetItem(operations, i))) {
			cqs_abort(cqs);
			return false;
		}
	}
	return true;
}
