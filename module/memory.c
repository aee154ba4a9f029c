// SPDX-License-Identifier: GPL-2.0

#include <linux/local_lock.h>
#include <linux/nospec.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "compat.h"
#include "entry.h"
#include "memory.h"
#include "queue.h"
#include "usercopy.h"

/* Caches are a fine step apart up to CQS_FINE_LIMIT bytes, and a coarse step beyond it. */
#define CQS_FINE_STEP 64
#define CQS_FINE_LIMIT 1024
#define CQS_COARSE_STEP 256
#define CQS_LARGEST_CACHED (CQS_CHUNK + 2 * CQS_COARSE_STEP)

static_assert(sizeof(struct cqs_entry) <= CQS_ENTRY_BYTES);
static_assert(offsetof(struct cqs_entry, data) % 8 == 0);

/* By object size, in fine steps. */
static struct kmem_cache *cqs_entry_caches[CQS_LARGEST_CACHED / CQS_FINE_STEP + 1] __ro_after_init;
static struct kmem_cache *cqs_queue_cache __ro_after_init;

/* The most that a processor keeps of each size up to CQS_FINE_LIMIT: under 1 MiB in all. */
#define CQS_SPARE_BYTES SZ_64K

struct cqs_spare_list {
	struct cqs_entry *first;
	size_t bytes;
};

struct cqs_spares {
	local_lock_t lock;
	struct cqs_spare_list by_size[CQS_FINE_LIMIT / CQS_FINE_STEP + 1];
};

static DEFINE_PER_CPU(struct cqs_spares, cqs_spares) = { .lock = INIT_LOCAL_LOCK(lock) };

/* Returns NULL if this processor has none of @bytes. */
static struct cqs_entry *cqs_spare_take(size_t bytes)
{
	size_t index = array_index_nospec(bytes / CQS_FINE_STEP, ARRAY_SIZE(cqs_spares.by_size));
	struct cqs_spare_list *list;
	struct cqs_entry *entry;

	local_lock(&cqs_spares.lock);
	list = &this_cpu_ptr(&cqs_spares)->by_size[index];
	entry = list->first;
	if (entry) {
		list->first = entry->next_dead;
		list->bytes -= bytes;
	}
	local_unlock(&cqs_spares.lock);
	return entry;
}

/* Returns false if this processor has enough. */
static bool cqs_spare_keep(struct cqs_entry *entry)
{
	size_t bytes = entry->footprint;
	struct cqs_spare_list *list;
	bool wanted;

	local_lock(&cqs_spares.lock);
	list = &this_cpu_ptr(&cqs_spares)->by_size[bytes / CQS_FINE_STEP];
	wanted = list->bytes < CQS_SPARE_BYTES;
	if (wanted) {
		entry->next_dead = list->first;
		list->first = entry;
		list->bytes += bytes;
	}
	local_unlock(&cqs_spares.lock);
	return wanted;
}

static size_t cqs_cache_size(size_t bytes)
{
	return bytes <= CQS_FINE_LIMIT ? ALIGN(bytes, CQS_FINE_STEP) :
					 ALIGN(bytes, CQS_COARSE_STEP);
}

static u8 **cqs_entry_chunks(const struct cqs_entry *entry)
{
	return (u8 **)entry->data;
}

const u8 *cqs_entry_bytes(const struct cqs_entry *entry)
{
	return entry->size < CQS_CHUNK ? entry->data : cqs_entry_chunks(entry)[0];
}

static noinline void cqs_entry_free_memory(struct cqs_entry *entry)
{
	size_t bytes = entry->footprint - ALIGN_DOWN(entry->size, CQS_CHUNK);
	unsigned int i;

	for (i = 0; i < entry->size / CQS_CHUNK; i++)
		kfree(cqs_entry_chunks(entry)[i]);
	if (bytes <= CQS_LARGEST_CACHED)
		kmem_cache_free(cqs_entry_caches[bytes / CQS_FINE_STEP], entry);
	else
		kvfree(entry);
}

void cqs_entry_free(struct cqs_entry *entry)
{
	if (entry->footprint > CQS_FINE_LIMIT || !cqs_may_reuse_memory() || !cqs_spare_keep(entry))
		cqs_entry_free_memory(entry);
}

static int cqs_entry_fill_chunks(struct cqs_entry *entry, const u8 __user *body)
{
	unsigned int i, count = entry->size / CQS_CHUNK;
	u8 **chunks = cqs_entry_chunks(entry);

	memset(chunks, 0, count * sizeof(*chunks));
	for (i = 0; i < count; i++, body += CQS_CHUNK) {
		chunks[i] = kmalloc(CQS_CHUNK, GFP_KERNEL);
		if (!chunks[i])
			return -ENOMEM;
		if (copy_from_user(chunks[i], body, CQS_CHUNK))
			return -EFAULT;
	}
	return 0;
}

/* Copies in the last @size bytes of a body, and pads them to a word with zeroes. */
static int cqs_entry_fill_tail(u8 *tail, const u8 __user *from, u32 size)
{
	if (!size)
		return 0;
	((u64 *)tail)[(size - 1) / 8] = 0;
	return cqs_get_body(tail, from, size);
}

