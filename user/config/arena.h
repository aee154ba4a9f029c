/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Memory that is freed all at once. An empty arena is a NULL pointer. Allocations are zeroed and
 * never fail: input is bounded, so running out of memory ends the program.
 */
#ifndef CONFIG_ARENA_H
#define CONFIG_ARENA_H

#include <stddef.h>

struct arena;

void *arena_alloc(struct arena **arena, size_t size) __attribute__((returns_nonnull));
char *arena_printf(struct arena **arena, const char *format, ...)
	__attribute__((format(printf, 2, 3), returns_nonnull));
void arena_free(struct arena *arena);

#define arena_new(arena, type, count) ((type *)arena_alloc(arena, sizeof(type) * (count)))

#endif
