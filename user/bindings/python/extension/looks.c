// SPDX-License-Identifier: LGPL-2.1-or-later
/* Looking and browsing, which change nothing. */

#include "extension.h"

static PyObject *message_or_raise(const struct cqs_message *message)
{
	return message ? from_message(message, true) : raise_failure(-errno);
}

static PyObject *look_up(struct handle *handle, PyObject *args,
			 const struct cqs_message *(*look)(struct cqs *cqs, uint64_t key))
{
	uint64_t key;

	if (!PyArg_ParseTuple(args, "O&", to_u64, &key))
		return NULL;
	return message_or_raise(WITHOUT_GIL(look(handle->cqs, key)));
}

PyObject *handle_reread(struct handle *handle, PyObject *args)
{
	return look_up(handle, args, cqs_reread);
}

PyObject *handle_cold_get(struct handle *handle, PyObject *args)
{
	return look_up(handle, args, cqs_cold_get);
}

PyObject *handle_message_get(struct handle *handle, PyObject *args)
{
	return look_up(handle, args, cqs_message_get);
}

PyObject *handle_resource_get(struct handle *handle, PyObject *args)
{
	const char *name;
	int wait;

	if (!PyArg_ParseTuple(args, "yp", &name, &wait))
		return NULL;
	return message_or_raise(
		WITHOUT_GIL((wait ? cqs_resource_get : cqs_resource_peek)(handle->cqs, name)));
}

PyObject *handle_holder_get(struct handle *handle, PyObject *args)
{
	struct cqs_holder holder;
	uint64_t id;
	int err;

	if (!PyArg_ParseTuple(args, "O&", to_u64, &id))
		return NULL;
	err = WITHOUT_GIL(cqs_holder_get(handle->cqs, id, &holder));
	if (err)
		return raise_failure(err);
	return Py_BuildValue("KIINN", holder.time, holder.pid, holder.cause,
			     from_text(holder.client), from_text(holder.peer));
}

PyObject *handle_note_get(struct handle *handle, PyObject *args)
{
	struct cqs_note note;
	uint64_t id;
	int err;

	if (!PyArg_ParseTuple(args, "O&", to_u64, &id))
		return NULL;
	err = WITHOUT_GIL(cqs_note_get(handle->cqs, id, &note));
	if (err)
		return raise_failure(err);
	return Py_BuildValue("KNN", note.time, from_text(note.worker), from_text(note.text));
}

PyObject *handle_query(struct handle *handle, PyObject *args)
{
	struct cqs_queue_info info;
	const char *queue;
	int err;

	if (!PyArg_ParseTuple(args, "y", &queue))
		return NULL;
	err = WITHOUT_GIL(cqs_query(handle->cqs, queue, &info));
	if (err)
		return raise_failure(err);
	return Py_BuildValue("N(KKKKKKKII)KKI", from_name(&info.name), info.ready, info.delayed,
			     info.pending, info.locked, info.cold, info.elements, info.arrived,
			     info.waiters, info.watchers, info.oldest_time, info.newest_time,
			     info.flags);
}

PyObject *handle_policy_get(struct handle *handle, PyObject *args)
{
	struct cqs_policy_settings settings;
	const char *pattern;
	int err;

	if (!PyArg_ParseTuple(args, "y", &pattern))
		return NULL;
	err = WITHOUT_GIL(cqs_policy_get(handle->cqs, pattern, &settings));
	return err < 0 ? raise_failure(err) : from_policy(&settings);
}

PyObject *handle_list_remote(struct handle *handle, PyObject *args)
{
	void *messages = NULL;
	uint32_t command;
	PyObject *bytes;
	ssize_t size;

	if (!PyArg_ParseTuple(args, "O&", to_u32, &command))
		return NULL;
	size = WITHOUT_GIL(cqs_list(handle->cqs, command, &messages));
	if (size < 0)
		return raise_failure((int)size);
	bytes = PyBytes_FromStringAndSize(messages, size);
	free(messages);
	return bytes;
}

static void free_browser(PyObject *capsule)
{
	cqs_browser_free(PyCapsule_GetPointer(capsule, NULL));
}

PyObject *handle_browse(struct handle *handle, PyObject *args)
{
	struct cqs *cqs = handle->cqs;
	struct cqs_browser *browser;
	int source, type, kind, err;
	PyObject *key, *capsule;
	unsigned int flags;
	const char *text;

	if (!PyArg_ParseTuple(args, "OiIO&ii", &key, &source, &flags, to_text, &text, &type, &kind))
		return NULL;
	if (source == CQS_BROWSE_QUEUE)
		browser = cqs_browse(cqs, text, flags);
	else if (source == CQS_BROWSE_HELD)
		browser = cqs_browse_held(cqs, flags);
	else if (source == CQS_BROWSE_COLD)
		browser = cqs_browse_cold(cqs, flags);
	else if (kind == CQS_KIND_PLAIN)
		browser = cqs_browse_resources(cqs, type, text, flags);
	else
		browser = cqs_browse_kind(cqs, kind, flags);
	if (!browser)
		return raise_failure(-errno);
	capsule = PyCapsule_New(browser, NULL, free_browser);
	if (!capsule) {
		cqs_browser_free(browser);
		return NULL;
	}
	err = PyDict_SetItem(handle->browsers, key, capsule);
	Py_DECREF(capsule);
	return err ? NULL : Py_NewRef(Py_None);
}

PyObject *handle_browse_next(struct handle *handle, PyObject *args)
{
	const struct cqs_message *message;
	struct cqs_browser *browser;
	PyObject *key, *capsule, *next;
	int has_body, result;

	if (!PyArg_ParseTuple(args, "Op", &key, &has_body))
		return NULL;
	capsule = PyDict_GetItem(handle->browsers, key);
	browser = PyCapsule_GetPointer(capsule, NULL);
	if (!browser)
		return NULL;
	/* Another thread may end the browse meanwhile. */
	Py_INCREF(capsule);
	result = WITHOUT_GIL(cqs_browser_next(browser, &message));
	if (result < 0)
		next = raise_failure(result);
	else
		next = result ? from_message(message, has_body) : Py_NewRef(Py_None);
	Py_DECREF(capsule);
	return next;
}
