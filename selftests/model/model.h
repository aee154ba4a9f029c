/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a structure should hold, in the plainest terms: one array, searched from end to end.
 *
 * It shares no code with the module and makes no request of it. Its array is in the order of
 * arrival, so a queue is the items of that name, by priority. Time does not pass in it: a delay
 * or timeout is either absent or too long to end. Ids and tokens are the module's to choose.
 */
#ifndef SELFTESTS_MODEL_H
#define SELFTESTS_MODEL_H

#include <stdbool.h>
#include <stdint.h>
#include <linux/cqs.h>
#include <linux/cqs_record.h>

#define MODEL_ITEMS 512
#define MODEL_NAMES 3 /* of queues, and of resources */
#define MODEL_CLIENTS 5
#define MODEL_NAMED 3 /* the first so many clients */
#define MODEL_PATTERNS 6 /* the queues' names, then "A*", "*" and "7:*" */
#define MODEL_TOPICS 2
#define MODEL_KEYS 256
#define MODEL_OPS 80
#define NO_HOLDER (-1)

struct item {
	uint64_t id;
	uint64_t token; /* of a locked one; 0 until the module's has been seen */
	enum cqs_state state;
	enum cqs_cold_reason cold_reason;
	unsigned int name;
	unsigned int size;
	unsigned int deliveries;
	unsigned int delivery_limit;
	unsigned int group; /* or 0 */
	unsigned int header_size; /* of its one header's value; 0 if it has none */
	unsigned int note; /* what its note is made from; or 0 */
	int holder;
	int last_holder; /* these two are of a cold message */
	enum cqs_cause cause;
	uint16_t flags; /* CQS_MESSAGE_* */
	uint8_t priority;
	uint8_t pattern; /* what its body is made from */
	bool has_due_time;
	bool expires;
};

struct model_client {
	uint64_t number;
	unsigned int turn;
	bool has_turn; /* it has read from all the queues at once */
	bool known;
	bool connected;
	bool holds;
};

/* Zero is unset. */
struct model_policy {
	unsigned int max_depth, delivery_limit, max_locked;
	bool lock_timeout, backoff, paused;
	uint8_t expired;
};

struct model_topic {
	unsigned int count;
	unsigned int subscribers[MODEL_NAMES];
};

enum model_key {
	KEY_FREE,
	KEY_UNLOGGED,
	KEY_LOGGED,
};

struct model {
	struct item items[MODEL_ITEMS];
	unsigned int count;
	struct model_client clients[MODEL_CLIENTS];
	unsigned int next_turn; /* for the next connection that needs one */
	struct model_policy policies[MODEL_PATTERNS];
	struct model_topic topics[MODEL_TOPICS];
	uint8_t keys[MODEL_NAMES + MODEL_TOPICS]
		    [MODEL_KEYS]; /* enum model_key; the queues' first */
};

struct model_op {
	enum cqs_op_code code;
	uint64_t token; /* or version, or id */
	unsigned int name;
	unsigned int size;
	unsigned int group, header_size, note; /* as in struct item */
	unsigned int key; /* a put's unique key; or 0 */
	bool publish; /* a put to the topic @name */
	uint16_t flags; /* CQS_OP_* */
	uint8_t priority;
	uint8_t pattern;
	bool delayed;
	bool expires;
};

struct model_unit {
	struct model_op ops[MODEL_OPS];
	unsigned int count;
	int client;
	uint64_t number; /* 0 if the client is anonymous */
};

/* Pointers to items last until the next change. */
struct item *model_find(struct model *model, uint64_t id);
struct item *model_resource(struct model *model, unsigned int name);
/* Fills @list with a queue's ready and then its delayed messages, and returns how many. */
unsigned int model_queue(struct model *model, unsigned int name, struct item **list);
/* A name or holder of -1 stands for any. */
unsigned int model_count(struct model *model, enum cqs_state state, int name, int holder);

/* With what it inherits. */
struct model_policy model_policy(const struct model *model, unsigned int name);
bool model_readable(struct model *model, unsigned int name);
/* Whether the queue has all the messages that its policy allows. */
bool model_full(struct model *model, unsigned int name);
/* What a transfer takes next; NULL if there is nothing. */
struct item *model_first_to_transfer(struct model *model, unsigned int name);
bool model_policy_is_set(const struct model_policy *policy);
/* Returns whether that changed anything. */
bool model_subscribe(struct model *model, unsigned int topic, unsigned int name, bool subscribed);

/* Before the commit: whether the unit's @op is dropped for its key, and how many messages it puts. */
bool model_drops(const struct model *model, const struct model_unit *unit,
		 const struct model_op *op);
unsigned int model_copies(const struct model *model, const struct model_unit *unit,
			  const struct model_op *op);

/* Why the unit must fail, and at which operation or -1. @repeat: it has been done before. */
enum cqs_reason model_check(struct model *model, const struct model_unit *unit, int *index,
			    bool *repeat);
/* @ids has the first that each operation made. */
void model_commit(struct model *model, const struct model_unit *unit, const uint64_t *ids);

/* Locks the next message of one queue or, if @name is -1, of each in turn. NULL if none. */
struct item *model_read(struct model *model, int client, int name, unsigned int delivery_limit,
			bool timed);

void model_force_unlock(struct model *model, struct item *item);
/* Releases all that the client holds, as failed deliveries. Returns how many. */
unsigned int model_fail_held(struct model *model, int client, enum cqs_cause cause);
void model_move(struct model *model, struct item *item, unsigned int name, bool head);
void model_delete(struct model *model, struct item *item);

void model_connect(struct model *model, int client, uint32_t flags);
void model_disconnect(struct model *model, int client);
void model_forget(struct model *model, int client);
void model_recover(struct model *model);

#endif /* SELFTESTS_MODEL_H */
