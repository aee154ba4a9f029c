/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Looking without locking. A cursor is a key, not a pointer, so the kernel keeps nothing
 * between steps, and any value that a caller makes up is harmless.
 */
#ifndef _CQS_BROWSE_H
#define _CQS_BROWSE_H

#include "connection.h"

int cqs_browse(struct cqs_conn *conn, struct cqs_browse *arg);
int cqs_query(struct cqs_conn *conn, struct cqs_query *arg);

#endif /* _CQS_BROWSE_H */
