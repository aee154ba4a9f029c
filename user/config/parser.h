/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What every stage of parsing shares: scratch memory, and a place for errors and notices.
 *
 * A stage reports what it finds and carries on where it can; the result is good only if
 * "errors" is still 0 at the end. A notice is given once for each file.
 */
#ifndef CONFIG_PARSER_H
#define CONFIG_PARSER_H

#include "config/arena.h"
#include "config/config.h"

#define PARSER_ERRORS_MAX 50
#define PARSER_NOTICES_MAX 200

struct position {
	const char *file;
	unsigned int line, column;
};

struct parser {
	struct config_reporter *reporter; /* NULL for standard error */
	struct arena *arena; /* the owner frees it */
	unsigned int errors, notices;
	const char *noticed[PARSER_NOTICES_MAX];
};

/* Returns false, for the caller to pass on. */
bool parser_error(struct parser *parser, struct position at, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void parser_notice(struct parser *parser, struct position at, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
