/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The CFRM and LOGR policies, in the language of IBM's administrative data utility.
 *
 * A policy may describe a whole sysplex. Every keyword is checked for spelling, but values are
 * checked, and notices given, only for what the structures use.
 */
#ifndef CONFIG_POLICY_H
#define CONFIG_POLICY_H

#include "config/loader.h"

enum policy_object {
	POLICY_STRUCTURE, /* of CFRM */
	POLICY_LOG_STREAM,
};

/* A statement that defines or updates an object. Lists keep the order of the file. */
struct policy_entry {
	enum policy_object object;
	const char *name;
	const struct node *statement;
	const struct keywords *keywords;
	bool update;
	struct policy_entry *next;
};

struct policy {
	const char *file; /* NULL if there is no such member */
	struct policy_entry *entries;
};

/* @type, "CFRM" or "LOGR", is also the member's name. */
struct policy policy_read(struct loader *loader, const char *type);

/* Returns the definition of an object, or NULL. A second definition is an error. */
const struct policy_entry *policy_find(struct parser *parser, const struct policy *policy,
				       enum policy_object object, const char *name);

#endif
