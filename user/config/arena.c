// SPDX-License-Identifier: LGPL-2.1-or-later
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/arena.h"

struct arena {
	struct arena *next;
	max_align_t data[];
};

void *arena_alloc(struct arena **arena, size_t size)
{
	struct arena *block = calloc(1, sizeof(*block) + size);

	if (!block)
		err(EXIT_FAILURE, "reading the configuration");
	block->next = *arena;
	*arena = block;
	return block->data;
}

char *arena_printf(struct arena **arena, const char *format, ...)
{
	va_list args;
	size_t size;
	char *text;

	va_start(args, format);
	size = vsnprintf(NULL, 0, format, args) + 1;
	va_end(args);
	text = arena_alloc(arena, size);
	va_start(args, format);
	vsnprintf(text, size, format, args);
	va_end(args);
	return text;
}

void arena_free(struct arena *arena)
{
	while (arena) {
		struct arena *next = arena->next;

		free(arena);
		arena = next;
	}
}
