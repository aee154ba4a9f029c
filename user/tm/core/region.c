// SPDX-License-Identifier: LGPL-2.1-or-later
#include "common/clock.h"
#include "tm/core/agenda.h"
#include "tm/core/database_stop.h"
#include "tm/core/database_unit.h"
#include "tm/core/outage.h"
#include "tm/core/region.h"
#include "tm/core/region_wire.h"
#include "tm/core/route.h"
#include "tm/core/services.h"
#include "tm/core/sync_point.h"
#include "tm/db/host/commit.h"

#define OUTSIDE_MESSAGE_MS 60000 /* to load, to end, or to call GU after SYNC */
#define AFTER_OUTAGE_MS 1000
#define LOAD_FAILURES_MAX 5

GPtrArray *regions;

static void kill_region(struct region *region, const char *why)
{
	region->killed_for = region->killed_for ?: why;
	if (!region->process.child.pid)
		return;
	child_kill(&region->process.child);
	if (region->state != REGION_LOADING)
		region->state = REGION_ENDING;
}

static void on_deadline(evutil_socket_t fd, short what, void *argument)
{
	struct region *region = argument;
	const char *why = "U0240, out of time";

	if (region->current)
		why = time_limit_check(&region->time_limit, region->process.child.pid);
	if (!why)
		timer_start(region->deadline, TIME_LIMIT_CHECK_MS);
	else if (outage_is_recent()) /* the program may have spent its time waiting for us */
		timer_start(region->deadline, AFTER_OUTAGE_MS);
	else
		kill_region(region, why);
}

static void write_context(struct region *region, const struct work *work)
{
	region_wire_write_context(&region->stream, region->number, region->fast_path, work);
}

/* Returns false if the next message has to wait for the lock on its databases. */
static bool lock_for_next(struct region *region)
{
	struct database_session *session = &region->databases;

	/* After any other failure the run goes ahead, and meets the cause. */
	if (!work_needs_lock(region->next) || !session->psb ||
	    database_lock(session->psb, &session->lock) != DB_LOCKED)
		return true;
	database_turn_await_lock(&region->turn);
	return false;
}

static void on_turn(struct database_turn *turn)
{
	region_advance(container_of(turn, struct region, turn));
}

static void hand_over(struct region *region)
{
	struct work *work = g_steal_pointer(&region->next);

	if (region->wants_context)
		write_context(region, work);
	region_wire_send_input(&region->stream, work);
	region->current = work;
	region->state = REGION_RUNNING;
	region->processed++;
	time_limit_start(&region->time_limit, &work->transaction->definition);
	timer_start(region->deadline, TIME_LIMIT_CHECK_MS);
}

static void release_program(struct region *region, enum region_state state)
{
	region_wire_send(&region->stream, WIRE_DONE, "", 0);
	region->state = state;
	timer_start(region->deadline, OUTSIDE_MESSAGE_MS);
}

static void answer_request(struct region *region)
{
	if (region->request == WIRE_SYNC) {
		/* A program is loading until its first GU. */
		release_program(region, region->state);
		return;
	}
	region->state = REGION_WAITING;
	region->program->failures = 0;
	evtimer_del(region->deadline);
	region_advance(region);
	agenda_wake();
}

static void on_committed(struct region *region, bool good)
{
	region->committing = false;
	agenda_wake();
	if (!good)
		kill_region(region, "its commit failed");
	else if (region->state == REGION_RUNNING)
		answer_request(region);
}

static void queue_rerun(struct region *region, struct work *work)
{
	work_drop_output(work);
	work->reruns++;
	work->transaction->counts.reruns++;
	region->next = work;
}

/* Only GU can be answered with the same input again. SYNC and CHKP would promise a commit. */
static void on_rerun(struct region *region, struct work *work)
{
	region->committing = false;
	queue_rerun(region, work);
	if (region->request != WIRE_GET)
		kill_region(region, "its input is to be run again");
	if (region->state == REGION_RUNNING)
		answer_request(region);
	else
		region_advance(region);
	agenda_wake();
}

