// SPDX-License-Identifier: GPL-2.0
#include <sys/socket.h>

#include "common/clock.h"
#include "common/text.h"
#include "tm/connect/server.h"
#include "tm/connect/connection.h"
#include "tm/connect/tls.h"
#include "tm/listener.h"

#define COMPLAINT_INTERVAL (60 * NSEC_PER_SEC)

static const struct connect_options *const options = &ims.options.connect;

/* Nothing can be said to a client whose dialect is not known yet. */
static void turn_away(int fd)
{
	static uint64_t quiet_until;

	if (!clock_remaining(quiet_until)) {
		quiet_until = clock_deadline(COMPLAINT_INTERVAL);
		say("clients are being turned away: the limit is %u", options->clients_max);
	}
	close(fd);
}

static void on_accept(int fd)
{
	const int on = 1;

	if (stream_count >= options->clients_max) {
		turn_away(fd);
		return;
	}
	/* A client may wait for ever, and its host may go meanwhile. */
	setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof(on));
	connection_open(fd);
}

static struct listener listener = { "clients", on_accept };

void server_prepare(void)
{
	const char *page = options->code_page ?: CODE_PAGE_DEFAULT;

	if (options->address && !code_page_load(&connection_code_page, page))
		die("'%s' is not an EBCDIC code page for ISO 8859-1, as IBM037, IBM500 and IBM1047 are",
		    escaped(page));
	if (options->certificate && !tls_load(options))
		exit(EXIT_FAILURE);
}

void server_listen(void)
{
	if (!options->address)
		return;
	if (!listener_open(&listener, options->address))
		die("cannot listen on %s: %s", endpoint_text(options->address), g_strerror(errno));
	if (!listener_is_loopback(&listener) && !ims.options.pam_service && !options->authority)
		say("warning: without --pam, anyone who can reach %s can enter transactions",
		    endpoint_text(options->address));
	if (!listener_is_loopback(&listener) && ims.options.pam_service && !options->certificate)
		say("warning: without --connect-cert, passwords reach %s in the clear",
		    endpoint_text(options->address));
	listener_announce(&listener);
}

void server_reload(void)
{
	if (options->certificate && tls_load(options))
		say("the certificates are reloaded");
}

/* @user is NULL for all. */
static void dismiss(const char *user, enum reason reason)
{
	for (GList *item = client_connections.head, *next; item; item = next) {
		struct connection *conn = item->data;

		next = item->next;
		if (!user || !g_ascii_strcasecmp(conn->checked.user, user))
			connection_dismiss(conn, reason);
	}
}

void server_end_user(const char *user)
{
	dismiss(user, REASON_SECURITY);
}

void server_shut_down(void)
{
	listener_close(&listener);
	dismiss(NULL, REASON_SHUTTING_DOWN);
}
