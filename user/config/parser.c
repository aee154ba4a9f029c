// SPDX-License-Identifier: LGPL-2.1-or-later
#include <stdarg.h>
#include <string.h>

#include "config/parser.h"

#define MESSAGE_MAX (3 * CONFIG_PATH_MAX)

void config_message_print(const struct config_message *message, FILE *out)
{
	fputs(message->file, out);
	if (message->line)
		fprintf(out, ":%u:%u", message->line, message->column);
	fprintf(out, ": %s: %s\n", message->severity == CONFIG_ERROR ? "error" : "notice",
		message->text);
}

static void deliver(struct parser *parser, enum config_severity severity, struct position at,
		    const char *text)
{
	struct config_message message = { severity, at.file, at.line, at.column, text };

	if (parser->reporter)
		parser->reporter->report(parser->reporter, &message);
	else
		config_message_print(&message, stderr);
}

static void __attribute__((format(printf, 2, 0)))
format_text(char text[MESSAGE_MAX], const char *format, va_list args)
{
	vsnprintf(text, MESSAGE_MAX, format, args);
	for (; *text; text++)
		if ((unsigned char)*text < ' ' || *text == 0x7f)
			*text = '?';
}

bool parser_error(struct parser *parser, struct position at, const char *format, ...)
{
	char text[MESSAGE_MAX];
	va_list args;

	if (++parser->errors > PARSER_ERRORS_MAX) {
		if (parser->errors == PARSER_ERRORS_MAX + 1)
			deliver(parser, CONFIG_ERROR, at,
				"too many errors; mend those above first");
		return false;
	}
	va_start(args, format);
	format_text(text, format, args);
	va_end(args);
	deliver(parser, CONFIG_ERROR, at, text);
	return false;
}

void parser_notice(struct parser *parser, struct position at, const char *format, ...)
{
	char text[MESSAGE_MAX], key[2 * MESSAGE_MAX];
	va_list args;

	if (parser->notices == PARSER_NOTICES_MAX)
		return;
	va_start(args, format);
	format_text(text, format, args);
	va_end(args);

	snprintf(key, sizeof(key), "%s\n%s", text, at.file);
	for (unsigned int i = 0; i < parser->notices; i++)
		if (!strcmp(parser->noticed[i], key))
			return;
	parser->noticed[parser->notices++] = arena_printf(&parser->arena, "%s", key);
	deliver(parser, CONFIG_NOTICE, at,
		parser->notices < PARSER_NOTICES_MAX ? text : "further notices are not shown");
}
