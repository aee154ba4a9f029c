/* SPDX-License-Identifier: GPL-2.0 */
/* Atomics, barriers and reference counts. Only one task runs at a time, so all are plain. */
#ifndef ENGINE_KERNEL_ATOMIC_H
#define ENGINE_KERNEL_ATOMIC_H

#include "engine/kernel/base.h"

#define READ_ONCE(variable) (variable)
#define WRITE_ONCE(variable, value) ((void)((variable) = (value)))
#define smp_load_acquire(pointer) (*(pointer))
#define smp_store_release(pointer, value) ((void)(*(pointer) = (value)))
#define xchg(pointer, value)                           \
	({                                             \
		typeof(*(pointer)) old__ = *(pointer); \
		*(pointer) = (value);                  \
		old__;                                 \
	})
#define smp_mb() ((void)0)

#define DECLARE_PER_CPU(type, name) extern type name
#define DEFINE_PER_CPU(type, name) type name
#define per_cpu(name, cpu) (name)
#define this_cpu_ptr(pointer) (pointer)
#define this_cpu_inc(name) ((name)++)
#define this_cpu_dec(name) ((name)--)
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (cpu) < 1; (cpu)++)

typedef struct {
	int value;
} atomic_t;

typedef struct {
	s64 value;
} atomic64_t;

#define atomic_read(atomic) ((int)(atomic)->value)
#define atomic_inc(atomic) ((void)(atomic)->value++)
#define atomic_dec(atomic) ((void)(atomic)->value--)
#define atomic64_read(atomic) ((s64)(atomic)->value)
#define atomic64_set(atomic, to) ((void)((atomic)->value = (to)))
#define atomic64_add(amount, atomic) ((void)((atomic)->value += (amount)))
#define atomic64_sub_return(amount, atomic) ((atomic)->value -= (amount))

typedef struct {
	unsigned int count;
} refcount_t;

static inline void refcount_set(refcount_t *refs, unsigned int count)
{
	refs->count = count;
}

static inline unsigned int refcount_read(const refcount_t *refs)
{
	return refs->count;
}

static inline void refcount_inc(refcount_t *refs)
{
	assert(refs->count && refs->count < UINT_MAX);
	refs->count++;
}

static inline bool refcount_inc_not_zero(refcount_t *refs)
{
	if (refs->count)
		refcount_inc(refs);
	return refs->count;
}

static inline bool refcount_dec_and_test(refcount_t *refs)
{
	assert(refs->count);
	return !--refs->count;
}

static inline bool refcount_dec_not_one(refcount_t *refs)
{
	return refs->count != 1 && !refcount_dec_and_test(refs);
}

struct kref {
	refcount_t refs;
};

static inline void kref_init(struct kref *kref)
{
	refcount_set(&kref->refs, 1);
}

static inline void kref_get(struct kref *kref)
{
	refcount_inc(&kref->refs);
}

static inline void kref_put(struct kref *kref, void (*release)(struct kref *kref))
{
	if (refcount_dec_and_test(&kref->refs))
		release(kref);
}

#endif /* ENGINE_KERNEL_ATOMIC_H */