static void answer_without_input(struct region *region)
{
	database_session_reset(&region->databases);
	if (region->state != REGION_ENDING && region->state != REGION_EMPTY)
		answer_request(region);
	else if (region->state == REGION_ENDING && !region->killed_for)
		region_wire_send(&region->stream, WIRE_DONE, "", 0);
}

/* There is no input to run again, so a failure is the program's end. */
static void end_commit_without_input(struct region *region, const char *error)
{
	region->committing = false;
	if (error) {
		log_warning("program %s: the changes that it made outside a message are lost: %s",
			    region->program->definition.name, error);
		database_session_reset(&region->databases);
		kill_region(region, "its commit failed");
	} else {
		answer_without_input(region);
	}
	region_advance(region);
	agenda_wake();
}

static void on_durable_without_input(struct unit *unit)
{
	end_commit_without_input(unit->context, unit->error);
}

static void on_refused_without_input(void *region, enum db_result result, const char *why)
{
	end_commit_without_input(region, why);
}

static void on_sync_point(struct region *region, enum wire_type request)
{
	static const struct database_callbacks without_input = { NULL, on_durable_without_input,
								 on_refused_without_input };
	static const struct work_callbacks with_input = { on_committed, on_rerun };
	struct work *work = g_steal_pointer(&region->current);

	region->request = request;
	region->committing = work || database_session_has_changes(&region->databases);
	if (work) {
		evtimer_del(region->deadline);
		work->region = region;
		work->callbacks = &with_input;
		work->session = &region->databases;
		work->wait_for_disk = request != WIRE_GET;
		sync_point_commit(work);
	} else if (region->committing) {
		database_unit_submit(&region->databases, unit_new(message_structure()),
				     &without_input, region);
	} else {
		answer_without_input(region);
	}
}

static bool on_read(struct region *region, struct db_bytes request)
{
	struct wire_records outcome;
	const GByteArray *answer = database_session_read(&region->databases, request, &outcome);

	if (!answer)
		return false;
	if (outcome.result != DB_OK && outcome.result != DB_NOT_FOUND) {
		log_error("program %s: %s", region->program->definition.name,
			  db_commit_explain(region->databases.psb, outcome.result));
		kill_region(region, "U3303, a database cannot be read");
	} else {
		stream_write(&region->stream, answer->data, answer->len);
		stream_flush(&region->stream);
	}
	return true;
}

static bool on_output(struct region *region, const uint8_t *body, size_t size)
{
	struct wire_output output;

	if (size < sizeof(output) || !region->current)
		return false;
	memcpy(&output, body, sizeof(output));
	return work_add_output(region->current, &output, body + sizeof(output),
			       size - sizeof(output));
}

/* FIND asks what kind a destination is, and INQUIRE asks for its state. */
static bool on_question(struct region *region, enum wire_type type, const uint8_t *body,
			size_t size)
{
	struct wire_destination destination;
	struct wire_inquiry inquiry;

	if (size != sizeof(destination))
		return false;
	name_from_field(destination.name, (const char *)body);
	if (type == WIRE_INQUIRE) {
		inquiry = services_inquire(region->current, destination.name);
		region_wire_send(&region->stream, type, &inquiry, sizeof(inquiry));
		return true;
	}
	destination.kind = region->current ? work_find(region->current, destination.name) :
					     route_find(destination.name);
	region_wire_send(&region->stream, type, &destination, sizeof(destination));
	return true;
}

static bool on_abend(struct region *region, const uint8_t *body, size_t size)
{
	struct wire_abend abend;

	if (size != sizeof(abend))
		return false;
	memcpy(&abend, body, sizeof(abend));
	g_snprintf(region->abend, sizeof(region->abend),
		   abend.reason ? "U%04u, reason %u" : "U%04u", abend.code, abend.reason);
	/* With a message, the back-out reports it. */
	if (!region->current)
		log_warning("program %s: abend %s", region->program->definition.name,
			    region->abend);
	kill_region(region, region->abend);
	return true;
}

