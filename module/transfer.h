/* SPDX-License-Identifier: GPL-2.0 */
/* Changes to messages that the caller does not hold: by queue name, or by id. */
#ifndef _CQS_TRANSFER_H
#define _CQS_TRANSFER_H

#include "connection.h"

int cqs_transfer(struct cqs_conn *conn, struct cqs_transfer *arg);
int cqs_recover_message(struct cqs_conn *conn, struct cqs_recover *arg);

#endif /* _CQS_TRANSFER_H */
