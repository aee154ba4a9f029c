/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replies, each with the headers that keep other sites and users' text from acting on the page. */
#ifndef CQSCTL_WEB_REPLY_H
#define CQSCTL_WEB_REPLY_H

#include "cqsctl/http.h"
#include "cqsctl/json.h"

/* Those that libevent does not name. */
enum {
	HTTP_UNAUTHORIZED_REQUEST = 401,
	HTTP_FORBIDDEN_REQUEST = 403,
	HTTP_CONFLICT = 409,
	HTTP_TOO_MANY_REQUESTS = 429,
	HTTP_GATEWAY_TIMEOUT = 504,
};

#define TYPE_JSON "application/json"

/* Sends what has been added to the request's output buffer. Each of these ends @request. */
void reply_send(struct evhttp_request *request, int code, const char *type);
void reply_json(struct evhttp_request *request, int code, struct json_object *object);
/* {"error": "@format"} */
__printf(3, 4) void reply_error(struct evhttp_request *request, int code, const char *format, ...);

/* Appends the whole of a regular file to @buffer. Returns false, with errno, if it cannot. */
bool reply_read_file(struct evbuffer *buffer, int fd);

#endif /* CQSCTL_WEB_REPLY_H */