/* Returns false if a region has sent what its library never would. */
static bool on_frame(struct region *region, enum wire_type type, const uint8_t *body, size_t size)
{
	/* The library reads each answer before it says more, so answers cannot pile up. */
	if (region->committing || region->state == REGION_WAITING || stream_unsent(&region->stream))
		return false;
	switch (type) {
	case WIRE_OUTPUT:
		return on_output(region, body, size);
	case WIRE_GET:
	case WIRE_CHECKPOINT:
	case WIRE_SYNC:
		if (!database_session_check_changes(&region->databases))
			return false;
		on_sync_point(region, type);
		return true;
	case WIRE_FIND:
	case WIRE_INQUIRE:
		return on_question(region, type, body, size);
	case WIRE_CONTEXT:
		region->wants_context = true;
		write_context(region, region->current);
		stream_flush(&region->stream);
		return true;
	case WIRE_LOG:
		if (size)
			services_log(region->program, body, size);
		return size;
	case WIRE_ABEND:
		return on_abend(region, body, size);
	case WIRE_READ:
		return on_read(region, (struct db_bytes){ body, size });
	case WIRE_CHANGES:
		return database_session_collect(&region->databases,
						(struct db_bytes){ body, size });
	default:
		return false;
	}
}

static void on_news(struct stream *stream)
{
	struct region *region = container_of(stream, struct region, stream);
	struct wire_frame frame;

	while (!region->killed_for && stream_unread(stream) >= sizeof(frame)) {
		const uint8_t *input = (const uint8_t *)stream_input(stream);
		bool good;

		memcpy(&frame, input, sizeof(frame));
		good = frame.size <= WIRE_FRAME_MAX;
		if (good && stream_unread(stream) < sizeof(frame) + frame.size)
			break;
		if (!good || !on_frame(region, frame.type, input + sizeof(frame), frame.size))
			kill_region(region, "it sent a request that makes no sense");
		stream_consume(stream, sizeof(frame) + frame.size);
	}
	/* A process that is exiting keeps its status; one that only closed the socket is no use. */
	if (stream->ended)
		kill_region(region, NULL);
}

static void return_next(struct region *region)
{
	if (region->next && !region->next_is_arriving)
		work_return(g_steal_pointer(&region->next));
}

static void stop_program(struct region *region, const char *why)
{
	struct program *program = region->program;

	log_error("program %s is stopped: %s; /START PROGRAM when it is mended",
		  program->definition.name, why);
	if (region->next)
		route_notice(region->next->input, 0, "DFS554A PROGRAM %s STOPPED ON %s (%s)",
			     program->definition.name, system_id(), why);
	program->stopped = true;
	program->failures = 0;
	catalog_register();
}

static void load(struct region *region, struct program *program)
{
	const char *refusal = database_session_open(&region->databases, program);
	int fd = -1;

	region->program = program;
	if (!refusal)
		fd = process_start(&region->process, program->definition.name, region->number);
	if (fd < 0) {
		stop_program(region, refusal ?: g_strerror(-fd));
		return_next(region);
		return;
	}
	region->state = REGION_LOADING;
	region->killed_for = NULL;
	region->wants_context = false;
	region->stale = false;
	region->processed = 0;
	region->loaded_at = clock_monotonic();
	channel_open(&region->stream.channel, fd);
	if (stream_start(&region->stream, loop_base(), sizeof(struct wire_frame) + WIRE_FRAME_MAX,
			 on_news))
		die("out of memory");
	timer_start(region->deadline, OUTSIDE_MESSAGE_MS);
	database_session_greet(&region->databases, &region->stream);
	region_wire_send_psb(&region->stream, &program->definition);
}

static void drop_next_if_expired(struct region *region)
{
	const struct work *next = region->next;

	if (!next || region->next_is_arriving || !next->input->expiry ||
	    next->input->expiry > clock_realtime())
		return;
	log_notice("input for %s from client %s has expired", next->transaction->definition.name,
		   next->input->lterm);
	work_discard(g_steal_pointer(&region->next));
}

/* The definition no longer says which databases a deleted program has. */
static bool lacks_databases(const struct program *program)
{
	return program->databases && (program->deleted || program_awaits_database(program));
}