static noinline struct cqs_entry *cqs_entry_alloc_memory(const u8 __user *body, u32 size,
							 size_t trailer_size)
{
	u32 tail = size % CQS_CHUNK, chunked = size - tail;
	size_t bytes = cqs_cache_size(sizeof(struct cqs_entry) + cqs_tail_offset(size) + tail +
				      trailer_size);
	struct cqs_entry *entry;
	int err = 0;

	if (likely(bytes <= CQS_LARGEST_CACHED))
		entry = kmem_cache_alloc(cqs_entry_caches[bytes / CQS_FINE_STEP], GFP_KERNEL);
	else
		entry = kvmalloc(bytes, GFP_KERNEL);
	if (!entry)
		return ERR_PTR(-ENOMEM);
	entry->size = size;
	entry->footprint = bytes + chunked;

	if (unlikely(chunked))
		err = cqs_entry_fill_chunks(entry, body);
	if (!err)
		err = cqs_entry_fill_tail(entry->data + cqs_tail_offset(size), body + chunked,
					  tail);
	if (unlikely(err)) {
		cqs_entry_free_memory(entry);
		return ERR_PTR(err);
	}
	return entry;
}

struct cqs_entry *cqs_entry_alloc(const u8 __user *body, u32 size, size_t trailer_size)
{
	size_t bytes = ALIGN(sizeof(struct cqs_entry) + size + trailer_size, CQS_FINE_STEP);
	struct cqs_entry *entry = bytes <= CQS_FINE_LIMIT ? cqs_spare_take(bytes) : NULL;

	if (unlikely(!entry))
		return cqs_entry_alloc_memory(body, size, trailer_size);
	entry->size = size;
	if (unlikely(cqs_entry_fill_tail(entry->data, body, size))) {
		cqs_entry_free_memory(entry);
		return ERR_PTR(-EFAULT);
	}
	return entry;
}

static noinline int cqs_entry_copy_chunks(u8 __user *to, const struct cqs_entry *entry, u32 size)
{
	unsigned int i;

	for (i = 0; i < entry->size / CQS_CHUNK; i++, to += CQS_CHUNK, size -= CQS_CHUNK) {
		if (copy_to_user(to, cqs_entry_chunks(entry)[i], CQS_CHUNK))
			return -EFAULT;
	}
	cond_resched();
	return copy_to_user(to, entry->data + cqs_tail_offset(entry->size), size) ? -EFAULT : 0;
}

int cqs_entry_copy_body(u8 __user *to, const struct cqs_entry *entry, u32 size)
{
	if (!size)
		return 0;
	if (unlikely(entry->size >= CQS_CHUNK))
		return cqs_entry_copy_chunks(to, entry, size);
	return cqs_put_body(to, entry->data, size);
}

struct cqs_queue *cqs_queue_alloc(void)
{
	return kmem_cache_zalloc(cqs_queue_cache, GFP_KERNEL);
}

static void cqs_queue_reclaim(struct rcu_head *rcu)
{
	kmem_cache_free(cqs_queue_cache, container_of(rcu, struct cqs_queue, rcu));
}

void cqs_queue_free_rcu(struct cqs_queue *queue)
{
	call_rcu(&queue->rcu, cqs_queue_reclaim);
}

int __init cqs_memory_init(void)
{
	const size_t offset = offsetof(struct cqs_entry, data);
	size_t bytes;

	cqs_queue_cache = KMEM_CACHE(cqs_queue, 0);
	if (!cqs_queue_cache)
		return -ENOMEM;

	for (bytes = cqs_cache_size(sizeof(struct cqs_entry)); bytes <= CQS_LARGEST_CACHED;
	     bytes = cqs_cache_size(bytes + 1)) {
		struct kmem_cache **cache = &cqs_entry_caches[bytes / CQS_FINE_STEP];
		size_t body_room = bytes - offset;
		char name[32];

		snprintf(name, sizeof(name), "cqs_entry-%zu", bytes);
		*cache = kmem_cache_create_usercopy(name, bytes, CQS_FINE_STEP, 0,
						    body_room ? offset : 0, body_room, NULL);
		if (!*cache) {
			cqs_memory_exit();
			return -ENOMEM;
		}
	}
	return 0;
}

static void cqs_spares_free(struct cqs_spares *spares)
{
	struct cqs_entry *entry, *next;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(spares->by_size); i++) {
		for (entry = spares->by_size[i].first; entry; entry = next) {
			next = entry->next_dead;
			cqs_entry_free_memory(entry);
		}
		spares->by_size[i] = (struct cqs_spare_list){};
	}
}

void cqs_memory_exit(void)
{
	unsigned int i;
	int cpu;

	for_each_possible_cpu(cpu)
		cqs_spares_free(&per_cpu(cqs_spares, cpu));
	rcu_barrier();
	kmem_cache_destroy(cqs_queue_cache);
	for (i = 0; i < ARRAY_SIZE(cqs_entry_caches); i++)
		kmem_cache_destroy(cqs_entry_caches[i]);
}
