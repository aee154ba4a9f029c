/* SPDX-License-Identifier: GPL-2.0 */
/* What older kernels lack, keyed on the feature since some of it has been backported. */
#ifndef _CQS_COMPAT_H
#define _CQS_COMPAT_H

#include <linux/compiler.h>
#include <linux/mm.h>

/* A 32-bit kernel allows a function 1 KiB of stack, which is too little for a flattened call. */
#ifndef CONFIG_64BIT
#undef __flatten
#define __flatten
#elif !defined(__flatten)
#define __flatten __attribute__((flatten))
#endif

#ifndef __uninitialized
#if __has_attribute(__uninitialized__)
#define __uninitialized __attribute__((__uninitialized__))
#else
#define __uninitialized
#endif
#endif

/* Not where freed memory is to be wiped, or watched for later use. */
static inline bool cqs_may_reuse_memory(void)
{
	return !IS_ENABLED(CONFIG_KASAN) && !want_init_on_free();
}

#endif /* _CQS_COMPAT_H */
