/* SPDX-License-Identifier: GPL-2.0 */
/* TLS for clients, if it was built in. */
#ifndef TM_CONNECT_TLS_H
#define TM_CONNECT_TLS_H

#include <event2/bufferevent.h>

#include "tm/system.h"

extern const bool tls_is_supported;

/* Reads the files that the options name. On failure it says why, and keeps what it had. */
bool tls_load(const struct connect_options *options);
/* The result owns @fd. */
struct bufferevent *tls_accept(int fd);
/* Tells the peer that nothing more will come. */
void tls_finish(struct bufferevent *buffer);

#endif
