// SPDX-License-Identifier: LGPL-2.1-or-later
/* The BPE configuration member, and the exit list that it names. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/loader.h"

#define EXIT_TIMEOUT_MAX 3600

enum {
	COMPONENT_CQS,
	COMPONENT_BPE
};

/* One member may serve every kind of IMS address space. */
static const char *const components[] = {
	"CQS", "BPE", "OM", "RM", "SCI", "DBRC", "HWS", "ODBM", "REPO", "FRP", NULL,
};

/* Those that have a meaning here come first, in the order of enum config_trace_table. */
static const char *const cqs_tables[] = { "CQS", "STR", "INTF", "ERR", "OFLW", "SEVT", NULL };
static const char *const bpe_tables[] = {
	"USRX", "AWE",	"CBS",	"CMD",	"DISP", "ERR", "ERRV",
	"HASH", "LATC", "MISC", "SSRV", "STG",	NULL,
};

static bool has_operands(struct parser *parser, const struct node *statement, int count,
			 const char *form)
{
	const struct node *operand = statement->children;

	for (; count && operand && operand->bare; count--)
		operand = operand->next;
	return !count ||
	       parser_error(parser, statement->at, "operands are missing; write %s", form);
}

/* Returns -1 for a component that is not ours. */
static int own_component(struct parser *parser, const struct node *keyword)
{
	int component = value_choice(parser, keyword, components, -1);

	if (component <= COMPONENT_BPE)
		return component;
	parser_notice(parser, keyword->at, "statements for %s are ignored", components[component]);
	return -1;
}

static void load_trace_level(struct loader *loader, const struct node *statement)
{
	const struct node *table = statement->children, *owner;
	enum config_trace_level *trace = loader->config->trace;
	struct parser *parser = &loader->parser;
	int level, component, first, count, index;

	if (!has_operands(parser, statement, 3, "TRCLEV=(table,level,component)"))
		return;
	owner = table->next->next;
	keywords_accept(parser, &(struct node){ statement->word, .children = owner->next },
			&(struct keywords){ .ignored = WORDS("PAGES", "EXTERNAL") });
	level = value_choice(parser, value_positional(parser, "the level", table->next),
			     trace_level_names, CONFIG_TRACE_ERROR);
	component = own_component(parser, value_positional(parser, "the component", owner));
	if (component < 0)
		return;

	first = component == COMPONENT_CQS ? CONFIG_TRACE_CQS : CONFIG_TRACE_USRX;
	count = component == COMPONENT_CQS ? CONFIG_TRACE_USRX : 1;
	if (node_is(table, "*")) {
		for (int i = 0; i < count; i++)
			trace[first + i] = level;
		return;
	}
	index = value_choice(parser, value_positional(parser, "the trace table", table),
			     component == COMPONENT_CQS ? cqs_tables : bpe_tables, -1);
	if (index >= count)
		parser_notice(
			parser, table->at,
			"trace tables other than CQS, STR, INTF and USRX have no meaning on Linux and are ignored");
	else if (index >= 0)
		trace[first + index] = level;
}

static bool is_program(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISREG(status.st_mode) && !access(path, X_OK);
}

static const char *find_program(struct loader *loader, const struct node *program)
{
	struct arena **arena = &loader->parser.arena;
	const char *name = program->word;
	char *proclib = realpath(loader->proclib, NULL), *path, *lower;

	if (!proclib) {
		parser_error(&loader->parser, program->at, "cannot resolve %s: %s", loader->proclib,
			     strerror(errno));
		return NULL;
	}
	if (*name == '/')
		path = arena_printf(arena, "%s", name);
	else
		path = arena_printf(arena, "%s/%s%s", proclib, strchr(name, '/') ? "" : "exits/",
				    name);
	free(proclib);
	if (is_program(path))
		return loader_keep(loader, path);

	lower = arena_printf(arena, "%s", path);
	for (char *c = strrchr(lower, '/'); *c; c++)
		*c = tolower((unsigned char)*c);
	if (!strchr(name, '/') && is_program(lower))
		return loader_keep(loader, lower);
	parser_error(&loader->parser, program->at,
		     "%s is not an executable file; install the exit there or remove it here",
		     path);
	return NULL;
}

