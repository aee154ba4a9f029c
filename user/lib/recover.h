/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* For the project's own programs: libcqs.so does not export it. */
#ifndef CQS_RECOVER_H
#define CQS_RECOVER_H

#include "cqs.h"

#pragma GCC visibility push(hidden)

/*
 * cqs_force_unlock(), cqs_cold_requeue() or cqs_cold_delete(), without the wait for the disk. It
 * raises @position, if need be, to what cqs_sync() must wait for. Through a link it still waits.
 */
int cqs_recover_nowait(struct cqs *cqs, enum cqs_recover_action action, uint64_t id,
		       const char *queue, uint64_t *position);

#pragma GCC visibility pop

#endif /* CQS_RECOVER_H */
