// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tm/batch/destination.h"
#include "tm/batch/job.h"
#include "tm/batch/messages.h"
#include "tm/batch/program.h"
#include "tm/batch/region.h"
#include "tm/batch/sync_point.h"
#include "tm/core/wire_psb.h"
#include "tm/db/host/frames.h"

#define EXIT_STATUS_MAX 255

static void greet(const struct batch_region *region)
{
	g_autoptr(GByteArray) databases = g_byte_array_new();
	struct wire_batch batch = {
		.region = region->options->bmp ? WIRE_REGION_BMP : WIRE_REGION_DLI,
		.hides_io_pcb = !region->options->bmp && !region->psb->definition->compatible,
		.has_queue = !!region->options->transaction,
		.has_checkpoint = region->has_checkpoint,
	};
	struct wire_psb psb;

	name_copy(batch.program, region->options->program);
	wire_psb_fill(&psb, &region->definition);
	db_frames_greet(region->psb, databases);
	program_send(WIRE_BATCH, &batch, sizeof(batch));
	program_send_frames(databases);
	program_send(WIRE_PSB, &psb, sizeof(psb));
}

static bool take(void *structure, size_t size, struct db_bytes body)
{
	if (body.size == size)
		memcpy(structure, body.data, size);
	return body.size == size;
}

static bool on_read(const struct batch_region *region, struct db_bytes request)
{
	g_autoptr(GByteArray) frame = g_byte_array_new();
	struct wire_records outcome;

	sync_point_before_read();
	if (!db_frames_answer(region->psb, request, frame, &outcome))
		return false;
	if (outcome.result == DB_FAILED || outcome.result == DB_MISMATCH)
		program_fail("cannot read a database: %s; %s", db_store_error(region->psb->store),
			     job_advice());
	program_send_frames(frame);
	return true;
}

static void send_context(const struct batch_region *region)
{
	struct wire_context context = { .region = 1 };

	name_copy(context.imsid, system_id());
	name_copy(context.transaction, region->options->transaction ?: "");
	program_send(WIRE_CONTEXT, &context, sizeof(context));
}

static void on_sync_point(enum wire_type request)
{
	struct wire_refusal refusal = { DB_CONFLICT, { 'F', 'V' } };

	if (!sync_point_commit(request == WIRE_END))
		program_send(WIRE_REFUSED, &refusal, sizeof(refusal));
	else if ((request == WIRE_GET || request == WIRE_CHECKPOINT) && messages_take_input())
		messages_send_input();
	else
		program_send(WIRE_DONE, "", 0);
}

static bool on_end(struct batch_region *region, struct db_bytes body)
{
	struct wire_end end;

	if (!take(&end, sizeof(end), body))
		return false;
	on_sync_point(WIRE_END);
	region->has_ended = true;
	region->return_code = end.return_code;
	return true;
}

static bool on_question(const struct batch_region *region, enum wire_type type,
			struct db_bytes body)
{
	struct wire_destination destination;
	struct wire_inquiry inquiry;

	if (!take(&destination, sizeof(destination), body))
		return false;
	destination.name[SYSDEF_NAME_MAX] = '\0';
	destination.kind = messages_find(destination.name);
	if (type == WIRE_FIND) {
		program_send(type, &destination, sizeof(destination));
		return true;
	}
	inquiry = destination_describe(region->cqs, destination.name);
	inquiry.kind = destination.kind;
	program_send(type, &inquiry, sizeof(inquiry));
	return true;
}

static bool on_restart(struct db_bytes body)
{
	struct wire_saved wanted;
	struct db_bytes saved;

	if (body.size < sizeof(wanted))
		return false;
	memcpy(&wanted, body.data, sizeof(wanted));
	wanted.id[sizeof(wanted.id) - 1] = '\0';
	saved = job_restart(wanted.id, body);
	program_send(WIRE_SAVE, saved.data, saved.size);
	return true;
}

static bool on_abend(struct batch_region *region, struct db_bytes body)
{
	struct wire_abend abend;

	if (!take(&abend, sizeof(abend), body))
		return false;
	region->abend = g_strdup_printf(abend.reason ? "U%04u, reason %u" : "U%04u", abend.code,
					abend.reason);
	return true;
}

static void on_log(struct db_bytes record)
{
	g_autofree char *subject = g_strdup_printf("LOG %02X", *record.data);

	log_bytes(LOG_INFO, subject, record.data + 1, record.size - 1);
}

/* Returns false if the program has sent what its library never would. */
static bool on_frame(struct batch_region *region, enum wire_type type, struct db_bytes body)
{
	switch (type) {
	case WIRE_READ:
		return on_read(region, body);
	case WIRE_CHANGES:
		sync_point_add_changes(body);
		return true;
	case WIRE_OUTPUT:
		return messages_add_output(body);
	case WIRE_SAVE:
		return sync_point_add_checkpoint(body);
	case WIRE_RESTART:
		return on_restart(body);
	case WIRE_GET:
	case WIRE_CHECKPOINT:
	case WIRE_SYNC:
		on_sync_point(type);
		return true;
	case WIRE_END:
		return on_end(region, body);
	case WIRE_FIND:
	case WIRE_INQUIRE:
		return on_question(region, type, body);
	case WIRE_CONTEXT:
		send_context(region);
		return true;
	case WIRE_LOG:
		if (body.size)
			on_log(body);
		return body.size;
	case WIRE_ABEND:
		return on_abend(region, body);
	default:
		return false;
	}
}

static int status_for_return_code(int code)
{
	if (code >= 0 && code <= EXIT_STATUS_MAX)
		return code;
	log_notice("the program's return code is %d; the exit status is %d", code, EXIT_STATUS_MAX);
	return EXIT_STATUS_MAX;
}

static int conclude(const struct batch_region *region, struct child_end end)
{
	const char *name = region->options->program;
	g_autofree char *advice = job_advice();

	if (region->has_ended && end.fate == CHILD_KILLED)
		log_warning("warning: %s died after all its work was committed: %s", name,
			    strsignal(end.number));
	if (region->has_ended)
		return status_for_return_code(region->return_code);
	if (region->abend) {
		log_error("%s ended with abend %s; %s", name, region->abend, advice);
		return EXIT_ABEND;
	}
	if (end.fate == CHILD_KILLED) {
		log_error("%s died: %s; %s", name, strsignal(end.number), advice);
		return EXIT_SIGNAL + end.number;
	}
	if (end.fate == CHILD_EXITED && !region->has_called)
		return end.number;
	log_error("%s ended without its last sync point, as by _exit(); %s", name, advice);
	return EXIT_ABEND;
}

int batch_region_run(struct batch_region *region)
{
	enum wire_type type;
	struct db_bytes body;

	greet(region);
	while (!region->abend && program_receive(&type, &body)) {
		region->has_called = true;
		if (region->has_ended)
			program_fail("the program made a call after its work had been committed");
		if (!on_frame(region, type, body))
			program_fail("the program sent a request that makes no sense; %s",
				     job_advice());
	}
	return conclude(region, program_reap());
}
