// SPDX-License-Identifier: LGPL-2.1-or-later
/* A program's PCBs, from its PSBGEN source. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "config/sysdef_loader.h"

static void read_pcb(struct parser *parser, struct macro *macro, struct sysdef_pcb *pcb)
{
	const struct keywords keywords = {
		WORDS("TYPE", "LTERM", "NAME", "MODIFY", "EXPRESS", "ALTRESP", "PCBNAME", "LIST"),
		.ignored = WORDS("SAMETRM", "DBDNAME", "PROCOPT", "KEYLEN", "POS", "PROCSEQ", "SB",
				 "VIEW", "EXTERNALNAME", "REMARKS"),
	};
	const struct node *node = &macro->node, *destination;
	struct node label = { macro->label, node->at, .bare = true };

	if (!macro_accept(parser, macro, &keywords, false))
		return;
	sysdef_name(parser,
		    *macro->label ? value_positional(parser, "the label", &label) :
				    node_find(node, "PCBNAME"),
		    pcb->name);
	pcb->unlisted = !value_yes(parser, node_find(node, "LIST"), true);
	pcb->database = value_choice(parser, keyword_require(parser, node, "TYPE"),
				     WORDS("TP", "DB", "GSAM"), 0);
	if (pcb->database) {
		parser_notice(parser, node->at, "there are no databases: calls on this PCB get AD");
		return;
	}
	pcb->express = value_yes(parser, node_find(node, "EXPRESS"), false);
	pcb->response = value_yes(parser, node_find(node, "ALTRESP"), false);
	if (node_find(node, "LTERM") && node_find(node, "NAME"))
		parser_error(parser, node->at, "give LTERM or NAME, not both");
	destination = node_find(node, "LTERM") ?: node_find(node, "NAME");
	sysdef_name(parser, destination, pcb->destination);
	if (value_yes(parser, node_find(node, "MODIFY"), false) == !!destination)
		parser_error(parser, node->at, "give this PCB one of LTERM, NAME and MODIFY=YES");
}

static void add_pcb(struct parser *parser, struct macro *macro, struct sysdef_program *program)
{
	struct sysdef_pcb *pcb = &program->pcbs[program->pcb_count++];
	bool taken;

	read_pcb(parser, macro, pcb);
	taken = !strcmp(pcb->name, "IOPCB");
	for (const struct sysdef_pcb *other = program->pcbs; *pcb->name && other < pcb; other++)
		taken |= !strcmp(other->name, pcb->name);
	if (taken)
		parser_error(parser, macro->node.at, "there is already a PCB named %s", pcb->name);

	/* The list that a program is given must have IBM's numbering. */
	for (; pcb > program->pcbs && !pcb->unlisted && pcb[-1].unlisted; pcb--) {
		struct sysdef_pcb listed = *pcb;

		*pcb = pcb[-1];
		pcb[-1] = listed;
	}
}

void psb_load(struct parser *parser, const char *directory, struct sysdef_program *program)
{
	const char *path = arena_printf(&parser->arena, "%s/%s.psb", directory, program->name);

	if (access(path, F_OK) && (errno == ENOENT || errno == ENOTDIR)) {
		program->pcbs[program->pcb_count++] = (struct sysdef_pcb){ "TPPCB1" };
		program->pcbs[program->pcb_count++] = (struct sysdef_pcb){ "EXPRESS",
									   .express = true };
		return;
	}
	for (struct macro *macro = macro_read(parser, path); macro; macro = macro->next) {
		if (node_is(&macro->node, "PSBGEN"))
			break;
		if (!node_is(&macro->node, "PCB"))
			macro_skip(parser, macro, WORDS("PCB", "PSBGEN"));
		else if (program->pcb_count < SYSDEF_PCBS_MAX)
			add_pcb(parser, macro, program);
		else
			parser_error(parser, macro->node.at, "a PSB has at most %d PCBs",
				     SYSDEF_PCBS_MAX);
	}
}
