// SPDX-License-Identifier: LGPL-2.1-or-later
/* Going round the hosts until one serves the structure. */
#include <string.h>

#include "link/client/remote.h"

/* Between rounds. A handshake is dear to a host that is busy recovering. */
#define FIRST_PAUSE (20 * NSEC_PER_MSEC)
#define LONGEST_PAUSE (500 * NSEC_PER_MSEC)
/* A request that has seen fewer links break is given another, however late. */
#define LEAST_BREAKS 3

static const struct verdict unreachable = { -EHOSTUNREACH, CQS_REASON_NO_SERVICE };
static const struct verdict replaced = { -ECONNRESET, CQS_REASON_REPLACED };

int service_end(struct cqs_remote *remote, int err, enum cqs_reason reason)
{
	if (!remote->end.err)
		remote->end = (struct verdict){ err, reason };
	line_close(remote);
	remote_wake_keeper(remote);
	return err;
}

/* The host that has the structure says more than one that has not. */
static int weight(enum cqs_reason reason)
{
	switch (reason) {
	case CQS_REASON_NO_SERVICE:
		return 1;
	case CQS_REASON_NO_STRUCTURE:
	case CQS_REASON_STANDBY:
		return 2;
	case CQS_REASON_NOT_READY:
	case CQS_REASON_NOT_DURABLE:
	case CQS_REASON_JOURNAL_FULL:
	case CQS_REASON_DEPOSED:
		return 4;
	case CQS_REASON_CREDENTIALS:
	case CQS_REASON_PROTOCOL:
		return 3;
	default:
		return 5;
	}
}

/* @why is NULL if the reason says it all. */
static void note_refusal(struct cqs_remote *remote, struct verdict verdict, const char *why)
{
	const struct endpoint *host = &remote->address.hosts[remote->host];

	if (remote->tried && weight(verdict.reason) < weight(remote->refusal.reason))
		return;
	remote->refusal = verdict;
	snprintf(remote->detail, sizeof(remote->detail), "%.100s: %.380s", endpoint_text(host),
		 why ?: "");
}

static bool is_credible(const struct frame_welcome *welcome)
{
	return welcome->version == LINK_VERSION && welcome->silence_ms >= 100 &&
	       welcome->max_object_size <= CQS_MAX_UNIT_BYTES &&
	       !welcome->structure[CQS_STRUCTURE_NAME_MAX];
}

static bool is_first(const struct cqs_remote *remote)
{
	return !remote->ready_at;
}

/* The structure no longer has our name and number. Without a doubt to settle, they can go. */
static void note_forgotten(struct cqs_remote *remote, struct verdict verdict)
{
	if (remote->in_doubt || !STAILQ_EMPTY(&remote->kept)) {
		service_end(remote, -ECONNRESET, CQS_REASON_IN_DOUBT);
	} else if (remote->anonymous) {
		remote->hello.flags &= ~CQS_CONNECT_RESUME;
		remote->number = 0;
		remote->durable_number = 0;
	} else {
		service_end(remote, verdict.err, verdict.reason);
	}
}

/* Whether this host's word on our name counts, and what follows from it. */
static struct verdict judge(struct cqs_remote *remote, const struct reply *reply)
{
	const struct frame_welcome *welcome = &reply->answer.welcome;
	struct verdict verdict = { reply->head.error, welcome->status.reason };
	bool forgotten = verdict.reason == CQS_REASON_NO_CLIENT ||
			 verdict.reason == CQS_REASON_SUPERSEDED;

	if (!verdict.err && !is_credible(welcome))
		return (struct verdict){ -EPROTO, CQS_REASON_PROTOCOL };
	if (!remote->welcome.version || (verdict.err && !forgotten))
		return verdict;
	if (memcmp(welcome->uuid, remote->welcome.uuid, sizeof(welcome->uuid)) != 0 ||
	    welcome->incarnation < remote->welcome.incarnation) {
		remote->foreign++;
		return replaced;
	}
	if (forgotten)
		note_forgotten(remote, verdict);
	return verdict;
}

