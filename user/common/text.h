/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Users' bytes as text that is safe in a log line or a table.
 *
 * Escaped text is valid UTF-8 on one line, and different bytes give different
 * text. A backslash becomes \\; tab, newline and return become \t, \n and \r;
 * each byte of any other control character, of a character that breaks or
 * reorders a line, or of invalid UTF-8, becomes \xHH.
 */
#ifndef COMMON_TEXT_H
#define COMMON_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Room for any @size bytes, escaped. */
#define TEXT_ESCAPED_SIZE(size) (4 * (size) + 1)

/* Returns @out. What does not fit in @room, which is at least 4, is replaced by "...". */
char *text_escape(char *out, size_t room, const void *bytes, size_t size);

struct text_buffer {
	char text[1024];
};

/* These last until the end of the enclosing block, and are cut at 1 KiB. */
#define escaped_bytes(bytes, size) \
	text_escape(((struct text_buffer){ 0 }).text, sizeof(struct text_buffer), bytes, size)
#define escaped(string) escaped_bytes(string, strlen(string))
/* For an array that lacks a NUL when it is full. */
#define escaped_field(array) escaped_bytes(array, strnlen(array, sizeof(array)))

/* Adds a NUL. Returns false, having copied nothing, if that does not fit in @room. */
static inline bool text_copy(char *to, size_t room, const char *from, size_t length)
{
	if (length >= room)
		return false;
	memcpy(to, from, length);
	to[length] = '\0';
	return true;
}

/* Returns the length of the first character, or 0 if it is not valid UTF-8. */
size_t text_decode(const void *bytes, size_t size, uint32_t *character);
bool text_is_utf8(const void *bytes, size_t size);

/* Writes 2 * @size digits and a NUL, and returns @out. */
char *text_hex(char *out, const void *bytes, size_t size);

#endif /* COMMON_TEXT_H */
