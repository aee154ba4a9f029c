// SPDX-License-Identifier: LGPL-2.1-or-later
/* The stage-1 deck's macros for Multiple Systems Coupling. */
#include <string.h>

#include "config/deck.h"

/* Returns NULL if there is none. */
static const struct node *label_of(struct deck *deck, const struct macro *macro)
{
	struct node label = { macro->label, macro->node.at, .bare = true };

	label.at.column = 1;
	return *macro->label ? value_positional(deck->parser, "the label", &label) : NULL;
}

static void define_label(struct deck *deck, enum name_space space, const struct macro *macro,
			 char name[SYSDEF_NAME_SIZE])
{
	if (!*macro->label)
		parser_error(deck->parser, macro->node.at, "%s has no name; put one in column 1",
			     macro->node.word);
	deck_define(deck, space, label_of(deck, macro), name);
}

static bool has_room(struct deck *deck, const struct macro *macro, unsigned int count,
		     unsigned int most)
{
	return count < most ||
	       parser_error(deck->parser, macro->node.at, "a deck has at most %u %s macros", most,
			    macro->node.word);
}

void deck_read_msplink(struct deck *deck, struct macro *macro)
{
	const struct keywords keywords = {
		WORDS("TYPE"),
		.ignored = WORDS("ADDR", "BACKUP", "BUFSIZE", "CONTROL", "DDNAME", "LCLICON",
				 "LCLPLKID", "MODETBL", "NAME", "OPTIONS", "SESSION"),
	};
	struct sysdef *sysdef = deck->sysdef;

	deck_end_names(deck);
	if (!has_room(deck, macro, sysdef->physical_link_count, SYSDEF_LINKS_MAX))
		return;
	define_label(deck, SPACE_PHYSICAL_LINK, macro,
		     sysdef->physical_links[sysdef->physical_link_count++].name);
	if (macro_accept(deck->parser, macro, &keywords, false))
		value_choice(deck->parser, node_find(&macro->node, "TYPE"),
			     WORDS("CTC", "MTM", "VTAM", "TCPIP", "BSC"), 0);
}

static void read_partner(struct deck *deck, const struct node *keyword, struct sysdef_link *link)
{
	const char *word = value_word(deck->parser, keyword);

	if (word && (strlen(word) != SYSDEF_PARTNER_LENGTH || !sysdef_is_name(word)))
		parser_error(deck->parser, keyword->children->at,
			     "PARTNER cannot be '%s'; use two letters or digits", word);
	else if (word)
		deck_define(deck, SPACE_PARTNER, keyword, link->partner);
}

void deck_read_mslink(struct deck *deck, struct macro *macro)
{
	const struct keywords keywords = {
		WORDS("PARTNER", "MSPLINK"),
		.ignored = WORDS("BACKUP", "MODETBL", "OPTIONS"),
	};
	struct sysdef *sysdef = deck->sysdef;
	struct parser *parser = deck->parser;
	const struct node *physical;
	struct sysdef_link *link;

	deck_end_names(deck);
	if (!has_room(deck, macro, sysdef->link_count, SYSDEF_LINKS_MAX))
		return;
	link = &sysdef->links[sysdef->link_count++];
	if (!deck_define(deck, SPACE_LINK, label_of(deck, macro), link->name))
		snprintf(link->name, sizeof(link->name), "DFSL%04u", sysdef->link_count % 10000);
	if (!macro_accept(parser, macro, &keywords, false))
		return;
	read_partner(deck, keyword_require(parser, &macro->node, "PARTNER"), link);
	physical = node_find(&macro->node, "MSPLINK");
	if (sysdef_name(parser, physical, link->physical_link) &&
	    !sysdef_find_physical_link(sysdef, link->physical_link))
		parser_error(parser, physical->children->at, "there is no MSPLINK %s above this",
			     link->physical_link);
}

