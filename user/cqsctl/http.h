/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libevent's HTTP server, as the verbs metrics and web use it. A failure ends the program. */
#ifndef CQSCTL_HTTP_H
#define CQSCTL_HTTP_H

#include <event2/buffer.h>
#include <event2/event.h>
#include <event2/http.h>

#include "service/listener.h"

/* How long a connection may go without reading or writing. */
#define HTTP_IDLE_SECONDS 30

struct http_server {
	struct event_base *events;
	struct evhttp *http;
	struct endpoint endpoint; /* as the user gave it */
	struct listener listener;
	struct event *interrupt, *terminate;
};

/*
 * Listens at "[HOST:]PORT" for GET requests with no body; change @server->http for others.
 * @callers names them in the log. @server must not move until it is closed.
 */
void http_server_open(struct http_server *server, const char *address, const char *callers);
/* Serves until SIGINT or SIGTERM. */
void http_server_run(struct http_server *server);
void http_server_close(struct http_server *server);

#endif /* CQSCTL_HTTP_H */
