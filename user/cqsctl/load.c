// SPDX-License-Identifier: GPL-2.0
/*
 * A dump is loaded by a client that is named after it, in units that depend on nothing but the
 * dump. The structure remembers that client's last commit number, so a second load goes on where
 * the first has stopped. Changing how the units are cut would break that for a load in progress.
 */
#include "common/clock.h"
#include "cqsctl/offline.h"
#include "cqsctl/session.h"

#define UNIT_ENTRIES 64
#define UNIT_BYTES (64 << 10)

struct load {
	struct record_sink sink;
	struct cqs_record **records;
	size_t count, capacity;
	struct cqs *cqs;
	uint64_t number; /* of the last unit */
	uint64_t loaded;
};

static int keep_entries(struct record_sink *sink, const struct records *records)
{
	struct load *load = container_of(sink, struct load, sink);
	const struct cqs_record *record;

	records_for_each(record, records) {
		size_t size = le32toh(record->size);

		if (record->position)
			return store_fail(-EINVAL,
					  "%s was made by salvage: start cqsd on it, and dump that",
					  records->path);
		if (record->type != CQS_RECORD_PUT ||
		    (record_entry(record)->flags & CQS_MESSAGE_BOUND))
			continue;
		if (load->count == load->capacity) {
			load->capacity = 2 * load->capacity + 1024;
			load->records = need_memory(reallocarray(load->records, load->capacity,
								 sizeof(struct cqs_record *)));
		}
		load->records[load->count++] = memcpy(need_memory(malloc(size)), record, size);
	}
	return 0;
}

static int in_reading_order(const void *a, const void *b)
{
	const struct cqs_record_entry *left = record_entry(*(struct cqs_record *const *)a);
	const struct cqs_record_entry *right = record_entry(*(struct cqs_record *const *)b);
	int64_t first = le64toh(left->order), second = le64toh(right->order);

	if (first != second)
		return first < second ? -1 : 1;
	return (le64toh(left->id) > le64toh(right->id)) - (le64toh(left->id) < le64toh(right->id));
}

static uint64_t time_until(__le64 time, uint64_t now)
{
	return le64toh(time) > now ? le64toh(time) - now : 0;
}

static void add_entry(struct cqs *cqs, const struct cqs_record *record, uint64_t now)
{
	const struct cqs_record_entry *entry = record_entry(record);
	struct cqs_put_options options = {
		.lifetime = time_until(entry->expiry_time, now),
		.uow = &entry->uow,
		.flags = entry->flags & CQS_MESSAGE_RECOVERABLE ? 0 : CQS_OP_NO_LOG,
		.priority = entry->priority,
		.borrow = true,
	};
	char text[CQS_NAME_TEXT_SIZE];
	struct cqs_name name;

	record_name(record, &name);
	cqs_name_format(&name, text);
	if (entry->state == CQS_STATE_RESOURCE) {
		cqs_resource_set(cqs, text, CQS_VERSION_NONE, &entry->tag, record_body(record),
				 le32toh(entry->size), options.flags);
		return;
	}
	if (entry->state == CQS_STATE_COLD)
		options.flags |= CQS_OP_LOCKED; /* only its holder can send a message there */
	else if (entry->expiry_time && !options.lifetime)
		options.lifetime = 1; /* left out, it could leave its unit empty and unnumbered */
	if (entry->state == CQS_STATE_READY)
		options.delay = time_until(entry->due_time, now);
	cqs_put(cqs, text, record_body(record), le32toh(entry->size), &options);
}

static uint64_t commit(struct load *load)
{
	uint64_t position;
	int err;

	cqs_number(load->cqs, load->number);
	err = session_apply(load->cqs, &position);
	if (err < 0)
		die_cqs(err,
			"stopped after %" PRIu64 " entries (the same command goes on from there)",
			load->loaded);
	return position;
}

/* Whatever this client holds was cold in the dump. */
static void send_held_cold(struct load *load)
{
	struct cqs_browser *held __cleanup(browser_cleanup) = cqs_browse_held(load->cqs,
									      CQS_BROWSE_NO_BODY);
	const struct cqs_message *message;

	while ((message = session_browse(held)))
		cqs_unlock(load->cqs, message->token, 0, CQS_OP_COLD);
}

/* Returns the first record of the next unit. */
static size_t load_unit(struct load *load, size_t first, uint64_t done, uint64_t *position)
{
	uint64_t now = clock_realtime(), bytes = 0;
	bool cold = false;
	size_t end;

	load->number++;
	for (end = first; end < load->count && end - first < UNIT_ENTRIES; end++) {
		const struct cqs_record_entry *entry = record_entry(load->records[end]);

		bytes += le32toh(entry->size);
		if (end > first && bytes > UNIT_BYTES)
			break;
		cold |= entry->state == CQS_STATE_COLD;
		if (load->number > done)
			add_entry(load->cqs, load->records[end], now);
	}
	if (load->number > done) {
		*position = commit(load) ?: *position;
		load->loaded += end - first;
	}
	if (cold && ++load->number > done) {
		session_sync(load->cqs, *position);
		send_held_cold(load);
		*position = commit(load) ?: *position;
	}
	return end;
}

static void print_outcome(const struct load *load)
{
	struct json_object *result __autojson = json_new();
	uint64_t before = load->count - load->loaded;

	json_count(result, "loaded", load->loaded);
	json_count(result, "loaded_before", before);
	if (common_options.json)
		json_print(result);
	else if (before)
		printf("loaded %" PRIu64 " messages and resources; %" PRIu64
		       " had been loaded before\n",
		       load->loaded, before);
	else
		printf("loaded %" PRIu64 " messages and resources\n", load->loaded);
}

static enum status load_dump(char **operands)
{
	struct load load = { .sink.take = keep_entries };
	char client[CQS_CLIENT_NAME_MAX + 1];
	uint64_t end, done, position = 0;
	struct file_header header;
	struct storage *here;

	/* All of it first: nothing of a damaged dump is loaded. */
	need_store(storage_open_directory(NULL, &here));
	need_store(srds_read(here, operands[0], &load.sink, &header, &end));
	storage_release(here);
	if (load.count)
		qsort(load.records, load.count, sizeof(struct cqs_record *), in_reading_order);

	snprintf(client, sizeof(client), "load-%016" PRIx64, header.seed);
	load.cqs = session_connect(&(struct cqs_options){ .client = client });
	done = cqs_last_number(load.cqs);
	for (size_t next = 0; next < load.count;)
		next = load_unit(&load, next, done, &position);
	session_sync(load.cqs, position);
	print_outcome(&load);

	cqs_close(load.cqs);
	while (load.count)
		free(load.records[--load.count]);
	free(load.records);
	return STATUS_OK;
}

static const char details[] =
	"They keep their order, priority, delay, expiry and origin; cold ones stay cold, and\n"
	"locked ones become ready. Loading a dump again adds only what is still missing,\n"
	"until its client, load-..., is forgotten.";

DEFINE_VERB(load) = {
	.name = "load",
	.operands = "FILE",
	.summary = "put a dump's messages and resources",
	.details = details,
	.group = GROUP_STORE,
	.min_operands = 1,
	.max_operands = 1,
	.options = OPTIONS(OPTION_JSON),
	.run = load_dump,
};
