// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/web/connections.h"

#include <event2/bufferevent.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "cqsctl/error.h"

#define MAX_CONNECTIONS 64
#define MAX_UNREAD_BYTES (64 << 10) /* of requests that are sent ahead of their turn */

/* libevent does not say when it closes one. Then the descriptor no longer has that inode. */
struct connection {
	int fd;
	bool trusted;
	ino_t inode; /* 0 in a slot that was never used */
	uint64_t last_use; /* a value of @uses */
};

static struct connection connections[MAX_CONNECTIONS];
static uint64_t uses;

/* 0 if @fd is not a socket. */
static ino_t socket_inode(int fd)
{
	struct stat status;

	return !fstat(fd, &status) && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

static bool is_open(const struct connection *connection)
{
	return connection->inode && socket_inode(connection->fd) == connection->inode;
}

static bool goes_before(const struct connection *a, const struct connection *b)
{
	return a->trusted == b->trusted ? a->last_use < b->last_use : b->trusted;
}

static struct connection *make_room(void)
{
	struct connection *displaced = connections;

	for (size_t i = 0; i < MAX_CONNECTIONS; i++) {
		if (!is_open(&connections[i]))
			return &connections[i];
		if (goes_before(&connections[i], displaced))
			displaced = &connections[i];
	}
	/* libevent finds that it has ended, and frees it. */
	shutdown(displaced->fd, SHUT_RDWR);
	return displaced;
}

static void on_accepted(evutil_socket_t unused, short what, void *stream)
{
	int fd = bufferevent_getfd(stream);

	if (fd >= 0)
		*make_room() = (struct connection){ fd, .inode = socket_inode(fd),
						    .last_use = ++uses };
	bufferevent_decref(stream);
}

/* The stream gets its descriptor only after this has returned. */
static struct bufferevent *new_stream(struct event_base *events, void *unused)
{
	struct bufferevent *stream = need_memory(bufferevent_socket_new(events, -1, 0));

	bufferevent_setwatermark(stream, EV_READ, 0, MAX_UNREAD_BYTES);
	bufferevent_incref(stream);
	if (event_base_once(events, -1, EV_TIMEOUT, on_accepted, stream, NULL))
		need_memory(NULL);
	return stream;
}

void connections_limit(struct http_server *server)
{
	evhttp_set_bevcb(server->http, new_stream, NULL);
}

void connections_trust(struct evhttp_request *request)
{
	struct evhttp_connection *connection = evhttp_request_get_connection(request);
	ino_t inode =
		socket_inode(bufferevent_getfd(evhttp_connection_get_bufferevent(connection)));

	for (size_t i = 0; i < MAX_CONNECTIONS; i++) {
		if (connections[i].inode == inode) {
			connections[i].trusted = true;
			connections[i].last_use = ++uses;
		}
	}
}
