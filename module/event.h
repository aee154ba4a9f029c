/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events for operators: a short history, shared by all structures.
 *
 * They are noted under a structure's lock and multicast later. A multicast cannot be shown to
 * some listeners only, so that of a protected structure carries just its sequence number;
 * listeners then dump the history, which checks their access.
 */
#ifndef _CQS_EVENT_H
#define _CQS_EVENT_H

#include "structure.h"

struct cqs_client;
struct cqs_queue;

struct cqs_past_event {
	struct cqs_event_info info;
	u32 instance; /* of its structure */
	bool world_readable;
};

void cqs_event(struct cqs_structure *s, enum cqs_event_type type, const struct cqs_client *client,
	       const struct cqs_queue *queue, u64 value);

/* Copies the first remembered event after @sequence, if there is one. */
bool cqs_event_after(u64 sequence, struct cqs_past_event *event);
void cqs_event_flush(void);

#endif /* _CQS_EVENT_H */
