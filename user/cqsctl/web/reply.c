// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/web/reply.h"

#define READ_BYTES (64 << 10)

static const char *const common_headers[][2] = {
	{ "Content-Security-Policy",
	  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
	  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'" },
	{ "X-Content-Type-Options", "nosniff" },
	{ "Cross-Origin-Resource-Policy", "same-origin" },
	{ "Referrer-Policy", "same-origin" },
	{ "Cache-Control", "no-store" },
};

void reply_send(struct evhttp_request *request, int code, const char *type)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

	for (size_t i = 0; i < ARRAY_SIZE(common_headers); i++)
		if (evhttp_add_header(headers, common_headers[i][0], common_headers[i][1]))
			need_memory(NULL);
	if (evhttp_add_header(headers, "Content-Type", type))
		need_memory(NULL);
	evhttp_send_reply(request, code,
			  code == HTTP_TOO_MANY_REQUESTS ? "Too Many Requests" : NULL, NULL);
}

void reply_json(struct evhttp_request *request, int code, struct json_object *object)
{
	struct evbuffer *body = evhttp_request_get_output_buffer(request);

	evbuffer_drain(body, evbuffer_get_length(body));
	if (evbuffer_add_printf(body, "%s\n", json_line(object)) < 0)
		need_memory(NULL);
	reply_send(request, code, TYPE_JSON);
}

void reply_error(struct evhttp_request *request, int code, const char *format, ...)
{
	struct json_object *object __autojson = json_new();

	FORMAT_ARGUMENTS(text, format);

	json_repaired(object, "error", text, strlen(text));
	reply_json(request, code, object);
}

bool reply_read_file(struct evbuffer *buffer, int fd)
{
	char bytes[READ_BYTES];
	ssize_t size;

	for (off_t offset = 0; (size = pread(fd, bytes, sizeof(bytes), offset)) > 0; offset += size)
		if (evbuffer_add(buffer, bytes, size))
			return false;
	return !size;
}
