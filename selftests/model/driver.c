// SPDX-License-Identifier: GPL-2.0-or-later
#include "model/driver.h"

#include <errno.h>

#include "common/macros.h"
#include "lib/seed.h"
#include "lib/stage.h"
#include "model/compare.h"

#define CROWD 120 /* with more items than this, no more are put */
#define FEW_OPS 6 /* the most in a unit that is not a batch */
#define USES_FOR_A_HANDLE 32 /* of a name, after which libcqs sends its puts as short ones */
#define STEPS_BETWEEN_DETAILS 16

static struct trial trial;
static struct model *const model = &trial.model;

/* @holder may be -1. NULL if there is none. */
static struct item *any_item(enum cqs_state state, int holder)
{
	unsigned int count = model_count(model, state, -1, holder);
	unsigned int skip = count ? any_of(count) : 0;

	for (struct item *item = model->items; count; item++) {
		if (item->state == state && (holder < 0 || item->holder == holder) && !skip--)
			return item;
	}
	return NULL;
}

static uint16_t maybe(unsigned int odds, uint16_t flag)
{
	return one_in(odds) ? flag : 0;
}

static uint64_t any_old_token(void)
{
	return trial.tokens[any_of(ARRAY_SIZE(trial.tokens))];
}

static void choose_body(struct model_op *op)
{
	op->size = one_in(4) ? any_of(MAX_BODY + 1) : any_of(20);
	op->pattern = any_of(256);
	op->flags |= maybe(5, CQS_OP_NO_LOG);
}

static void choose_put(struct model_op *op)
{
	op->code = CQS_OP_PUT;
	op->flags = maybe(5, CQS_OP_HEAD);
	op->flags |= maybe(8, CQS_OP_LOCKED);
	op->priority = one_in(3) ? any_of(3) * 127 : 0;
	op->delayed = one_in(10);
	op->expires = one_in(5);
	choose_body(op);
	if (!(op->flags & CQS_OP_LOCKED) && one_in(3))
		op->group = 1 + 9 * any_of(2);
	if (one_in(4))
		op->header_size = 1 + any_of(one_in(6) ? MAX_HEADER : 20);
	/* Keys do not expire here, so those in use drift. */
	if (one_in(5))
		op->key = 1 + (trial.step / 32 + any_of(2)) % (MODEL_KEYS - 1);
	op->publish = one_in(8);
	if (op->publish)
		op->name = any_of(MODEL_TOPICS);
}

static void choose_id_op(struct model_op *op)
{
	const struct item *item = any_item(one_in(2) ? CQS_STATE_DELAYED : CQS_STATE_READY, -1);

	if (model->count && one_in(6))
		item = &model->items[any_of(model->count)];
	op->code = one_in(3) ? CQS_OP_CANCEL : CQS_OP_RESCHEDULE;
	op->token = item ? item->id : any_old_token();
	op->delayed = op->code == CQS_OP_RESCHEDULE && one_in(4);
}

static void choose_resource_op(struct model_op *op)
{
	const struct item *item = model_resource(model, op->name);
	const uint64_t others[] = { CQS_VERSION_ANY, CQS_VERSION_NONE, any_old_token() };

	op->code = one_in(2) ? CQS_OP_RESOURCE_SET : CQS_OP_RESOURCE_SET + any_of(3);
	op->token = item ? item->id : CQS_VERSION_NONE;
	if (one_in(4))
		op->token = others[any_of(ARRAY_SIZE(others))];
	if (op->code == CQS_OP_RESOURCE_SET) {
		op->flags = maybe(8, CQS_OP_BOUND);
		op->expires = one_in(4);
		choose_body(op);
	}
}

static void choose_token_op(struct model_op *op, uint64_t token)
{
	op->code = CQS_OP_DELETE + any_of(4);
	op->token = token;
	op->delayed = op->code != CQS_OP_DELETE && one_in(op->code == CQS_OP_EXTEND ? 2 : 10);
	if (op->code == CQS_OP_MOVE)
		op->flags = maybe(3, CQS_OP_HEAD);
	if (op->code == CQS_OP_UNLOCK) {
		op->flags = maybe(4, CQS_OP_UNREAD);
		op->flags |= maybe(6, CQS_OP_COLD);
		op->note = one_in(2) ? any_of(256) : 0;
	}
}

