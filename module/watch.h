/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Event monitors: a connection's registered interest in a queue.
 *
 * As in epoll, a watch is its own event: it is linked into its connection's ready list while
 * its queue is readable, so a notice needs no memory and cannot be dropped.
 */
#ifndef _CQS_WATCH_H
#define _CQS_WATCH_H

#include <linux/poll.h>

#include "connection.h"

struct cqs_queue;

int cqs_watch_change(struct cqs_conn *conn, struct cqs_watch *arg);
int cqs_watch_events(struct cqs_conn *conn, struct cqs_events *arg);
__poll_t cqs_watch_poll(struct cqs_conn *conn);
void cqs_watch_remove_all(struct cqs_conn *conn);
void cqs_watch_notify(struct cqs_queue *queue, bool readable);

#endif /* _CQS_WATCH_H */
