/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * cqs._libcqs: libcqs as plain calls on bytes, integers and tuples. cqs/_libcqs.pyi describes each,
 * and the rest of the package makes them idiomatic.
 *
 * It is not linked with libcqs, so building it needs only headers. cqs/_loader.py loads the library.
 */
#ifndef CQS_PYTHON_EXTENSION_H
#define CQS_PYTHON_EXTENSION_H

#define Py_LIMITED_API 0x030b0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <cqs.h>

#pragma GCC visibility push(hidden)

/* The GIL guards all of it. */
struct handle {
	PyObject base;
	struct cqs *cqs; /* NULL once it is closed */
	PyObject *browsers; /* a dict of capsules, so that they can be freed before @cqs */
	PyObject *under_way; /* the operations of a remote commit that is to be repeated */
	bool busy; /* a method is running */
	bool closing; /* that method is to close it */
};

#define WITHOUT_GIL(call)                                     \
	({                                                    \
		PyThreadState *thread_ = PyEval_SaveThread(); \
		__auto_type result_ = (call);                 \
		PyEval_RestoreThread(thread_);                \
		result_;                                      \
	})

/* As in cqs/_operations.py. */
enum operation {
	OP_PUT,
	OP_PUBLISH,
	OP_DELETE,
	OP_UNLOCK,
	OP_MOVE,
	OP_EXTEND,
	OP_CANCEL,
	OP_RESCHEDULE,
	OP_RESOURCE_PUT,
	OP_RESOURCE_DELETE,
	OP_RESOURCE_CHECK,
	OP_RESTORE_HISTORY,
	OP_RESTORE_NAME,
};

/* convert.c */

/* The exception for libcqs's last failure, whose negative errno is @err. */
PyObject *make_failure(int err);
/* Raises that exception, and returns NULL. */
PyObject *raise_failure(int err);
/* @result as an int, unless it is a failure. */
PyObject *int_or_raise(int result);
PyObject *from_text(const char *text);
PyObject *from_name(const struct cqs_name *name);
PyObject *from_message(const struct cqs_message *message, bool has_body);
PyObject *from_policy(const struct cqs_policy_settings *settings);
/* Appends @item, which may be NULL after an error, and drops it. On failure it clears @list. */
void append(PyObject **list, PyObject *item);

/* Converters for "O&". All but the first two take None for NULL, and borrow from bytes. */
int to_u64(PyObject *object, void *u64);
int to_u32(PyObject *object, void *u32);
int to_text(PyObject *object, void *text);
int to_uow(PyObject *object, void *uow_or_tag);
int to_message(PyObject *object, void *message);

/* unit.c */

/* Makes the tuple @operations the connection's unit. Returns false with an exception set. */
bool build_unit(struct cqs *cqs, PyObject *operations);

/* The methods. Each has the open connection to itself. */

/* calls.c */

PyObject *handle_commit(struct handle *handle, PyObject *args);
PyObject *handle_read(struct handle *handle, PyObject *args);
PyObject *handle_commit_and_read(struct handle *handle, PyObject *args);
PyObject *handle_sync(struct handle *handle, PyObject *args);
PyObject *handle_fileno(struct handle *handle, PyObject *args);
PyObject *handle_watch(struct handle *handle, PyObject *args);
PyObject *handle_unwatch(struct handle *handle, PyObject *args);
PyObject *handle_events(struct handle *handle, PyObject *args);
PyObject *handle_set_nonblocking(struct handle *handle, PyObject *args);
PyObject *handle_describe(struct handle *handle, PyObject *args);

/* looks.c */

PyObject *handle_reread(struct handle *handle, PyObject *args);
PyObject *handle_resource_get(struct handle *handle, PyObject *args);
PyObject *handle_cold_get(struct handle *handle, PyObject *args);
PyObject *handle_message_get(struct handle *handle, PyObject *args);
PyObject *handle_holder_get(struct handle *handle, PyObject *args);
PyObject *handle_note_get(struct handle *handle, PyObject *args);
PyObject *handle_query(struct handle *handle, PyObject *args);
PyObject *handle_policy_get(struct handle *handle, PyObject *args);
PyObject *handle_browse(struct handle *handle, PyObject *args);
PyObject *handle_browse_next(struct handle *handle, PyObject *args);
PyObject *handle_list_remote(struct handle *handle, PyObject *args);

/* admin.c */

PyObject *handle_transfer(struct handle *handle, PyObject *args);
PyObject *handle_requeue_held(struct handle *handle, PyObject *args);
PyObject *handle_subscribe(struct handle *handle, PyObject *args);
PyObject *handle_force_unlock(struct handle *handle, PyObject *args);
PyObject *handle_cold_requeue(struct handle *handle, PyObject *args);
PyObject *handle_cold_delete(struct handle *handle, PyObject *args);
PyObject *handle_forget(struct handle *handle, PyObject *args);
PyObject *handle_policy_set(struct handle *handle, PyObject *args);

/* handle.c */

extern PyType_Spec handle_spec;

#pragma GCC visibility pop

#endif /* CQS_PYTHON_EXTENSION_H */
