/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Who may use the server.
 *
 * The token travels in a header that the page adds, not in a cookie: a browser sends a cookie
 * for other sites' requests too, and to every port of the host. The host's name is checked because
 * another site can make its own name resolve to this address.
 */
#ifndef CQSCTL_WEB_ACCESS_H
#define CQSCTL_WEB_ACCESS_H

#include "cqsctl/http.h"

/* Reads the token from the file @path, or makes one if that is NULL. Returns it. */
const char *access_set_token(const char *path);

/* Lets requests name this host, besides loopback and the address that they arrive at. */
void access_allow_host(const char *name);
void access_allow_endpoint(const struct endpoint *endpoint);

/* Each of these answers a request that it refuses, and returns false. */
bool access_check_origin(struct evhttp_request *request);
bool access_check_token(struct evhttp_request *request);

#endif /* CQSCTL_WEB_ACCESS_H */
