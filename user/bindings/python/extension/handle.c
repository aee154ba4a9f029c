// SPDX-License-Identifier: LGPL-2.1-or-later
/* The type Handle: a connection that one method at a time can use, and that none can outlive. */

#include "extension.h"

static PyObject *handle_new(PyTypeObject *type, PyObject *args, PyObject *keywords)
{
	struct cqs_options options = {};
	struct handle *handle;
	const char *structure;

	if (!PyArg_ParseTuple(args, "O&O&IO&O&", to_text, &structure, to_text, &options.client,
			      &options.flags, to_u64, &options.timeout, to_u64,
			      &options.room_timeout))
		return NULL;
	handle = (struct handle *)PyType_GenericAlloc(type, 0);
	if (!handle)
		return NULL;
	handle->browsers = PyDict_New();
	if (handle->browsers) {
		handle->cqs = WITHOUT_GIL(cqs_open(structure, &options));
		if (handle->cqs)
			return &handle->base;
		raise_failure(-errno);
	}
	Py_DECREF(&handle->base);
	return NULL;
}

static void disconnect(struct handle *handle)
{
	struct cqs *cqs = handle->cqs;
	PyThreadState *thread;

	if (!cqs)
		return;
	handle->cqs = NULL;
	PyDict_Clear(handle->browsers);
	/* A local close is quick, and the GIL keeps os.fork() from copying half of it. */
	thread = cqs_is_address(cqs_address(cqs)) ? PyEval_SaveThread() : NULL;
	cqs_close(cqs);
	if (thread)
		PyEval_RestoreThread(thread);
}

static void handle_dealloc(PyObject *self)
{
	struct handle *handle = (struct handle *)self;
	PyTypeObject *type = Py_TYPE(self);

	disconnect(handle);
	Py_XDECREF(handle->browsers);
	Py_XDECREF(handle->under_way);
	PyObject_Free(self);
	Py_DECREF((PyObject *)type);
}

static PyObject *handle_close(PyObject *self, PyObject *forked)
{
	struct handle *handle = (struct handle *)self;

	/* In a child, the thread that was running a method does not exist. */
	if (handle->busy && forked != Py_True)
		handle->closing = true;
	else
		disconnect(handle);
	return Py_NewRef(Py_None);
}

/* This needs no turn, since a generator can be finalized at any moment. */
static PyObject *handle_browse_end(PyObject *self, PyObject *key)
{
	struct handle *handle = (struct handle *)self;

	if (handle->cqs && PyDict_DelItem(handle->browsers, key))
		return NULL;
	return Py_NewRef(Py_None);
}

static PyObject *raise_closed(void)
{
	PyObject *errors = PyImport_ImportModule("cqs._errors");

	if (errors)
		Py_XDECREF(PyObject_CallMethod(errors, "raise_closed", NULL));
	Py_XDECREF(errors);
	return NULL;
}

static PyObject *run_method(PyObject *self, PyObject *args,
			    PyObject *(*method)(struct handle *handle, PyObject *args))
{
	struct handle *handle = (struct handle *)self;
	PyObject *result;

	if (!handle->cqs || handle->closing)
		return raise_closed();
	if (handle->busy)
		return PyErr_Format(PyExc_RuntimeError, "the connection is within another call");
	handle->busy = true;
	result = method(handle, args);
	handle->busy = false;
	if (handle->closing)
		disconnect(handle);
	return result;
}

#define DEFINE_METHOD(name)                                         \
	static PyObject *run_##name(PyObject *self, PyObject *args) \
	{                                                           \
		return run_method(self, args, handle_##name);       \
	}

DEFINE_METHOD(commit)
DEFINE_METHOD(read)
DEFINE_METHOD(commit_and_read)
DEFINE_METHOD(sync)
DEFINE_METHOD(fileno)
DEFINE_METHOD(watch)
DEFINE_METHOD(unwatch)
DEFINE_METHOD(events)
DEFINE_METHOD(set_nonblocking)
DEFINE_METHOD(describe)
DEFINE_METHOD(reread)
DEFINE_METHOD(resource_get)
DEFINE_METHOD(cold_get)
DEFINE_METHOD(message_get)
DEFINE_METHOD(holder_get)
DEFINE_METHOD(note_get)
DEFINE_METHOD(query)
DEFINE_METHOD(policy_get)
DEFINE_METHOD(browse)
DEFINE_METHOD(browse_next)
DEFINE_METHOD(list_remote)
DEFINE_METHOD(transfer)
DEFINE_METHOD(requeue_held)
DEFINE_METHOD(subscribe)
DEFINE_METHOD(force_unlock)
DEFINE_METHOD(cold_requeue)
DEFINE_METHOD(cold_delete)
DEFINE_METHOD(forget)
DEFINE_METHOD(policy_set)

static PyMethodDef methods[] = {
	{ "close", handle_close, METH_O },
	{ "browse_end", handle_browse_end, METH_O },
	{ "commit", run_commit, METH_VARARGS },
	{ "read", run_read, METH_VARARGS },
	{ "commit_and_read", run_commit_and_read, METH_VARARGS },
	{ "sync", run_sync, METH_VARARGS },
	{ "fileno", run_fileno, METH_VARARGS },
	{ "watch", run_watch, METH_VARARGS },
	{ "unwatch", run_unwatch, METH_VARARGS },
	{ "events", run_events, METH_VARARGS },
	{ "set_nonblocking", run_set_nonblocking, METH_VARARGS },
	{ "describe", run_describe, METH_VARARGS },
	{ "reread", run_reread, METH_VARARGS },
	{ "resource_get", run_resource_get, METH_VARARGS },
	{ "cold_get", run_cold_get, METH_VARARGS },
	{ "message_get", run_message_get, METH_VARARGS },
	{ "holder_get", run_holder_get, METH_VARARGS },
	{ "note_get", run_note_get, METH_VARARGS },
	{ "query", run_query, METH_VARARGS },
	{ "policy_get", run_policy_get, METH_VARARGS },
	{ "browse", run_browse, METH_VARARGS },
	{ "browse_next", run_browse_next, METH_VARARGS },
	{ "list_remote", run_list_remote, METH_VARARGS },
	{ "transfer", run_transfer, METH_VARARGS },
	{ "requeue_held", run_requeue_held, METH_VARARGS },
	{ "subscribe", run_subscribe, METH_VARARGS },
	{ "force_unlock", run_force_unlock, METH_VARARGS },
	{ "cold_requeue", run_cold_requeue, METH_VARARGS },
	{ "cold_delete", run_cold_delete, METH_VARARGS },
	{ "forget", run_forget, METH_VARARGS },
	{ "policy_set", run_policy_set, METH_VARARGS },
	{},
};

static PyType_Slot slots[] = {
	{ Py_tp_new, handle_new },
	{ Py_tp_dealloc, handle_dealloc },
	{ Py_tp_methods, methods },
	{},
};

PyType_Spec handle_spec = {
	.name = "cqs._libcqs.Handle",
	.basicsize = sizeof(struct handle),
	.flags = Py_TPFLAGS_DEFAULT,
	.slots = slots,
};
