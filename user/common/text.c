// SPDX-License-Identifier: LGPL-2.1-or-later
#include "common/text.h"

#define ELLIPSIS "..."

size_t text_decode(const void *bytes, size_t size, uint32_t *character)
{
	static const uint32_t least[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	const uint8_t *in = bytes;
	uint32_t value;
	size_t length;

	if (!size)
		return 0;
	if (in[0] < 0x80) {
		*character = in[0];
		return 1;
	}
	if (in[0] < 0xc0 || in[0] >= 0xf8)
		return 0;
	length = 2 + (in[0] >= 0xe0) + (in[0] >= 0xf0);
	if (length > size)
		return 0;
	value = in[0] & (0x7f >> length);
	for (size_t i = 1; i < length; i++) {
		if ((in[i] & 0xc0) != 0x80)
			return 0;
		value = value << 6 | (in[i] & 0x3f);
	}
	if (value < least[length] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*character = value;
	return length;
}

bool text_is_utf8(const void *bytes, size_t size)
{
	uint32_t character;
	size_t length;

	for (size_t at = 0; at < size; at += length) {
		length = text_decode((const char *)bytes + at, size - at, &character);
		if (!length)
			return false;
	}
	return true;
}

char *text_hex(char *out, const void *bytes, size_t size)
{
	static const char digits[] = "0123456789abcdef";
	const uint8_t *in = bytes;

	for (size_t i = 0; i < size; i++) {
		out[2 * i] = digits[in[i] >> 4];
		out[2 * i + 1] = digits[in[i] & 0xf];
	}
	out[2 * size] = '\0';
	return out;
}

static bool is_plain(uint32_t c)
{
	if (c < 0x20 || c == '\\' || (c >= 0x7f && c <= 0x9f))
		return false;
	/* Line separators, the marks and overrides of direction, and the byte-order mark. */
	return !(c == 0x061c || c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202e) ||
		 (c >= 0x2066 && c <= 0x2069) || c == 0xfeff);
}

static size_t escape_byte(char out[5], char byte)
{
	static const char named[] = "\\\t\n\r", letters[] = "\\tnr";
	const char *found = byte ? strchr(named, byte) : NULL;

	out[0] = '\\';
	if (found) {
		out[1] = letters[found - named];
		return 2;
	}
	out[1] = 'x';
	text_hex(out + 2, &byte, 1);
	return 4;
}

char *text_escape(char *out, size_t room, const void *bytes, size_t size)
{
	const char *in = bytes, *end = in + size;
	size_t used = 0, cut = 0;

	while (in < end) {
		const char *piece = in;
		uint32_t character;
		char escape[5];
		size_t length = text_decode(in, end - in, &character);

		if (length && is_plain(character)) {
			in += length;
		} else {
			length = escape_byte(escape, *in++);
			piece = escape;
		}
		if (used + length >= room) {
			memcpy(out + cut, ELLIPSIS, sizeof(ELLIPSIS));
			return out;
		}
		memcpy(out + used, piece, length);
		used += length;
		if (used + sizeof(ELLIPSIS) <= room)
			cut = used;
	}
	out[used] = '\0';
	return out;
}
