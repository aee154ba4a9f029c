// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ACCESS member: RACF commands that protect structures, and limits for each user. */
#include <ctype.h>
#include <fnmatch.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "config/loader.h"

#define PREFIX "CQSSTR."
#define COMMANDS_MAX 4096

enum verb {
	RDEFINE,
	PERMIT,
	LIMIT,
	SETROPTS
};

/* Each in full and as RACF abbreviates it. */
static const char *const verbs[] = {
	"RDEFINE", "PERMIT", "LIMIT", "SETROPTS", "RDEF", "PE", "LIMIT", "SETR", NULL,
};

static const struct keywords verb_keywords[] = {
	[RDEFINE] = { WORDS("UACC"), NULL, WORDS("OWNER", "DATA", "AUDIT", "NOTIFY", "APPLDATA") },
	[PERMIT] = { WORDS("CLASS", "ID", "GROUP", "ACCESS"), NULL, WORDS("GENERIC") },
	[LIMIT] = { WORDS("ID", "BYTES", "CONNECTIONS", "REGISTRATIONS") },
};

struct command {
	enum verb verb;
	const char *pattern; /* the profile's name after the prefix, for fnmatch() */
	const struct node *profile;
	struct node operands; /* those after the profile */
	bool surrogate; /* of class SURROGAT, which needs no profile */
	struct command *next;
};

static char *change_case(struct parser *parser, const char *word, int (*change)(int))
{
	char *copy = arena_printf(&parser->arena, "%s", word);

	for (char *c = copy; *c; c++)
		*c = change((unsigned char)*c);
	return copy;
}

/* Returns NULL for a profile that is not one of ours. */
static const char *profile_pattern(struct parser *parser, const struct node *profile)
{
	char *name = change_case(parser, profile->word, toupper), *rest;

	if (strncmp(name, PREFIX, strlen(PREFIX)) != 0) {
		/* Letting a slip pass for another product's profile would leave a structure open. */
		rest = strchr(name, '.');
		if (rest)
			*rest = '\0';
		if (!rest || (strcmp(name, "IXLSTR") != 0 && words_nearest(WORDS("CQSSTR"), name)))
			parser_error(parser, profile->at,
				     "bad profile '%s'; write CQSSTR.structure", profile->word);
		else
			parser_notice(parser, profile->at, "only CQSSTR profiles are used");
		return NULL;
	}
	name += strlen(PREFIX);
	if (!*name || strlen(name) > CONFIG_NAME_MAX + 2 ||
	    name[strspn(name, VALUE_NAME_CHARACTERS "&*%")]) {
		parser_error(parser, profile->at,
			     "bad profile '%s'; write a structure's name after CQSSTR.",
			     profile->word);
		return NULL;
	}
	for (char *c = name; *c; c++)
		*c = *c == '%' ? '?' : *c;
	return name;
}

/* An unknown verb must not vanish among the operands of a command that is ignored. */
static void check_ignored(struct parser *parser, const struct node *operand)
{
	for (; operand; operand = operand->next)
		if (!strncasecmp(operand->word, PREFIX, strlen(PREFIX)))
			parser_error(parser, operand->at,
				     "%s follows no known command; use RDEFINE, PERMIT or LIMIT",
				     operand->word);
}

static struct command *read_command(struct parser *parser, const struct node *statement)
{
	enum verb verb = words_find(verbs, statement->word) % (SETROPTS + 1);
	const struct node *profile = statement->children, *class;
	struct command *command;

	if (verb == SETROPTS) {
		keyword_ignore(parser, statement);
		check_ignored(parser, statement->children);
		return NULL;
	}
	class = node_find(statement, "CLASS");
	if (verb == RDEFINE && profile) {
		class = value_positional(parser, "the class", profile);
		profile = profile->next;
	}
	if (!profile || !profile->bare) {
		parser_error(parser, statement->at,
			     "the profile is missing; write %s%s CQSSTR.name", verbs[verb],
			     verb == RDEFINE ? " FACILITY" : "");
		return NULL;
	}
	command = arena_new(&parser->arena, struct command, 1);
	*command = (struct command){ verb, profile_pattern(parser, profile), profile, *statement };
	command->operands.children = profile->next;
	if (!command->pattern) {
		check_ignored(parser, profile->next);
		return NULL;
	}
	if (verb == PERMIT)
		command->surrogate = value_choice(parser, class, WORDS("FACILITY", "SURROGAT"), 0);
	else
		value_choice(parser, class, WORDS("FACILITY"), 0);
	return keywords_accept(parser, &command->operands, &verb_keywords[verb]) ? command : NULL;
}

static enum config_access access_level(struct parser *parser, const struct node *keyword,
				       enum config_access fallback)
{
	int level = value_choice(parser, keyword, access_names, fallback);

