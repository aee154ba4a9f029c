// SPDX-License-Identifier: GPL-2.0-or-later
/* The calls that browse messages and policies, through a connection that changes nothing. */
#include "cqsctl/message.h"
#include "cqsctl/policy.h"
#include "cqsctl/session.h"
#include "cqsctl/web/api.h"

#define EXCERPT_BYTES 160
/* A longer message is not fetched for the sake of its excerpt. */
#define MAX_EXCERPTED_BYTES (256 << 10)

/* @listed was browsed without its body. If it has left that state since, its row has none. */
static struct json_object *listed_row(struct cqs *cqs, const struct cqs_message *listed)
{
	const struct cqs_message *whole = NULL;
	struct cqs_message bare = *listed;
	struct json_object *row;

	bare.header_size = sizeof(bare);
	bare.size = 0;
	if (listed->size <= MAX_EXCERPTED_BYTES)
		whole = cqs_message_get(cqs, listed->id);
	row = message_excerpt(whole && whole->state == listed->state ? whole : &bare,
			      EXCERPT_BYTES);
	json_object_object_del(row, "headers");
	json_object_object_del(row, "headers_hex");
	json_count(row, "size", listed->size);
	if (listed->state == CQS_STATE_COLD)
		message_add_history(row, cqs, listed->id, listed->state);
	return row;
}

/*
 * Returns an answer with the page that was asked for, of @queue's messages or of all if it is NULL.
 * Browsing stops after that page, so the length of a longer list is taken to be @expected.
 */
static struct json_object *message_page(struct cqs *cqs, struct cqs_browser *browser,
					const struct cqs_name *queue, size_t expected)
{
	struct page page = query_page();
	struct json_object *answer = answer_new(), *rows = json_new_array();
	const struct cqs_message *message;
	size_t count = 0;

	while (count <= page.end && (message = session_browse(browser))) {
		if (queue && memcmp(&message->name, queue, sizeof(*queue)) != 0)
			continue;
		if (page_has(page, count++))
			json_append(rows, listed_row(cqs, message));
	}
	answer_add_page(answer, page, count > page.end ? max(count, expected) : count, rows);
	return answer;
}

static struct cqs_queue_info query_counts(struct cqs *cqs, const char *queue)
{
	struct cqs_queue_info info;
	int err = cqs_query(cqs, queue, &info);

	if (err)
		die_cqs(err, "cannot look at %s", escaped(queue));
	return info;
}

void api_messages(void)
{
	struct cqs_name name;
	const char *queue = query_queue(&name);
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	struct cqs_policy_settings policy = policy_in_force(cqs, queue);
	struct cqs_queue_info info = query_counts(cqs, queue);
	struct cqs_browser *browser __cleanup(browser_cleanup) = cqs_browse(cqs, queue,
									    CQS_BROWSE_NO_BODY);
	struct json_object *answer = message_page(cqs, browser, NULL, info.ready + info.delayed);

	json_add(answer, "policy", policy_row(&name, &policy));
	answer_print(answer);
}

void api_cold(void)
{
	struct cqs_name name;
	const char *queue = query_text("queue") ? query_queue(&name) : NULL;
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	size_t count = queue ? query_counts(cqs, queue).cold : session_structure()->statistics.cold;
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_cold(cqs, CQS_BROWSE_NO_BODY);

	answer_print(message_page(cqs, browser, queue ? &name : NULL, count));
}

/* The whole list, which is printed as it comes, since it can be long. */
void api_cold_ids(void)
{
	struct cqs_name name;
	const char *queue = query_text("queue") ? query_queue(&name) : NULL;
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_cold(cqs, CQS_BROWSE_NO_BODY);
	const struct cqs_message *message;
	size_t count = 0;

	printf("{\"ids\":[");
	while ((message = session_browse(browser)))
		if (!queue || !memcmp(&message->name, &name, sizeof(name)))
			printf("%s\"%" PRIu64 "\"", count++ ? "," : "", (uint64_t)message->id);
	puts("]}");
}

/* All but its body, which is a call of its own. */
void api_message(void)
{
	uint64_t id = query_parse_id(query_text("id"));
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	const struct cqs_message *message = cqs_message_get(cqs, id);
	struct json_object *answer;

	if (!message)
		die_cqs(-errno, "cannot show message %" PRIu64, id);
	answer = message_excerpt(message, 0);
	json_object_object_del(answer, "body");
	message_add_history(answer, cqs, id, message->state);
	answer_print(answer);
}

void api_policies(void)
{
	struct page page = query_page();
	const char *filter = query_text("filter") ?: "";
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(common_options.structure);
	struct json_object *answer = answer_new(), *rows = json_new_array();
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_kind(cqs, CQS_KIND_POLICY, CQS_BROWSE_EARLY);
	const struct cqs_message *resource;
	size_t count = 0;

	while ((resource = session_browse(browser))) {
		struct cqs_policy_settings settings;
		char name[CQS_NAME_TEXT_SIZE];

		if (!strcasestr(cqs_name_format(&resource->name, name), filter) ||
		    !page_has(page, count++))
			continue;
		cqs_policy_decode(resource, &settings);
		json_append(rows, policy_row(&resource->name, &settings));
	}
	answer_add_page(answer, page, count, rows);
	answer_print(answer);
}
