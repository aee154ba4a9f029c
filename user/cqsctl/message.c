// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/message.h"

#include <linux/cqs_record.h>

#include "cqsctl/session.h"

#define name_of(names, index) ((index) < ARRAY_SIZE(names) ? (names)[index] : NULL)

#define HOLDER_TEXT_SIZE (CQS_CLIENT_NAME_MAX + CQS_PEER_MAX + 32)

/* The exact bytes have an object of their own, since a header may be called NAME_hex. */
static void add_headers(struct json_object *object, const struct cqs_message *message)
{
	struct json_object *headers = json_add(object, "headers", json_new()), *exact = NULL;
	struct cqs_header header = {};

	while (cqs_header_next(message, &header)) {
		if (!json_repaired(headers, header.name, header.value, header.size))
			continue;
		exact = exact ?: json_add(object, "headers_hex", json_new());
		json_hex(exact, header.name, header.value, header.size);
	}
}

/* The most of its body, up to @most bytes, that does not end inside a UTF-8 character. */
static size_t excerpt_size(const struct cqs_message *message, size_t most)
{
	const unsigned char *body = cqs_body(message);
	size_t size = most;

	if (message->size <= most)
		return message->size;
	while (size && most - size < 3 && (body[size] & 0xc0) == 0x80)
		size--;
	return size;
}

struct json_object *message_excerpt(const struct cqs_message *message, size_t most)
{
	static const char *const states[] = {
		[CQS_STATE_READY] = "ready",	 [CQS_STATE_DELAYED] = "delayed",
		[CQS_STATE_PENDING] = "pending", [CQS_STATE_LOCKED] = "locked",
		[CQS_STATE_COLD] = "cold",
	};
	static const char *const cold_reasons[] = {
		[CQS_COLD_START] = "cold-start",
		[CQS_COLD_LIMIT] = "delivery-limit",
		[CQS_COLD_REJECTED] = "rejected",
		[CQS_COLD_EXPIRED] = "expired",
	};
	struct json_object *object = json_new();
	char group[CQS_GROUP_MAX + 1];
	size_t group_size = cqs_group(message, group);

	json_id(object, "id", message->id);
	json_name(object, "queue", &message->name);
	json_text(object, "state", name_of(states, message->state));
	json_text(object, "cold_reason", name_of(cold_reasons, message->cold_reason));
	json_count(object, "priority", message->priority);
	json_count(object, "deliveries", message->deliveries);
	json_flag(object, "recoverable", message->flags & CQS_MESSAGE_RECOVERABLE);
	json_flag(object, "recovered", message->flags & CQS_MESSAGE_RECOVERED);
	json_time(object, "put_time", message->put_time);
	json_age(object, "age_seconds", message->put_time);
	json_time(object, "due_time", message->due_time);
	json_time(object, "expiry_time", message->expiry_time);
	json_hex(object, "uow", &message->uow, sizeof(message->uow));
	if (group_size)
		json_bytes(object, "group", group, group_size);
	else
		json_add(object, "group", NULL);
	add_headers(object, message);
	json_count(object, "size", message->size);
	json_bytes(object, "body", cqs_body(message), excerpt_size(message, most));
	return object;
}

struct json_object *message_json(const struct cqs_message *message)
{
	return message_excerpt(message, SIZE_MAX);
}

/* Writes NAME=VALUE, and returns its end. */
static char *format_header(char *to, const char *name, struct json_object *value)
{
	to = stpcpy(stpcpy(to, name), "=");
	return mempcpy(to, json_object_get_string(value), json_object_get_string_len(value));
}

struct json_object *message_row(const struct cqs_message *message)
{
	struct json_object *row = message_json(message);
	char text[UINT16_MAX], *end = text; /* an envelope's size has 16 bits */

	if (common_options.json)
		return row;
	json_object_object_foreach(json_find(row, "headers"), name, value)
		end = format_header(end == text ? end : stpcpy(end, ","), name, value);
	if (end > text)
		json_repaired(row, "header_summary", text, end - text);
	return row;
}

/* Whether a look found something. The message may have gone since, or the module be of 1.0. */
static bool was_found(int err, uint64_t id)
{
	if (err && err != -ENOENT && err != -EOPNOTSUPP)
		die_cqs(err, "cannot look at message %" PRIu64, id);
	return !err;
}

/* "NAME[PID] at PEER", or the parts that are known. NULL if none is. */
static const char *describe_holder(char text[HOLDER_TEXT_SIZE], const struct cqs_holder *holder)
{
	char *end = stpcpy(text, holder->client);

	/* A remote client's pid is that of cqslinkd. */
	if (holder->peer[0])
		stpcpy(stpcpy(end, end > text ? " at " : ""), holder->peer);
	else if (holder->pid)
		snprintf(end, HOLDER_TEXT_SIZE - (end - text), end > text ? "[%u]" : "pid %u",
			 holder->pid);
	return *text ? text : NULL;
}

