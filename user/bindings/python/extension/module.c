// SPDX-License-Identifier: LGPL-2.1-or-later
/* The module, and its functions that need no connection. */

#include "extension.h"

static bool parse_head(PyObject *head, const struct cqs_message **message)
{
	if (!to_message(head, message))
		return false;
	if (!*message)
		PyErr_BadArgument();
	return *message;
}

static PyObject *message_fields(PyObject *module, PyObject *head)
{
	const struct cqs_message *message;

	if (!parse_head(head, &message))
		return NULL;
	return Py_BuildValue("NIiiIiiKKKy#", from_name(&message->name), message->size,
			     message->priority, message->state, message->deliveries, message->flags,
			     message->cold_reason, message->put_time, message->due_time,
			     message->expiry_time, &message->uow, (Py_ssize_t)sizeof(message->uow));
}

static PyObject *message_headers(PyObject *module, PyObject *head)
{
	const struct cqs_message *message;
	struct cqs_header header = {};
	PyObject *list;

	if (!parse_head(head, &message))
		return NULL;
	list = PyList_New(0);
	while (list && cqs_header_next(message, &header))
		append(&list, Py_BuildValue("Ny#", from_text(header.name), header.value,
					    (Py_ssize_t)header.size));
	return list;
}

static PyObject *message_header(PyObject *module, PyObject *args)
{
	const struct cqs_message *message;
	const char *name, *value;
	size_t size = 0;
	PyObject *head;

	if (!PyArg_ParseTuple(args, "Oy", &head, &name) || !parse_head(head, &message))
		return NULL;
	value = cqs_header(message, name, &size);
	return Py_BuildValue("y#", value, (Py_ssize_t)size);
}

static PyObject *message_group(PyObject *module, PyObject *head)
{
	const struct cqs_message *message;
	char key[CQS_GROUP_MAX + 1];

	if (!parse_head(head, &message))
		return NULL;
	return cqs_group(message, key) ? from_text(key) : Py_NewRef(Py_None);
}

static PyObject *policy_decode(PyObject *module, PyObject *resource)
{
	struct cqs_policy_settings settings;
	const struct cqs_message *message;

	if (!parse_head(resource, &message))
		return NULL;
	if ((size_t)PyBytes_Size(resource) - message->header_size < message->size)
		return PyErr_Format(PyExc_ValueError, "the policy has no body");
	cqs_policy_decode(message, &settings);
	return from_policy(&settings);
}

static PyObject *name_parse(PyObject *module, PyObject *args)
{
	struct cqs_name name;
	const char *text;
	int err;

	if (!PyArg_ParseTuple(args, "y", &text))
		return NULL;
	err = cqs_name_parse(&name, text);
	return err ? raise_failure(err) : Py_BuildValue("y#", &name, (Py_ssize_t)sizeof(name));
}

static PyObject *name_format(PyObject *module, PyObject *args)
{
	struct cqs_name name = {};
	const char *data;
	Py_ssize_t size;

	if (!PyArg_ParseTuple(args, "y#", &data, &size))
		return NULL;
	if ((size_t)size > sizeof(name))
		return PyErr_Format(PyExc_ValueError, "a name has at most %d bytes", CQS_NAME_MAX);
	memcpy(&name, data, size);
	return from_name(&name);
}

static PyObject *is_address(PyObject *module, PyObject *args)
{
	const char *text;

	return PyArg_ParseTuple(args, "y", &text) ? PyBool_FromLong(cqs_is_address(text)) : NULL;
}

static PyObject *reason_text(PyObject *module, PyObject *args)
{
	int reason;

	return PyArg_ParseTuple(args, "i", &reason) ? from_text(cqs_reason_text(reason)) : NULL;
}

static PyMethodDef functions[] = {
	{ "message_fields", message_fields, METH_O },
	{ "message_headers", message_headers, METH_O },
	{ "message_header", message_header, METH_VARARGS },
	{ "message_group", message_group, METH_O },
	{ "policy_decode", policy_decode, METH_O },
	{ "name_parse", name_parse, METH_VARARGS },
	{ "name_format", name_format, METH_VARARGS },
	{ "is_address", is_address, METH_VARARGS },
	{ "reason_text", reason_text, METH_VARARGS },
	{},
};

static struct PyModuleDef definition = {
	PyModuleDef_HEAD_INIT,
	.m_name = "cqs._libcqs",
	.m_size = -1,
	.m_methods = functions,
};

PyMODINIT_FUNC PyInit__libcqs(void);

PyMODINIT_FUNC PyInit__libcqs(void)
{
	PyObject *module = PyModule_Create(&definition);
	PyObject *type = module ? PyType_FromSpec(&handle_spec) : NULL;

	if (!type || PyModule_AddObjectRef(module, "Handle", type))
		Py_CLEAR(module);
	Py_XDECREF(type);
	return module;
}
