// SPDX-License-Identifier: GPL-2.0
/* Status and lists, which only netlink has. */
#include <string.h>

#include "admin/transport.h"
#include "link/server.h"

struct listing {
	struct admin_replies replies;
	struct job *job;
};

static struct listing listing;

/* A dump that is tried again starts its count again. */
static void keep_message(void *item, const struct nlmsghdr *message)
{
	struct job *job = listing.job;
	size_t size = NLMSG_ALIGN(message->nlmsg_len);
	char *at;

	if (listing.replies.count == 1) {
		job->data.end = 0;
		job->error = 0;
	}
	at = job->data.end + size <= FRAME_MAX_DATA ? bytes_reserve(&job->data, size) : NULL;
	if (!at) {
		job_fail(job, -EMSGSIZE, CQS_REASON_TOO_MANY);
		return;
	}
	memset(at, 0, size);
	memcpy(at, message, message->nlmsg_len);
	job->data.end += size;
}

static int fetch_list(const char *structure, enum cqs_command command, struct job *job)
{
	int flags = command == CQS_CMD_STRUCTURE_GET ? 0 : NLM_F_DUMP;
	struct admin_request request;
	struct admin *admin;
	int count = admin_open(&admin);

	if (count)
		return count;
	request = admin_request(admin, command, flags, structure);
	listing = (struct listing){ { .parse = keep_message, .size = 1 }, job };
	count = admin_exchange(admin, &request, &listing.replies);
	free(listing.replies.items);
	admin_close(admin);
	return count;
}

static bool only_looks(uint32_t command)
{
	return command == CQS_CMD_STRUCTURE_GET || command == CQS_CMD_QUEUE_GET ||
	       command == CQS_CMD_CLIENT_GET || command == CQS_CMD_LOCK_GET ||
	       command == CQS_CMD_USER_GET;
}

bool list_step(struct session *session)
{
	struct job *job = &session->job;
	const struct frame_list *list = &job->request.list;
	/* Netlink knows only the server. A query needs the same access, and asks it of the user. */
	struct cqs_query query = { .queue.name.text = "?" };
	int err = job_ioctl(session, CQS_IOC_QUERY, &query.status);

	if (err && query.status.reason != CQS_REASON_NO_QUEUES)
		return job_fail(job, err, query.status.reason);
	if (!only_looks(list->command) || list->reserved)
		return job_fail(job, -EINVAL, CQS_REASON_BAD_OP);
	err = fetch_list(session->structure, list->command, job);
	if (err < 0)
		job_fail(job, err, CQS_REASON_NONE);
	if (job->error)
		job->data.end = 0;
	return true;
}
