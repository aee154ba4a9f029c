/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A verb is a DEFINE_VERB() in any file of the program: the linker collects them.
 *
 * Its options and the number of its operands are checked before it runs, and
 * its help is made from the same description. Every verb has --structure and
 * --help.
 */
#ifndef CQSCTL_VERB_H
#define CQSCTL_VERB_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <linux/cqs.h>

#include "cqsctl/error.h"

/* One of the pointers is set. What it points to keeps its default unless the option comes. */
struct verb_option {
	const char *name;
	const char *argument;
	const char *help;
	char letter;
	bool *flag;
	const char **text;
	uint64_t *number;
	uint64_t *size;
	uint64_t *duration;
	void (*each)(const char *value); /* for an option that can be repeated */
	uint64_t least, most; /* of a number */
};

#define OPTION_FLAG(n, to, h)                          \
	{                                              \
		.name = (n), .help = (h), .flag = (to) \
	}
#define OPTION_TEXT(n, a, to, h)                                        \
	{                                                               \
		.name = (n), .argument = (a), .help = (h), .text = (to) \
	}
#define OPTION_EACH(n, a, f, h)                                        \
	{                                                              \
		.name = (n), .argument = (a), .help = (h), .each = (f) \
	}
#define OPTION_SIZE(n, to, h)                                               \
	{                                                                   \
		.name = (n), .argument = "BYTES", .help = (h), .size = (to) \
	}
#define OPTION_DURATION(n, to, h)                                              \
	{                                                                      \
		.name = (n), .argument = "TIME", .help = (h), .duration = (to) \
	}
#define OPTION_NUMBER(n, to, low, high, h)                                                 \
	{                                                                                  \
		.name = (n), .argument = "N", .help = (h), .number = (to), .least = (low), \
		.most = (high)                                                             \
	}
#define OPTION_JSON OPTION_FLAG("json", &common_options.json, "print JSON")
#define OPTION_YES                                                        \
	{                                                                 \
		.name = "yes", .letter = 'y', .help = "do not ask first", \
		.flag = &common_options.yes                               \
	}

#define OPTIONS(...) ((const struct verb_option[]){ __VA_ARGS__, { 0 } })

extern struct common_options {
	const char *structure; /* NULL for the first defined */
	bool json;
	bool yes;
} common_options;

/* Its heading in the list of verbs. */
enum verb_group {
	GROUP_MESSAGES,
	GROUP_POLICIES,
	GROUP_RECOVERY,
	GROUP_RESOURCES,
	GROUP_MONITORING,
	GROUP_STRUCTURES,
	GROUP_STORE,
};

#define ANY_OPERANDS INT_MAX

struct verb {
	const char *name; /* one word, or two: "cold list" */
	const char *operands; /* for the usage line, or NULL */
	const char *summary;
	const char *details; /* lines for its own help, or NULL */
	const struct verb_option *options; /* up to one with no name; or NULL */
	enum verb_group group;
	int min_operands, max_operands;
	enum status (*run)(char **operands); /* which end with NULL */
};

/* DEFINE_VERB(id) = { ... }; */
#define DEFINE_VERB(id)                                                                            \
	static const struct verb id##_verb;                                                        \
	static const struct verb *id##_entry __attribute__((used, section("verbs"))) = &id##_verb; \
	static const struct verb id##_verb

/* Says what is wrong with the command line, and where the verb's help is. */
__noreturn __printf(1, 2) void die_usage(const char *format, ...);

/* Whether the command line has that option of the verb. */
bool option_given(const char *name);

/* These die if @text is not one. @what names it in the message. */
uint64_t need_number(const char *what, const char *text, uint64_t least, uint64_t most);
uint64_t need_size(const char *what, const char *text);
uint64_t need_duration(const char *what, const char *text);
struct cqs_name need_name(const char *text); /* of a queue or resource */

/* Returns if --yes was given or the user agrees to "@format?". */
__printf(1, 2) void confirm(const char *format, ...);

#endif /* CQSCTL_VERB_H */