static int accept_welcome(struct cqs_remote *remote, const struct reply *reply)
{
	const struct frame_welcome *welcome = &reply->answer.welcome;

	remote->welcome = *welcome;
	memcpy(remote->hello.structure, welcome->structure, sizeof(remote->hello.structure));
	remote->hello.flags &= ~CQS_CONNECT_COLD;
	if (!(welcome->flags & WELCOME_NAMELESS))
		remote->hello.flags |= CQS_CONNECT_RESUME;
	remote->durable = max(remote->durable, reply->head.durable);
	if (!is_first(remote))
		return commit_resync(remote) ?: events_resync(remote);

	remote->number = welcome->number;
	remote->durable_number = welcome->number;
	return remote->holds ? locks_verify(remote, true) : 0;
}

/* Certificates are renewed under long-lived clients. */
static void reload_credentials(struct cqs_remote *remote)
{
	struct problem problem;
	SSL_CTX *tls = tls_load(remote->address.tls, false, &problem);

	if (tls) {
		SSL_CTX_free(remote->tls);
		remote->tls = tls;
	}
}

static bool try_host(struct cqs_remote *remote)
{
	const union argument request = { .hello = remote->hello };
	const struct channel *channel = &remote->channel;
	struct verdict verdict = unreachable;
	struct reply reply;

	remote->channel.distrusted = false;
	if (!line_dial(remote) && !line_ask(remote, FRAME_HELLO, &request, &reply)) {
		verdict = judge(remote, &reply);
		if (verdict.err) {
			note_refusal(remote, verdict, NULL);
			return false;
		}
		if (!accept_welcome(remote, &reply))
			return true;
		verdict = unreachable;
	}
	if (channel->distrusted)
		verdict = (struct verdict){ -EACCES, CQS_REASON_CREDENTIALS };
	note_refusal(remote, verdict, channel->problem.text);
	return false;
}

void service_try(struct cqs_remote *remote)
{
	unsigned int hosts = remote->address.host_count;

	if (!remote->tried && remote->refusal.reason == CQS_REASON_CREDENTIALS)
		reload_credentials(remote);
	if (try_host(remote)) {
		remote->ready = true;
		remote->ready_at = clock_monotonic();
		commit_note_durable(remote, remote->heard_durable);
		remote_wake_keeper(remote);
	} else {
		line_close(remote);
		remote->host = (remote->host + 1) % hosts;
		if (++remote->tried < hosts)
			return;
		if (remote->foreign == hosts)
			service_end(remote, replaced.err, replaced.reason);
	}
	remote->tried = 0;
	remote->foreign = 0;
	remote->pause = min_t(uint64_t, 2 * remote->pause ?: FIRST_PAUSE, LONGEST_PAUSE);
	/* Clients that lost a host together should not all come back together. */
	remote->retry_at =
		clock_deadline(remote->pause - remote->hello.session % (remote->pause / 2));
}

bool service_overdue(const struct cqs_remote *remote)
{
	return remote->down_since &&
	       clock_monotonic() - remote->down_since >= remote->address.patience;
}

int service_wait(struct cqs_remote *remote, struct cqs_status *status, unsigned int breaks,
		 uint64_t deadline, bool interruptible)
{
	unsigned int tries = breaks < LEAST_BREAKS ? 0 : remote->address.host_count;

	while (!remote->ready) {
		if (remote->end.err)
			return remote_fail(status, remote->end.err, remote->end.reason);
		/* A wait that is too short for a round of the hosts must not hide an outage for ever. */
		if ((tries >= remote->address.host_count || !clock_remaining(deadline)) &&
		    service_overdue(remote))
			return remote_fail(status, unreachable.err, unreachable.reason);
		if (interruptible && remote->interrupted)
			return remote_fail(status, -EINTR, CQS_REASON_INTERRUPTED);
		if (!clock_remaining(deadline))
			return remote_fail(status, -ETIMEDOUT, CQS_REASON_NOT_DURABLE);
		if (clock_remaining(remote->retry_at)) {
			line_sleep(remote, min(remote->retry_at, deadline));
		} else {
			service_try(remote);
			tries++;
		}
	}
	return 0;
}
