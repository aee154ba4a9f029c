// SPDX-License-Identifier: LGPL-2.1-or-later
/* The MSGQUEUE macro's sizes, defaults and limits. */
#include <string.h>
#include <sys/param.h>

#include "config/sysdef_loader.h"

#define SHORT_MIN 392
#define LONG_MIN_LENGTH 1176
#define BLOCK_MAX 30632
#define QBLKS_LENGTH 56
#define PREFIX_MIN 328
#define SHARED_PREFIX 0x28
#define SHARED_BUFFERS_MIN 200

static void derive(struct sysdef_queues *queues)
{
	unsigned int size1 = queues->short_length, size2 = queues->long_length;

	queues->buffer_size = MIN(howmany(size2, size1) * roundup(size1, QBLKS_LENGTH), BLOCK_MAX);
	queues->segment_max = size2 - PREFIX_MIN - SHARED_PREFIX;
}

void msgqueue_defaults(struct sysdef_queues *queues)
{
	*queues = (struct sysdef_queues){
		.buffers = 255,
		.short_length = 504,
		.long_length = 2520,
		.shutdown_records = 30,
		.requeuer = "MRQPSB",
	};
	derive(queues);
}

static unsigned int length(struct parser *parser, const struct node *keyword, unsigned int min,
			   unsigned int max, unsigned int fallback)
{
	unsigned int value = value_number(parser, keyword, min, max, fallback);

	return roundup(value, 4);
}

static void resize(struct parser *parser, const struct msgqueue_sizes *sizes, unsigned int max,
		   struct sysdef_queues *queues)
{
	const struct node *changed = sizes->long_length ?: sizes->short_length;

	queues->buffers = value_number(parser, sizes->buffers, 3, 9999, queues->buffers);
	queues->buffers = MAX(queues->buffers, SHARED_BUFFERS_MIN);
	queues->short_length = length(parser, sizes->short_length, SHORT_MIN, max,
				      queues->short_length);
	queues->long_length = length(parser, sizes->long_length, LONG_MIN_LENGTH, max,
				     queues->long_length);
	if (changed && queues->long_length < queues->short_length)
		parser_error(parser, changed->at,
			     "the long record length, %u, is less than the short one, %u",
			     queues->long_length, queues->short_length);
	if (changed)
		derive(queues);
	queues->buffer_size = length(parser, sizes->buffer_size, queues->long_length, max,
				     queues->buffer_size);
}

void msgqueue_resize(struct parser *parser, const struct msgqueue_sizes *sizes,
		     struct sysdef_queues *queues)
{
	const struct node *given = sizes->short_length;
	struct msgqueue_sizes wanted = *sizes;

	/* IBM's own sample member has SHMSGSZ=336, below the macro's minimum. */
	if (value_number(parser, given, 1, BLOCK_MAX, SHORT_MIN) < SHORT_MIN) {
		parser_notice(parser, given->at, "%s is raised to its minimum, %u", given->word,
			      SHORT_MIN);
		wanted.short_length = value_positional(parser, given->word,
						       &(struct node){ "392", given->at, true });
	}
	resize(parser, &wanted, BLOCK_MAX, queues);
}

/* No record or block may be longer than a track of the devices named. */
static unsigned int track_limit(struct parser *parser, const struct node *keyword)
{
	static const unsigned int tracks[] = { 14660, 13028, 8368, 19068 };
	const char *const *devices = WORDS("2305", "3330", "3340", "3350", "3375", "3380", "3390",
					   "LGDK");
	unsigned int limit = BLOCK_MAX;
	const struct node *items[3];

	macro_items(parser, keyword, items, 3);
	for (int i = 0; i < 3; i++) {
		size_t device = value_choice(parser, items[i], devices, -1);

		if (device < sizeof(tracks) / sizeof(*tracks))
			limit = MIN(limit, tracks[device]);
	}
	return limit;
}

void msgqueue_macro(struct parser *parser, struct macro *macro, struct sysdef_queues *queues)
{
	const struct keywords keywords = { WORDS("BUFFERS", "DSETS", "MRQPSBN", "RECLNG",
						 "SHUTDWN") };
	const struct node *node = &macro->node, *buffers[2], *lengths[2], *requeuer;

	if (!macro_accept(parser, macro, &keywords, false))
		return;
	macro_items(parser, node_find(node, "BUFFERS"), buffers, 2);
	macro_items(parser, node_find(node, "RECLNG"), lengths, 2);
	resize(parser, &(struct msgqueue_sizes){ buffers[0], buffers[1], lengths[0], lengths[1] },
	       track_limit(parser, node_find(node, "DSETS")), queues);
	if (queues->short_length < SHORT_MIN + SHARED_PREFIX)
		parser_notice(parser, node->at, "with shared queues, IMS needs short records of %u",
			      SHORT_MIN + SHARED_PREFIX);
	queues->shutdown_records = value_number(parser, node_find(node, "SHUTDWN"), 0, 32767,
						queues->shutdown_records);

	requeuer = node_find(node, "MRQPSBN");
	if (requeuer && sysdef_is_name(requeuer->children->word))
		sysdef_name(parser, requeuer, queues->requeuer);
	else if (requeuer)
		parser_notice(parser, requeuer->at, "MRQPSBN is not a valid name; using %s",
			      queues->requeuer);
}
