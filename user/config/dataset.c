// SPDX-License-Identifier: LGPL-2.1-or-later
/* Data set names: each is a safe file name or a path, and no two are the same. */
#include <string.h>

#include "config/loader.h"

#define DATASETS_PER_STRUCTURE 5

struct dataset {
	const char *name, *file, *keyword, *structure;
};

const char *dataset_name(struct loader *loader, const struct node *keyword, size_t max_length,
			 const char *fallback)
{
	const char *name = value_word(&loader->parser, keyword);

	if (!name)
		return fallback;
	if (strchr(name, '/') || (strlen(name) <= max_length && *name != '.' &&
				  !name[strspn(name, VALUE_NAME_CHARACTERS ".-&")]))
		return loader_keep(loader, name);
	parser_error(
		&loader->parser, keyword->children->at,
		"%s cannot be '%s'; use 1 to %zu letters, digits or $ @ # _ - . or a path with a /",
		keyword->word, name, max_length);
	return fallback;
}

/* Drops "." components and spare slashes, so that spellings of one path compare equal. */
static const char *normalize(struct parser *parser, const char *name)
{
	char *file = arena_alloc(&parser->arena, strlen(name) + 3), *end = file;

	if (*name != '/')
		*end++ = '.';
	while (*name) {
		size_t length = strcspn(name, "/");

		if (length > 1 || (length && *name != '.')) {
			*end++ = '/';
			end = mempcpy(end, name, length);
		}
		name += length + (name[length] == '/');
	}
	return file;
}

/* Adds to the @count data sets in @known; returns how many there are then. */
static unsigned int claim(struct parser *parser, struct dataset *known, unsigned int count,
			  struct dataset dataset, struct position at)
{
	dataset.file = normalize(parser, dataset.name);
	for (unsigned int i = 0; i < count; i++) {
		if (strcmp(known[i].file, dataset.file) != 0)
			continue;
		parser_error(parser, at, "%s '%s' is also the %s of %s; give each its own name",
			     dataset.keyword, dataset.name, known[i].keyword, known[i].structure);
		return count;
	}
	known[count] = dataset;
	return count + 1;
}

void datasets_check(struct loader *loader)
{
	struct dataset known[CONFIG_STRUCTURES_MAX * DATASETS_PER_STRUCTURE];
	unsigned int count = 0;

	for (unsigned int i = 0; i < loader->config->structure_count; i++) {
		const struct config_structure *structure = &loader->config->structures[i];
		const struct definition *definition = &loader->definitions[i];
		const struct node *global = definition->global;
		const struct {
			const char *keyword, *name;
			const struct node *node;
		} own[DATASETS_PER_STRUCTURE] = {
			{ "SRDSDSN1", structure->srds[0], node_find(global, "SRDSDSN1") },
			{ "SRDSDSN2", structure->srds[1], node_find(global, "SRDSDSN2") },
			{ "LOGNAME", structure->log.name, node_find(global, "LOGNAME") },
			{ "CHKPTDSN", structure->checkpoint_name,
			  node_find(definition->local, "CHKPTDSN") },
			{ "DUPLEXDIR", structure->log.duplex_name, definition->duplex },
		};

		for (int j = 0; j < DATASETS_PER_STRUCTURE; j++) {
			struct dataset dataset = { own[j].name, NULL, own[j].keyword,
						   structure->name };

			if (dataset.name)
				count = claim(&loader->parser, known, count, dataset,
					      (own[j].node ?: global)->at);
		}
	}
}