static struct sysdef_sysids read_pair(struct parser *parser, const struct node *keyword,
				      bool needs_remote)
{
	const struct node *items[2];

	macro_items(parser, keyword, items, 2);
	if (keyword && (!items[1] || (needs_remote && !items[0])))
		parser_error(parser, keyword->at, "write SYSID=(remote,local)");
	return (struct sysdef_sysids){
		.remote = value_number(parser, items[0], 1, SYSDEF_SYSID_MAX, 0),
		.local = value_number(parser, items[1], 1, SYSDEF_SYSID_MAX, 0),
	};
}

struct sysdef_sysids deck_read_sysids(struct deck *deck, const struct macro *macro,
				      struct sysdef_sysids usual)
{
	const struct node *keyword = node_find(&macro->node, "SYSID");

	return keyword ? read_pair(deck->parser, keyword, true) : usual;
}

void deck_read_msname(struct deck *deck, struct macro *macro)
{
	const struct keywords keywords = { WORDS("SYSID") };
	struct sysdef *sysdef = deck->sysdef;
	struct parser *parser = deck->parser;
	struct sysdef_path *path;

	deck_end_names(deck);
	if (!has_room(deck, macro, sysdef->path_count, SYSDEF_SYSID_MAX))
		return;
	path = &sysdef->paths[sysdef->path_count++];
	path->link = sysdef->link_count;
	deck->path = path;
	define_label(deck, SPACE_DESTINATION, macro, path->name);
	if (!macro_accept(parser, macro, &keywords, false))
		return;
	path->sysids = read_pair(parser, keyword_require(parser, &macro->node, "SYSID"), false);
	if (!path->sysids.remote)
		path->link = 0;
	else if (!path->link)
		parser_error(parser, macro->node.at, "MSNAME must follow its MSLINK");
	for (const struct sysdef_path *other = sysdef->paths; other <= path; other++) {
		if (!path->sysids.local || !other->sysids.local)
			continue;
		if (other->sysids.local == path->sysids.remote ||
		    other->sysids.remote == path->sysids.local)
			parser_error(parser, macro->node.at,
				     "%s and %s make one SYSID both remote and local", other->name,
				     path->name);
	}
}

void deck_add_remote_lterm(struct deck *deck, const struct node *name)
{
	struct sysdef *sysdef = deck->sysdef;
	struct sysdef_remote_lterm *lterm = &sysdef->remote_lterms[sysdef->remote_lterm_count++];

	if (!deck->path->sysids.remote && !deck->parser->errors)
		parser_error(deck->parser, name->at, "the MSNAME above has no remote SYSID");
	deck_define(deck, SPACE_DESTINATION, name, lterm->name);
	memcpy(lterm->path, deck->path->name, sizeof(lterm->path));
}

static void drop_if_local(struct sysdef_sysids *sysids, const bool *local)
{
	if (local[sysids->remote] || sysids->remote == sysids->local)
		*sysids = (struct sysdef_sysids){};
}

void deck_check_sysids(struct deck *deck, const char *file)
{
	bool local[SYSDEF_SYSID_MAX + 1] = {}, reached[SYSDEF_SYSID_MAX + 1] = {};
	const struct sysdef *sysdef = deck->sysdef;

	for (unsigned int i = 0; i < sysdef->path_count; i++) {
		local[sysdef->paths[i].sysids.local] = true;
		reached[sysdef->paths[i].sysids.remote] = true;
	}
	/* Systems can share these statements, and differ only in their MSNAMEs. */
	for (unsigned int i = 0; i < sysdef->program_count; i++) {
		struct sysdef_program *program = &sysdef->programs[i];

		drop_if_local(&program->sysids, local);
		program->queue_only |= program->sysids.remote;
	}
	for (unsigned int i = 0; i < sysdef->transaction_count; i++) {
		struct sysdef_sysids *sysids = &sysdef->transactions[i].sysids;

		drop_if_local(sysids, local);
		if (sysids->remote && !reached[sysids->remote])
			parser_notice(deck->parser, (struct position){ file },
				      "no MSNAME here leads to SYSID %u", sysids->remote);
	}
}
