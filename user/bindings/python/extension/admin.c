// SPDX-License-Identifier: LGPL-2.1-or-later
/* Changes that are no part of a unit of work. */

#include "extension.h"

PyObject *handle_transfer(struct handle *handle, PyObject *args)
{
	const char *from, *to;
	uint64_t max, done;
	int err;

	if (!PyArg_ParseTuple(args, "yO&O&", &from, to_text, &to, to_u64, &max))
		return NULL;
	err = WITHOUT_GIL(to ? cqs_move_queue(handle->cqs, from, to, max, &done) :
			       cqs_delete_queue(handle->cqs, from, max, &done));
	return Py_BuildValue("KN", done, err < 0 ? make_failure(err) : Py_NewRef(Py_None));
}

PyObject *handle_requeue_held(struct handle *handle, PyObject *args)
{
	return int_or_raise(WITHOUT_GIL(cqs_requeue_held(handle->cqs)));
}

PyObject *handle_subscribe(struct handle *handle, PyObject *args)
{
	const char *topic, *queue;
	int wanted;

	if (!PyArg_ParseTuple(args, "yyp", &topic, &queue, &wanted))
		return NULL;
	return int_or_raise(
		WITHOUT_GIL((wanted ? cqs_subscribe : cqs_unsubscribe)(handle->cqs, topic, queue)));
}

PyObject *handle_force_unlock(struct handle *handle, PyObject *args)
{
	uint64_t id;

	if (!PyArg_ParseTuple(args, "O&", to_u64, &id))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_force_unlock(handle->cqs, id)));
}

PyObject *handle_cold_requeue(struct handle *handle, PyObject *args)
{
	const char *queue;
	uint64_t id;

	if (!PyArg_ParseTuple(args, "O&O&", to_u64, &id, to_text, &queue))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_cold_requeue(handle->cqs, id, queue)));
}

PyObject *handle_cold_delete(struct handle *handle, PyObject *args)
{
	uint64_t id;

	if (!PyArg_ParseTuple(args, "O&", to_u64, &id))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_cold_delete(handle->cqs, id)));
}

PyObject *handle_forget(struct handle *handle, PyObject *args)
{
	const char *client;

	if (!PyArg_ParseTuple(args, "O&", to_text, &client))
		return NULL;
	return int_or_raise(WITHOUT_GIL(cqs_forget(handle->cqs, client)));
}

PyObject *handle_policy_set(struct handle *handle, PyObject *args)
{
	struct cqs_policy_settings settings = {};
	unsigned int fields;
	const char *pattern;
	int paused;

	if (!PyArg_ParseTuple(args, "yI(O&O&O&O&O&O&bp)", &pattern, &fields, to_u64,
			      &settings.lock_timeout, to_u64, &settings.backoff, to_u64,
			      &settings.max_backoff, to_u32, &settings.max_depth, to_u32,
			      &settings.delivery_limit, to_u32, &settings.max_locked,
			      &settings.expired, &paused))
		return NULL;
	settings.paused = paused;
	return int_or_raise(WITHOUT_GIL(cqs_policy_set(handle->cqs, pattern, &settings, fields)));
}
