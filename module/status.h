/* SPDX-License-Identifier: GPL-2.0 */
/* Each reason has one errno. Plain -EFAULT, -ENOMEM and signals get theirs on the way out. */
#ifndef _CQS_STATUS_H
#define _CQS_STATUS_H

#include <linux/cqs.h>
#include <linux/uaccess.h>

int cqs_reason_errno(enum cqs_reason reason) __attribute_const__;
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

/* copy_struct_from_user(), but with the usual size known to the compiler. */
static __always_inline int cqs_copy_struct(void *to, size_t size, const void __user *from,
					   size_t user_size, struct cqs_status *status)
{
	int err;

	if (likely(user_size == size))
		return copy_from_user(to, from, size) ? -EFAULT : 0;
	err = copy_struct_from_user(to, size, from, user_size);
	if (err == -E2BIG)
		status->reason = CQS_REASON_BAD_SIZE;
	return err;
}

#endif /* _CQS_STATUS_H */
