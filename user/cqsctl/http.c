// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/http.h"

#include <signal.h>

#include "cqsctl/verb.h"

#define MAX_HEADER_BYTES (8 << 10)

static void on_signal(evutil_socket_t number, short what, void *events)
{
	event_base_loopbreak(events);
}

static struct event *stop_at_signal(struct event_base *events, int number)
{
	struct event *event = need_memory(evsignal_new(events, number, on_signal, events));

	if (event_add(event, NULL))
		need_memory(NULL);
	return event;
}

static void listen_on(struct http_server *server, const char *address)
{
	const char *problem = endpoint_parse_local(&server->endpoint, address);
	struct listener *listener = &server->listener;

	if (problem)
		die_usage("cannot listen on '%s': %s", escaped(address), problem);
	if (!listener_open(listener, server->events, &server->endpoint, 1))
		die(STATUS_FAILED, "%s", escaped(listener->problem));
	listener_warn_of_loopback(&server->endpoint);
	for (unsigned int i = 0; i < listener->count; i++)
		need_memory(evhttp_bind_listener(server->http, listener->sockets[i].source));
}

void http_server_open(struct http_server *server, const char *address, const char *callers)
{
	*server = (struct http_server){ .listener.callers = callers };
	server->events = need_memory(event_base_new());
	server->http = need_memory(evhttp_new(server->events));
	server->interrupt = stop_at_signal(server->events, SIGINT);
	server->terminate = stop_at_signal(server->events, SIGTERM);
	signal(SIGPIPE, SIG_IGN);

	log_init("cqsctl", LOG_STYLE_PLAIN);
	evhttp_set_allowed_methods(server->http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(server->http, MAX_HEADER_BYTES);
	evhttp_set_max_body_size(server->http, 0);
	evhttp_set_timeout(server->http, HTTP_IDLE_SECONDS);
	listen_on(server, address);
}

void http_server_run(struct http_server *server)
{
	if (event_base_dispatch(server->events) < 0)
		die_errno("cannot wait for requests");
}

void http_server_close(struct http_server *server)
{
	evhttp_free(server->http);
	listener_close(&server->listener);
	event_free(server->terminate);
	event_free(server->interrupt);
	event_base_free(server->events);
}
