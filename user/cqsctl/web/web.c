// SPDX-License-Identifier: GPL-2.0-or-later
/* The verb web: its options, and which request goes where. */
#include <cqs.h>
#include <signal.h>

#include "cqsctl/verb.h"
#include "cqsctl/web/access.h"
#include "cqsctl/web/connections.h"
#include "cqsctl/web/files.h"
#include "cqsctl/web/reply.h"
#include "cqsctl/web/worker.h"

/* A browser also sends the cookies of every other server on the host. */
#define MAX_HEADER_BYTES (32 << 10)
#define MIN_TIMEOUT (100 * CQS_MILLISECOND)
#define MAX_TIMEOUT (600 * CQS_SECOND)

struct api_settings api_settings = { .timeout = 15 * CQS_SECOND };

static struct {
	const char *listen, *token_file, *dygraphs;
} options = { .dygraphs = DEBIAN_DYGRAPHS };

static const struct api_call calls[] = {
	{ "/api/structures", API_JSON, api_structures },
	{ "/api/queues", API_JSON, api_queues },
	{ "/api/queue", API_JSON, api_queue },
	{ "/api/locks", API_JSON, api_locks },
	{ "/api/clients", API_JSON, api_clients },
	{ "/api/messages", API_JSON, api_messages },
	{ "/api/cold", API_JSON, api_cold },
	{ "/api/cold-ids", API_JSON, api_cold_ids },
	{ "/api/message", API_JSON, api_message },
	{ "/api/policies", API_JSON, api_policies },
	{ "/api/transactions", API_JSON, api_transactions },
	{ "/api/regions", API_JSON, api_regions },
	{ "/api/body", API_BYTES, api_body },
	{ "/api/pause", API_CHANGE, api_pause },
	{ "/api/resume", API_CHANGE, api_resume },
	{ "/api/requeue", API_CHANGE, api_requeue },
	{ "/api/delete", API_CHANGE, api_delete },
};

static const struct api_call *find_call(const char *path)
{
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		if (!strcmp(path, calls[i].path))
			return &calls[i];
	return NULL;
}

/* Answers a request that it refuses, and returns false. */
static bool check_method(struct evhttp_request *request, bool changes)
{
	const char *wanted = changes ? "POST" : "GET";

	if (evhttp_request_get_command(request) == (changes ? EVHTTP_REQ_POST : EVHTTP_REQ_GET))
		return true;
	evhttp_add_header(evhttp_request_get_output_headers(request), "Allow", wanted);
	reply_error(request, HTTP_BADMETHOD, "this takes only %s", wanted);
	return false;
}

static void on_request(struct evhttp_request *request, void *events)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request)) ?: "";
	const struct api_call *call = find_call(path);
	bool changes = call && call->kind == API_CHANGE;

	if (!access_check_origin(request) || !check_method(request, changes))
		return;
	/* The files hold nothing of the queues, and the page needs them to ask for the token. */
	if (!call) {
		files_serve(request, path);
		return;
	}
	if (!access_check_token(request))
		return;
	connections_trust(request);
	if (changes && !api_settings.writable)
		reply_error(request, HTTP_FORBIDDEN_REQUEST,
			    "the server is read-only; start it with --writable");
	else
		worker_submit(events, request, call);
}

/* The address is for a browser on this host, which cannot dial a wildcard. */
static void print_address(struct endpoint address, const char *token)
{
	if (!strcmp(address.host, "0.0.0.0"))
		strcpy(address.host, "127.0.0.1");
	else if (!strcmp(address.host, "::"))
		strcpy(address.host, "::1");
	/* A token from a file is kept out of the log. */
	printf("http://%s/%s%s\n", endpoint_text(&address),
	       options.token_file ? "" : "#token=", options.token_file ? "" : token);
}

static void announce(const struct listener *listener, const char *token)
{
	const struct endpoint *exposed = listener_exposed_at(listener);

	if (exposed)
		notice("other hosts can reach %s, and the token and messages travel in plain HTTP",
		       endpoint_text(exposed));
	notice("serving the page, %s; open it at:",
	       api_settings.writable ? "which can change the queues" : "read-only");
	for (unsigned int i = 0; i < listener->count; i++)
		print_address(listener->sockets[i].address, token);
	flush_output();
}

static enum status run_web(char **operands)
{
	struct http_server server;
	const char *token;

	if (!options.listen)
		die_usage("web needs --listen [HOST:]PORT");
	if (api_settings.timeout < MIN_TIMEOUT || api_settings.timeout > MAX_TIMEOUT)
		die_usage("--timeout must be from 100ms to 10m");
	api_settings.one_structure = common_options.structure;
	token = access_set_token(options.token_file);
	/* If it is ignored, the workers' exit statuses are lost. */
	signal(SIGCHLD, SIG_DFL);

	http_server_open(&server, options.listen, "browsers");
	access_allow_endpoint(&server.endpoint);
	files_load_dygraphs(options.dygraphs);
	connections_limit(&server);
	evhttp_set_allowed_methods(server.http, EVHTTP_REQ_GET | EVHTTP_REQ_POST);
	evhttp_set_max_headers_size(server.http, MAX_HEADER_BYTES);
	/* A connection is idle while it waits for a worker, too. */
	evhttp_set_timeout(server.http, HTTP_IDLE_SECONDS + api_settings.timeout / CQS_SECOND);
	evhttp_set_gencb(server.http, on_request, server.events);

	announce(&server.listener, token);
	http_server_run(&server);
	worker_cancel_all();
	http_server_close(&server);
	files_unload_dygraphs();
	return STATUS_OK;
}

static void add_cqstm(const char *address)
{
	const char *problem;

	if (api_settings.cqstm_count == MAX_CQSTMS)
		die_usage("--cqstm can be given at most %d times", MAX_CQSTMS);
	problem = endpoint_parse_local(&api_settings.cqstms[api_settings.cqstm_count++], address);
	if (problem)
		die_usage("--cqstm '%s': %s", escaped(address), problem);
}

static const struct verb_option web_options[] = {
	OPTION_TEXT("listen", "[HOST:]PORT", &options.listen,
		    "serve there; HOST is 127.0.0.1 by default"),
	OPTION_FLAG("writable", &api_settings.writable, "allow pause, resume, requeue and delete"),
	OPTION_TEXT("token-file", "FILE", &options.token_file, "use this token, not a new one"),
	OPTION_EACH("allow-host", "NAME", access_allow_host, "also answer to this host name"),
	OPTION_EACH("cqstm", "[HOST:]PORT", add_cqstm,
		    "a cqstm's --metrics-listen, for its regions"),
	OPTION_DURATION("timeout", &api_settings.timeout, "the longest that a request takes (15s)"),
	OPTION_TEXT("dygraphs", "FILE", &options.dygraphs, "the charting library, dygraph.min.js"),
	{},
};

DEFINE_VERB(web) = {
	.name = "web",
	.summary = "serve a page that shows the queues in a browser",
	.details = "It prints the address to open, which holds the token that the page needs.\n"
		   "Without -s, it shows every structure that you may read.",
	.group = GROUP_MONITORING,
	.options = web_options,
	.run = run_web,
};
