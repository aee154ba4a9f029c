/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Checks the keywords of a statement against those that it may have.
 *
 * A list of words ends with NULL and has at most 64; NULL itself is the empty list.
 */
#ifndef CONFIG_KEYWORD_H
#define CONFIG_KEYWORD_H

#include "config/syntax.h"

#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

struct keywords {
	const char *const *once;
	const char *const *repeated;
	const char *const *ignored; /* valid on z/OS, with no meaning here */
};

/* Returns the index of @word, in any case, or -1. */
int words_find(const char *const *words, const char *word);

/* Returns the word of which @word is most likely a misspelling, or NULL. */
const char *words_nearest(const char *const *words, const char *word);

/* Returns "A, B or C". */
const char *words_join(struct parser *parser, const char *const *words);

/* Reports the children that are unknown or given twice; returns false if there are any. */
bool keywords_check(struct parser *parser, const struct node *statement,
		    const struct keywords *keywords);

/* Gives a notice for each ignored keyword that @statement has. */
void keywords_notice(struct parser *parser, const struct node *statement,
		     const struct keywords *keywords);

/* Both of the above. */
bool keywords_accept(struct parser *parser, const struct node *statement,
		     const struct keywords *keywords);

void keyword_ignore(struct parser *parser, const struct node *keyword);

/* As node_find(), but it is an error if there is none. */
const struct node *keyword_require(struct parser *parser, const struct node *statement,
				   const char *keyword);

/*
 * For languages in which a statement runs from one verb to the next: makes the nodes after each
 * verb its children. A verb is a bare word.
 */
bool keywords_group(struct parser *parser, struct node *root, const char *const *verbs);

#endif
