/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Numbers, sizes, durations and times as people write them, whatever the locale.
 *
 * A parser takes the whole string, with no sign or spaces, and returns 0,
 * -EINVAL or -ERANGE. A formatter returns its buffer.
 */
#ifndef COMMON_UNITS_H
#define COMMON_UNITS_H

#include <stdint.h>

#define UNITS_TEXT_SIZE 32

/* Decimal. */
int parse_number(const char *text, uint64_t least, uint64_t most, uint64_t *number);
/* "4096", "64K", "1.5GiB": K, M, G and T are powers of 1024, in either case. */
int parse_size(const char *text, uint64_t *bytes);
/* "30" (seconds), "0.5", "250ms", "1h30m", with ns, us, ms, s, m, h and d; or "forever". */
int parse_duration(const char *text, uint64_t *nanoseconds);

/* "512B", "1.5K", "256M" */
char *format_size(char text[UNITS_TEXT_SIZE], uint64_t bytes);
/* "250ms", "4.2s", "3m07s", "2d04h" */
char *format_duration(char text[UNITS_TEXT_SIZE], uint64_t nanoseconds);
/* RFC 3339, in UTC, to the millisecond. */
char *format_time(char text[UNITS_TEXT_SIZE], uint64_t nanoseconds);

struct units_buffer {
	char text[UNITS_TEXT_SIZE];
};

/* These last until the end of the enclosing block. */
#define size_text(bytes) format_size(((struct units_buffer){ 0 }).text, bytes)
#define duration_text(nanoseconds) format_duration(((struct units_buffer){ 0 }).text, nanoseconds)
#define time_text(nanoseconds) format_time(((struct units_buffer){ 0 }).text, nanoseconds)

#endif /* COMMON_UNITS_H */
