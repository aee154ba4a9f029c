// SPDX-License-Identifier: LGPL-2.1-or-later
/* Between libcqs's values and Python's. */

#include "extension.h"

PyObject *make_failure(int err)
{
	/* First, since any Python code might use libcqs again. */
	int reason = cqs_error_reason(), index = cqs_error_index();
	PyObject *text = from_text(cqs_error());
	PyObject *errors = text ? PyImport_ImportModule("cqs._errors") : NULL;
	PyObject *error = NULL;

	if (errors)
		error = PyObject_CallMethod(errors, "make_error", "iOii", -err, text, reason,
					    index);
	Py_XDECREF(errors);
	Py_XDECREF(text);
	return error;
}

PyObject *raise_failure(int err)
{
	PyObject *error = make_failure(err);

	if (error)
		PyErr_SetObject((PyObject *)Py_TYPE(error), error);
	Py_XDECREF(error);
	return NULL;
}

PyObject *int_or_raise(int result)
{
	return result < 0 ? raise_failure(result) : PyLong_FromLong(result);
}

PyObject *from_text(const char *text)
{
	return PyUnicode_DecodeUTF8(text, (Py_ssize_t)strlen(text), "surrogateescape");
}

PyObject *from_name(const struct cqs_name *name)
{
	char text[CQS_NAME_TEXT_SIZE];

	return from_text(cqs_name_format(name, text));
}

PyObject *from_message(const struct cqs_message *message, bool has_body)
{
	return Py_BuildValue("y#y#KK", message, (Py_ssize_t)message->header_size, cqs_body(message),
			     (Py_ssize_t)(has_body ? message->size : 0), message->id,
			     message->token);
}

PyObject *from_policy(const struct cqs_policy_settings *settings)
{
	return Py_BuildValue("KKKIIIii", settings->lock_timeout, settings->backoff,
			     settings->max_backoff, settings->max_depth, settings->delivery_limit,
			     settings->max_locked, settings->expired, settings->paused);
}

void append(PyObject **list, PyObject *item)
{
	if (!item || PyList_Append(*list, item))
		Py_CLEAR(*list);
	Py_XDECREF(item);
}

int to_u64(PyObject *object, void *u64)
{
	*(uint64_t *)u64 = PyLong_AsUnsignedLongLong(object);
	return *(uint64_t *)u64 != UINT64_MAX || !PyErr_Occurred();
}

int to_u32(PyObject *object, void *u32)
{
	uint64_t value;

	if (!to_u64(object, &value))
		return false;
	if (value > UINT32_MAX) {
		PyErr_Format(PyExc_OverflowError, "%R is more than %u", object, UINT32_MAX);
		return false;
	}
	*(uint32_t *)u32 = value;
	return true;
}

int to_text(PyObject *object, void *text)
{
	*(char **)text = NULL;
	return object == Py_None || !PyBytes_AsStringAndSize(object, text, NULL);
}

int to_uow(PyObject *object, void *uow_or_tag)
{
	Py_ssize_t size;

	*(char **)uow_or_tag = NULL;
	if (object == Py_None)
		return true;
	if (PyBytes_AsStringAndSize(object, uow_or_tag, &size))
		return false;
	if (size == sizeof(struct cqs_uow))
		return true;
	PyErr_SetString(PyExc_ValueError, "a unit-of-work id or a tag has 32 bytes");
	return false;
}

int to_message(PyObject *object, void *message)
{
	const struct cqs_message **result = message;
	Py_ssize_t size;
	char *data;

	*result = NULL;
	if (object == Py_None)
		return true;
	if (PyBytes_AsStringAndSize(object, &data, &size))
		return false;
	*result = (const struct cqs_message *)data;
	if ((size_t)size >= sizeof(**result) && size >= (*result)->header_size)
		return true;
	PyErr_SetString(PyExc_ValueError, "that is not the head of a message");
	return false;
}
