// SPDX-License-Identifier: GPL-2.0
#include "common/text.h"
#include "tm/conversation.h"
#include "tm/fastpath.h"
#include "tm/input.h"
#include "tm/output.h"
#include "tm/region.h"
#include "tm/route.h"
#include "tm/scheduler.h"
#include "tm/spa.h"

/* An input whose unit of work is under way. */
struct arrival {
	struct terminal *terminal;
	struct message *message;
	struct transaction *transaction; /* if it is going to this one's shared queue */
	struct region *region; /* if it is going straight there */
};

static void accepted(struct terminal *terminal, const struct message *message)
{
	terminal->unanswered++;
	if (message->flags & MESSAGE_AWAITED)
		terminal->awaited = message->exchange;
	if (message->flags & MESSAGE_CONVERSATION)
		conversation_input_applied(terminal, message);
}

static void on_applied(struct unit *unit)
{
	struct arrival *arrival = unit->context;
	struct region *region = arrival->region;

	if (unit->error)
		terminal_print(arrival->terminal, "DFS070 UNABLE TO ROUTE MESSAGE: %s",
			       unit->error);
	else
		accepted(arrival->terminal, arrival->message);
	terminal_resume(arrival->terminal);
	if (!region) {
		message_free(arrival->message);
		return;
	}
	region->next_is_arriving = false;
	if (unit->error)
		work_return(g_steal_pointer(&region->next));
	else
		message_locked(arrival->message, unit);
	region_advance(region);
	g_free(arrival);
}

static void on_durable(struct unit *unit)
{
	g_autofree struct arrival *arrival = unit->context;

	if (arrival->transaction)
		arrival->transaction->arriving--;
}

static void submit(struct unit *unit, struct arrival arrival)
{
	if (arrival.message->flags & MESSAGE_CONVERSATION)
		conversation_prepare_input(arrival.terminal, unit, arrival.message);
	terminal_pause(arrival.terminal);
	unit_submit(unit, on_applied, arrival.region ? NULL : on_durable,
		    g_memdup2(&arrival, sizeof(arrival)));
}

/* If a region here is free, the message is put already locked, and no other system hears of it. */
static void queue_full_function(struct terminal *terminal, struct transaction *transaction,
				struct message *message)
{
	struct region *region = scheduler_local_region(transaction);
	struct unit *unit = unit_new(ims.msgq);

	message_put(unit, message, transaction_queue(transaction), region ? CQS_OP_LOCKED : 0);
	if (region) {
		region->next = work_new(message, transaction, transaction->program);
		region->next_is_arriving = true;
	} else {
		transaction->arriving++;
	}
	submit(unit, (struct arrival){ terminal, message, region ? NULL : transaction, region });
}

/* Returns false if it is to be a full-function message after all. */
static bool queue_fast_path(struct terminal *terminal, const struct transaction *transaction,
			    struct message *message)
{
	unsigned int size = transaction->definition.fast_path_size;
	struct program *program;
	enum fastpath_route route = fastpath_route(message, transaction, &program);
	struct unit *unit;

	if (route == FASTPATH_FULL_FUNCTION)
		return false;
	message->flags |= MESSAGE_FAST_PATH;
	if (message->segments->len > size) {
		terminal_print(terminal, "DFS444 INPUT IS LONGER THAN THE FAST PATH BUFFER OF %u",
			       size);
		message_free(message);
	} else if (route == FASTPATH_INACTIVE) {
		terminal_print(terminal, "DFS2533 ROUTING CODE NOT ACTIVE");
		message_free(message);
	} else if (route == FASTPATH_LOCAL) {
		accepted(terminal, message);
		fastpath_queue_local(program, message);
	} else {
		lterm_expect_fast_path(&terminal->lterms[0]);
		unit = unit_new(ims.emhq);
		fastpath_queue_global(unit, program, message);
		submit(unit, (struct arrival){ terminal, message });
	}
	return true;
}

static struct message *new_input(struct terminal *terminal, const char *destination)
{
	struct message *message = message_new(destination);

