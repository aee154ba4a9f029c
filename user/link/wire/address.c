// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/wire/address.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/units.h"

#define DEFAULT_PATIENCE (60 * NSEC_PER_SEC)
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

static bool copy(char *to, size_t room, const char *from, size_t length)
{
	if (length >= room)
		return false;
	memcpy(to, from, length);
	to[length] = '\0';
	return true;
}

const char *endpoint_parse(struct endpoint *endpoint, const char *text, size_t length)
{
	const char *end = text + length, *rest;
	bool bracketed = length && *text == '[';
	uint64_t port;

	text += bracketed;
	rest = memchr(text, bracketed ? ']' : ':', end - text);
	if (bracketed && !rest)
		return "a [ has no ]";
	if (!bracketed && rest && memchr(rest + 1, ':', end - rest - 1))
		return "write an IPv6 address in brackets, as in [::1]:" ADDRESS_PORT;
	rest = rest ?: end;
	if (rest == text)
		return "a host is missing";
	if (!copy(endpoint->host, sizeof(endpoint->host), text, rest - text) ||
	    endpoint->host[strspn(endpoint->host,
				  bracketed ? NAME_CHARACTERS ":%" : NAME_CHARACTERS)])
		return "a host is neither a name nor an IP address";

	rest += bracketed;
	memcpy(endpoint->port, ADDRESS_PORT, sizeof(ADDRESS_PORT));
	if (rest == end)
		return NULL;
	if (*rest != ':' ||
	    !copy(endpoint->port, sizeof(endpoint->port), rest + 1, end - rest - 1) ||
	    parse_number(endpoint->port, 0, UINT16_MAX, &port))
		return "a port is not a number up to 65535";
	return NULL;
}

static const char *parse_option(struct address *address, const char *text, size_t length)
{
	char option[PATH_MAX], *value;

	if (!copy(option, sizeof(option), text, length))
		return "an option is too long";
	value = strchr(option, '=');
	if (!value || !value[1])
		return "an option has no value";
	*value++ = '\0';
	if (!strcmp(option, "tls"))
		copy(address->tls, sizeof(address->tls), value, strlen(value));
	else if (strcmp(option, "patience") != 0)
		return "the options are tls and patience";
	else if (parse_duration(value, &address->patience))
		return "patience is not a duration, such as 30s or forever";
	return NULL;
}

const char *address_parse(struct address *address, const char *text)
{
	const char *problem = NULL;
	size_t length;

	*address = (struct address){ .patience = DEFAULT_PATIENCE };
	if (strncmp(text, ADDRESS_SCHEME, strlen(ADDRESS_SCHEME)) != 0)
		return "it does not start with " ADDRESS_SCHEME;
	text += strlen(ADDRESS_SCHEME) - 1;

	do {
		if (address->host_count == ADDRESS_MAX_HOSTS)
			return "it has more than 32 hosts";
		length = strcspn(++text, ",/?");
		problem = endpoint_parse(&address->hosts[address->host_count++], text, length);
		text += length;
	} while (!problem && *text == ',');

	if (!problem && *text == '/') {
		length = strcspn(++text, "?");
		if (!copy(address->structure, sizeof(address->structure), text, length))
			return "a structure's name has at most 16 characters";
		text += length;
	}
	while (!problem && *text) {
		length = strcspn(++text, "&");
		problem = parse_option(address, text, length);
		text += length;
	}
	return problem;
}

char *endpoint_format(struct endpoint_text *buffer, const struct endpoint *endpoint)
{
	snprintf(buffer->text, sizeof(buffer->text),
		 strchr(endpoint->host, ':') ? "[%s]:%s" : "%s:%s", endpoint->host, endpoint->port);
	return buffer->text;
}
