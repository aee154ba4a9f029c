// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/web/files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "cqsctl/web/reply.h"

#define TYPE_SCRIPT "text/javascript; charset=utf-8"

/* Defines the string @symbol, which holds that file of the page. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it is declared, not evaluated */
#define EMBED(symbol, file)                                                \
	extern const char symbol[] __attribute__((visibility("hidden")));  \
	__asm__(".pushsection .rodata\n.globl " #symbol "\n" #symbol ":\n" \
		".incbin \"user/cqsctl/web/page/" file "\"\n"              \
		".byte 0\n"                                                \
		".popsection")
/* NOLINTEND(bugprone-macro-parentheses) */

EMBED(index_html, "index.html");
EMBED(style_css, "style.css");
EMBED(icon_svg, "icon.svg");
EMBED(api_js, "api.js");
EMBED(chart_js, "chart.js");
EMBED(clients_js, "clients.js");
EMBED(cold_changes_js, "cold-changes.js");
EMBED(dom_js, "dom.js");
EMBED(format_js, "format.js");
EMBED(main_js, "main.js");
EMBED(message_js, "message.js");
EMBED(messages_js, "messages.js");
EMBED(overview_js, "overview.js");
EMBED(policies_js, "policies.js");
EMBED(queues_js, "queues.js");
EMBED(route_js, "route.js");
EMBED(table_js, "table.js");
EMBED(text_js, "text.js");
EMBED(transactions_js, "transactions.js");
EMBED(widgets_js, "widgets.js");

static const struct file {
	const char *path, *type, *text;
} files[] = {
	{ "/", "text/html; charset=utf-8", index_html },
	{ "/style.css", "text/css; charset=utf-8", style_css },
	{ "/icon.svg", "image/svg+xml", icon_svg },
	{ "/api.js", TYPE_SCRIPT, api_js },
	{ "/chart.js", TYPE_SCRIPT, chart_js },
	{ "/clients.js", TYPE_SCRIPT, clients_js },
	{ "/cold-changes.js", TYPE_SCRIPT, cold_changes_js },
	{ "/dom.js", TYPE_SCRIPT, dom_js },
	{ "/format.js", TYPE_SCRIPT, format_js },
	{ "/main.js", TYPE_SCRIPT, main_js },
	{ "/message.js", TYPE_SCRIPT, message_js },
	{ "/messages.js", TYPE_SCRIPT, messages_js },
	{ "/overview.js", TYPE_SCRIPT, overview_js },
	{ "/policies.js", TYPE_SCRIPT, policies_js },
	{ "/queues.js", TYPE_SCRIPT, queues_js },
	{ "/route.js", TYPE_SCRIPT, route_js },
	{ "/table.js", TYPE_SCRIPT, table_js },
	{ "/text.js", TYPE_SCRIPT, text_js },
	{ "/transactions.js", TYPE_SCRIPT, transactions_js },
	{ "/widgets.js", TYPE_SCRIPT, widgets_js },
};

static struct evbuffer *dygraphs; /* NULL if it is missing */

void files_load_dygraphs(const char *path)
{
	int fd __autoclose = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct stat status;
	bool is_other = fd >= 0 && !fstat(fd, &status) && !S_ISREG(status.st_mode);

	dygraphs = need_memory(evbuffer_new());
	if (fd >= 0 && !is_other && reply_read_file(dygraphs, fd))
		return;
	notice("the page will have no charts: %s: %s; install libjs-dygraphs, or give --dygraphs",
	       escaped(path), is_other ? "not a regular file" : strerror(errno));
	files_unload_dygraphs();
}

void files_unload_dygraphs(void)
{
	if (dygraphs)
		evbuffer_free(take_pointer(dygraphs));
}

static void send_bytes(struct evhttp_request *request, const char *type, const void *bytes,
		       size_t size)
{
	if (evbuffer_add(evhttp_request_get_output_buffer(request), bytes, size))
		need_memory(NULL);
	reply_send(request, HTTP_OK, type);
}

void files_serve(struct evhttp_request *request, const char *path)
{
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		if (!strcmp(path, files[i].path)) {
			send_bytes(request, files[i].type, files[i].text, strlen(files[i].text));
			return;
		}
	}
	if (dygraphs && evbuffer_get_length(dygraphs) && !strcmp(path, "/dygraph.js"))
		send_bytes(request, TYPE_SCRIPT, evbuffer_pullup(dygraphs, -1),
			   evbuffer_get_length(dygraphs));
	else
		reply_error(request, HTTP_NOTFOUND, "there is no %s", escaped(path));
}
