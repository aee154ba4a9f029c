// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tm/core/region_wire.h"
#include "tm/core/spa.h"
#include "tm/core/wire_psb.h"

_Static_assert(SYSDEF_PCBS_MAX == WIRE_PCBS_MAX && NAME_SIZE == WIRE_NAME_SIZE, "one PSB");

/* The caller appends the last @extra bytes, and flushes. */
static void start_frame(struct stream *stream, enum wire_type type, const void *header, size_t size,
			size_t extra)
{
	struct wire_frame frame = { type, size + extra };

	stream_write(stream, &frame, sizeof(frame));
	stream_write(stream, header, size);
}

void region_wire_send(struct stream *stream, enum wire_type type, const void *body, size_t size)
{
	start_frame(stream, type, body, size, 0);
	stream_flush(stream);
}

void region_wire_send_psb(struct stream *stream, const struct sysdef_program *definition)
{
	struct wire_psb psb;

	wire_psb_fill(&psb, definition);
	region_wire_send(stream, WIRE_PSB, &psb, sizeof(psb));
}

void region_wire_write_context(struct stream *stream, unsigned int region, bool fast_path,
			       const struct work *work)
{
	struct wire_context context = { region, fast_path };

	name_copy(context.imsid, system_id());
	if (work)
		name_copy(context.transaction, work->transaction->definition.name);
	start_frame(stream, WIRE_CONTEXT, &context, sizeof(context), 0);
}

void region_wire_send_input(struct stream *stream, const struct work *work)
{
	const struct sysdef_transaction *definition = &work->transaction->definition;
	const struct message *message = work->input;
	g_autofree uint8_t *spa = g_malloc(definition->spa_size);
	struct wire_input input = {
		.time = message->time,
		.sequence = message->sequence,
		.spa_size = definition->spa_size,
		.segment_size = MIN(definition->segment_size ?: UINT_MAX,
				    system_definition()->queues.segment_max),
		.segment_count = definition->segment_count,
		.fast_path = !!(message->flags & MESSAGE_FAST_PATH),
		.remote = message->origin.is_remote,
	};

	if (input.fast_path && definition->fast_path_size)
		input.segment_size = definition->fast_path_size;
	if (definition->routing)
		name_copy(input.msname, front_ends_way_back(message) ?: "");
	name_copy(input.lterm, message->lterm);
	name_copy(input.user, message->user);
	name_copy(input.mod, message->mod);
	start_frame(stream, WIRE_INPUT, &input, sizeof(input),
		    input.spa_size + message->segments->len);
	if (spa) {
		spa_present(message, work->transaction, spa);
		stream_write(stream, spa, input.spa_size);
	}
	stream_write(stream, message->segments->data, message->segments->len);
	stream_flush(stream);
}
