/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A host and a TCP port, as people write them. An IPv6 address goes in brackets.
 *
 * The parsers resolve nothing. They return NULL, or what is wrong in words.
 */
#ifndef COMMON_ENDPOINT_H
#define COMMON_ENDPOINT_H

#include <netdb.h>
#include <stddef.h>

struct endpoint {
	char host[254]; /* without brackets */
	char port[6];
};

/* HOST[:PORT]. The port is required if @default_port is NULL. */
const char *endpoint_parse(struct endpoint *endpoint, const char *text, size_t length,
			   const char *default_port);
/* [HOST:]PORT, where the host is 127.0.0.1 by default. */
const char *endpoint_parse_local(struct endpoint *endpoint, const char *text);

/* Returns as getaddrinfo() does. */
int endpoint_resolve(const struct endpoint *endpoint, struct addrinfo **found);

/* In numbers, or "?" for what cannot be told. */
struct endpoint endpoint_of(const struct sockaddr *address, socklen_t size);
struct endpoint endpoint_of_socket(int fd);

struct endpoint_text {
	char text[sizeof(struct endpoint) + 3];
};

char *endpoint_format(struct endpoint_text *buffer, const struct endpoint *endpoint);
/* Lasts until the end of the enclosing block. */
#define endpoint_text(endpoint) endpoint_format(&(struct endpoint_text){}, endpoint)

#endif /* COMMON_ENDPOINT_H */
