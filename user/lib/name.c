// SPDX-License-Identifier: LGPL-2.1-or-later
/* Names as text: "TEXT" or "TYPE:TEXT". */

#include <stdio.h>

#include "internal.h"

/* The length of a leading type and its colon, or 0. "007:x", "300:x" and "7:" have none. */
static size_t type_prefix(const char *text, uint8_t *type)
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

/* Every put and read comes through here, and for short names a loop beats two calls to libc. */
int cqs_name_parse(struct cqs_name *name, const char *text)
{
	const char *from = text ?: "";
	size_t length;

	*name = (struct cqs_name){};
	from += type_prefix(from, &name->type);
	for (length = 0; length < CQS_NAME_MAX && from[length]; length++)
		name->text[length] = from[length];
	return length && !from[length] ? 0 : cqs_fail(-EINVAL, CQS_REASON_BAD_NAME, text);
}

char *cqs_name_format(const struct cqs_name *name, char text[CQS_NAME_TEXT_SIZE])
{
	size_t length = strnlen(name->text, CQS_NAME_MAX), used = 0;
	uint8_t type;

	if (name->type || type_prefix(name->text, &type))
		used = sprintf(text, "%u:", name->type);
	memcpy(text + used, name->text, length);
	text[used + length] = '\0';
	return text;
}
