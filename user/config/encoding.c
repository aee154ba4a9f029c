// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "config/encoding.h"

struct encoding {
	const char *name;
	size_t unit; /* bytes */
	const char *mark;
};

enum {
	UTF32LE,
	UTF32BE,
	UTF16LE,
	UTF16BE,
	UTF8,
	EBCDIC
};

/* UTF-32LE comes first because its mark starts with that of UTF-16LE. */
static const struct encoding encodings[] = {
	[UTF32LE] = { "UTF-32LE", 4, "\xff\xfe\0\0" },
	[UTF32BE] = { "UTF-32BE", 4, "\0\0\xfe\xff" },
	[UTF16LE] = { "UTF-16LE", 2, "\xff\xfe" },
	[UTF16BE] = { "UTF-16BE", 2, "\xfe\xff" },
	[UTF8] = { "UTF-8", 1 },
	[EBCDIC] = { "IBM1047", 1 },
};

static const struct encoding *detect(const uint8_t *data, size_t size)
{
	size_t zeros[2] = { 0 }, ascii = 0, ebcdic = 0;

	for (const struct encoding *known = encodings; known->mark; known++)
		if (size >= known->unit && !memcmp(data, known->mark, known->unit))
			return known;

	/* ASCII's blank, digits and punctuation are control codes in EBCDIC. */
	for (size_t i = 0; i < size; i++) {
		if (!data[i])
			zeros[i % 2]++;
		else if (strchr("\x15\x25\x40\x4d\x5c\x5d\x7e", data[i])) /* NL LF blank ( * ) = */
			ebcdic++;
		else if (data[i] == '\n' || (data[i] >= ' ' && data[i] <= '?'))
			ascii++;
	}
	if (zeros[1] > zeros[0] + size / 4)
		return &encodings[UTF16LE];
	if (zeros[0] > zeros[1] + size / 4)
		return &encodings[UTF16BE];
	return &encodings[ebcdic > 8 * ascii ? EBCDIC : UTF8];
}

bool encoding_decode(struct parser *parser, const char *file, const uint8_t *data, size_t size,
		     struct text *text)
{
	const struct encoding *encoding = detect(data, size);
	iconv_t converter = iconv_open("WCHAR_T", encoding->name);
	wchar_t *chars = arena_new(&parser->arena, wchar_t, size + 1);
	char *in = (char *)data, *out = (char *)chars;
	size_t room = size * sizeof(*chars), length;

	if ((intptr_t)converter == -1)
		return parser_error(parser, (struct position){ file },
				    "iconv cannot read %s here (%s); convert the file to UTF-8",
				    encoding->name, strerror(errno));
	while (size && iconv(converter, &in, &size, &out, &room) == (size_t)-1) {
		size_t skip = size < encoding->unit ? size : encoding->unit;

		*(wchar_t *)out = ENCODING_UNKNOWN;
		out += sizeof(*chars);
		room -= sizeof(*chars);
		in += skip;
		size -= skip;
	}
	iconv_close(converter);

	/* Transfers leave padding and DOS's end-of-file mark behind. */
	length = (wchar_t *)out - chars;
	while (length && (!chars[length - 1] || chars[length - 1] == 0x1a))
		length--;
	for (; length && *chars == 0xfeff; length--)
		chars++;
	*text = (struct text){ chars, length, encoding == &encodings[EBCDIC] };
	return true;
}

char *encoding_to_utf8(struct parser *parser, const wchar_t *chars, size_t length)
{
	static const uint8_t lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	char *string = arena_alloc(&parser->arena, 4 * length + 1), *out = string;

	/* wcstombs() would depend on the caller's locale. */
	for (size_t i = 0; i < length; i++) {
		wchar_t c = chars[i];
		int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

		*out++ = lead[more] | c >> 6 * more;
		while (more--)
			*out++ = 0x80 | (c >> 6 * more & 0x3f);
	}
	return string;
}
