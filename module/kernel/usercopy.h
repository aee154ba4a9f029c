/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The copies to and from user space that every call makes. Documentation/speed.rst gives what each
 * saves over plain copy_from_user() and copy_to_user(). All return 0 or -EFAULT.
 */
#ifndef _CQS_USERCOPY_H
#define _CQS_USERCOPY_H

#include <linux/cqs.h>
#include <linux/fault-inject-usercopy.h>
#include <linux/uaccess.h>

/* clang-format off */
/* Within user_access_begin(). Macros, since the label is the caller's. */
#define cqs_unsafe_get_words(to, from, size, label)					\
	do {										\
		size_t i__;								\
											\
		_Pragma("GCC unroll 16")						\
		for (i__ = 0; i__ < (size) / 8; i__++)					\
			unsafe_get_user(((u64 *)(to))[i__],				\
					(const u64 __user *)(from) + i__, label);	\
	} while (0)

#define cqs_unsafe_put_words(to, from, size, label)					\
	do {										\
		size_t i__;								\
											\
		_Pragma("GCC unroll 16")						\
		for (i__ = 0; i__ < (size) / 8; i__++)					\
			unsafe_put_user(((const u64 *)(from))[i__],			\
					(u64 __user *)(to) + i__, label);		\
	} while (0)
/* clang-format on */

/* For a few words, the call to a copying routine costs more than the copy. @size is a constant. */
static __always_inline int cqs_get_words(void *to, const void __user *from, size_t size)
{
	if (should_fail_usercopy() || !user_read_access_begin(from, size))
		return -EFAULT;
	cqs_unsafe_get_words(to, from, size, fault);
	user_read_access_end();
	return 0;
fault:
	user_read_access_end();
	return -EFAULT;
}

static inline int cqs_put_result(struct cqs_result __user *to, const struct cqs_result *result)
{
	if (should_fail_usercopy() || !user_write_access_begin(to, sizeof(*to)))
		return -EFAULT;
	cqs_unsafe_put_words(to, result, sizeof(*to), fault);
	user_write_access_end();
	return 0;
fault:
	user_write_access_end();
	return -EFAULT;
}

/* Takes from @head only what comes before the name. */
static inline int cqs_put_message(struct cqs_message __user *to, const struct cqs_message *head,
				  const struct cqs_name *name, const struct cqs_uow *uow)
{
	if (should_fail_usercopy() || !user_write_access_begin(to, sizeof(*to)))
		return -EFAULT;
	cqs_unsafe_put_words(to, head, offsetof(struct cqs_message, name), fault);
	cqs_unsafe_put_words(&to->name, name, sizeof(*name), fault);
	cqs_unsafe_put_words(&to->uow, uow, sizeof(*uow), fault);
	user_write_access_end();
	return 0;
fault:
	user_write_access_end();
	return -EFAULT;
}

/* Reads what follows the result, and finds out whether the result can be written. */
static inline int cqs_get_call(struct cqs_call *call, struct cqs_call __user *user)
{
	if (should_fail_usercopy() || !user_access_begin(user, sizeof(*user)))
		return -EFAULT;
	cqs_unsafe_get_words(&call->result + 1, &user->result + 1,
			     sizeof(*call) - sizeof(call->result), fault);
	unsafe_put_user(0, &user->result.status.reason, fault);
	unsafe_put_user(0, &user->result.flags, fault);
	user_access_end();
	return 0;
fault:
	user_access_end();
	return -EFAULT;
}

/*
 * These two leave out the hardened kernel's search for the slab object. Only memory.c uses them,
 * which takes @size and the object's own size from the same field. Other architectures may lack
 * the functions for that.
 */
static inline int cqs_get_body(u8 *to, const u8 __user *from, size_t size)
{
	if (!IS_ENABLED(CONFIG_X86))
		return copy_from_user(to, from, size) ? -EFAULT : 0;
	return _copy_from_user(to, from, size) ? -EFAULT : 0;
}

static inline int cqs_put_body(u8 __user *to, const u8 *from, size_t size)
{
	if (!IS_ENABLED(CONFIG_X86))
		return copy_to_user(to, from, size) ? -EFAULT : 0;
	return _copy_to_user(to, from, size) ? -EFAULT : 0;
}

#endif /* _CQS_USERCOPY_H */
