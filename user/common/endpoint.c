// SPDX-License-Identifier: LGPL-2.1-or-later
#include "common/endpoint.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "common/text.h"
#include "common/units.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

static const char bad_port[] = "a port is a number from 0 to 65535";

static const char *parse_port(struct endpoint *endpoint, const char *text, size_t length)
{
	uint64_t port;

	if (!text_copy(endpoint->port, sizeof(endpoint->port), text, length) ||
	    parse_number(endpoint->port, 0, UINT16_MAX, &port))
		return bad_port;
	return NULL;
}

const char *endpoint_parse(struct endpoint *endpoint, const char *text, size_t length,
			   const char *default_port)
{
	const char *end = text + length, *rest;
	bool bracketed = length && *text == '[';

	text += bracketed;
	rest = memchr(text, bracketed ? ']' : ':', end - text);
	if (bracketed && !rest)
		return "a [ has no ]";
	if (!bracketed && rest && memchr(rest + 1, ':', end - rest - 1))
		return "an IPv6 address goes in brackets, as in [::1]:PORT";
	rest = rest ?: end;
	if (rest == text)
		return "a host is missing";
	if (!text_copy(endpoint->host, sizeof(endpoint->host), text, rest - text) ||
	    endpoint->host[strspn(endpoint->host,
				  bracketed ? NAME_CHARACTERS ":%" : NAME_CHARACTERS)])
		return "a host is neither a name nor an IP address";

	rest += bracketed;
	if (rest == end)
		return default_port ? parse_port(endpoint, default_port, strlen(default_port)) :
				      "a port is missing";
	return *rest == ':' ? parse_port(endpoint, rest + 1, end - rest - 1) : bad_port;
}

const char *endpoint_parse_local(struct endpoint *endpoint, const char *text)
{
	const char *port = text + (*text == ':');

	if (port[strspn(port, "0123456789")])
		return endpoint_parse(endpoint, text, strlen(text), NULL);
	*endpoint = (struct endpoint){ "127.0.0.1" };
	return parse_port(endpoint, port, strlen(port));
}

int endpoint_resolve(const struct endpoint *endpoint, struct addrinfo **found)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV };

	return getaddrinfo(endpoint->host, endpoint->port, &hints, found);
}

struct endpoint endpoint_of(const struct sockaddr *address, socklen_t size)
{
	struct endpoint endpoint = { "?", "?" };

	getnameinfo(address, size, endpoint.host, sizeof(endpoint.host), endpoint.port,
		    sizeof(endpoint.port), NI_NUMERICHOST | NI_NUMERICSERV);
	return endpoint;
}

struct endpoint endpoint_of_socket(int fd)
{
	struct sockaddr_storage address = {};
	socklen_t size = sizeof(address);

	getsockname(fd, (struct sockaddr *)&address, &size);
	return endpoint_of((struct sockaddr *)&address, size);
}

char *endpoint_format(struct endpoint_text *buffer, const struct endpoint *endpoint)
{
	snprintf(buffer->text, sizeof(buffer->text),
		 strchr(endpoint->host, ':') ? "[%s]:%s" : "%s:%s", endpoint->host, endpoint->port);
	return buffer->text;
}
