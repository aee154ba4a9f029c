// SPDX-License-Identifier: LGPL-2.1-or-later
#include "common/units.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "common/clock.h"
#include "common/macros.h"

#define DIGITS "0123456789"
#define MINUTE (60 * NSEC_PER_SEC)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

static const char size_letters[] = "BKMGTPE";

/* Reads the @length characters of "12" or "1.5", times @unit, exactly and rounding down. */
static int scale(const char *text, size_t length, uint64_t unit, uint64_t *value)
{
	size_t digits = strspn(text, DIGITS);
	uint64_t whole = 0, fraction = 0;

	if (!length || (length == 1 && !digits))
		return -EINVAL;
	for (size_t i = length - 1; i > digits; i--) {
		if (text[i] == '.')
			return -EINVAL;
		fraction = (fraction + (text[i] - '0') * unit) / 10;
	}
	for (size_t i = 0; i < digits; i++)
		if (__builtin_mul_overflow(whole, 10, &whole) ||
		    __builtin_add_overflow(whole, text[i] - '0', &whole))
			return -ERANGE;
	if (__builtin_mul_overflow(whole, unit, &whole) ||
	    __builtin_add_overflow(whole, fraction, value))
		return -ERANGE;
	return 0;
}

int parse_number(const char *text, uint64_t least, uint64_t most, uint64_t *number)
{
	size_t length = strspn(text, DIGITS);
	int err = text[length] ? -EINVAL : scale(text, length, 1, number);

	if (err)
		return err;
	return *number < least || *number > most ? -ERANGE : 0;
}

int parse_size(const char *text, uint64_t *bytes)
{
	size_t length = strspn(text, DIGITS ".");
	const char *suffix = text + length;

	if (!*suffix || !strcasecmp(suffix, "B"))
		return strchr(text, '.') ? -EINVAL : scale(text, length, 1, bytes);
	if (suffix[1] && strcasecmp(suffix + 1, "B") != 0 && strcasecmp(suffix + 1, "iB") != 0)
		return -EINVAL;
	for (int power = 1; size_letters[power]; power++)
		if (!strncasecmp(suffix, &size_letters[power], 1))
			return scale(text, length, 1ULL << 10 * power, bytes);
	return -EINVAL;
}

static uint64_t duration_unit(const char *name, size_t length)
{
	static const struct {
		const char *name;
		uint64_t value;
	} units[] = {
		{ "ns", 1 },
		{ "us", NSEC_PER_USEC },
		{ "ms", NSEC_PER_MSEC },
		{ "s", NSEC_PER_SEC },
		{ "m", MINUTE },
		{ "min", MINUTE },
		{ "h", HOUR },
		{ "d", DAY },
	};

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (strlen(units[i].name) == length && !memcmp(units[i].name, name, length))
			return units[i].value;
	return 0;
}

int parse_duration(const char *text, uint64_t *nanoseconds)
{
	if (!strcmp(text, "forever")) {
		*nanoseconds = UINT64_MAX;
		return 0;
	}
	if (!text[strspn(text, DIGITS ".")])
		return scale(text, strlen(text), NSEC_PER_SEC, nanoseconds);

	for (*nanoseconds = 0; *text;) {
		size_t length = strspn(text, DIGITS ".");
		size_t letters = strcspn(text + length, DIGITS ".");
		uint64_t part, unit = duration_unit(text + length, letters);
		int err = unit ? scale(text, length, unit, &part) : -EINVAL;

		if (err)
			return err;
		if (__builtin_add_overflow(*nanoseconds, part, nanoseconds))
			return -ERANGE;
		text += length + letters;
	}
	return 0;
}

static char *format_tenths(char text[UNITS_TEXT_SIZE], unsigned int tenths, char letter)
{
	if (tenths % 10)
		snprintf(text, UNITS_TEXT_SIZE, "%u.%u%c", tenths / 10, tenths % 10, letter);
	else
		snprintf(text, UNITS_TEXT_SIZE, "%u%c", tenths / 10, letter);
	return text;
}

char *format_size(char text[UNITS_TEXT_SIZE], uint64_t bytes)
{
	const char *letter = size_letters;
	uint64_t unit = 1, rounded;

	for (; bytes / unit >= 1024; letter++)
		unit *= 1024;
	rounded = bytes / unit * 10 + (bytes % unit * 10 + unit / 2) / unit;
	return format_tenths(text, rounded, *letter);
}

static char *format_pair(char text[UNITS_TEXT_SIZE], uint64_t count, unsigned int base,
			 const char letters[2])
{
	snprintf(text, UNITS_TEXT_SIZE, "%" PRIu64 "%c%02u%c", count / base, letters[0],
		 (unsigned int)(count % base), letters[1]);
	return text;
}

char *format_duration(char text[UNITS_TEXT_SIZE], uint64_t nanoseconds)
{
	if (nanoseconds >= DAY)
		return format_pair(text, nanoseconds / HOUR, 24, "dh");
	if (nanoseconds >= HOUR)
		return format_pair(text, nanoseconds / MINUTE, 60, "hm");
	if (nanoseconds >= MINUTE)
		return format_pair(text, nanoseconds / NSEC_PER_SEC, 60, "ms");
	if (nanoseconds >= NSEC_PER_SEC || !nanoseconds)
		return format_tenths(text, nanoseconds / (NSEC_PER_SEC / 10), 's');
	if (nanoseconds >= NSEC_PER_MSEC)
		snprintf(text, UNITS_TEXT_SIZE, "%llums", nanoseconds / NSEC_PER_MSEC);
	else
		snprintf(text, UNITS_TEXT_SIZE, "%lluus", nanoseconds / NSEC_PER_USEC);
	return text;
}

char *format_time(char text[UNITS_TEXT_SIZE], uint64_t nanoseconds)
{
	struct timespec time = clock_timespec(nanoseconds);
	struct tm parts;
	size_t length = strftime(text, UNITS_TEXT_SIZE, "%FT%T", gmtime_r(&time.tv_sec, &parts));

	snprintf(text + length, UNITS_TEXT_SIZE - length, ".%03lluZ", time.tv_nsec / NSEC_PER_MSEC);
	return text;
}
