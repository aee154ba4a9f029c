// SPDX-License-Identifier: GPL-2.0-or-later
/* Each scrape opens netlink, or its link, anew: the server outlasts the module and the host. */
#include "admin/relay.h"
#include "cqsctl/http.h"
#include "cqsctl/metrics.h"
#include "cqsctl/session.h"

#define MAX_LONG_REPLIES 8 /* each holds a spool, and a part of its text */

/* A reply of more than one part. Each is written when the peer has taken the one before. */
struct long_reply {
	struct evhttp_request *request;
	struct metrics *metrics;
};

static unsigned int long_replies;

/* NULL on failure, which it explains in @body. */
static struct metrics *scrape(struct evbuffer *body)
{
	struct cqs *far __cleanup(cqs_cleanup) = NULL;
	struct metrics *metrics;
	struct admin *admin;
	int err;

	if (cqs_is_address(common_options.structure)) {
		far = admin_observe(common_options.structure);
		if (!far) {
			evbuffer_add_printf(body, "%s\n", cqs_error());
			return NULL;
		}
	}
	err = far ? admin_open_for(&admin, far) : admin_open(&admin);
	if (err) {
		evbuffer_add_printf(body, "%s\n", cqs_error());
		return NULL;
	}
	metrics = metrics_new();
	if (metrics_gather(metrics, admin)) {
		evbuffer_add_printf(body, "%s\n", admin_error(admin));
		metrics_free(take_pointer(metrics));
	}
	admin_close(admin);
	return metrics;
}

/* Returns whether there may be more; if so, it has added something. */
static bool add_part(struct metrics *metrics, struct evbuffer *body)
{
	char *text __autofree = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));
	bool more;

	do
		more = metrics_write_part(metrics, out);
	while (more && !ftell(out));
	if (fclose(out) || evbuffer_add(body, text, size))
		need_memory(NULL);
	return more;
}

static void long_reply_free(struct long_reply *reply)
{
	metrics_free(reply->metrics);
	free(reply);
	long_replies--;
}

static void on_close(struct evhttp_connection *connection, void *argument)
{
	struct long_reply *reply = argument;

	/* libevent parts a request from a connection that has failed, and leaves it to us to end. */
	if (!evhttp_request_get_connection(reply->request))
		evhttp_send_reply_end(reply->request);
	long_reply_free(reply);
}

static void send_next_part(struct evhttp_connection *connection, void *argument)
{
	struct evbuffer *part = need_memory(evbuffer_new());
	struct long_reply *reply = argument;
	bool more = add_part(reply->metrics, part);

	evhttp_send_reply_chunk_with_cb(reply->request, part, more ? send_next_part : NULL, reply);
	evbuffer_free(part);
	if (more)
		return;
	evhttp_connection_set_closecb(connection, NULL, NULL);
	evhttp_send_reply_end(reply->request);
	long_reply_free(reply);
}

/* Takes @metrics over. */
static void begin_long_reply(struct evhttp_request *request, struct metrics *metrics,
			     struct evbuffer *first_part)
{
	struct long_reply *reply = need_memory(malloc(sizeof(*reply)));

	*reply = (struct long_reply){ request, metrics };
	long_replies++;
	/* HTTP/1.0 has no chunks, so only the close can end it; libevent looks at the request. */
	evhttp_remove_header(evhttp_request_get_input_headers(request), "Connection");
	evhttp_add_header(evhttp_request_get_output_headers(request), "Connection", "close");
	evhttp_connection_set_closecb(evhttp_request_get_connection(request), on_close, reply);
	evhttp_send_reply_start(request, HTTP_OK, NULL);
	evhttp_send_reply_chunk_with_cb(request, first_part, send_next_part, reply);
}

static void on_request(struct evhttp_request *request, void *unused)
{
	struct evbuffer *body = need_memory(evbuffer_new());
	struct metrics *metrics = NULL;

	evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
			  "text/plain; version=0.0.4; charset=utf-8");
	if (long_replies < MAX_LONG_REPLIES)
		metrics = scrape(body);
	else
		evbuffer_add_printf(body, "%d scrapes are still being read\n", MAX_LONG_REPLIES);

	if (!metrics) {
		evhttp_send_reply(request, HTTP_SERVUNAVAIL, NULL, body);
	} else if (add_part(metrics, body)) {
		begin_long_reply(request, metrics, body);
	} else {
		evhttp_send_reply(request, HTTP_OK, NULL, body);
		metrics_free(metrics);
	}
	evbuffer_free(body);
}

void metrics_serve(const char *address)
{
	struct http_server server;

	http_server_open(&server, address, "scrapes");
	if (evhttp_set_cb(server.http, "/metrics", on_request, NULL))
		need_memory(NULL);
	for (unsigned int i = 0; i < server.listener.count; i++)
		notice("serving http://%s/metrics",
		       endpoint_text(&server.listener.sockets[i].address));
	http_server_run(&server);
	http_server_close(&server);
}
