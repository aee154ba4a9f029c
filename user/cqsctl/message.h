/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message as JSON, from which its tables are made too. Scripts rely on the keys. */
#ifndef CQSCTL_MESSAGE_H
#define CQSCTL_MESSAGE_H

#include <cqs.h>

#include "cqsctl/table.h"

struct json_object *message_json(const struct cqs_message *message);
/* The same with at most @most bytes of the body. "size" is still that of the whole. */
struct json_object *message_excerpt(const struct cqs_message *message, size_t most);
/* message_json() for a table's row. Without --json, "header_summary" has the headers as one text. */
struct json_object *message_row(const struct cqs_message *message);

/* Adds the message's holder and last error. This overwrites the connection's last look. */
void message_add_history(struct json_object *object, struct cqs *cqs, uint64_t id,
			 enum cqs_state state);

/* Prints all that is known of it, as a record or as JSON. */
void message_print(struct cqs *cqs, const struct cqs_message *message);

#endif /* CQSCTL_MESSAGE_H */
