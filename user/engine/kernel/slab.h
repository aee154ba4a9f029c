/* SPDX-License-Identifier: GPL-2.0 */
/* Memory, all from malloc(). The macros drop the kernel's GFP flags unevaluated. */
#ifndef ENGINE_KERNEL_SLAB_H
#define ENGINE_KERNEL_SLAB_H

#include "engine/kernel/base.h"

/* Like the kernel, glibc answers a request for no bytes with a pointer that is not NULL. */
#define kmalloc(size, flags) malloc(size)
#define kzalloc(size, flags) calloc(1, size)
#define kmalloc_array(count, size, flags) reallocarray(NULL, count, size)
#define kfree(pointer) free((void *)(pointer))
#define kvmalloc kmalloc
#define kvzalloc kzalloc
#define kvmalloc_array kmalloc_array
#define kvfree kfree

struct kmem_cache;

struct kmem_cache *slab_cache_new(size_t object_size);
void *slab_alloc(struct kmem_cache *cache, bool zeroed);
void kmem_cache_free(struct kmem_cache *cache, void *object);
void kmem_cache_destroy(struct kmem_cache *cache);

#define KMEM_CACHE(type, flags) slab_cache_new(sizeof(struct type))
#define kmem_cache_create_usercopy(name, size, align, flags, offset, user_size, constructor) \
	((void)(offset), (void)(user_size), slab_cache_new(size))
#define kmem_cache_alloc(cache, flags) slab_alloc(cache, false)
#define kmem_cache_zalloc(cache, flags) slab_alloc(cache, true)

/* Call when idle: gives memory back to the system if a large backlog has gone. */
void slab_trim(void);

unsigned long totalram_pages(void);

#endif /* ENGINE_KERNEL_SLAB_H */
