// SPDX-License-Identifier: LGPL-2.1-or-later
/* Opening and closing a connection, and its events. */

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "plan.h"

/* Nothing announces a module, an engine or a structure to a process that has none. */
#define RETRY_INTERVAL (20 * CQS_MILLISECOND)

uint64_t cqs_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * CQS_SECOND + now.tv_nsec;
}

int cqs_buffer_reserve(struct cqs_buffer *buffer, size_t size)
{
	char *data;

	if (size <= buffer->size)
		return 0;
	data = malloc(size);
	if (!data)
		return cqs_fail(-ENOMEM, CQS_REASON_NO_MEMORY, NULL);
	free(buffer->data);
	*buffer = (struct cqs_buffer){ data, size };
	return 0;
}

/* For the requests that go through cqs_ask(). */
static const char *level_needed(unsigned long request)
{
	switch (request) {
	case CQS_IOC_RECOVER:
		return "control";
	case CQS_IOC_TRANSFER:
		return "update";
	default:
		return "read";
	}
}

int cqs_ask(struct cqs *cqs, unsigned long request, struct cqs_status *status,
	    const struct cqs_name *subject)
{
	int err = cqs_request(cqs, request, status);

	if (!err)
		return 0;
	cqs_fail_status(err, status, subject);
	cqs_explain_access(cqs, level_needed(request));
	return err;
}

int cqs_need_jobs(const struct cqs *cqs)
{
	if (cqs->jobs)
		return 0;
	return cqs_fail_because(-EOPNOTSUPP, CQS_REASON_BAD_OP,
				"this needs a newer module, engine or cqslinkd than release 1.0's",
				NULL);
}

static int copy_name(char *to, const char *from, const char *whose, size_t max)
{
	if (!from)
		return 0;
	if (!*from || strlen(from) > max)
		return cqs_fail_name(from, strlen(from), whose, max);
	memcpy(to, from, strlen(from) + 1);
	return 0;
}

int cqs_copy_client_name(char *to, const char *from)
{
	return copy_name(to, from, "a client's", CQS_CLIENT_NAME_MAX);
}

static int try_connect(struct cqs *cqs, struct cqs_connect *connect)
{
	/* Over a link, a client with a transient name is let in to look with read access. */
	bool named = connect->client[0] && !(cqs->remote && connect->client[0] == CQS_TRANSIENT);
	int err = cqs->device || cqs->remote ? 0 : cqs_device_open(&cqs->device);
	enum cqs_reason reason;
	bool about_name;

	if (err)
		return err;
	err = cqs_request(cqs, CQS_IOC_CONNECT, &connect->status);
	if (!err)
		return 0;
	if (cqs->device && cqs_device_lost(cqs->device)) {
		cqs_device_close(cqs->device);
		cqs->device = NULL;
	}
	reason = connect->status.reason;
	about_name = reason == CQS_REASON_NAME_IN_USE || reason == CQS_REASON_NAME_OWNED;
	cqs_fail(err, reason, about_name ? connect->client : connect->structure);
	return cqs_explain_access(cqs, named ? "update" : "read");
}

static int connect_within(struct cqs *cqs, struct cqs_connect *connect, uint64_t timeout)
{
	const struct timespec pause = { .tv_nsec = RETRY_INTERVAL };
	uint64_t start = timeout ? cqs_now() : 0;

	for (;;) {
		int err = try_connect(cqs, connect);

		if (err != -ENODEV && err != -ENOENT && err != -EAGAIN && err != -EHOSTUNREACH &&
		    err != -ESHUTDOWN)
			return err;
		if (!timeout || cqs_now() - start >= timeout)
			return err;
		nanosleep(&pause, NULL);
	}
}

