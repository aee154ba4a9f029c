/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A limit on connections, which libevent's HTTP server lacks before version 2.2.
 *
 * One connection too many displaces another: the oldest that has never shown the token, or else
 * the one that showed it longest ago. So idle connections cannot keep an operator out.
 */
#ifndef CQSCTL_WEB_CONNECTIONS_H
#define CQSCTL_WEB_CONNECTIONS_H

#include "cqsctl/http.h"

void connections_limit(struct http_server *server);
/* Notes that the connection of @request has shown the token. */
void connections_trust(struct evhttp_request *request);

#endif /* CQSCTL_WEB_CONNECTIONS_H */
