// SPDX-License-Identifier: LGPL-2.1-or-later
#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#include "config/keyword.h"

#define SPELLING_MAX 32

int words_find(const char *const *words, const char *word)
{
	for (int i = 0; words && words[i]; i++)
		if (!strcasecmp(words[i], word))
			return i;
	return -1;
}

static bool same_letter(char a, char b)
{
	return toupper((unsigned char)a) == toupper((unsigned char)b);
}

/* Counts the insertions, deletions, changes and swaps that make one word the other. */
static size_t distance(const char *a, const char *b)
{
	size_t cost[SPELLING_MAX + 1][SPELLING_MAX + 1], rows = strlen(a), columns = strlen(b);

	if (rows > SPELLING_MAX || columns > SPELLING_MAX)
		return SIZE_MAX;
	for (size_t i = 0; i <= SPELLING_MAX; i++)
		cost[i][0] = cost[0][i] = i;
	for (size_t i = 1; i <= rows; i++) {
		for (size_t j = 1; j <= columns; j++) {
			size_t best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);

			best = MIN(best, cost[i - 1][j] + 1);
			best = MIN(best, cost[i][j - 1] + 1);
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[rows][columns];
}

const char *words_nearest(const char *const *words, const char *word)
{
	size_t least = MIN(strlen(word) / 3, 3) + 1;
	const char *nearest = NULL;

	for (; words && *words; words++) {
		size_t edits = distance(*words, word);

		if (edits < least) {
			least = edits;
			nearest = *words;
		}
	}
	return nearest;
}

const char *words_join(struct parser *parser, const char *const *words)
{
	const char *text = words[0] ?: "nothing";

	for (int i = 1; words[0] && words[i]; i++)
		text = arena_printf(&parser->arena, "%s%s%s", text, words[i + 1] ? ", " : " or ",
				    words[i]);
	return text;
}

static const char *const *concatenate(struct parser *parser, const char *const *a,
				      const char *const *b)
{
	const char **words = arena_new(&parser->arena, const char *, 3 * 64 + 1), **end = words;

	while (a && *a)
		*end++ = *a++;
	while (b && *b)
		*end++ = *b++;
	return words;
}

static const char *likely_fix(struct parser *parser, const struct node *node,
			      const struct keywords *keywords)
{
	const char *const *useful = concatenate(parser, keywords->once, keywords->repeated);
	const char *nearest = words_nearest(concatenate(parser, useful, keywords->ignored),
					    node->word);

	if (nearest)
		return arena_printf(&parser->arena, "did you mean %s?", nearest);
	if (node->word[0] == '*')
		return "a comment's * must be in column 1";
	if (strspn(node->word, "0123456789") == 8)
		return "a sequence number must be in columns 73 to 80";
	return arena_printf(&parser->arena, "expected %s", words_join(parser, useful));
}

static bool refuse_keyword(struct parser *parser, const struct node *statement,
			   const struct node *node, const struct keywords *keywords)
{
	return parser_error(parser, node->at, "unknown keyword '%s' in %s; %s", node->word,
			    statement->word, likely_fix(parser, node, keywords));
}

bool keywords_check(struct parser *parser, const struct node *statement,
		    const struct keywords *keywords)
{
	const struct node *seen[64] = { NULL }, *child;
	bool good = true;

	node_for_each(child, statement) {
		int index = words_find(keywords->once, child->word);

		if (parser->errors > PARSER_ERRORS_MAX)
			return false;
		if (index >= 0 && seen[index])
			good = parser_error(parser, child->at,
					    "%s is already given on line %u; remove one of them",
					    keywords->once[index], seen[index]->at.line);
		else if (index >= 0)
			seen[index] = child;
		else if (words_find(keywords->repeated, child->word) < 0 &&
			 words_find(keywords->ignored, child->word) < 0)
			good = refuse_keyword(parser, statement, child, keywords);
	}
	return good;
}

void keyword_ignore(struct parser *parser, const struct node *keyword)
{
	parser_notice(parser, keyword->at, "%s has no meaning on Linux and is ignored",
		      keyword->word);
}

void keywords_notice(struct parser *parser, const struct node *statement,
		     const struct keywords *keywords)
{
	const struct node *child;

	node_for_each(child, statement)
		if (words_find(keywords->ignored, child->word) >= 0)
			keyword_ignore(parser, child);
}

bool keywords_accept(struct parser *parser, const struct node *statement,
		     const struct keywords *keywords)
{
	keywords_notice(parser, statement, keywords);
	return keywords_check(parser, statement, keywords);
}

const struct node *keyword_require(struct parser *parser, const struct node *statement,
				   const char *keyword)
{
	const struct node *node = node_find(statement, keyword);

	if (!node)
		parser_error(parser, statement->at, "%s has no %s; add one", statement->word,
			     keyword);
	return node;
}

bool keywords_group(struct parser *parser, struct node *root, const char *const *verbs)
{
	struct node *node = root->children, *verb = NULL, **tail = NULL;

	for (struct node *next; node; node = next) {
		next = node->next;
		node->next = NULL;
		if (node->bare && words_find(verbs, node->word) >= 0) {
			if (verb)
				verb->next = node;
			verb = node;
			tail = &verb->children;
			continue;
		}
		if (!verb && words_find(verbs, node->word) >= 0)
			return parser_error(parser, node->at,
					    "the operands of %s follow it without '(' or '='",
					    node->word);
		/* A misspelt verb would otherwise pass for an operand of the last one. */
		if (!verb || (node->bare && next && node->at.line > verb->at.line &&
			      words_nearest(verbs, node->word)))
			return refuse_keyword(parser, root, node, &(struct keywords){ verbs });
		*tail = node;
		tail = &node->next;
	}
	return true;
}
