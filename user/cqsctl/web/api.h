/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The calls under /api/, which the page makes.
 *
 * Each runs in a worker, as a verb would: it prints its answer, or dies with a message and an exit
 * status. By then the query is parsed, and common_options has the structure that it names.
 */
#ifndef CQSCTL_WEB_API_H
#define CQSCTL_WEB_API_H

#include "common/endpoint.h"
#include "cqsctl/web/query.h"

#define MAX_CQSTMS 16

enum api_kind {
	API_JSON,
	API_BYTES,
	API_CHANGE, /* needs POST and --writable */
};

struct api_call {
	const char *path;
	enum api_kind kind;
	void (*run)(void);
};

/* From the command line. */
extern struct api_settings {
	bool writable;
	bool one_structure; /* no other may be shown */
	uint64_t timeout;
	struct endpoint cqstms[MAX_CQSTMS]; /* where they serve their metrics */
	size_t cqstm_count;
} api_settings;

/* lists.c */
void api_structures(void);
void api_queues(void);
void api_queue(void);
void api_locks(void);
void api_clients(void);

/* browse.c */
void api_messages(void);
void api_cold(void);
void api_cold_ids(void);
void api_message(void);
void api_policies(void);

/* verbs.c */
void api_body(void);
void api_pause(void);
void api_resume(void);
void api_requeue(void);
void api_delete(void);

/* cqstm.c */
void api_transactions(void);
void api_regions(void);

#endif /* CQSCTL_WEB_API_H */
