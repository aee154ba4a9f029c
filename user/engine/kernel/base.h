/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's types, annotations, arithmetic, strings and warnings. */
#ifndef ENGINE_KERNEL_BASE_H
#define ENGINE_KERNEL_BASE_H

#include <assert.h>
#include <ctype.h>
#include <endian.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <linux/types.h>

#include "common/macros.h"
#include "service/log.h"

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;
typedef __s64 s64;

#define U8_MAX UINT8_MAX
#define U16_MAX UINT16_MAX
#define U32_MAX UINT32_MAX
#define U64_MAX ((u64)UINT64_MAX)
#define S64_MAX ((s64)INT64_MAX)
#define S64_MIN ((s64)INT64_MIN)

#define SZ_4K (4 << 10)
#define SZ_64K (64 << 10)
#define SZ_128K (128 << 10)
#define SZ_1M (1 << 20)
#define SZ_4M (4 << 20)

/* Not the machine's: it bounds the size of an argument, which must be the same everywhere. */
#undef PAGE_SIZE
#define PAGE_SHIFT 12
#define PAGE_SIZE (1UL << PAGE_SHIFT)

/* A signal has ended a wait before anything was changed. Clients see EINTR. */
#define ERESTARTSYS 512

#define __user
#define __init
#define __ro_after_init
#define __read_mostly
#define __acquires(lock)
#define __releases(lock)
#define __must_hold(lock)
#define __aligned(bytes) __attribute__((__aligned__(bytes)))
#define __cold __attribute__((__cold__))
#define ____cacheline_aligned_in_smp
#define noinline __attribute__((__noinline__))
#define fallthrough __attribute__((__fallthrough__))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* As in the kernel, it needs no message. */
#undef static_assert
#define static_assert(condition, ...) _Static_assert(condition, #condition)

#define BIT(number) (1UL << (number))
#define BIT_ULL(number) (1ULL << (number))
#define ALIGN_DOWN(value, step) ((value) & ~((typeof(value))(step)-1))
#define ALIGN(value, step) ALIGN_DOWN((value) + ((typeof(value))(step)-1), step)
#define round_up(value, step) ALIGN(value, step)
#define DIV_ROUND_UP(value, divisor) (((value) + (divisor)-1) / (divisor))
#define struct_size(pointer, member, count) \
	(sizeof(*(pointer)) + sizeof(*(pointer)->member) * (count))

#define min3(a, b, c) min(min(a, b), c)
#define max3(a, b, c) max(max(a, b), c)
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)

#define swap(a, b)                    \
	do {                          \
		typeof(a) was_ = (a); \
		(a) = (b);            \
		(b) = was_;           \
	} while (0)

/* Only for a bitmap of one word. */
#define for_each_set_bit(bit, word, size)        \
	for ((bit) = 0; (bit) < (size); (bit)++) \
		if (*(word)&BIT(bit))

/* An index that a client chose stays in range even when the processor mispredicts its check. */
#define array_index_nospec(index, size)                                        \
	({                                                                     \
		unsigned long wanted_ = (index), hidden_ = wanted_;            \
		__asm__("" : "+r"(hidden_));                                   \
		(typeof(index))(wanted_ & -(unsigned long)(hidden_ < (size))); \
	})

#define cpu_to_be64(value) ((u64)htobe64(value))
#define cpu_to_le32(value) htole32(value)
#define cpu_to_le64(value) ((u64)htole64(value))
#define le16_to_cpu(value) le16toh(value)
#define le32_to_cpu(value) le32toh(value)
#define le64_to_cpu(value) ((u64)le64toh(value))

static inline u64 min_not_zero(u64 a, u64 b)
{
	return a && b ? min(a, b) : a | b;
}

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

/* a * b / divisor, where the product may need more than 64 bits. */
u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor);

static inline u64 roundup_pow_of_two(u64 value)
{
	return value < 2 ? 1 : BIT_ULL(64 - __builtin_clzll(value - 1));
}

/* Errors are the highest 4095 addresses. */
#define ERR_PTR(err) ((void *)(long)(err))
#define PTR_ERR(pointer) ((long)(pointer))
#define IS_ERR(pointer) unlikely((unsigned long)(pointer) >= -4095UL)

/* The first byte that is not @byte, or NULL. */
const void *memchr_inv(const void *start, int byte, size_t size);
/* Both cut the text short if need be, and end it with a NUL. */
void strscpy(char *to, const char *from, size_t size);
void strscpy_pad(char *to, const char *from, size_t size);

/* Returns 0, or -EINVAL unless @text is a number of 64 bits. */
int kstrtou64(const char *text, unsigned int base, u64 *result);

#define sort(base, count, size, compare, swapper) qsort(base, count, size, compare)

/* The kernel's messages start with "cqs: " and end with a newline. This drops both. */
__printf(1, 2) void pr_err(const char *format, ...);

/* How often a WARN has fired. */
extern unsigned int kernel_warnings;

void kernel_warn(const char *file, int line, const char *condition);

#define WARN_ON(condition)                                           \
	({                                                           \
		bool met_ = (condition);                             \
		if (unlikely(met_))                                  \
			kernel_warn(__FILE__, __LINE__, #condition); \
		met_;                                                \
	})
#define WARN_ON_ONCE(condition) WARN_ON(condition)
#define WARN(condition, ...) (WARN_ON(condition) ? pr_err(__VA_ARGS__) : (void)0)

#endif /* ENGINE_KERNEL_BASE_H */