	return level > CONFIG_ACCESS_CONTROL ? CONFIG_ACCESS_CONTROL : level;
}

static bool look_up(const char *name, bool group, id_t *id)
{
	const struct passwd *user_entry = group ? NULL : getpwnam(name);
	const struct group *group_entry = group ? getgrnam(name) : NULL;

	if (user_entry)
		*id = user_entry->pw_uid;
	if (group_entry)
		*id = group_entry->gr_gid;
	return user_entry || group_entry;
}

/* RACF's names are in upper case, and those of Linux seldom are. */
static bool resolve(struct parser *parser, const char *name, bool group, id_t *id)
{
	if (!name[strspn(name, VALUE_DIGITS)]) {
		unsigned long long number = strtoull(name, NULL, 10);

		*id = number;
		return number < (id_t)-1;
	}
	return look_up(name, group, id) || look_up(change_case(parser, name, tolower), group, id);
}

static bool no_such(struct parser *parser, const struct node *name, const char *kind)
{
	return parser_error(parser, name->at, "there is no %s '%s'; create it, or give its number",
			    kind, name->word);
}

static bool add_rule(struct parser *parser, struct config_security *security,
		     struct config_rule rule, const struct node *name)
{
	unsigned int i = 0;

	while (i < security->rule_count &&
	       (security->rules[i].group != rule.group || security->rules[i].id != rule.id ||
		security->rules[i].surrogate != rule.surrogate))
		i++;
	if (i == CONFIG_RULES_MAX)
		return parser_error(parser, name->at,
				    "more than the limit of %d rules for a structure; use a group",
				    CONFIG_RULES_MAX);
	security->rules[i] = rule;
	security->rule_count += i == security->rule_count;
	return true;
}

static bool permit_names(struct parser *parser, const struct node *list, enum config_access access,
			 struct config_security *security)
{
	const struct node *name;

	if (!list)
		return true;
	if (!value_is_list(parser, list))
		return false;
	node_for_each(name, list) {
		struct config_rule rule = { .group = node_is(list, "GROUP"), .access = access };

		if (!rule.group && node_is(name, "*")) {
			security->default_access = access;
			continue;
		}
		if (!resolve(parser, name->word, rule.group, &rule.id)) {
			/* RACF's ID takes groups too. */
			if (rule.group || !resolve(parser, name->word, true, &rule.id))
				return no_such(parser, name,
					       rule.group ? "group" : "user or group");
			rule.group = true;
		}
		if (!add_rule(parser, security, rule, name))
			return false;
	}
	return true;
}

static bool apply_permit(struct parser *parser, const struct node *operands,
			 struct config_security *security)
{
	const struct node *users = node_find(operands, "ID"),
			  *groups = node_find(operands, "GROUP");
	enum config_access access = access_level(parser, node_find(operands, "ACCESS"),
						 CONFIG_ACCESS_READ);

	if (!users && !groups)
		return parser_error(parser, operands->at, "PERMIT names nobody; add ID or GROUP");
	return permit_names(parser, users, access, security) &&
	       permit_names(parser, groups, access, security);
}

static bool apply_surrogate(struct parser *parser, const struct node *operands,
			    struct config_security *security)
{
	const struct node *users = keyword_require(parser, operands, "ID"), *name;
	struct config_rule rule = {
		.access = access_level(parser, node_find(operands, "ACCESS"), CONFIG_ACCESS_UPDATE),
		.surrogate = true,
	};

	if (node_find(operands, "GROUP"))
		return parser_error(parser, operands->at, "only a user can be a surrogate; use ID");
	if (!value_is_list(parser, users))
		return false;
	node_for_each(name, users) {
		if (!resolve(parser, name->word, false, &rule.id))
			return no_such(parser, name, "user");
		if (!add_rule(parser, security, rule, name))
			return false;
	}
	return true;
}

static bool apply_limit(struct parser *parser, const struct node *operands,
			struct config_security *security)
{
	const struct node *users = keyword_require(parser, operands, "ID"), *name;
	struct config_limit limit = { false };