static struct model_op choose_op(int client)
{
	const struct item *held = any_item(CQS_STATE_LOCKED, one_in(20) ? -1 : client);
	struct model_op op = { .name = any_of(MODEL_NAMES) };

	if (one_in(40))
		choose_token_op(&op, any_old_token());
	else if (held && one_in(2))
		choose_token_op(&op, held->token);
	else if (one_in(7))
		choose_id_op(&op);
	else if (one_in(4) || model->count > CROWD)
		choose_resource_op(&op);
	else
		choose_put(&op);
	return op;
}

static int add_put(struct cqs *connection, const struct model_op *op, const uint8_t *body)
{
	char group[TEXT_SIZE], key[TEXT_SIZE];
	uint8_t value[MAX_HEADER];
	const struct cqs_job_options options = {
		.put = { .delay = op->delayed ? HOUR : 0,
			 .lifetime = op->expires ? HOUR : 0,
			 .flags = op->flags,
			 .priority = op->priority },
		.headers = &(struct cqs_header){ "h", (const char *)value, op->header_size },
		.header_count = !!op->header_size,
		.group = make_text(group, op->group),
		.unique_key = make_text(key, op->key),
		.unique_for = HOUR,
	};

	make_body(value, op->header_size, ~op->pattern);
	if (op->publish)
		return cqs_publish(connection, trial_topics[op->name], body, op->size, &options);
	if (op->header_size || op->group || op->key)
		return cqs_put_job(connection, trial_names[op->name], body, op->size, &options);
	return cqs_put(connection, trial_names[op->name], body, op->size, &options.put);
}

static int add_op(struct cqs *connection, const struct model_op *op)
{
	struct cqs_resource_tag tag = { .status = { op->pattern } };
	const char *name = trial_names[op->name];
	uint64_t delay = op->delayed ? HOUR : 0;
	uint8_t body[MAX_BODY];
	char note[TEXT_SIZE];

	make_body(body, op->size, op->pattern);
	switch (op->code) {
	case CQS_OP_PUT:
		return add_put(connection, op, body);
	case CQS_OP_DELETE:
		return cqs_delete(connection, op->token);
	case CQS_OP_UNLOCK:
		return cqs_unlock_with_note(connection, op->token, delay, op->flags,
					    make_text(note, op->note));
	case CQS_OP_CANCEL:
		return cqs_cancel(connection, op->token);
	case CQS_OP_RESCHEDULE:
		return cqs_reschedule(connection, op->token, delay);
	case CQS_OP_MOVE:
		return cqs_move(connection, op->token, name, delay, op->flags);
	case CQS_OP_EXTEND:
		return cqs_extend(connection, op->token, delay);
	case CQS_OP_RESOURCE_SET:
		if (!op->expires)
			return cqs_resource_set(connection, name, op->token, &tag, body, op->size,
						op->flags);
		return cqs_resource_put(connection, name, op->token, body, op->size,
					&(struct cqs_resource_options){ &tag, HOUR, op->flags });
	case CQS_OP_RESOURCE_DELETE:
		return cqs_resource_delete(connection, name, op->token);
	default:
		return cqs_resource_check(connection, name, op->token);
	}
}

static void choose_few_ops(struct model_unit *unit)
{
	unit->count = 1 + any_of(one_in(3) ? FEW_OPS : 2);
	for (unsigned int i = 0; i < unit->count; i++)
		unit->ops[i] = choose_op(unit->client);
}

