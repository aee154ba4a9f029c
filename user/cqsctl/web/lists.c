// SPDX-License-Identifier: GPL-2.0-or-later
/* The calls that read netlink's lists. Each filters and ranks as it goes, and keeps few items. */
#include "common/clock.h"
#include "cqsctl/model.h"
#include "cqsctl/ranking.h"
#include "cqsctl/session.h"
#include "cqsctl/web/api.h"

/* What the queues that were selected come to. */
struct queue_totals {
	uint64_t reads, oldest_ready_time;
	double wait_seconds;
};

struct selection {
	const char *filter; /* a part of the name, in either case; or NULL */
	const struct cqs_name *queue; /* the only one that is wanted; or NULL */
	uint64_t (*score)(const struct admin_queue *queue); /* NULL for the order of names */
	bool ascending;
	struct ranking ranking;
	struct queue_totals totals;
};

static void add_structure(struct json_object *rows, struct admin_structure *structure)
{
	admin_estimate_refusals(session_admin(), structure);
	json_append(rows, model_structure(structure));
}

/* The one that a call is about if it names none. NULL if the user may not read that. */
static const char *default_structure(void)
{
	static struct admin_structure structure;
	const char *name = api_settings.one_structure ? common_options.structure : NULL;

	return admin_get(session_admin(), name, &structure) ? NULL : structure.name;
}

void api_structures(void)
{
	struct json_object *rows = json_new_array(), *answer = answer_new();
	struct admin_structure *list __autofree = NULL;
	char host[HOST_NAME_MAX + 1] = "";
	int count;

	json_add(answer, "structures", rows);
	if (api_settings.one_structure) {
		struct admin_structure structure = *session_structure();

		add_structure(rows, &structure);
	} else {
		count = need_admin(admin_structures(session_admin(), &list),
				   "cannot list the structures");
		if (!count)
			die(STATUS_UNAVAILABLE,
			    "no structure that you may read is defined: " START_DAEMON);
		for (int i = 0; i < count; i++)
			add_structure(rows, &list[i]);
	}
	json_text(answer, "default_structure", default_structure());
	gethostname(host, sizeof(host) - 1);
	json_text(answer, "host", host);
	json_flag(answer, "writable", api_settings.writable);
	json_real(answer, "timeout_seconds", (double)api_settings.timeout / NSEC_PER_SEC);
	json_count(answer, "cqstm_count", api_settings.cqstm_count);
	answer_print(answer);
}

static bool filter_passes(const struct selection *selection, const char *text)
{
	return !selection->filter || strcasestr(text, selection->filter);
}

static bool selects_queue(const struct selection *selection, const struct cqs_name *name)
{
	char text[CQS_NAME_TEXT_SIZE];

	if (selection->queue)
		return !memcmp(name, selection->queue, sizeof(*name));
	return !selection->filter || filter_passes(selection, cqs_name_format(name, text));
}

static void select_afresh(void *context)
{
	struct selection *selection = context;

	ranking_clear(&selection->ranking);
	selection->totals = (struct queue_totals){};
}

/* Leaves the items up to the end of @page in the ranking. */
static void select_from(struct selection *selection, enum admin_list list, size_t item_size,
			void (*offer)(void *selection, const void *item, size_t size),
			struct page page)
{
	const struct admin_visitor visitor = { offer, select_afresh, selection };
	const char *structure = session_structure()->name;

	selection->filter = query_text("filter");
	selection->ranking = (struct ranking){ .item_size = item_size, .limit = page.end };
	need_admin(admin_visit(session_admin(), structure, list, &visitor), "cannot look at %s",
		   structure);
	ranking_sort(&selection->ranking);
}

/* Returns an answer that has @page of the selection, and frees the selection's items. */
static struct json_object *page_of(struct selection *selection, enum admin_list list,
				   struct page page)
{
	struct json_object *answer = answer_new(), *rows = json_new_array();
	struct ranking *ranking = &selection->ranking;

	for (size_t i = page.offset; i < ranking->count; i++)
		json_append(rows, model_item(list, ranking_item(ranking, i)));
	answer_add_page(answer, page, ranking->offered, rows);
	ranking_clear(ranking);
	return answer;
}

#define DEFINE_SCORE(name, expression)                                \
	static uint64_t score_##name(const struct admin_queue *queue) \
	{                                                             \
		return expression;                                    \
	}

/* Higher for an earlier @time, and 0 for none. */
static uint64_t seniority(uint64_t time)
{
	return time ? UINT64_MAX - time : 0;
}

