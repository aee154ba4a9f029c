// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/web/query.h"

#include <cqs.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>

#include "common/clock.h"
#include "common/units.h"

#define DEFAULT_PAGE_ROWS 50

static struct evkeyvalq parameters;

void query_parse(const char *text)
{
	/* A NUL would cut a name short, and so name another queue. */
	if (strstr(text ?: "", "%00") || evhttp_parse_query_str(text ?: "", &parameters))
		die(STATUS_USAGE, "the query must be KEY=VALUE pairs, with no NUL");
}

const char *query_text(const char *key)
{
	return evhttp_find_header(&parameters, key);
}

const char *query_queue(struct cqs_name *name)
{
	const char *text = query_text("queue") ?: "";

	if (cqs_name_parse(name, text))
		die(STATUS_USAGE, "'%s' is not a queue's name, which is 1 to %d bytes",
		    escaped(text), CQS_NAME_MAX);
	return text;
}

static uint64_t parse_within(const char *what, const char *text, uint64_t least, uint64_t most)
{
	uint64_t number;

	if (parse_number(text, least, most, &number))
		die(STATUS_USAGE,
		    "%s must be a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", what,
		    least, most, escaped(text));
	return number;
}

uint64_t query_parse_id(const char *text)
{
	return parse_within("an id", text ?: "", 1, UINT64_MAX);
}

struct page query_page(void)
{
	const char *limit = query_text("limit");
	size_t offset = parse_within("offset", query_text("offset") ?: "0", 0, INT32_MAX);
	size_t rows = limit ? parse_within("limit", limit, 1, MAX_PAGE_ROWS) : DEFAULT_PAGE_ROWS;

	return (struct page){ offset, offset + rows };
}

struct json_object *answer_new(void)
{
	struct json_object *answer = json_new();

	json_real(answer, "clock_seconds", (double)clock_monotonic() / NSEC_PER_SEC);
	return answer;
}

void answer_add_page(struct json_object *answer, struct page page, size_t total,
		     struct json_object *rows)
{
	json_count(answer, "offset", page.offset);
	json_count(answer, "limit", page.end - page.offset);
	json_count(answer, "total", total);
	json_add(answer, "rows", rows);
}

void answer_print(struct json_object *answer)
{
	puts(json_line(answer));
	json_object_put(answer);
}
