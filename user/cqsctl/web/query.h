/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parameters in a call's URL, and the page of a list that they ask for. A bad one is fatal. */
#ifndef CQSCTL_WEB_QUERY_H
#define CQSCTL_WEB_QUERY_H

#include "cqsctl/json.h"

#define MAX_PAGE_ROWS 200

/* @text is the part after '?', or NULL. */
void query_parse(const char *text);

/* NULL if it is absent. */
const char *query_text(const char *key);
/* The parameter "queue", once it is known to be a name. */
const char *query_queue(struct cqs_name *name);
uint64_t query_parse_id(const char *text);

/* The rows from @offset up to, but not including, @end. */
struct page {
	size_t offset, end;
};

struct page query_page(void);

static inline bool page_has(struct page page, size_t index)
{
	return index >= page.offset && index < page.end;
}

/* An answer, with the server's monotonic time, by which the page reckons rates. */
struct json_object *answer_new(void);
/* Adds the place of a page in a list of @total. Takes @rows over. */
void answer_add_page(struct json_object *answer, struct page page, size_t total,
		     struct json_object *rows);
/* Frees it too. */
void answer_print(struct json_object *answer);

#endif /* CQSCTL_WEB_QUERY_H */
