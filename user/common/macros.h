/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernel's small macros, for user space. None evaluates an argument twice. */
#ifndef COMMON_MACROS_H
#define COMMON_MACROS_H

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#ifndef container_of
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#endif

#define __choose(a, op, b, x, y)   \
	({                         \
		typeof(a) x = (a); \
		typeof(b) y = (b); \
		x op y ? x : y;    \
	})
#define __paste(a, b) a##b
#define __unique(prefix, count) __paste(prefix, count)

#define min(a, b) __choose(a, <, b, __unique(x_, __COUNTER__), __unique(y_, __COUNTER__))
#define max(a, b) __choose(a, >, b, __unique(x_, __COUNTER__), __unique(y_, __COUNTER__))
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))

#ifndef __printf
#define __printf(string, first) __attribute__((format(printf, string, first)))
#endif
#define __noreturn __attribute__((noreturn))
#define __cleanup(function) __attribute__((cleanup(function)))

/* Defines NAME_cleanup(), for "TYPE variable __cleanup(NAME_cleanup) = NULL". */
#define DEFINE_CLEANUP(name, type, release)               \
	static inline void name##_cleanup(type *variable) \
	{                                                 \
		if (*variable)                            \
			release(*variable);               \
	}

static inline void free_cleanup(void *variable)
{
	free(*(void **)variable);
}

static inline void close_cleanup(const int *fd)
{
	int saved = errno;

	if (*fd >= 0)
		close(*fd);
	errno = saved;
}

DEFINE_CLEANUP(fclose, FILE *, fclose)

#define __autofree __cleanup(free_cleanup)
#define __autoclose __cleanup(close_cleanup)
#define __autofclose __cleanup(fclose_cleanup)

/* Takes a pointer away from its cleanup. */
#define take_pointer(variable)                       \
	({                                           \
		typeof(variable) taken = (variable); \
		(variable) = NULL;                   \
		taken;                               \
	})

#endif /* COMMON_MACROS_H */
