// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "config/policy.h"

static const struct keywords data_keywords = {
	.once = WORDS("TYPE"),
	.ignored = WORDS("REPORT", "DSN", "VOLSER", "CONTINUE"),
};

static const struct keywords policy_keywords = {
	.once = WORDS("NAME", "REPLACE"),
};

static const struct keywords facility_keywords = {
	.once = WORDS("NAME", "TYPE", "MFG", "PLANT", "SEQUENCE", "PARTITION", "CPCID", "SIDE",
		      "DUMPSPACE", "SITE"),
};

static const struct keywords structure_keywords = {
	.once = WORDS("NAME", "SIZE", "INITSIZE", "MINSIZE", "ALLOWAUTOALT", "FULLTHRESHOLD",
		      "PREFLIST"),
	.ignored = WORDS("EXCLLIST", "REBUILDPERCENT", "DUPLEX", "ENFORCEORDER", "ALLOWREALLOCATE",
			 "RECPRTY", "SUBNOTIFYDELAY", "LISTNOTIFYDELAY", "KEYRNOTIFYDELAY",
			 "SCMMAXSIZE", "SCMALGORITHM", "ENCRYPT"),
};

static const struct keywords log_structure_keywords = {
	.once = WORDS("NAME", "LOGSNUM", "AVGBUFSIZE", "MAXBUFSIZE"),
};

static const struct keywords log_stream_keywords = {
	.once = WORDS("NAME", "STRUCTNAME", "LS_SIZE", "STG_SIZE", "HIGHOFFLOAD", "STG_DUPLEX",
		      "DUPLEXDIR", "LIKE"),
	.ignored = WORDS("DUPLEXMODE", "LOWOFFLOAD", "LOGGERDUPLEX", "DASDONLY", "MAXBUFSIZE",
			 "HLQ", "EHLQ", "MODEL", "RETPD", "AUTODELETE", "DESCRIPTION", "RMNAME",
			 "DIAG", "OFFLOADRECALL", "WARNPRIMARY", "GROUP", "ZAI", "ZAIDATA",
			 "LS_ALLOCAHEAD", "LS_DATACLAS", "LS_MGMTCLAS", "LS_STORCLAS",
			 "STG_DATACLAS", "STG_MGMTCLAS", "STG_STORCLAS"),
};

struct reader {
	struct parser *parser;
	bool cfrm;
	struct policy_entry **tail;
};

static void read_entry(struct reader *reader, const struct node *statement,
		       enum policy_object object, bool update)
{
	struct parser *parser = reader->parser;
	struct policy_entry entry = {
		.object = object,
		.statement = statement,
		.keywords = object == POLICY_STRUCTURE ? &structure_keywords : &log_stream_keywords,
		.update = update,
	};

	if (!keywords_check(parser, statement, entry.keywords))
		return;
	entry.name = value_word(parser, keyword_require(parser, statement, "NAME"));
	if (!entry.name)
		return;
	*reader->tail = arena_new(&parser->arena, struct policy_entry, 1);
	**reader->tail = entry;
	reader->tail = &(*reader->tail)->next;
}

/* @verb is DEFINE or the like, or NULL. */
static void read_object(struct reader *reader, const struct node *verb, const struct node *object)
{
	struct parser *parser = reader->parser;

	if (verb && (node_is(verb, "DELETE") || node_is(verb, "LIST"))) {
		keyword_ignore(parser, verb);
	} else if (node_is(object, "LOGSTREAM") && !reader->cfrm) {
		read_entry(reader, object, POLICY_LOG_STREAM, verb && node_is(verb, "UPDATE"));
	} else if (node_is(object, "STRUCTURE") && reader->cfrm) {
		read_entry(reader, object, POLICY_STRUCTURE, false);
	} else if (node_is(object, "STRUCTURE")) {
		keywords_check(parser, object, &log_structure_keywords);
		parser_notice(parser, object->at,
			      "LOGSNUM and buffer sizes have no meaning on Linux and are ignored");
	} else if (node_is(object, "CF") && reader->cfrm) {
		keywords_check(parser, object, &facility_keywords);
		keyword_ignore(parser, object);
	} else if (node_is(object, "POLICY") && reader->cfrm) {
		keywords_check(parser, object, &policy_keywords);
	} else {
		parser_error(parser, object->at,
			     "%s does not belong here; move it to the member %s", object->word,
			     reader->cfrm ? "LOGR" : "CFRM");
	}
}

/* Whether the statements after a DATA statement are for this member. One job may hold both. */
static bool read_data(struct parser *parser, const struct node *statement, const char *type)
{
	const char *const *types = WORDS("CFRM", "LOGR", "ARM", "SFM");
	int index;

	if (!keywords_accept(parser, statement, &data_keywords))
		return false;
	index = value_choice(parser, keyword_require(parser, statement, "TYPE"), types, -1);
	if (index >= 0 && strcmp(types[index], type) != 0)
		parser_notice(parser, statement->at,
			      "ignoring the %s statements; only DATA TYPE(%s) is read from here",
			      types[index], type);
	return index >= 0 && !strcmp(types[index], type);
}

struct policy policy_read(struct loader *loader, const char *type)
{
	const char *const *verbs = WORDS("DEFINE", "UPDATE", "DELETE", "LIST");
	const char *const *starters = WORDS("DATA", "DEFINE", "UPDATE", "DELETE", "LIST", "POLICY",
					    "CF", "STRUCTURE", "LOGSTREAM");
	struct node *root = proclib_parse(loader, type, MEMBER_JOB);
	struct policy policy = { NULL };
	struct reader reader = { &loader->parser, !strcmp(type, "CFRM"), &policy.entries };
	const struct node *statement, *verb = NULL;
	bool wanted = true;

	if (!root || !keywords_group(reader.parser, root, starters))
		return policy;
	policy.file = root->at.file;
	node_for_each(statement, root) {
		bool is_verb = words_find(verbs, statement->word) >= 0;

		if (node_is(statement, "DATA"))
			wanted = read_data(reader.parser, statement, type);
		else if (wanted && is_verb && (statement->children || !statement->next))
			parser_error(reader.parser, (statement->children ?: statement)->at,
				     "expected POLICY, STRUCTURE or LOGSTREAM after %s",
				     statement->word);
		else if (wanted && !is_verb)
			read_object(&reader, verb, statement);
		verb = is_verb ? statement : NULL;
	}
	return policy;
}

const struct policy_entry *policy_find(struct parser *parser, const struct policy *policy,
				       enum policy_object object, const char *name)
{
	const struct policy_entry *found = NULL;

	for (const struct policy_entry *entry = policy->entries; entry; entry = entry->next) {
		if (entry->object != object || entry->update || strcasecmp(entry->name, name) != 0)
			continue;
		if (found) {
			parser_error(parser, entry->statement->at,
				     "%s is already defined on line %u; remove one of them", name,
				     found->statement->at.line);
			return NULL;
		}
		found = entry;
	}
	return found;
}
