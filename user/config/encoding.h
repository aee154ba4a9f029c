/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Bytes to characters: UTF-8, UTF-16, UTF-32 or EBCDIC, told apart by their contents.
 *
 * Bytes that mean nothing become ENCODING_UNKNOWN, so that a comment in a legacy code page does
 * no harm, and a value in one is refused rather than guessed at.
 */
#ifndef CONFIG_ENCODING_H
#define CONFIG_ENCODING_H

#include <wchar.h>

#include "config/parser.h"

#define ENCODING_UNKNOWN 0xfffd

struct text {
	const wchar_t *chars;
	size_t length;
	bool ebcdic;
};

bool encoding_decode(struct parser *parser, const char *file, const uint8_t *data, size_t size,
		     struct text *text);

/* Returns the characters as a UTF-8 string. */
char *encoding_to_utf8(struct parser *parser, const wchar_t *chars, size_t length);

#endif
