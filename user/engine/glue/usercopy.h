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

static inline int cqs_put_words(void __user *to, const void *from, size_t size)
{
	return copy_to_user(to, from, size) ? -EFAULT : 0;
}

static inline int cqs_get_body(u8 *to, const u8 __user *from, size_t size)
{
	return cqs_get_words(to, from, size);
}

static inline int cqs_put_body(u8 __user *to, const u8 *from, size_t size)
{
	return cqs_put_words(to, from, size);
}

#endif /* ENGINE_GLUE_USERCOPY_H */