	if (!value_is_list(parser, users))
		return false;
	if (!operands->children->next)
		return parser_error(
			parser, operands->at,
			"LIMIT limits nothing; add BYTES, CONNECTIONS or REGISTRATIONS");
	limit.bytes = value_size(parser, node_find(operands, "BYTES"),
				 (struct size_range){ 1, 0, TIB }, 0);
	limit.connections = value_number(parser, node_find(operands, "CONNECTIONS"), 0, INT32_MAX,
					 0);
	limit.registrations = value_number(parser, node_find(operands, "REGISTRATIONS"), 0,
					   INT32_MAX, 0);
	node_for_each(name, users) {
		unsigned int i = 0;

		limit.uid = 0;
		limit.every_user = node_is(name, "*");
		if (!limit.every_user && !resolve(parser, name->word, false, &limit.uid))
			return no_such(parser, name, "user");
		while (i < security->limit_count &&
		       (security->limits[i].every_user != limit.every_user ||
			security->limits[i].uid != limit.uid))
			i++;
		if (i == CONFIG_LIMITS_MAX)
			return parser_error(parser, name->at,
					    "more than %d limits for a structure; use ID(*)",
					    CONFIG_LIMITS_MAX);
		if (i < security->limit_count)
			parser_notice(parser, name->at, "this replaces the earlier LIMIT for %s",
				      name->word);
		security->limits[i] = limit;
		security->limit_count += i == security->limit_count;
	}
	return true;
}

static bool covers(const struct command *command, const char *structure)
{
	return !fnmatch(command->pattern, structure, 0);
}

static int vagueness(char c)
{
	return c == '*' ? 3 : !c ? 2 : c == '?';
}

/* At the first difference, a plain character beats %, which beats the end, which beats *. */
static bool is_more_specific(const char *a, const char *b)
{
	for (; *a && *a == *b; a++)
		b++;
	return vagueness(*a) < vagueness(*b);
}

static void protect(struct parser *parser, const struct command *commands,
		    struct config_structure *structure)
{
	struct config_security *security = &structure->security;
	const struct command *command, *best = NULL;

	for (command = commands; command; command = command->next)
		if (command->verb == RDEFINE && covers(command, structure->name) &&
		    (!best || is_more_specific(command->pattern, best->pattern)))
			best = command;
	if (best) {
		security->has_profile = true;
		security->default_access = access_level(parser, node_find(&best->operands, "UACC"),
							CONFIG_ACCESS_NONE);
	}
	for (command = commands; command && !parser->errors; command = command->next) {
		if (!covers(command, structure->name))
			continue;
		if (command->surrogate)
			apply_surrogate(parser, &command->operands, security);
		else if (command->verb == PERMIT && best &&
			 !strcmp(command->pattern, best->pattern))
			apply_permit(parser, &command->operands, security);
		else if (command->verb == LIMIT)
			apply_limit(parser, &command->operands, security);
	}
}

static void check_definition(struct parser *parser, const struct command *commands,
			     const struct command *command)
{
	const struct command *first = commands;

	while (first && (first->verb != RDEFINE || strcmp(first->pattern, command->pattern) != 0))
		first = first->next;
	if (command->verb == PERMIT && !command->surrogate && !first)
		parser_error(parser, command->profile->at,
			     "this profile is not defined; add RDEFINE FACILITY %s UACC(NONE)",
			     command->profile->word);
	else if (command->verb == RDEFINE && first && first != command)
		parser_error(parser, command->profile->at,
			     "this profile is already defined on line %u; remove one of them",
			     first->profile->at.line);
}

/* A profile for no structure may be another system's, or a slip that leaves one of ours open. */
static void check_use(struct loader *loader, const struct command *command)
{
	const char *meant = NULL;

	for (unsigned int i = 0; i < loader->config->structure_count; i++) {
		const struct config_structure *structure = &loader->config->structures[i];
		bool served = command->verb == LIMIT ? structure->security.limit_count :
						       structure->security.has_profile;

		if (covers(command, structure->name))
			return;
		if (!served && !meant)
			meant = words_nearest(WORDS(structure->name), command->pattern);
	}
	if (meant)
		parser_error(&loader->parser, command->profile->at,
			     "%s names no structure; did you mean CQSSTR.%s?",
			     command->profile->word, meant);
	else
		parser_notice(&loader->parser, command->profile->at,
			      "%s names no primary structure and is ignored",
			      command->profile->word);
}

void load_access(struct loader *loader)
{
	struct node *root = proclib_parse(loader, "ACCESS", MEMBER_JOB);
	struct command *commands = NULL, **tail = &commands, *command;
	struct parser *parser = &loader->parser;
	const struct node *statement;
	unsigned int count = 0;

	if (!root || !keywords_group(parser, root, verbs))
		return;
	node_for_each(statement, root) {
		if (++count > COMMANDS_MAX) {
			parser_error(parser, statement->at, "more than the limit of %d commands",
				     COMMANDS_MAX);
			return;
		}
		*tail = read_command(parser, statement);
		if (*tail)
			tail = &(*tail)->next;
	}
	for (command = commands; command && !parser->errors; command = command->next)
		check_definition(parser, commands, command);
	for (unsigned int i = 0; i < loader->config->structure_count; i++)
		protect(parser, commands, &loader->config->structures[i]);
	for (command = commands; command && !parser->errors; command = command->next)
		check_use(loader, command);
}