/* Mostly plain puts to one queue, which the module takes as runs and keeps as long lists. */
static void choose_many_puts(struct model_unit *unit)
{
	unsigned int name = any_of(MODEL_NAMES);

	unit->count = 1 + any_of(MODEL_OPS);
	for (struct model_op *op = unit->ops; op < unit->ops + unit->count; op++) {
		*op = (struct model_op){ .code = CQS_OP_PUT, .name = name };
		if (one_in(40))
			choose_put(op);
		else
			choose_body(op);
	}
}

/* Deletes most of what the client holds, and does something else with a little of the rest. */
static void choose_many_deletes(struct model_unit *unit)
{
	for (struct item *item = model->items; item < model->items + model->count; item++) {
		struct model_op *op = &unit->ops[unit->count];

		if (item->state != CQS_STATE_LOCKED || item->holder != unit->client ||
		    unit->count == MODEL_OPS || one_in(16))
			continue;
		*op = (struct model_op){ .code = CQS_OP_DELETE, .token = item->token };
		if (one_in(16))
			choose_token_op(op, item->token);
		unit->count++;
	}
	if (!unit->count)
		choose_few_ops(unit);
}

static struct model_unit build_unit(int client, void (*choose_ops)(struct model_unit *unit))
{
	struct model_unit unit = { .client = client };

	choose_ops(&unit);
	for (unsigned int i = 0; i < unit.count; i++)
		must(add_op(trial.connections[client], &unit.ops[i]) >= 0);
	if (client < MODEL_NAMED) {
		unit.number = model->clients[client].number + 1;
		if (one_in(12))
			unit.number = 1 + any_of(unit.number);
		else if (one_in(24))
			unit.number++;
		cqs_number(trial.connections[client], unit.number);
	}
	return unit;
}

static void commit(int client, void (*choose_ops)(struct model_unit *unit))
{
	struct cqs *connection = trial.connections[client];
	struct model_unit unit = build_unit(client, choose_ops);
	int index, result = cqs_commit(connection);
	uint64_t ids[MODEL_OPS];
	bool repeat;
	enum cqs_reason reason = model_check(model, &unit, &index, &repeat);

	agree(&trial, reason, result < 0 ? cqs_error_reason() : CQS_REASON_NONE);
	agree(&trial, repeat, result == CQS_ALREADY_DONE);
	if (reason)
		agree(&trial, index, cqs_error_index());
	if (reason || repeat)
		return;
	for (unsigned int i = 0; i < unit.count; i++) {
		const struct model_op *op = &unit.ops[i];
		unsigned int made = op->code == CQS_OP_PUT ? model_copies(model, &unit, op) : 1;

		agree(&trial, model_drops(model, &unit, op), cqs_dropped(connection, i));
		agree(&trial, made, cqs_copies(connection, i));
		ids[i] = cqs_made(connection, i);
		for (unsigned int copy = 0; copy < made; copy++)
			note_new(&trial, ids[i] + copy);
	}
	model_commit(model, &unit, ids);
}

static void commit_few(int client)
{
	commit(client, choose_few_ops);
}

static void put_many(int client)
{
	commit(client, model->count > CROWD ? choose_few_ops : choose_many_puts);
}

static void read_up_to(int client, int max)
{
	int count, name = (int)any_of(MODEL_NAMES + 1) - 1;
	struct cqs_read_options options = { .delivery_limit = any_of(4) };
	const struct cqs_message *messages[MODEL_OPS];

	options.lock_timeout = one_in(3) ? HOUR : 0;
	count = cqs_read(trial.connections[client],
			 name < 0 ? trial_names : QUEUES(trial_names[name]), messages, max,
			 &options);
	must(count >= 0);
	for (int i = 0; i < max; i++) {
		struct item *item = model_read(model, client, name, options.delivery_limit,
					       options.lock_timeout);

		agree(&trial, item != NULL, i < count);
		if (!item)
			return;
		compare_message(&trial, item, messages[i]);
		note_new(&trial, item->token);
	}
}

static void read_some(int client)
{
	read_up_to(client, 1 + any_of(3));
}

static void work_through_many(int client)
{
	read_up_to(client, 1 + any_of(MODEL_OPS));
	if (!one_in(3))
		commit(client, choose_many_deletes);
}

