/* SPDX-License-Identifier: GPL-2.0 */
/* Each reason has one errno. Plain -EFAULT, -ENOMEM and signals get theirs on the way out. */
#ifndef _CQS_STATUS_H
#define _CQS_STATUS_H

#include <linux/cqs.h>

int cqs_reason_errno(enum cqs_reason reason) __attribute_const__ __cold;
void cqs_status_complete(struct cqs_status *status, int err);

static inline int cqs_fail(struct cqs_status *status, enum cqs_reason reason)
{
	status->reason = reason;
	return reason ? cqs_reason_errno(reason) : 0;
}

static inline void cqs_status_clear(struct cqs_status *status)
{
	*status = (struct cqs_status){ .index = CQS_NO_INDEX };
}

#endif /* _CQS_STATUS_H */
