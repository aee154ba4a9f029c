// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The calls about cqstm. Its transactions, systems and queues are in the structure, under the types
 * that Documentation/tm.rst lists. Only each system knows its regions, and its metrics have them.
 */
#include "cqsctl/http.h"
#include "cqsctl/session.h"
#include "cqsctl/web/api.h"

#define TYPE_INPUT 1
#define TYPE_SUSPENDED 3
#define TYPE_SERIAL 4 /* the transaction's name is padded, and a system's follows */
#define TYPE_DESTINATION 130 /* the first byte of its status is set for a transaction */
#define TYPE_SYSTEM 133
#define IMS_NAME_MAX 8

#define METRICS_SECONDS 2
#define MAX_METRICS_BYTES (16 << 20)

struct transaction {
	char name[IMS_NAME_MAX + 1];
	uint64_t queued, locked, suspended, cold, oldest_ready_time;
};

/* Those of one page. */
struct transactions {
	struct transaction items[MAX_PAGE_ROWS];
	size_t count, total;
};

static void find_transactions(struct cqs *cqs, struct page page, struct transactions *found)
{
	const char *filter = query_text("filter") ?: "";
	struct cqs_browser *browser __cleanup(browser_cleanup) = cqs_browse_resources(
		cqs, TYPE_DESTINATION, NULL, CQS_BROWSE_NO_BODY | CQS_BROWSE_EARLY);
	const struct cqs_message *entry;

	while ((entry = session_browse(browser))) {
		const char *name = entry->name.text;
		struct transaction transaction = {};

		if (entry->tag.status[0] &&
		    text_copy(transaction.name, sizeof(transaction.name), name,
			      strnlen(name, CQS_NAME_MAX)) &&
		    strcasestr(transaction.name, filter) && page_has(page, found->total++))
			found->items[found->count++] = transaction;
	}
}

static void find_systems(struct cqs *cqs, struct json_object *systems)
{
	struct cqs_browser *browser __cleanup(browser_cleanup) =
		cqs_browse_resources(cqs, TYPE_SYSTEM, NULL, CQS_BROWSE_NO_BODY | CQS_BROWSE_EARLY);
	const struct cqs_message *entry;

	while (json_object_array_length(systems) < MAX_PAGE_ROWS &&
	       (entry = session_browse(browser)))
		json_field(json_append(systems, json_new()), "name", entry->name.text);
}

/* Returns whether it found any. */
static bool find_entries(const char *structure, struct page page, struct transactions *found,
			 struct json_object *systems)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = session_observe(structure);

	find_transactions(cqs, page, found);
	find_systems(cqs, systems);
	return found->total || json_object_array_length(systems);
}

/* A group that has a resource structure keeps its entries there, apart from its queues. */
static void find_entries_elsewhere(struct page page, struct transactions *found,
				   struct json_object *systems)
{
	struct admin_structure *list __autofree = NULL;
	int count = need_admin(admin_structures(session_admin(), &list),
			       "cannot list the structures");

	for (int i = 0; i < count; i++)
		if ((list[i].definition.flags & CQS_DEFINE_RESOURCES) &&
		    list[i].statistics.phase == CQS_PHASE_ACTIVE &&
		    find_entries(list[i].name, page, found, systems))
			return;
}

static struct transaction *owner_of(struct transactions *page, const struct cqs_name *queue)
{
	size_t length = strnlen(queue->text, CQS_NAME_MAX);

	if (queue->type == TYPE_SERIAL)
		for (length = min_t(size_t, length, IMS_NAME_MAX);
		     length && queue->text[length - 1] == ' ';)
			length--;
	else if (queue->type != TYPE_INPUT && queue->type != TYPE_SUSPENDED)
		return NULL;
	for (size_t i = 0; i < page->count; i++)
		if (strlen(page->items[i].name) == length &&
		    !memcmp(page->items[i].name, queue->text, length))
			return &page->items[i];
	return NULL;
}

