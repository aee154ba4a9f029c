/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Filling an empty structure from records, and opening it.
 *
 * Only the daemon's descriptor can change the structure meanwhile, one request at a time.
 * Limits are not enforced: what was acknowledged must come back, whatever they now are.
 */
#ifndef _CQS_RECOVERY_H
#define _CQS_RECOVERY_H

#include "connection.h"

int cqs_recovery_replay(struct cqs_conn *conn, struct cqs_replay *arg);
int cqs_recovery_activate(struct cqs_conn *conn, struct cqs_activate *arg);

#endif /* _CQS_RECOVERY_H */