static void load_exit(struct loader *loader, const struct node *statement)
{
	const struct node *component = node_find(statement, "COMP"), *list, *program;
	struct parser *parser = &loader->parser;
	struct config_exit *exit;
	int type;

	if (component && own_component(parser, component) != COMPONENT_CQS) {
		parser_notice(parser, statement->at, "only the exits of CQS are run");
		return;
	}
	type = value_choice(parser, keyword_require(parser, statement, "TYPE"), exit_names, -1);
	list = keyword_require(parser, statement, "EXITS");
	if (type < 0 || !value_is_list(parser, list))
		return;
	exit = &loader->config->exits[type];
	if (exit->program_count)
		parser_notice(parser, statement->at, "this replaces the earlier EXITDEF for %s",
			      exit_names[type]);
	exit->abend_limit = value_number(parser, node_find(statement, "ABLIM"), 0, INT32_MAX,
					 DEFAULT_ABEND_LIMIT);
	exit->timeout = value_number(parser, node_find(statement, "TIMEOUT"), 1, EXIT_TIMEOUT_MAX,
				     DEFAULT_EXIT_TIMEOUT);
	exit->program_count = 0;
	node_for_each(program, list) {
		if (exit->program_count == CONFIG_EXIT_PROGRAMS_MAX) {
			parser_error(parser, program->at, "more than the limit of %d programs",
				     CONFIG_EXIT_PROGRAMS_MAX);
			return;
		}
		exit->programs[exit->program_count++] = find_program(loader, program);
	}
}

static void load_exit_list(struct loader *loader, const struct node *keyword)
{
	const struct keywords keywords = { WORDS("TYPE", "EXITS", "ABLIM", "TIMEOUT", "COMP") };
	const struct keywords statements = { .repeated = WORDS("EXITDEF") };
	struct parser *parser = &loader->parser;
	const char *member = value_name(parser, keyword, MEMBER_NAME_MAX);
	const struct node *root, *statement;

	if (!member)
		return;
	if (!proclib_has(loader, member)) {
		proclib_missing(loader, keyword->at, member);
		return;
	}
	root = proclib_parse(loader, member, MEMBER_PLAIN);
	if (!root || !keywords_check(parser, root, &statements))
		return;
	node_for_each(statement, root)
		if (keywords_check(parser, statement, &keywords))
			load_exit(loader, statement);
}

/* Returns the member that an EXITMBR statement names for CQS, or else @earlier. */
static const struct node *exit_member(struct parser *parser, const struct node *statement,
				      const struct node *earlier)
{
	const struct node *member = statement->children;
	int component;

	if (!has_operands(parser, statement, 2, "EXITMBR=(member,CQS)"))
		return earlier;
	if (member->next->next)
		parser_error(parser, member->next->next->at,
			     "too many operands; write EXITMBR=(member,CQS)");
	component = own_component(parser, value_positional(parser, "the component", member->next));
	if (component == COMPONENT_BPE)
		parser_notice(parser, statement->at, "only the exits of CQS are run");
	if (component != COMPONENT_CQS)
		return earlier;
	if (earlier)
		parser_notice(parser, statement->at, "this replaces the earlier EXITMBR for CQS");
	return value_positional(parser, "EXITMBR", member);
}

void load_bpe(struct loader *loader, const char *member)
{
	const struct keywords keywords = {
		.repeated = WORDS("LANG", "TRCLEV", "EXITMBR", "STATINTV"),
		.ignored = WORDS("EXTTRACE", "CONDSRB"),
	};
	const char *const *usual = WORDS("BPECFG", "BPECONFG", "BPECFG00");
	const struct node *root, *statement, *exits = NULL;
	struct parser *parser = &loader->parser;
	struct config *config = loader->config;

	if (member && !proclib_has(loader, member))
		proclib_missing(loader, (struct position){ loader->proclib }, member);
	for (; !member && *usual; usual++)
		if (proclib_has(loader, *usual))
			member = *usual;
	root = proclib_parse(loader, member ?: "BPECFG", MEMBER_PLAIN);
	if (!root || !keywords_accept(parser, root, &keywords))
		return;
	node_for_each(statement, root) {
		if (node_is(statement, "LANG"))
			value_choice(parser, statement, WORDS("ENU"), 0);
		else if (node_is(statement, "TRCLEV"))
			load_trace_level(loader, statement);
		else if (node_is(statement, "EXITMBR"))
			exits = exit_member(parser, statement, exits);
		else if (node_is(statement, "STATINTV"))
			config->statistics_interval = value_number(parser, statement, 1, INT32_MAX,
								   config->statistics_interval);
	}
	if (exits)
		load_exit_list(loader, exits);
}