DEFINE_SCORE(depth, model_depth(&queue->info))
DEFINE_SCORE(ready, queue->info.ready)
DEFINE_SCORE(delayed, queue->info.delayed)
DEFINE_SCORE(locked, queue->info.locked)
DEFINE_SCORE(cold, queue->info.cold)
DEFINE_SCORE(waiters, queue->info.waiters)
DEFINE_SCORE(failures, queue->activity.failures)
DEFINE_SCORE(waited, seniority(queue->activity.oldest_ready_time))

static void choose_order(struct selection *selection)
{
	static const struct {
		const char *name;
		uint64_t (*score)(const struct admin_queue *queue);
	} keys[] = {
		{ "name" },
		{ "depth", score_depth },
		{ "ready", score_ready },
		{ "delayed", score_delayed },
		{ "locked", score_locked },
		{ "cold", score_cold },
		{ "waiters", score_waiters },
		{ "failures", score_failures },
		{ "waited", score_waited },
	};
	const char *sort = query_text("sort") ?: "-depth";

	selection->ascending = *sort != '-';
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		if (!strcmp(sort + !selection->ascending, keys[i].name)) {
			selection->score = keys[i].score;
			return;
		}
	}
	die(STATUS_USAGE, "the queues cannot be sorted by '%s'", escaped(sort));
}

static void add_to_totals(struct queue_totals *totals, const struct cqs_activity *activity)
{
	totals->reads += activity->reads;
	totals->wait_seconds += (double)activity->wait_time / NSEC_PER_SEC;
	if (seniority(activity->oldest_ready_time) > seniority(totals->oldest_ready_time))
		totals->oldest_ready_time = activity->oldest_ready_time;
}

/* The list comes in the order of names, which the ranking keeps among equal scores. */
static void offer_queue(void *context, const void *item, size_t size)
{
	const struct admin_queue *queue = item;
	struct selection *selection = context;
	uint64_t score;

	if (!selects_queue(selection, &queue->info.name))
		return;
	add_to_totals(&selection->totals, &queue->activity);
	score = selection->score ? selection->score(queue) : selection->ranking.offered;
	ranking_offer(&selection->ranking, selection->ascending ? UINT64_MAX - score : score, NULL,
		      queue);
}

void api_queues(void)
{
	struct selection selection = {};
	struct page page = query_page();
	struct json_object *answer, *totals;

	choose_order(&selection);
	select_from(&selection, ADMIN_RECENT_ACTIVITY, sizeof(struct admin_queue), offer_queue,
		    page);
	answer = page_of(&selection, ADMIN_RECENT_ACTIVITY, page);
	totals = json_add(answer, "totals", json_new());
	json_count(totals, "reads", selection.totals.reads);
	json_real(totals, "wait_seconds", selection.totals.wait_seconds);
	json_age(totals, "oldest_ready_age_seconds", selection.totals.oldest_ready_time);
	answer_print(answer);
}

/* Only the whole list has a queue's activity. One that is not there is empty. */
void api_queue(void)
{
	struct admin_queue queue = { .has_activity = true };
	struct selection selection = { .queue = &queue.info.name };
	struct json_object *answer;

	query_queue(&queue.info.name);
	select_from(&selection, ADMIN_RECENT_ACTIVITY, sizeof(queue), offer_queue,
		    (struct page){ .end = 1 });
	answer = answer_new();
	json_add(answer, "queue",
		 model_queue(selection.ranking.count ? ranking_item(&selection.ranking, 0) :
						       &queue));
	ranking_clear(&selection.ranking);
	answer_print(answer);
}

static void offer_lock(void *context, const void *item, size_t size)
{
	const struct admin_lock *lock = item;
	struct selection *selection = context;

	if (selects_queue(selection, &lock->info.queue) ||
	    (!selection->queue && filter_passes(selection, lock->info.holder.name)))
		ranking_offer(&selection->ranking, seniority(lock->info.lock_time), NULL, lock);
}

void api_locks(void)
{
	struct selection selection = {};
	struct page page = query_page();
	struct cqs_name queue;

	if (query_text("queue")) {
		query_queue(&queue);
		selection.queue = &queue;
	}
	select_from(&selection, ADMIN_LOCKS, sizeof(struct admin_lock), offer_lock, page);
	answer_print(page_of(&selection, ADMIN_LOCKS, page));
}

static void offer_client(void *context, const void *item, size_t size)
{
	const struct admin_client *client = item;
	struct selection *selection = context;

	if (filter_passes(selection, client->info.name) || filter_passes(selection, client->peer))
		ranking_offer(&selection->ranking, client->info.held, NULL, client);
}

void api_clients(void)
{
	struct selection selection = {};
	struct page page = query_page();

	select_from(&selection, ADMIN_CLIENTS, sizeof(struct admin_client), offer_client, page);
	answer_print(page_of(&selection, ADMIN_CLIENTS, page));
}