static void transfer(int client)
{
	unsigned int from = any_of(MODEL_NAMES), max = 1 + any_of(6);
	unsigned int to = (from + 1 + any_of(MODEL_NAMES - 1)) % MODEL_NAMES;
	struct cqs *connection = trial.connections[client];
	bool deletes = one_in(2) || model->count > CROWD;
	uint64_t done, expected = 0;
	int result, refusal = 0;
	struct item *item;

	if (deletes)
		result = cqs_delete_queue(connection, trial_names[from], max, &done);
	else
		result = cqs_move_queue(connection, trial_names[from], trial_names[to], max, &done);
	for (; expected < max && (item = model_first_to_transfer(model, from)); expected++) {
		if (!deletes && model_full(model, to)) {
			refusal = -ENOSPC;
			break;
		}
		if (deletes)
			model_delete(model, item);
		else
			model_move(model, item, to, false);
	}
	agree(&trial, refusal, result);
	agree(&trial, expected, done);
}

static unsigned int maybe_up_to(unsigned int odds, unsigned int most)
{
	return one_in(odds) ? 1 + any_of(most) : 0;
}

static void set_policy(int client)
{
	unsigned int pattern = any_of(MODEL_PATTERNS);
	struct model_policy *policy = &model->policies[pattern];
	struct cqs_policy_settings settings;

	*policy = (struct model_policy){};
	if (one_in(2)) {
		policy->max_depth = maybe_up_to(3, 16);
		policy->delivery_limit = maybe_up_to(3, 3);
		policy->max_locked = maybe_up_to(3, 6);
		policy->lock_timeout = one_in(3);
		policy->backoff = one_in(4);
		policy->paused = one_in(6);
		policy->expired = maybe_up_to(4, CQS_EXPIRED_COLD);
	}
	settings = make_settings(policy);
	must(cqs_policy_set(trial.connections[client], trial_patterns[pattern], &settings,
			    CQS_POLICY_ALL) >= 0);
}

static void subscribe(int client)
{
	unsigned int topic = any_of(MODEL_TOPICS), name = any_of(MODEL_NAMES);
	bool subscribed = !one_in(3);
	int changed = (subscribed ? cqs_subscribe : cqs_unsubscribe)(trial.connections[client],
								     trial_topics[topic],
								     trial_names[name]);

	agree(&trial, model_subscribe(model, topic, name, subscribed), changed);
}

static void requeue_held(int client)
{
	agree(&trial, model_fail_held(model, client, CQS_CAUSE_UNLOCK),
	      cqs_requeue_held(trial.connections[client]));
}

static void tend_a_message(int client)
{
	struct item *item = any_item(one_in(4) ? CQS_STATE_LOCKED : CQS_STATE_COLD, -1);
	struct cqs *connection = trial.connections[client];
	unsigned int to = any_of(MODEL_NAMES + 1);

	if (!item) {
		item = any_item(CQS_STATE_READY, -1);
		agree(&trial, -ENOENT, cqs_cold_delete(connection, item ? item->id : 0));
	} else if (item->state == CQS_STATE_LOCKED) {
		agree(&trial, 0, cqs_force_unlock(connection, item->id));
		model_force_unlock(model, item);
	} else if (one_in(2)) {
		agree(&trial, 0, cqs_cold_delete(connection, item->id));
		model_delete(model, item);
	} else {
		agree(&trial, 0, cqs_cold_requeue(connection, item->id, trial_names[to]));
		model_move(model, item, trial_names[to] ? to : item->name, false);
	}
}

static void forget(int client)
{
	int other = any_of(MODEL_NAMED), expected = 0;

	if (!model->clients[other].known)
		expected = -ENOENT;
	else if (model->clients[other].connected)
		expected = -EBUSY;
	agree(&trial, expected, cqs_forget(trial.connections[client], trial_clients[other]));
	if (!expected)
		model_forget(model, other);
}

