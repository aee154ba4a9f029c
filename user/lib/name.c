// SPDX-License-Identifier: LGPL-2.1-or-later
/* Names as text: "TEXT" or "TYPE:TEXT". */

#include <stdio.h>

#include "name.h"

int cqs_name_parse(struct cqs_name *name, const char *text)
{
	return parse_name(name, text);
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
