// SPDX-License-Identifier: GPL-2.0-or-later
/* The calls that are verbs of cqsctl, which the worker becomes. So the two cannot disagree. */
#include "cqsctl/verb.h"
#include "cqsctl/web/api.h"

#define MAX_IDS 200 /* so that the URL fits the 8 KiB that proxies commonly allow */
#define MAX_WORDS (MAX_IDS + 16)

struct command_line {
	const char *words[MAX_WORDS];
	size_t count;
};

/* @words ends with NULL. */
static void add_words(struct command_line *line, const char *const *words)
{
	while (*words)
		line->words[line->count++] = *words++;
}

#define add(line, ...) add_words(line, (const char *const[]){ __VA_ARGS__, NULL })

static void begin(struct command_line *line)
{
	*line = (struct command_line){};
	add(line, "cqsctl");
	if (common_options.structure)
		add(line, "--structure", common_options.structure);
}

static __noreturn void become(const struct command_line *line)
{
	execv("/proc/self/exe", (char *const *)line->words);
	die_errno("cannot run cqsctl");
}

void api_body(void)
{
	const char *id = query_text("id");
	struct command_line line;

	query_parse_id(id);
	begin(&line);
	add(&line, "show", "--body", id);
	become(&line);
}

static __noreturn void run_on_queue(const char *verb)
{
	struct command_line line;
	struct cqs_name name;

	begin(&line);
	add(&line, verb, "--", query_queue(&name));
	become(&line);
}

void api_pause(void)
{
	run_on_queue("pause");
}

void api_resume(void)
{
	run_on_queue("resume");
}

/* Runs a verb of the cold queue on the messages that the query names. */
static __noreturn void run_on_cold(struct command_line *line)
{
	char *ids = strdupa(query_text("ids") ?: "");

	for (size_t count = 0; ids; count++) {
		const char *id = strsep(&ids, ",");

		if (count == MAX_IDS)
			die(STATUS_USAGE, "one request takes at most %d ids", MAX_IDS);
		query_parse_id(id);
		add(line, id);
	}
	become(line);
}

void api_requeue(void)
{
	struct command_line line;

	begin(&line);
	add(&line, "cold", "requeue", "--json");
	run_on_cold(&line);
}

void api_delete(void)
{
	struct command_line line;

	begin(&line);
	add(&line, "cold", "delete", "--json", "--yes");
	run_on_cold(&line);
}
