// SPDX-License-Identifier: LGPL-2.1-or-later
/* Names as text: "TEXT" or "TYPE:TEXT". */

#include <stdio.h>

#include "internal.h"

/* The length of a leading type and its colon, or 0. "007:x" and "300:x" have none. */
static size_t type_prefix(const char *text, size_t length, uint8_t *type)
{
	unsigned int value = 0;
	size_t digits = 0;

	while (digits < 3 && digits < length && text[digits] >= '0' && text[digits] <= '9')
		value = value * 10 + (text[digits++] - '0');
	if (!digits || digits + 1 >= length || text[digits] != ':' || value > UINT8_MAX ||
	    (digits > 1 && text[0] == '0'))
		return 0;
	*type = value;
	return digits + 1;
}

int cqs_name_parse(struct cqs_name *name, const char *text)
{
	size_t length = text ? strlen(text) : 0, prefix;

	*name = (struct cqs_name){};
	prefix = type_prefix(text, length, &name->type);
	if (!length || length - prefix > CQS_NAME_MAX)
		return cqs_fail(-EINVAL, CQS_REASON_BAD_NAME, text);
	memcpy(name->text, text + prefix, length - prefix);
	return 0;
}

char *cqs_name_format(const struct cqs_name *name, char text[CQS_NAME_TEXT_SIZE])
{
	size_t length = strnlen(name->text, CQS_NAME_MAX), used = 0;
	uint8_t type;

	if (name->type || type_prefix(name->text, length, &type))
		used = sprintf(text, "%u:", name->type);
	memcpy(text + used, name->text, length);
	text[used + length] = '\0';
	return text;
}
