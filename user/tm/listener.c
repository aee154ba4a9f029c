// SPDX-License-Identifier: GPL-2.0
#include <netinet/tcp.h>
#include <event2/listener.h>

#include "tm/listener.h"

#define RETRY_MS 1000

static void on_accept(struct evconnlistener *source, evutil_socket_t fd, struct sockaddr *address,
		      int size, void *argument)
{
	const struct listener *listener = argument;
	const int on = 1;

	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	listener->accept(fd);
}

static void on_retry(evutil_socket_t fd, short what, void *socket)
{
	evconnlistener_enable(socket);
}

/* Out of descriptors, the socket would stay readable and spin. */
static void on_error(struct evconnlistener *source, void *argument)
{
	struct listener *listener = argument;

	say("cannot accept %s: %s", listener->callers, g_strerror(errno));
	evconnlistener_disable(source);
	timer_start(listener->retry, RETRY_MS);
}

bool listener_open(struct listener *listener, const struct endpoint *endpoint)
{
	struct addrinfo *found;
	int error = endpoint_resolve(endpoint, &found);

	if (error)
		die("cannot listen on %s: %s", endpoint_text(endpoint), gai_strerror(error));
	listener->socket = evconnlistener_new_bind(ims.events, on_accept, listener,
						   LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC |
							   LEV_OPT_REUSEABLE,
						   SOMAXCONN, found->ai_addr, found->ai_addrlen);
	error = errno;
	freeaddrinfo(found);
	errno = error;
	if (!listener->socket)
		return false;
	listener->retry = evtimer_new(ims.events, on_retry, listener->socket);
	evconnlistener_set_error_cb(listener->socket, on_error);
	return true;
}

bool listener_is_loopback(const struct listener *listener)
{
	struct endpoint bound = endpoint_of_socket(evconnlistener_get_fd(listener->socket));

	return g_str_has_prefix(bound.host, "127.") || !strcmp(bound.host, "::1");
}

void listener_announce(const struct listener *listener)
{
	struct endpoint bound = endpoint_of_socket(evconnlistener_get_fd(listener->socket));

	say("%s connect to %s", listener->callers, endpoint_text(&bound));
}

void listener_close(struct listener *listener)
{
	g_clear_pointer(&listener->retry, event_free);
	g_clear_pointer(&listener->socket, evconnlistener_free);
}