static int set_up(struct cqs *cqs, const char *structure, const struct cqs_options *options)
{
	struct cqs_connect connect = { .flags = options->flags };
	struct cqs_info info = {};
	int err;

	if (!structure)
		structure = secure_getenv("CQS_STRUCTURE");
	if (structure && !*structure)
		structure = NULL;
	err = cqs_check_reserved(options->reserved, sizeof(options->reserved));
	if (cqs_is_address(structure))
		err = err ?: cqs_remote_open(cqs, structure);
	else
		err = err   ?:
			      copy_name(connect.structure, structure, "a structure's",
					CQS_STRUCTURE_NAME_MAX);
	err = err ?: cqs_copy_client_name(connect.client, options->client);
	if (options->client || cqs->remote)
		err = err ?: cqs_owner_claim(cqs);
	err = err ?: connect_within(cqs, &connect, options->timeout);
	err = err ?: cqs_ask(cqs, CQS_IOC_INFO, &info.status, NULL);
	if (err)
		return err;

	cqs->max_object_size = info.max_object_size;
	cqs->jobs = info.features & CQS_FEATURE_JOBS;
	cqs->compact = info.features & CQS_FEATURE_COMPACT;
	cqs->handles.available = cqs->compact;
	cqs->max_ops = cqs->jobs ? CQS_MAX_UNIT_OPS : CQS_MAX_OPS;
	cqs->named = options->client;
	cqs->room_timeout = options->room_timeout;
	cqs->last_number = connect.number;
	memcpy(cqs->structure, connect.structure, CQS_STRUCTURE_NAME_MAX);
	return cqs_settle(cqs, connect.position);
}

struct cqs *cqs_open(const char *structure, const struct cqs_options *options)
{
	struct cqs *cqs = calloc(1, sizeof(*cqs));
	int err;

	if (!cqs) {
		cqs_fail(-ENOMEM, CQS_REASON_NO_MEMORY, NULL);
		return NULL;
	}
	cqs_owner_init(cqs);
	err = set_up(cqs, structure, options ?: &(struct cqs_options){});
	if (!err)
		return cqs;
	cqs_close(cqs);
	errno = -err;
	return NULL;
}

void cqs_close(struct cqs *cqs)
{
	if (!cqs)
		return;
	if (cqs->remote)
		cqs->transport->close(cqs->remote);
	cqs_device_close(cqs->device);
	cqs_owner_release(cqs);
	cqs_plan_free(cqs->plan);
	free(cqs->unit.bodies.data);
	free(cqs->read.data);
	free(cqs->outgrown);
	free(cqs->look.data);
	free(cqs->address);
	free(cqs);
}

const char *cqs_structure(const struct cqs *cqs)
{
	return cqs->structure;
}

size_t cqs_max_object_size(const struct cqs *cqs)
{
	return cqs->max_object_size;
}

uint64_t cqs_last_number(const struct cqs *cqs)
{
	return cqs->last_number;
}

int cqs_fd(const struct cqs *cqs)
{
	/* Even in a child, which may be about to pass it on. */
	if (cqs->device) {
		int fd = cqs_device_fd(cqs->device);

		return fd < 0 ? cqs_fail(fd, CQS_REASON_NONE, NULL) : fd;
	}
	return cqs_check_owner(cqs) ?: cqs->transport->fd(cqs->remote);
}

static int change_watch(struct cqs *cqs, const char *queue, uint64_t cookie, unsigned int flags)
{
	struct cqs_watch watch = { .flags = flags, .cookie = cookie };
	int err = cqs_name_parse(&watch.name, queue);

	return err ?: cqs_ask(cqs, CQS_IOC_WATCH, &watch.status, &watch.name);
}

int cqs_watch(struct cqs *cqs, const char *queue, uint64_t cookie, unsigned int flags)
{
	if (flags & CQS_WATCH_REMOVE)
		return cqs_fail(-EINVAL, CQS_REASON_BAD_FLAGS, queue);
	return change_watch(cqs, queue, cookie, flags);
}

int cqs_unwatch(struct cqs *cqs, const char *queue)
{
	return change_watch(cqs, queue, 0, CQS_WATCH_REMOVE);
}

int cqs_events(struct cqs *cqs, struct cqs_event *events, unsigned int max, uint64_t *durable)
{
	struct cqs_events request = { .events = (uintptr_t)events, .count = max };
	int err = cqs_ask(cqs, CQS_IOC_EVENTS, &request.status, NULL);

	if (err)
		return err;
	if (durable)
		*durable = request.durable;
	return request.count;
}