	message->sequence = ++terminal->sequence;
	message->exchange = unique_id();
	name_copy(message->lterm, terminal->identity.lterms[0]);
	name_copy(message->user, terminal->identity.user);
	return message;
}

static void add_text(struct message *message, const struct transaction *transaction,
		     const char *text, size_t length, size_t code_length)
{
	uint8_t *copy;

	if (!length)
		return;
	message_add_text(message, text, length);
	copy = message->segments->data + SEGMENT_PREFIX;
	for (size_t i = 0; i < (transaction->definition.upper_case ? length : code_length); i++)
		copy[i] = g_ascii_toupper(copy[i]);
}

/* @code_length is 0 within a conversation, where a line has no transaction code. */
static void enter_transaction(struct terminal *terminal, struct transaction *transaction,
			      const char *line, size_t length, size_t code_length)
{
	const struct sysdef_transaction *definition = &transaction->definition;
	struct message *message;

	if (transaction->stopped) {
		terminal_print(terminal, "DFS065 TRAN/LTERM STOPPED");
		return;
	}
	message = new_input(terminal, definition->name);
	message->flags = definition->response ? MESSAGE_AWAITED : 0;
	if (terminal->conversation) {
		spa_inherit(message, terminal->conversation);
		spa_switch(message, transaction);
		add_text(message, transaction, line, length, 0);
	} else if (definition->spa_size) {
		size_t skip = MIN(code_length + 1, length);

		spa_create(message, transaction);
		add_text(message, transaction, line + skip, length - skip, 0);
	} else {
		add_text(message, transaction, line, length, code_length);
	}
	transaction->enqueued++;
	if (!definition->fast_path_size || !queue_fast_path(terminal, transaction, message))
		queue_full_function(terminal, transaction, message);
}

static void switch_message(struct terminal *terminal, const char *lterm, const char *line,
			   size_t length)
{
	struct message *message = new_input(terminal, lterm);
	struct unit *unit = unit_new(ims.msgq);

	message_add_text(message, line, length);
	message_put(unit, message, name_of(QUEUE_LTERM, lterm), 0);
	submit(unit, (struct arrival){ terminal, message });
}

static void continue_conversation(struct terminal *terminal, const char *line, size_t length)
{
	char code[NAME_SIZE];

	spa_code(terminal->conversation, code);
	if (conversation_is_waiting(terminal))
		terminal_print(terminal, "DFS000I INPUT IGNORED: AWAIT THE REPLY, OR /EXIT");
	else if (route_find(code) != WIRE_CONVERSATIONAL)
		terminal_print(terminal, "DFS064 %s IS NOT CONVERSATIONAL ON %s; /EXIT", code,
			       ims.imsid);
	else
		enter_transaction(terminal, transaction_find(code), line, length, 0);
}

void input_accept(struct terminal *terminal, const char *line, size_t length)
{
	char code[NAME_SIZE] = "";
	size_t code_length = 0;
	enum wire_kind kind;

	if (terminal->lterms[0].stopped) {
		terminal_print(terminal, "DFS065 TRAN/LTERM STOPPED");
		return;
	}
	if (terminal->conversation) {
		continue_conversation(terminal, line, length);
		return;
	}
	for (; length && *line == ' '; length--)
		line++;
	if (!length)
		return;
	for (; code_length < length && line[code_length] != ' '; code_length++)
		if (code_length < SYSDEF_NAME_MAX)
			code[code_length] = g_ascii_toupper(line[code_length]);
	kind = strlen(code) == code_length ? route_find(code) : WIRE_UNKNOWN;
	if (kind == WIRE_UNKNOWN)
		terminal_print(terminal, "DFS064 DESTINATION CANNOT BE FOUND OR CREATED, DEST=%s",
			       escaped_bytes(line, MIN(code_length, 32)));
	else if (kind == WIRE_LTERM)
		switch_message(terminal, code, line, length);
	else
		enter_transaction(terminal, transaction_find(code), line, length, code_length);
}
