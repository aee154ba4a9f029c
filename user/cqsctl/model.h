/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the module knows, as JSON. Tables, --json, top and metrics are all made
 * from these objects, so they cannot disagree. Scripts rely on the keys.
 */
#ifndef CQSCTL_MODEL_H
#define CQSCTL_MODEL_H

#include "admin/admin.h"
#include "cqsctl/table.h"

struct json_object *model_message(const struct cqs_message *message);
struct json_object *model_resource(const struct cqs_message *resource);
struct json_object *model_structure(const struct admin_structure *structure);
struct json_object *model_queue(const struct cqs_queue_info *queue);
struct json_object *model_client(const struct cqs_client_info *client);
struct json_object *model_lock(const struct cqs_lock_info *lock);
struct json_object *model_user(const struct cqs_user_info *user);
struct json_object *model_event(const struct cqs_event_info *event);

/* Each appends to the array @rows, and returns what libadmin did. */
typedef int model_list(struct admin *admin, const char *structure, struct json_object *rows);
model_list model_queues, model_clients, model_locks, model_users;

/* All but its cold messages. */
uint64_t model_depth(const struct cqs_queue_info *queue);

/* "ok", or one word for what is most wrong. */
const char *model_condition(const struct admin_structure *structure);

#endif /* CQSCTL_MODEL_H */
