// SPDX-License-Identifier: LGPL-2.1-or-later
/* Watches, and a descriptor that polls as /dev/cqs does. */
#include <search.h>
#include <string.h>
#include <sys/socket.h>

#include "link/client/remote.h"

int compare_names(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct cqs_name));
}

static struct watch *find_watch(struct cqs_remote *remote, const struct cqs_name *name)
{
	struct watch **node = tfind(name, &remote->watches, compare_names);

	return node ? *node : NULL;
}

static void set_raised(struct cqs_remote *remote, struct watch *watch, bool raised)
{
	if (watch->raised)
		TAILQ_REMOVE(&remote->raised, watch, link);
	if (raised)
		TAILQ_INSERT_TAIL(&remote->raised, watch, link);
	watch->raised = raised;
}

void events_note(struct cqs_remote *remote, const struct frame_notice *notice)
{
	commit_note_durable(remote, notice->durable);
	if (notice->flags & NOTICE_ROOM)
		remote->crowded = false;
	for (unsigned int i = 0; i < notice->count; i++) {
		struct watch *watch = find_watch(remote, &notice->events[i].name);

		if (watch)
			set_raised(remote, watch, true);
	}
}

int events_watch(struct cqs_remote *remote, struct cqs_watch *request)
{
	struct watch *watch = find_watch(remote, &request->name);
	union argument argument = { .watch = *request };
	struct reply reply;
	int err = remote_ask(remote, FRAME_WATCH, &argument, &reply);

	request->status = argument.status;
	if (err)
		return err;
	if (watch) {
		set_raised(remote, watch, false);
		tdelete(watch, &remote->watches, compare_names);
		free(watch);
	}
	if (request->flags & CQS_WATCH_REMOVE)
		return 0;

	watch = malloc(sizeof(*watch));
	if (watch)
		*watch = (struct watch){ .name = request->name,
					 .cookie = request->cookie,
					 .edge = request->flags & CQS_WATCH_EDGE };
	if (watch && tsearch(watch, &remote->watches, compare_names))
		return 0;
	free(watch);
	line_break(remote, "out of memory");
	return remote_fail(&request->status, -ENOMEM, CQS_REASON_NO_MEMORY);
}

struct renewal {
	struct cqs_remote *remote;
	unsigned int unanswered;
};

static void renew(const void *node, VISIT visit, void *argument)
{
	const struct watch *watch = *(const struct watch *const *)node;
	const union argument request = { .watch.name = watch->name };
	struct renewal *renewal = argument;

	if ((visit == postorder || visit == leaf) && renewal->remote->open &&
	    line_queue(renewal->remote, FRAME_WATCH, &request, 0))
		renewal->unanswered++;
}

int events_resync(struct cqs_remote *remote)
{
	struct renewal renewal = { remote };
	struct reply reply;

	twalk_r(remote->watches, renew, &renewal);
	while (remote->open && renewal.unanswered--) {
		if (line_reply(remote, FRAME_WATCH, &reply, false) || !reply.head.error)
			continue;
		if (reply.head.error == -EDQUOT)
			line_break(remote, "the user has no registration left for a watch");
		else
			service_end(remote, reply.head.error, reply.answer.status.reason);
	}
	return remote->open ? 0 : BROKEN;
}

/* The server tells only of edges, so a level is asked for. A new link raises what it must. */
static bool is_readable(struct cqs_remote *remote, const struct watch *watch)
{
	struct reply reply;

	return remote->ready &&
	       !line_ask(remote, FRAME_QUERY, &(union argument){ .query.queue.name = watch->name },
			 &reply) &&
	       !reply.head.error && reply.answer.query.queue.ready;
}

static bool has_given_up(const struct cqs_remote *remote)
{
	return !remote->ready && service_overdue(remote);
}

int events_collect(struct cqs_remote *remote, struct cqs_events *request)
{
	struct cqs_event *events = (struct cqs_event *)(uintptr_t)request->events;
	unsigned int count = 0, left = 0;
	struct watch *watch;

	if (remote->ready)
		line_listen(remote, 0);
	if (remote->end.err)
		return remote_fail(&request->status, remote->end.err, remote->end.reason);
	if (commit_report_loss(remote, &remote->event_losses, &request->status))
		return -ECONNRESET;
	if (has_given_up(remote))
		return remote_fail(&request->status, -EHOSTUNREACH, CQS_REASON_NO_SERVICE);

	TAILQ_FOREACH(watch, &remote->raised, link)
		left++;
	while (left-- && count < min_t(uint32_t, request->count, CQS_MAX_MESSAGES)) {
		bool readable;

		watch = TAILQ_FIRST(&remote->raised);
		readable = watch->edge || is_readable(remote, watch);
		set_raised(remote, watch, readable && !watch->edge);
		if (readable)
			events[count++] = (struct cqs_event){ watch->cookie, watch->name };
	}
	request->count = count;
	request->durable = commit_durable(remote);
	remote->synced = false;
	return 0;
}

int events_open(struct cqs_remote *remote)
{
	const int least = 1;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, remote->pair))
		return -errno;
	setsockopt(remote->pair[0], SOL_SOCKET, SO_SNDBUF, &least, sizeof(least));
	return 0;
}

/* A byte for the caller's end makes it readable, and a backlog from it makes it unwritable. */
void events_show(struct cqs_remote *remote)
{
	static const char filler[1024];
	char sink[sizeof(filler)];
	bool readable, crowded;

	if (!remote->polled)
		return;
	readable = remote->synced || !TAILQ_EMPTY(&remote->raised) || remote->event_losses ||
		   remote->end.err || has_given_up(remote);
	crowded = remote->crowded && remote->ready;

	if (readable && !remote->shown_readable)
		send(remote->pair[1], filler, 1, MSG_NOSIGNAL);
	else if (!readable && remote->shown_readable)
		recv(remote->pair[0], sink, 1, 0);
	while (crowded && !remote->shown_crowded &&
	       send(remote->pair[0], filler, sizeof(filler), MSG_NOSIGNAL) > 0)
		continue;
	while (!crowded && remote->shown_crowded &&
	       recv(remote->pair[1], sink, sizeof(sink), 0) > 0)
		continue;
	remote->shown_readable = readable;
	remote->shown_crowded = crowded;
}

void events_destroy(struct cqs_remote *remote)
{
	tdestroy(remote->watches, free);
	close_cleanup(&remote->pair[0]);
	close_cleanup(&remote->pair[1]);
}
