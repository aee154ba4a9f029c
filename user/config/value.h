/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The value of a keyword, checked. Each function takes the keyword's node, and returns
 * @fallback (or NULL) if that is NULL, or after it has reported a bad value.
 */
#ifndef CONFIG_VALUE_H
#define CONFIG_VALUE_H

#include "config/keyword.h"

#define KIB 1024ULL
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)
#define TIB (1024 * GIB)

#define VALUE_UPPER "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define VALUE_DIGITS "0123456789"
#define VALUE_NAME_CHARACTERS VALUE_UPPER "abcdefghijklmnopqrstuvwxyz" VALUE_DIGITS "$@#_"

struct size_range {
	uint64_t unit; /* the bytes that a number without K, M, G or T counts */
	uint64_t min, max; /* bytes */
};

const char *value_word(struct parser *parser, const struct node *keyword);

/* Letters, digits and $ @ # _ */
const char *value_name(struct parser *parser, const struct node *keyword, size_t max_length);

uint32_t value_number(struct parser *parser, const struct node *keyword, uint32_t min, uint32_t max,
		      uint32_t fallback);

/* A number, with or without a percent sign. */
uint32_t value_percent(struct parser *parser, const struct node *keyword, uint32_t min,
		       uint32_t fallback);

/* Returns bytes. */
uint64_t value_size(struct parser *parser, const struct node *keyword, struct size_range range,
		    uint64_t fallback);

/* Returns an index into @choices. */
int value_choice(struct parser *parser, const struct node *keyword, const char *const *choices,
		 int fallback);
bool value_yes(struct parser *parser, const struct node *keyword, bool fallback);

/* For operands known by their place: returns a node "@keyword=@operand", or NULL for NULL. */
const struct node *value_positional(struct parser *parser, const char *keyword,
				    const struct node *operand);

/* Whether @keyword has one or more values, all plain words. */
bool value_is_list(struct parser *parser, const struct node *keyword);

#endif