static void add_holder(struct json_object *object, const struct cqs_holder *holder)
{
	struct json_object *member = json_add(object, "holder", json_new());
	char text[HOLDER_TEXT_SIZE];

	json_text(member, "description", describe_holder(text, holder));
	json_field(member, "client", holder->client);
	json_optional(member, "pid", holder->pid);
	json_field(member, "peer", holder->peer);
	json_time(member, "lock_time", holder->time);
}

/* What ended a cold message's last delivery, if its worker had no chance to say; or NULL. */
static const char *describe_cause(uint32_t cause)
{
	static const char *const texts[] = {
		[CQS_CAUSE_TIMEOUT] = "the lock timed out",
		[CQS_CAUSE_DEATH] = "the worker died or disconnected",
		[CQS_CAUSE_COLD_START] = "the worker was cold started or forgotten",
		[CQS_CAUSE_OPERATOR] = "an operator unlocked it",
		[CQS_CAUSE_FORGET] = "the worker was forgotten",
	};

	return name_of(texts, cause);
}

static void add_error(struct json_object *object, const char *text, const char *worker,
		      uint64_t time)
{
	json_text(object, "last_error", text);
	json_text(object, "last_error_worker", worker && *worker ? worker : NULL);
	json_time(object, "last_error_time", time);
}

void message_add_history(struct json_object *object, struct cqs *cqs, uint64_t id,
			 enum cqs_state state)
{
	struct cqs_holder holder = {};
	char worker[HOLDER_TEXT_SIZE];
	struct cqs_note note;
	bool noted = was_found(cqs_note_get(cqs, id, &note), id);
	bool held = (state == CQS_STATE_LOCKED || state == CQS_STATE_COLD) &&
		    was_found(cqs_holder_get(cqs, id, &holder), id);
	const char *cause = describe_cause(holder.cause);

	if (held && state == CQS_STATE_LOCKED)
		add_holder(object, &holder);
	else
		json_add(object, "holder", NULL);

	if (!cause && !noted && holder.cause == CQS_CAUSE_UNLOCK)
		cause = "the worker released it, and left no note";
	if (cause)
		add_error(object, cause, describe_holder(worker, &holder), holder.time);
	else if (noted)
		add_error(object, note.text, note.worker, note.time);
	else
		add_error(object, NULL, NULL, 0);
	json_text(object, "earlier_error", cause && noted ? note.text : NULL);
	json_time(object, "cold_time", state == CQS_STATE_COLD ? holder.time : 0);
}

void message_print(struct cqs *cqs, const struct cqs_message *message)
{
	static const struct column fields[] = {
		{ "Id", "id" },
		{ "Queue", "queue" },
		{ "State", "state" },
		{ "Waits for", "waits_for", .optional = true },
		{ "Reason", "cold_reason", .optional = true },
		{ "Holder", "holder.description", .optional = true },
		{ "Locked", "holder.lock_time", .optional = true },
		{ "Deliveries", "deliveries", CELL_NUMBER },
		{ "Priority", "priority", CELL_NUMBER },
		{ "Recoverable", "recoverable", CELL_FLAG },
		{ "Put", "put_time" },
		{ "Due", "due_time", .optional = true },
		{ "Expires", "expiry_time", .optional = true },
		{ "Cold since", "cold_time", .optional = true },
		{ "Last error", "last_error", CELL_LONG_TEXT, .optional = true },
		{ "Worker", "last_error_worker", .optional = true },
		{ "Failed", "last_error_time", .optional = true },
		{ "Before that", "earlier_error", CELL_LONG_TEXT, .optional = true },
		{ "UOW", "uow" },
		{ "Group", "group", CELL_LONG_TEXT, .optional = true },
		{},
	};
	static const struct column last_fields[] = {
		{ "Size", "size", CELL_SIZE },
		{ "Body", "body" },
		{},
	};
	struct json_object *object __autojson = message_json(message);
	bool blocked = message->state == CQS_STATE_DELAYED && !message->due_time;
	char text[UINT16_MAX];

	message_add_history(object, cqs, message->id, message->state);
	if (common_options.json) {
		json_print(object);
		return;
	}
	json_text(object, "waits_for", blocked ? "an earlier message of its group" : NULL);
	table_print_record(fields, object);
	json_object_object_foreach(json_find(object, "headers"), name, value)
		table_print_line("Header", text, format_header(text, name, value) - text);
	table_print_record(last_fields, object);
}