void region_advance(struct region *region)
{
	const struct work *next;

	drop_next_if_expired(region);
	if (region->stopping || (region->next && lacks_databases(region->next->program)))
		return_next(region);
	if (region->state == REGION_EMPTY && region->next && !region->stopping &&
	    !region->committing)
		load(region, region->next->program);
	next = region->next;
	if (region->state != REGION_WAITING)
		return;
	if (region->stopping || region->stale || (next && next->program != region->program))
		release_program(region, REGION_ENDING);
	else if (next && !region->next_is_arriving && lock_for_next(region))
		hand_over(region);
}

/* A program that read records in the midst of another's change is not to blame for its end. */
static void abandon_current(struct region *region, const char *why)
{
	struct work *work = g_steal_pointer(&region->current);

	if (!region->aborted && !work_needs_lock(work) &&
	    database_session_is_outdated(&region->databases)) {
		log_notice("program %s: %s, after reading what has since changed; it is run again",
			   region->program->definition.name, why);
		queue_rerun(region, work);
	} else {
		sync_point_back_out(work, why);
	}
}

static void on_process_end(struct process *process, const char *how)
{
	struct region *region = container_of(process, struct region, process);
	bool failed_to_load = region->state == REGION_LOADING;

	/* What it sent before it died counts: express output, an abend, or a whole sync point. */
	region->state = REGION_ENDING;
	while (!region->killed_for && stream_fill(&region->stream))
		on_news(&region->stream);
	stream_close(&region->stream);
	evtimer_del(region->deadline);
	region->state = REGION_EMPTY;

	if (region->current)
		abandon_current(region, region->killed_for ?: how);
	if (!region->committing)
		database_session_reset(&region->databases);
	if (failed_to_load && !region->stopping) {
		if (++region->program->failures == LOAD_FAILURES_MAX)
			stop_program(region, "it keeps ending before its first GU");
		return_next(region);
	}
	region_advance(region);
	agenda_wake();
}

void regions_init(void)
{
	regions = g_ptr_array_new();
}

struct region *region_find(unsigned int number)
{
	for (unsigned int i = 0; i < regions->len; i++)
		if (((struct region *)regions->pdata[i])->number == number)
			return regions->pdata[i];
	return NULL;
}

struct region *region_add(const struct region_classes *classes, struct program *fast_path)
{
	struct region *region;

	if (regions->len >= SYSDEF_REGIONS_MAX)
		return NULL;
	region = g_new0(struct region, 1);
	for (region->number = 1; region_find(region->number);)
		region->number++;
	region->classes = *classes;
	region->fast_path = fast_path;
	region->turn.run = on_turn;
	region->process.ended = on_process_end;
	region->deadline = timer_new(on_deadline, region);
	g_ptr_array_add(regions, region);
	if (fast_path) {
		fast_path->regions++;
		if (!lacks_databases(fast_path))
			load(region, fast_path);
		catalog_register();
	}
	agenda_wake();
	return region;
}

void region_stop(struct region *region, bool at_once)
{
	if (region->fast_path && !region->stopping) {
		region->fast_path->regions--;
		catalog_register();
	}
	region->stopping = true;
	region->aborted |= at_once;
	if (at_once)
		kill_region(region, "U0474, stopped by the operator");
	region_advance(region);
	agenda_wake();
}

bool region_is_free(const struct region *region)
{
	return (region->state == REGION_EMPTY || region->state == REGION_WAITING) &&
	       !region->next && !region->committing && !region->stopping;
}

bool region_awaits_lock(const struct region *region)
{
	return region->databases.awaits_lock || (region->next && region->turn.queue);
}

void regions_sweep(void)
{
	for (unsigned int i = regions->len; i--;) {
		struct region *region = regions->pdata[i];

		if (!region->stopping || region->process.child.pid || region->next ||
		    region->committing)
			continue;
		event_free(region->deadline);
		database_turn_cancel(&region->turn);
		database_session_close(&region->databases);
		g_free(g_ptr_array_remove_index(regions, i));
	}
}

const char *region_status(const struct region *region)
{
	static const char *const states[] = { "IDLE", "LOADING", "WAITING", "ACTIVE", "ENDING" };

	if (region->stopping)
		return "STOPPING";
	return region_awaits_lock(region) ? "WT-LOCK" : states[region->state];
}

const struct program *region_shown_program(const struct region *region)
{
	return region->process.child.pid ? region->program : region->fast_path;
}
