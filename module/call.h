/* SPDX-License-Identifier: GPL-2.0 */
/*
 * CQS_IOC_CALL: commit, read, and wait for the log.
 *
 * Once the unit is applied the call cannot fail or be restarted: whatever goes wrong with the
 * read is reported in the status, and a signal during the wait gives -EINPROGRESS.
 */
#ifndef _CQS_CALL_H
#define _CQS_CALL_H

#include "connection.h"

int cqs_call(struct cqs_conn *conn, struct cqs_call *call);

#endif /* _CQS_CALL_H */