static void count_queue(void *page, const void *item, size_t size)
{
	const struct admin_queue *queue = item;
	struct transaction *transaction = owner_of(page, &queue->info.name);
	uint64_t ready_time = queue->activity.oldest_ready_time;

	if (!transaction)
		return;
	transaction->cold += queue->info.cold;
	if (queue->info.name.type == TYPE_SUSPENDED) {
		transaction->suspended += queue->info.ready;
		return;
	}
	transaction->queued += queue->info.ready + queue->info.delayed + queue->info.pending;
	transaction->locked += queue->info.locked;
	if (ready_time)
		transaction->oldest_ready_time = min(transaction->oldest_ready_time ?: UINT64_MAX,
						     ready_time);
}

static void count_afresh(void *context)
{
	struct transactions *page = context;

	for (struct transaction *item = page->items; item < page->items + page->count; item++)
		item->queued = item->locked = item->suspended = item->cold =
			item->oldest_ready_time = 0;
}

static struct json_object *transaction_rows(struct transactions *page)
{
	const struct admin_visitor visitor = { count_queue, count_afresh, page };
	struct json_object *rows = json_new_array();

	if (page->count)
		need_admin(admin_visit(session_admin(), session_structure()->name, ADMIN_ACTIVITY,
				       &visitor),
			   "cannot list the queues");
	for (struct transaction *item = page->items; item < page->items + page->count; item++) {
		struct json_object *row = json_append(rows, json_new());

		json_text(row, "name", item->name);
		json_count(row, "queued", item->queued);
		json_count(row, "locked", item->locked);
		json_count(row, "suspended", item->suspended);
		json_count(row, "cold", item->cold);
		json_age(row, "oldest_ready_age_seconds", item->oldest_ready_time);
	}
	return rows;
}

void api_transactions(void)
{
	struct page page = query_page();
	struct json_object *answer = answer_new();
	struct json_object *systems = json_add(answer, "systems", json_new_array());
	struct transactions found = {};

	if (!find_entries(common_options.structure, page, &found, systems) &&
	    !api_settings.one_structure)
		find_entries_elsewhere(page, &found, systems);
	answer_add_page(answer, page, found.total, transaction_rows(&found));
	answer_print(answer);
}

static void on_metrics(struct evhttp_request *request, void *row)
{
	struct evbuffer *body;

	if (!request || evhttp_request_get_response_code(request) != HTTP_OK)
		return;
	body = evhttp_request_get_input_buffer(request);
	json_repaired(row, "metrics", evbuffer_pullup(body, -1) ?: (const unsigned char *)"",
		      evbuffer_get_length(body));
}

/* If an answer comes, it is added to @row as "metrics". */
static struct evhttp_connection *ask_for_metrics(struct event_base *events,
						 const struct endpoint *cqstm,
						 struct json_object *row)
{
	struct evhttp_connection *connection = need_memory(evhttp_connection_base_new(
		events, NULL, cqstm->host, strtoul(cqstm->port, NULL, 10)));
	struct evhttp_request *request = need_memory(evhttp_request_new(on_metrics, row));
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

	evhttp_connection_set_timeout(connection, METRICS_SECONDS);
	evhttp_connection_set_max_body_size(connection, MAX_METRICS_BYTES);
	evhttp_add_header(headers, "Host", endpoint_text(cqstm));
	evhttp_add_header(headers, "Connection", "close");
	evhttp_make_request(connection, request, EVHTTP_REQ_GET, "/metrics");
	return connection;
}

/* Each system's metrics as they came, which the page reads. */
void api_regions(void)
{
	struct evhttp_connection *connections[MAX_CQSTMS] = {};
	struct event_base *events = need_memory(event_base_new());
	struct json_object *answer = answer_new();
	struct json_object *rows = json_add(answer, "cqstms", json_new_array());

	for (size_t i = 0; i < api_settings.cqstm_count; i++) {
		struct json_object *row = json_append(rows, json_new());

		json_text(row, "address", endpoint_text(&api_settings.cqstms[i]));
		json_add(row, "metrics", NULL);
		connections[i] = ask_for_metrics(events, &api_settings.cqstms[i], row);
	}
	event_base_dispatch(events);
	for (size_t i = 0; i < api_settings.cqstm_count; i++)
		evhttp_connection_free(connections[i]);
	event_base_free(events);
	answer_print(answer);
}
