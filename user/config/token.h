/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The one tokenizer: words, quoted strings and the marks ( ) = and comma.
 *
 * Comments are gone. A word keeps its case, is valid UTF-8 without control characters, and has
 * at most TOKEN_WORD_MAX bytes. Every list of tokens ends with TOKEN_END.
 */
#ifndef CONFIG_TOKEN_H
#define CONFIG_TOKEN_H

#include "config/source.h"

#define TOKEN_WORD_MAX CONFIG_PATH_MAX

enum token_type {
	TOKEN_END,
	TOKEN_WORD,
	TOKEN_OPEN = '(',
	TOKEN_CLOSE = ')',
	TOKEN_COMMA = ',',
	TOKEN_EQUALS = '=',
};

struct token {
	enum token_type type;
	struct position at;
	const char *word;
	struct token *next;
};

/* Returns NULL after an error. */
const struct token *tokenize(struct parser *parser, const struct source *source);

#endif
