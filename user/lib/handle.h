/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Handles for the queues that a connection names often: see CQS_IOC_HANDLE.
 *
 * A name is looked for by the address of its text, which is cheaper than hashing the text, and then
 * compared. A name that is not found is merely sent in full.
 */
#ifndef CQS_HANDLE_H
#define CQS_HANDLE_H

#include <string.h>

#include "cqs.h"

#pragma GCC visibility push(hidden)

#define CQS_SEEN_NAMES_BITS 5

struct cqs_seen_name {
	char text[CQS_NAME_TEXT_SIZE];
	uint16_t uses;
	uint16_t handle; /* or 0 */
};

struct cqs_handles {
	bool available; /* the structure has handles, and has not refused one */
	struct cqs_seen_name seen[1 << CQS_SEEN_NAMES_BITS];
	struct cqs_name names[CQS_MAX_HANDLES]; /* by handle, less one */
};

static inline struct cqs_seen_name *cqs_seen_name(struct cqs_handles *handles, const char *text)
{
	const uint32_t golden_ratio = 0x61c88647;

	return &handles->seen[(uint32_t)(uintptr_t)text * golden_ratio >>
			      (32 - CQS_SEEN_NAMES_BITS)];
}

/* The handle of the queue that @text names, or 0. */
static inline unsigned int cqs_handle_find(struct cqs_handles *handles, const char *text)
{
	const struct cqs_seen_name *seen = cqs_seen_name(handles, text);

	return seen->handle && text && !strcmp(seen->text, text) ? seen->handle : 0;
}

/* Counts a use of @text, which has been parsed as @name. After enough, it gets a handle. */
void cqs_handle_count_use(struct cqs *cqs, const char *text, const struct cqs_name *name);

#pragma GCC visibility pop

#endif /* CQS_HANDLE_H */
