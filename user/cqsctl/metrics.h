/* SPDX-License-Identifier: GPL-2.0 */
/* Prometheus's text format, version 0.0.4. */
#ifndef CQSCTL_METRICS_H
#define CQSCTL_METRICS_H

#include <stdio.h>

#include "admin/admin.h"

/* For the chosen structure, or all. On failure it writes nothing, and returns what libadmin did. */
int metrics_write(struct admin *admin, FILE *out);

/* Answers GET /metrics at "[HOST:]PORT" until SIGINT or SIGTERM. */
void metrics_serve(const char *address);

#endif /* CQSCTL_METRICS_H */
