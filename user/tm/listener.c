// SPDX-License-Identifier: GPL-2.0
#include <netdb.h>
#include <netinet/tcp.h>
#include <event2/listener.h>

#include "common/text.h"
#include "tm/listener.h"

#define RETRY_MS 1000

struct place {
	char host[NI_MAXHOST], port[NI_MAXSERV];
};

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

bool listener_open(struct listener *listener, const char *address)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM };
	const char *colon = strrchr(address, ':'), *port = colon ? colon + 1 : address;
	bool bracket = colon && *address == '[' && colon[-1] == ']';
	g_autofree char *host = colon ? g_strndup(address + bracket,
						  colon - address - 2 * bracket) :
					g_strdup("127.0.0.1");
	struct addrinfo *found;
	int error;

	if (!g_ascii_string_to_unsigned(port, 10, 0, 65535, NULL, NULL))
		die("cannot listen on '%s': use HOST:PORT, with a port up to 65535",
		    escaped(address));
	error = getaddrinfo(host, port, &hints, &found);
	if (error)
		die("cannot listen on '%s': %s", escaped(address), gai_strerror(error));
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

static struct place place_of(const struct listener *listener)
{
	struct sockaddr_storage bound = {};
	socklen_t size = sizeof(bound);
	struct place place = {};

	getsockname(evconnlistener_get_fd(listener->socket), (struct sockaddr *)&bound, &size);
	getnameinfo((struct sockaddr *)&bound, size, place.host, sizeof(place.host), place.port,
		    sizeof(place.port), NI_NUMERICHOST | NI_NUMERICSERV);
	return place;
}

bool listener_is_loopback(const struct listener *listener)
{
	struct place place = place_of(listener);

	return g_str_has_prefix(place.host, "127.") || !strcmp(place.host, "::1");
}

void listener_announce(const struct listener *listener)
{
	struct place place = place_of(listener);
	bool six = strchr(place.host, ':');

	say("%s connect to %s%s%s:%s", listener->callers, six ? "[" : "", place.host,
	    six ? "]" : "", place.port);
}

void listener_close(struct listener *listener)
{
	g_clear_pointer(&listener->retry, event_free);
	g_clear_pointer(&listener->socket, evconnlistener_free);
}
