/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * cqs://HOST[:PORT],.../STRUCTURE[?tls=DIRECTORY&patience=DURATION]
 *
 * The parsers resolve nothing. They return NULL, or what is wrong in words.
 */
#ifndef LINK_ADDRESS_H
#define LINK_ADDRESS_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>
#include <linux/cqs.h>

#define ADDRESS_SCHEME "cqs://"
#define ADDRESS_PORT "9277"
#define ADDRESS_MAX_HOSTS 32

struct endpoint {
	char host[254]; /* without brackets */
	char port[6];
};

struct address {
	struct endpoint hosts[ADDRESS_MAX_HOSTS];
	unsigned int host_count;
	char structure[CQS_STRUCTURE_NAME_MAX + 1]; /* empty for the first defined */
	char tls[PATH_MAX]; /* empty unless given */
	uint64_t patience;
};

const char *endpoint_parse(struct endpoint *endpoint, const char *text, size_t length);
const char *address_parse(struct address *address, const char *text);

struct endpoint_text {
	char text[sizeof(struct endpoint) + 3];
};

char *endpoint_format(struct endpoint_text *buffer, const struct endpoint *endpoint);
/* Lasts until the end of the enclosing block. */
#define endpoint_text(endpoint) endpoint_format(&(struct endpoint_text){}, endpoint)

#endif /* LINK_ADDRESS_H */
