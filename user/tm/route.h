/* SPDX-License-Identifier: GPL-2.0 */
/* Finds what a destination's name stands for, and the queue for a message to it. */
#ifndef TM_ROUTE_H
#define TM_ROUTE_H

#include "tm/catalog.h"
#include "tm/message.h"
#include "tm/region/wire.h"

/* Asks the definitions, then whether any system has the LTERM logged on, then the exit. */
enum wire_kind route_find(const char *name);

/* Tells the terminal that @cause came from, if any. @flags may have MESSAGE_RESPONSE. */
void route_notice(const struct message *cause, unsigned int flags, const char *format, ...)
	__printf(3, 4);

/* Sends a Fast Path reply: straight to its terminal if it is logged on here. Takes it over. */
void route_direct(struct message *reply);

#endif
