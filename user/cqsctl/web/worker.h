/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Each call runs in a child process of its own.
 *
 * So the server never waits for the engine, the log or a link; it outlasts all three; a call that
 * takes too long can be ended; and calls can use the rest of cqsctl, where a failure is fatal.
 */
#ifndef CQSCTL_WEB_WORKER_H
#define CQSCTL_WEB_WORKER_H

#include "cqsctl/http.h"
#include "cqsctl/web/api.h"

/* Runs @call when its turn comes, and answers @request. */
void worker_submit(struct event_base *events, struct evhttp_request *request,
		   const struct api_call *call);
/* Ends every call, for the server is stopping. */
void worker_cancel_all(void);

#endif /* CQSCTL_WEB_WORKER_H */
