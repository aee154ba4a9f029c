// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Committing, reading and waiting. A unit is built and sent within one method, so that no signal
 * handler or other thread can see half of one. Between methods a connection has no unit, unless a
 * remote commit is under way.
 */

#include "extension.h"

static PyObject *outcomes_of(const struct cqs *cqs, Py_ssize_t count)
{
	PyObject *outcomes = PyList_New(0);

	for (int i = 0; outcomes && i < count; i++)
		append(&outcomes, Py_BuildValue("KIi", cqs_made(cqs, i), cqs_copies(cqs, i),
						cqs_dropped(cqs, i)));
	return outcomes;
}

PyObject *handle_commit(struct handle *handle, PyObject *args)
{
	struct cqs *cqs = handle->cqs;
	uint64_t number, position;
	PyObject *operations;
	int result;

	if (!PyArg_ParseTuple(args, "O!O&", &PyTuple_Type, &operations, to_u64, &number))
		return NULL;
	if (operations != handle->under_way && !build_unit(cqs, operations))
		return NULL;
	cqs_number(cqs, number);
	result = WITHOUT_GIL(cqs_commit_nowait(cqs, &position));
	if (result != -EALREADY)
		Py_CLEAR(handle->under_way);
	if (result == -EINPROGRESS)
		handle->under_way = Py_NewRef(operations);
	if (result < 0) {
		cqs_abort(cqs);
		return raise_failure(result);
	}
	return Py_BuildValue("KiN", position, result == CQS_ALREADY_DONE,
			     outcomes_of(cqs, PyTuple_Size(operations)));
}

struct read {
	/* One too many, for libcqs to refuse, and the NULL. */
	const char *queues[CQS_MAX_READ_QUEUES + 2];
	struct cqs_read_options options;
	uint32_t max;
};

static bool parse_read(PyObject *args, struct read *read)
{
	struct cqs_read_options *options = &read->options;
	PyObject *names;

	if (!PyArg_ParseTuple(args, "O!O&O&O&I|O&", &PyTuple_Type, &names, to_u32, &read->max,
			      to_u64, &options->lock_timeout, to_u32, &options->delivery_limit,
			      &options->flags, to_u64, &options->timeout))
		return false;
	for (int i = 0; i < PyTuple_Size(names) && i <= CQS_MAX_READ_QUEUES; i++)
		if (!to_text(PyTuple_GetItem(names, i), &read->queues[i]))
			return false;
	return true;
}

static PyObject *from_messages(const struct cqs_message **messages, int count)
{
	PyObject *list = PyList_New(0);

	for (int i = 0; list && i < count; i++)
		append(&list, from_message(messages[i], true));
	return list;
}

PyObject *handle_read(struct handle *handle, PyObject *args)
{
	const struct cqs_message *messages[CQS_MAX_MESSAGES];
	struct cqs *cqs = handle->cqs;
	struct read read = {};
	int count;

	if (!parse_read(args, &read))
		return NULL;
	count = WITHOUT_GIL(cqs_read(cqs, read.queues, messages, read.max, &read.options));
	if (count < 0 && count != -EINTR)
		return raise_failure(count);
	return Py_BuildValue("KN", count > 0 ? cqs_position(cqs) : 0,
			     from_messages(messages, count));
}

PyObject *handle_commit_and_read(struct handle *handle, PyObject *args)
{
	const struct cqs_message *messages[CQS_MAX_MESSAGES];
	PyObject *operations, *read_args;
	struct cqs *cqs = handle->cqs;
	struct read read = {};
	int count;

	if (!PyArg_ParseTuple(args, "O!O!", &PyTuple_Type, &operations, &PyTuple_Type,
			      &read_args) ||
	    !parse_read(read_args, &read) || !build_unit(cqs, operations))
		return NULL;
	read.options.flags |= CQS_CALL_NOWAIT;
	count = WITHOUT_GIL(cqs_read(cqs, read.queues, messages, read.max, &read.options));
	/* A failure after the commit must not hide it, and the next read will meet it again. */
	if (count < 0 && !cqs_committed(cqs))
		return raise_failure(count);
	return Py_BuildValue("(KiN)N", cqs_position(cqs), false,
			     outcomes_of(cqs, PyTuple_Size(operations)),
			     from_messages(messages, count));
}

PyObject *handle_sync(struct handle *handle, PyObject *args)
{
	uint64_t position, timeout;
	int err;

	if (!PyArg_ParseTuple(args, "O&O&", to_u64, &position, to_u64, &timeout))
		return NULL;
	err = WITHOUT_GIL(cqs_sync(handle->cqs, position, timeout));
	if (err && err != -ETIMEDOUT && err != -EINTR)
		return raise_failure(err);
	return PyBool_FromLong(!err);
}

PyObject *handle_fileno(struct handle *handle, PyObject *args)
{
	return int_or_raise(WITHOUT_GIL(cqs_fd(handle->cqs)));
}

PyObject *handle_watch(struct handle *handle, PyObject *args)
{
	unsigned int flags;
	const char *queue;
	uint64_t cookie;

	if (!PyArg_ParseTuple(args, "yO&I", &queue, to_u64, &cookie, &flags))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_watch(handle->cqs, queue, cookie, flags)));
}

PyObject *handle_unwatch(struct handle *handle, PyObject *args)
{
	const char *queue;

	if (!PyArg_ParseTuple(args, "y", &queue))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_unwatch(handle->cqs, queue)));
}

PyObject *handle_events(struct handle *handle, PyObject *args)
{
	struct cqs_event events[CQS_MAX_MESSAGES];
	uint64_t durable;
	PyObject *list;
	int count = WITHOUT_GIL(cqs_events(handle->cqs, events, CQS_MAX_MESSAGES, &durable));

	if (count < 0)
		return raise_failure(count);
	list = PyList_New(0);
	for (int i = 0; list && i < count; i++)
		append(&list, Py_BuildValue("NK", from_name(&events[i].name), events[i].cookie));
	return Py_BuildValue("NK", list, durable);
}

PyObject *handle_set_nonblocking(struct handle *handle, PyObject *args)
{
	uint64_t wait;

	if (!PyArg_ParseTuple(args, "O&", to_u64, &wait))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_set_nonblocking(handle->cqs, wait)));
}

PyObject *handle_describe(struct handle *handle, PyObject *args)
{
	const struct cqs *cqs = handle->cqs;

	return Py_BuildValue("NNnK", from_text(cqs_structure(cqs)), from_text(cqs_address(cqs)),
			     (Py_ssize_t)cqs_max_object_size(cqs), cqs_last_number(cqs));
}
