/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which policies bear on a queue, by the rules of struct cqs_queue_policy. */
#ifndef CQSCTL_POLICY_H
#define CQSCTL_POLICY_H

#include <cqs.h>

#include "cqsctl/json.h"

/* By enum cqs_expired; NULL for unset. */
extern const char *const policy_expired_words[CQS_EXPIRED_COLD + 1];

/* Whether the policy for @pattern applies to @name, which may be a longer pattern. */
bool policy_covers(const struct cqs_name *pattern, const struct cqs_name *name);

/* Each field from the queue's own policy, or else its longest prefix's. Needs no cqsd. */
struct cqs_policy_settings policy_in_force(struct cqs *cqs, const char *queue);

/* As JSON, or as a table's row. */
struct json_object *policy_row(const struct cqs_name *name,
			       const struct cqs_policy_settings *settings);

#endif /* CQSCTL_POLICY_H */
