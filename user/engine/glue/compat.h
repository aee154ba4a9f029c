/* SPDX-License-Identifier: GPL-2.0 */
/* Takes the place of module/kernel/compat.h. Calls are cheap here, so nothing is flattened. */
#ifndef ENGINE_GLUE_COMPAT_H
#define ENGINE_GLUE_COMPAT_H

#define __flatten
#define __uninitialized

/* Not under AddressSanitizer, which watches freed memory for later use. */
static inline bool cqs_may_reuse_memory(void)
{
#ifdef __SANITIZE_ADDRESS__
	return false;
#else
	return true;
#endif
}

#endif /* ENGINE_GLUE_COMPAT_H */
