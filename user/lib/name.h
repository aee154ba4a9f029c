/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Parsing a name, inline for the paths that do it for every message. */
#ifndef CQS_NAME_H
#define CQS_NAME_H

#include "internal.h"

/* The length of a leading type and its colon, or 0. "007:x", "300:x" and "7:" have none. */
static inline size_t type_prefix(const char *text, uint8_t *type)
{
	unsigned int value = 0;
	size_t digits = 0;

	while (digits < 3 && text[digits] >= '0' && text[digits] <= '9')
		value = value * 10 + (text[digits++] - '0');
	if (!digits || text[digits] != ':' || !text[digits + 1] || value > UINT8_MAX ||
	    (digits > 1 && text[0] == '0'))
		return 0;
	*type = value;
	return digits + 1;
}

/* For short names a loop beats two calls to libc. */
static inline int parse_name(struct cqs_name *name, const char *text)
{
	const char *from = text ?: "";
	size_t length;

	*name = (struct cqs_name){};
	from += type_prefix(from, &name->type);
	for (length = 0; length < CQS_NAME_MAX && from[length]; length++)
		name->text[length] = from[length];
	if (length && !from[length])
		return 0;
	cqs_fail_name(text, strlen(from), "that of a queue, topic or resource", CQS_NAME_MAX);
	return -EINVAL;
}

#endif /* CQS_NAME_H */