static void die(int client)
{
	leave(trial.connections[client]);
	trial.connections[client] = NULL;
	model_disconnect(model, client);
}

/* Few connections live long enough to earn their handles otherwise. */
static void earn_handles(struct cqs *connection)
{
	for (int name = 0; name < MODEL_NAMES; name++) {
		for (int use = 0; use < USES_FOR_A_HANDLE; use++)
			must(cqs_put(connection, trial_names[name], NULL, 0, NULL) >= 0);
	}
	cqs_abort(connection);
}

static void connect_client(int client)
{
	uint32_t flags = maybe(3, CQS_CONNECT_RELEASE);

	if (client < MODEL_NAMED)
		flags |= maybe(4, CQS_CONNECT_COLD);
	trial.connections[client] = join(trial_clients[client], flags);
	if (!one_in(4))
		earn_handles(trial.connections[client]);
	model_connect(model, client, flags);
	agree(&trial, model->clients[client].number, cqs_last_number(trial.connections[client]));
}

/* The steps that follow run beside it. */
static void begin_checkpoint(int client)
{
	uint32_t duty = one_in(4) ? CQS_DUTY_SYSTEM_CHECKPOINT : CQS_DUTY_CHECKPOINT;
	uint64_t ticket;

	must(!admin_ask(admin, stage.structure, duty, &ticket));
}

static void replace_daemon(int client)
{
	cqsd_kill(&stage);
	read_some(client);
	must(!cqsd_start(&stage));
}

static const struct action {
	const char *name;
	void (*run)(int client);
	unsigned int weight; /* of 1000 */
} actions[] = {
	{ "commit", commit_few, 410 },
	{ "read", read_some, 200 },
	{ "many puts", put_many, 40 },
	{ "many reads", work_through_many, 50 },
	{ "transfer", transfer, 55 },
	{ "operator", tend_a_message, 70 },
	{ "policy", set_policy, 35 },
	{ "subscription", subscribe, 20 },
	{ "requeue", requeue_held, 10 },
	{ "forget", forget, 25 },
	{ "death", die, 55 },
	{ "checkpoint", begin_checkpoint, 25 },
	{ "new daemon", replace_daemon, 5 },
};

static void take_a_step(void)
{
	const struct action *action = actions;
	int client = any_of(MODEL_CLIENTS);

	/* The dead stay so for a while. */
	while (!trial.connections[client] && !one_in(3))
		client = any_of(MODEL_CLIENTS);
	if (!trial.connections[client]) {
		trial.action = "connect";
		connect_client(client);
		return;
	}
	for (unsigned int lot = any_of(1000); lot >= action->weight; action++)
		lot -= action->weight;
	trial.action = action->name;
	action->run(client);
}

static void watch_queues(void)
{
	for (int name = 0; name < MODEL_NAMES; name++)
		must(!cqs_watch(peer, trial_names[name], 1 << name, 0));
}

/* What is applied after the daemon's death never reaches the disk, and must leave no trace. */
static void crash_and_recover(void)
{
	trial.action = "recovery";
	settle();
	cqsd_kill(&stage);
	for (int client = 0; client < MODEL_CLIENTS; client++) {
		struct cqs *connection = trial.connections[client];

		if (!connection)
			continue;
		build_unit(client, choose_few_ops);
		if (!cqs_commit_nowait(connection, NULL) && cqs_made(connection, 0))
			note_new(&trial, cqs_made(connection, 0));
		trial.connections[client] = NULL;
	}
	crash();
	model_recover(model);
	watch_queues();
}

void driver_begin(unsigned int ballast)
{
	trial = (struct trial){ .ballast = ballast };
	fill("BALLAST", ballast);
	watch_queues();
}

void driver_step(void)
{
	trial.step++;
	take_a_step();
	compare_all(&trial);
	if (!(trial.step % STEPS_BETWEEN_DETAILS))
		compare_details(&trial);
}

void driver_crash(void)
{
	trial.step++;
	crash_and_recover();
	compare_all(&trial);
	compare_details(&trial);
}
