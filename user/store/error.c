// SPDX-License-Identifier: LGPL-2.1-or-later
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "store/error.h"

static __thread char last_error[STORE_TEXT_SIZE];

const char *store_error(void)
{
	return last_error;
}

void store_set_error(const char *format, ...)
{
	char text[STORE_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	memcpy(last_error, text, strlen(text) + 1);
}
