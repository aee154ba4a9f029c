// SPDX-License-Identifier: LGPL-2.1-or-later
#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/value.h"

bool value_is_list(struct parser *parser, const struct node *keyword)
{
	const struct node *value;

	if (!keyword)
		return false;
	if (!keyword->children)
		return parser_error(parser, keyword->at, "%s has no value; add one or remove it",
				    keyword->word);
	node_for_each(value, keyword) {
		if (!value->bare)
			return parser_error(
				parser, value->at,
				"'%s' is not a plain value; is a ')' missing before it?",
				value->word);
		if (!*value->word)
			return parser_error(parser, value->at, "%s is empty; give it a value",
					    keyword->word);
	}
	return true;
}

const char *value_word(struct parser *parser, const struct node *keyword)
{
	if (!value_is_list(parser, keyword))
		return NULL;
	if (!keyword->children->next)
		return keyword->children->word;
	parser_error(parser, keyword->children->next->at, "%s takes one value; remove '%s'",
		     keyword->word, keyword->children->next->word);
	return NULL;
}

static void refuse(struct parser *parser, const struct node *keyword, const char *expected)
{
	parser_error(parser, keyword->children->at, "%s cannot be '%s'; use %s", keyword->word,
		     keyword->children->word, expected);
}

const char *value_name(struct parser *parser, const struct node *keyword, size_t max_length)
{
	const char *word = value_word(parser, keyword);

	if (!word || (strlen(word) <= max_length && !word[strspn(word, VALUE_NAME_CHARACTERS)]))
		return word;
	refuse(parser, keyword,
	       arena_printf(&parser->arena, "1 to %zu letters, digits or $ @ # _", max_length));
	return NULL;
}

/* Returns what follows the digits, or NULL if there are none. Overflow gives UINT64_MAX. */
static const char *scan_number(const char *word, uint64_t *number)
{
	char *rest;

	if (!isdigit((unsigned char)*word))
		return NULL;
	*number = strtoull(word, &rest, 10);
	return rest;
}

static uint32_t suffixed_number(struct parser *parser, const struct node *keyword,
				const char *suffix, uint32_t min, uint32_t max, uint32_t fallback)
{
	const char *word = value_word(parser, keyword), *rest;
	uint64_t number;

	if (!word)
		return fallback;
	rest = scan_number(word, &number);
	if (rest && (!*rest || !strcmp(rest, suffix)) && number >= min && number <= max)
		return number;
	refuse(parser, keyword, arena_printf(&parser->arena, "a number from %u to %u", min, max));
	return fallback;
}

uint32_t value_number(struct parser *parser, const struct node *keyword, uint32_t min, uint32_t max,
		      uint32_t fallback)
{
	return suffixed_number(parser, keyword, "", min, max, fallback);
}

uint32_t value_percent(struct parser *parser, const struct node *keyword, uint32_t min,
		       uint32_t fallback)
{
	return suffixed_number(parser, keyword, "%", min, 100, fallback);
}

/* The bytes that a suffix stands for, or 0. */
static uint64_t suffix_unit(const char *suffix)
{
	static const char letters[] = "KMGT";
	const char *letter = strchr(letters, toupper((unsigned char)*suffix));

	if (!letter || words_find(WORDS("", "B", "IB"), suffix + 1) < 0)
		return 0;
	return KIB << 10 * (letter - letters);
}

uint64_t value_size(struct parser *parser, const struct node *keyword, struct size_range range,
		    uint64_t fallback)
{
	const char *word = value_word(parser, keyword), *rest;
	uint64_t number, unit = 0;

	if (!word)
		return fallback;
	rest = scan_number(word, &number);
	assert(range.unit);
	if (rest)
		unit = *rest ? suffix_unit(rest) : range.unit;
	if (unit && number <= range.max / unit && number * unit >= range.min)
		return number * unit;
	refuse(parser, keyword,
	       arena_printf(&parser->arena,
			    "%" PRIu64 " to %" PRIu64 " %s, or such a size with K, M, G or T",
			    range.min / range.unit, range.max / range.unit,
			    range.unit == 1 ? "bytes" :
					      arena_printf(&parser->arena, "units of %u KiB",
							   (unsigned int)(range.unit / KIB))));
	return fallback;
}

int value_choice(struct parser *parser, const struct node *keyword, const char *const *choices,
		 int fallback)
{
	const char *word = value_word(parser, keyword);
	int index = word ? words_find(choices, word) : -1;

	if (word && index < 0)
		refuse(parser, keyword, words_join(parser, choices));
	return index < 0 ? fallback : index;
}

bool value_yes(struct parser *parser, const struct node *keyword, bool fallback)
{
	return value_choice(parser, keyword, WORDS("YES", "NO", "Y", "N"), !fallback) % 2 == 0;
}

const struct node *value_positional(struct parser *parser, const char *keyword,
				    const struct node *operand)
{
	struct node *pair;

	if (!operand)
		return NULL;
	pair = arena_new(&parser->arena, struct node, 2);
	pair[0] = (struct node){ keyword, operand->at, .children = &pair[1] };
	pair[1] = *operand;
	pair[1].next = NULL;
	return pair;
}
