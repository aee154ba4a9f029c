/* SPDX-License-Identifier: GPL-2.0 */
/* Takes the place of module/kernel/usercopy.h, which describes these functions. */
#ifndef ENGINE_GLUE_USERCOPY_H
#define ENGINE_GLUE_USERCOPY_H

#include <linux/cqs.h>

#include "engine/kernel/uaccess.h"

static inline int cqs_get_words(void *to, const void __user *from, size_t size)
{
	return copy_from_user(to, from, size) ? -EFAULT : 0;
}

static inline int cqs_get_call(struct cqs_call *call, struct cqs_call __user *user)
{
	return cqs_get_words(call, user, sizeof(*call));
}

static inline int cqs_put_result(struct cqs_result __user *to, const struct cqs_result *result)
{
	return copy_to_user(to, result, sizeof(*to)) ? -EFAULT : 0;
}

static inline int cqs_put_message(struct cqs_message __user *to, const struct cqs_message *head,
				  const struct cqs_name *name, const struct cqs_uow *uow)
{
	u8 *target = user_range_to_write(to, sizeof(*to));

	if (unlikely(!target))
		return -EFAULT;
	memcpy(target, head, offsetof(struct cqs_message, name));
	memcpy(target + offsetof(struct cqs_message, name), name, sizeof(*name));
	memcpy(target + offsetof(struct cqs_message, uow), uow, sizeof(*uow));
	return 0;
}

static inline int cqs_get_body(u8 *to, const u8 __user *from, size_t size)
{
	return cqs_get_words(to, from, size);
}

static inline int cqs_put_body(u8 __user *to, const u8 *from, size_t size)
{
	return copy_to_user(to, from, size) ? -EFAULT : 0;
}

#endif /* ENGINE_GLUE_USERCOPY_H */
