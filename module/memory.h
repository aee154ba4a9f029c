/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The memory of entries and queues.
 *
 * It comes from caches of our own, since kmalloc() would round a body of 4 KiB and its header up
 * to 8 KiB. Each whole CQS_CHUNK of a body is allocated apart. After an entry's fields come the
 * addresses of its chunks, then the rest of its body (the tail), then its trailer: a resource's
 * name, or the struct cqs_member of a message that has an envelope.
 *
 * Each processor keeps a few small entries that have been freed, for the next puts: the slab
 * allocator, with its zeroing, would cost a fifth of all that a message takes. No byte of an
 * entry is read before it has been written.
 *
 * None of it is charged to a memory cgroup. A message outlives its producer, so the charge would
 * kill processes that can free nothing; the structure's limits bound it instead (see space.h).
 */
#ifndef _CQS_MEMORY_H
#define _CQS_MEMORY_H

#include <linux/types.h>

struct cqs_entry;
struct cqs_queue;

#define CQS_CHUNK 4096

int cqs_memory_init(void);
void cqs_memory_exit(void);

/* Where the tail of a body of @size bytes starts, in cqs_entry.data. */
static inline size_t cqs_tail_offset(u32 size)
{
	return size / CQS_CHUNK * sizeof(u64);
}

/* Sets only the size, the footprint and the body. Returns an ERR_PTR() on failure. */
struct cqs_entry *cqs_entry_alloc(const u8 __user *body, u32 size, size_t trailer_size);
void cqs_entry_free(struct cqs_entry *entry);

/* The start of the body: up to CQS_CHUNK bytes of it are in one piece. */
const u8 *cqs_entry_bytes(const struct cqs_entry *entry);

/* @size is the body's, with or without its padding to a word; or 0. Returns 0 or -EFAULT. */
int cqs_entry_copy_body(u8 __user *to, const struct cqs_entry *entry, u32 size);

struct cqs_queue *cqs_queue_alloc(void);
/* Frees it once no lookup under RCU can still be looking at it. */
void cqs_queue_free_rcu(struct cqs_queue *queue);

#endif /* _CQS_MEMORY_H */
