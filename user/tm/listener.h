/* SPDX-License-Identifier: GPL-2.0 */
/* A TCP port, for terminals or for clients. */
#ifndef TM_LISTENER_H
#define TM_LISTENER_H

#include "tm/system.h"

struct listener {
	const char *callers; /* for the log */
	void (*accept)(int fd);

	/* Private */
	struct evconnlistener *socket;
	struct event *retry;
};

/* Returns false, with errno set, if the port cannot be had; ends the process for an unknown host. */
bool listener_open(struct listener *listener, const struct endpoint *endpoint);
bool listener_is_loopback(const struct listener *listener);
/* Logs where it is. */
void listener_announce(const struct listener *listener);
void listener_close(struct listener *listener);

#endif
