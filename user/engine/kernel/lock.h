/* SPDX-License-Identifier: GPL-2.0 */
/* Locks. A spinlock has nothing to exclude (see task.h), so it only checks that it is used right. */
#ifndef ENGINE_KERNEL_LOCK_H
#define ENGINE_KERNEL_LOCK_H

#include "engine/kernel/wait.h"

typedef struct {
	struct task_struct *owner;
} spinlock_t;

#define DEFINE_SPINLOCK(name) spinlock_t name
/* For a spinlock or a mutex. */
#define lockdep_assert_held(lock) assert((lock)->owner == current)

static inline void spin_lock_init(spinlock_t *lock)
{
	lock->owner = NULL;
}

static inline void spin_lock(spinlock_t *lock)
{
	assert(!lock->owner);
	lock->owner = current;
	preempt_count++;
}

static inline void spin_unlock(spinlock_t *lock)
{
	lockdep_assert_held(lock);
	lock->owner = NULL;
	preempt_count--;
}

typedef spinlock_t local_lock_t;

#define INIT_LOCAL_LOCK(name) \
	{                     \
	}
#define local_lock spin_lock
#define local_unlock spin_unlock

struct semaphore {
	unsigned int count;
	struct list_head waiters; /* first come, first served */
};

void sema_init(struct semaphore *semaphore, unsigned int count);
/* Returns 0 or -EINTR. */
int down_interruptible(struct semaphore *semaphore);
void up(struct semaphore *semaphore);

struct mutex {
	struct semaphore semaphore;
	struct task_struct *owner;
};

#define DEFINE_MUTEX(name) \
	struct mutex name = { .semaphore = { 1, LIST_HEAD_INIT((name).semaphore.waiters) } }

void mutex_init(struct mutex *mutex);
void mutex_lock(struct mutex *mutex);
/* Returns 0 or -EINTR. */
int mutex_lock_interruptible(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);

#endif /* ENGINE_KERNEL_LOCK_H */
