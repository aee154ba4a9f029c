// SPDX-License-Identifier: LGPL-2.1-or-later
/* Failures, and the words for them. */

#include <stdarg.h>
#include <stdio.h>

#include "internal.h"

#define ENGINE_LOST \
	"the engine has stopped: connect again once it and cqsd are back, and resync to learn of a commit in doubt"

static __thread bool engine_lost;
static __thread struct cqs_failure last = { .index = -1 };
static __thread struct cqs_aftermath link_failure; /* has a detail if that is about @last */

static const char *const reason_texts[] = {
	[CQS_REASON_NONE] = "no error",
	[CQS_REASON_BAD_ADDRESS] = "a pointer in the request is bad",
	[CQS_REASON_BAD_SIZE] = "the request has a size that this module does not know",
	[CQS_REASON_BAD_FLAGS] = "the request has flags that do not apply to it",
	[CQS_REASON_RESERVED] = "a reserved or unused field of the request is not zero",
	[CQS_REASON_BAD_NAME] =
		"bad name: a queue's is 1 to 63 bytes, a client's 1 to 31 and a structure's 1 to 16",
	[CQS_REASON_BAD_OP] = "this module has no such operation",
	[CQS_REASON_BAD_VALUE] = "a value in the request is out of range",
	[CQS_REASON_DUPLICATE] = "the unit of work names a message or resource twice",
	[CQS_REASON_BAD_RECORD] = "a log record is malformed",
	[CQS_REASON_NOT_CONNECTED] = "the descriptor is not connected for that request",
	[CQS_REASON_CONNECTED] = "the descriptor is already connected",
	[CQS_REASON_NO_STRUCTURE] =
		"no such structure: start cqsd, which defines them, or check the name",
	[CQS_REASON_NOT_READY] = "the structure is being recovered: 'cqsctl wait' waits for it",
	[CQS_REASON_WRONG_STATE] = "the structure is not in a state for that request",
	[CQS_REASON_JOURNAL_BUSY] = "another cqsd is serving the structure",
	[CQS_REASON_NO_QUEUES] = "the structure holds resources only",
	[CQS_REASON_NAME_IN_USE] = "a client of that name is connected",
	[CQS_REASON_NAME_OWNED] = "that client name belongs to another user",
	[CQS_REASON_ACCESS] = "permission denied by the structure's access list",
	[CQS_REASON_PRIVILEGE] =
		"permission denied: this needs CAP_IPC_OWNER; on an engine, root or the engine's own user",
	[CQS_REASON_ANONYMOUS] = "only a named client can do that",
	[CQS_REASON_NO_CLIENT] = "no such client",
	[CQS_REASON_NOT_SURROGATE] =
		"cqslinkd's user may not connect for others: PERMIT it in CLASS(SURROGAT)",
	[CQS_REASON_SUPERSEDED] = "another client has connected with that name since",
	[CQS_REASON_ORPHANED] =
		"the process that made this named connection was killed: connect again",
	[CQS_REASON_SNAPSHOT_BUSY] = "another dump or backup is under way",
	[CQS_REASON_OVERTAKEN] = "the copy fell too far behind the structure's clients",
	[CQS_REASON_NOT_WAITING] = "the message is not waiting: it is locked or cold",
	[CQS_REASON_NOT_PUTTER] =
		"permission denied: another user put the message, so this needs control access",
	[CQS_REASON_BAD_ENVELOPE] = "the message's envelope is malformed",
	[CQS_REASON_FORKED] =
		"this connection belongs to the parent process: connect again after fork",
	[CQS_REASON_EMPTY] = "no message is ready",
	[CQS_REASON_STALE_TOKEN] =
		"the message is no longer held: its lock timed out, was forced, or is another's",
	[CQS_REASON_STALE_POSITION] =
		"the position is from before the last recovery: resync instead",
	[CQS_REASON_BUFFER_SMALL] = "the buffer is too small for the next message",
	[CQS_REASON_SEQUENCE] = "the commit number skips one",
	[CQS_REASON_NOT_DURABLE] = "applied, but not yet on disk: is cqsd running?",
	[CQS_REASON_INTERRUPTED] = "interrupted by a signal",
	[CQS_REASON_NO_MESSAGE] = "no message with that id is in that state",
	[CQS_REASON_REGISTERED] = "the queue is already watched",
	[CQS_REASON_NOT_REGISTERED] = "the queue is not watched",
	[CQS_REASON_NO_RESOURCE] = "no such resource",
	[CQS_REASON_RESOURCE_EXISTS] = "the resource already exists",
	[CQS_REASON_VERSION] = "the resource has changed since that version",
	[CQS_REASON_RESOURCE_BOUND] = "the resource is bound to another connection",
	[CQS_REASON_DEPOSED] =
		"this host no longer serves the structure: connect again, and resync to learn of a commit in doubt",
	[CQS_REASON_STANDBY] =
		"this host is on standby for the structure: 'cqsctl status' shows which one serves it",
	[CQS_REASON_TOO_MANY] =
		"too many at once: the limits are 512 operations, 256 messages and 16 queues",
	[CQS_REASON_OBJECT_SIZE] = "the body is larger than the module's max_object_size",
	[CQS_REASON_UNIT_SIZE] = "the bodies in one unit of work are limited to 16 MiB",
	[CQS_REASON_NO_MEMORY] = "out of memory",
	[CQS_REASON_MAX_CLIENTS] =
		"the structure has reached the module's max_clients: see 'cqsctl parameter max_clients'",
	[CQS_REASON_STRUCTURE_FULL] =
		"the structure is full: drain its queues, or use 'cqsctl resize'",
	[CQS_REASON_ENTRIES_FULL] =
		"the structure is full (no entries left): drain it, use 'cqsctl resize', or lower OBJAVGSZ",
	[CQS_REASON_ELEMENTS_FULL] =
		"the structure is full (no elements left): drain it, use 'cqsctl resize', or raise OBJAVGSZ",
	[CQS_REASON_QUEUE_FULL] =
		"the queue is full (past the structure's overflow threshold): drain it, or use 'cqsctl resize'",
	[CQS_REASON_OVERFLOW_FULL] =
		"the overflow structure is full: drain the queue, or use 'cqsctl resize'",
	[CQS_REASON_DISK_FULL] = "the log's disk is full: puts resume when there is room",
	[CQS_REASON_JOURNAL_FULL] =
		"the journal is full: cqsd is not running, or its disk is not keeping up",
	[CQS_REASON_USER_BYTES] = "this user has reached its limit of BYTES in the structure",
	[CQS_REASON_USER_CONNECTIONS] =
		"this user has reached its limit of CONNECTIONS to the structure",
	[CQS_REASON_USER_REGISTRATIONS] =
		"this user has reached its limit of REGISTRATIONS in the structure",
	[CQS_REASON_MAX_DEPTH] =
		"the queue has as many messages as its policy allows: drain it or raise --max-depth",
	[CQS_REASON_NO_SERVICE] = "no host of the address is serving the structure",
	[CQS_REASON_CREDENTIALS] =
		"the certificate is mapped to no user: see cqslinkd's users file",
	[CQS_REASON_PROTOCOL] = "the two ends of the link do not understand each other",
	[CQS_REASON_LINK_LIMIT] = "cqslinkd has reached its --max-connections",
	[CQS_REASON_IN_DOUBT] =
		"the link broke, and the last change may or may not have happened: connect again",
	[CQS_REASON_UNDONE] =
		"a commit that was not yet on disk was lost with its host, and did not happen",
	[CQS_REASON_UNBOUND] = "the link broke, and this client's bound resources went with it",
	[CQS_REASON_REPLACED] =
		"the structure has been replaced, or has gone back in time: connect again",
};

const char *cqs_reason_text(enum cqs_reason reason)
{
	if ((size_t)reason >= sizeof(reason_texts) / sizeof(*reason_texts) || !reason_texts[reason])
		return "a reason that is newer than this library";
	return reason_texts[reason];
}

struct cqs_failure *cqs_last_failure(void)
{
	return &last;
}

void cqs_note_engine_lost(void)
{
	engine_lost = true;
}

int cqs_fail(int err, enum cqs_reason reason, const char *subject)
{
	size_t length = subject ? strnlen(subject, sizeof(last.subject) - 1) : 0;

	last.err = err;
	last.reason = reason;
	last.index = -1;
	last.text[0] = '\0';
	if (engine_lost && reason == CQS_REASON_DEPOSED)
		cqs_explain(ENGINE_LOST);
	engine_lost = false;
	if (!cqs_take_aftermath(&link_failure))
		link_failure.detail[0] = '\0';
	if (length)
		memcpy(last.subject, subject, length);
	last.subject[length] = '\0';
	errno = -err;
	return err;
}

void cqs_fail_again(const struct cqs_failure *failure)
{
	last = *failure;
	link_failure.detail[0] = '\0';
	errno = -last.err;
}

int cqs_explain(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(last.text, sizeof(last.text), format, arguments);
	va_end(arguments);
	errno = -last.err;
	return last.err;
}

int cqs_explain_access(const struct cqs *cqs, const char *level)
{
	if (last.reason != CQS_REASON_ACCESS)
		return last.err;
	return cqs_explain(
		"%s: this needs %s access%s", reason_texts[CQS_REASON_ACCESS], level,
		cqs->remote ? ", for the certificate's user and in cqslinkd's SURROGAT permit" :
			      "");
}

int cqs_fail_name(const char *name, size_t length, const char *whose, size_t max)
{
	cqs_fail(-EINVAL, CQS_REASON_BAD_NAME, name);
	return cqs_explain("bad name: %s is 1 to %zu bytes, and this has %zu", whose, max, length);
}

int cqs_fail_because(int err, enum cqs_reason reason, const char *text, const char *subject)
{
	cqs_fail(err, reason, subject);
	return cqs_explain("%s", text);
}

int cqs_fail_text(int err, const char *text, const char *subject)
{
	return cqs_fail_because(err, CQS_REASON_NONE, text, subject);
}

int cqs_fail_status(int err, const struct cqs_status *status, const struct cqs_name *subject)
{
	cqs_fail(err, status->reason, NULL);
	if (status->reason && status->index != CQS_NO_INDEX)
		last.index = status->index;
	if (subject && subject->text[0])
		cqs_name_format(subject, last.subject);
	errno = -err;
	return err;
}

/* Users' bytes end up on terminals and in logs. */
static char *escape(char *to, const char *from)
{
	for (const unsigned char *at = (const unsigned char *)from; *at; at++) {
		bool plain = *at >= ' ' && *at <= '~' && *at != '\\';

		to += plain ? sprintf(to, "%c", *at) : sprintf(to, "\\x%02x", *at);
	}
	return to;
}

/* For a failure that has no reason. */
static const char *errno_text(int err)
{
	if (err == -EUSERS)
		return "the engine has no room for this user's connections: raise its limit on open files";
	if (err == -EINPROGRESS)
		return "the request is under way: poll for POLLOUT, then make the same call again";
	if (err == -EALREADY)
		return "an earlier call gave EINPROGRESS: first make that one again, unchanged";
	return strerror(-err);
}

const char *cqs_error(void)
{
	static __thread char
		text[4 * (sizeof(last.subject) + CQS_DETAIL_SIZE) + 2 * sizeof(last.text)];
	const char *detail = link_failure.detail, *why = last.text[0] ? last.text : NULL;
	char *at = escape(text, last.subject);

	if (at > text)
		at = stpcpy(at, ": ");
	if (!why)
		why = last.reason || !last.err ? cqs_reason_text(last.reason) :
						 errno_text(last.err);
	if (*detail) {
		if (last.reason == CQS_REASON_NO_SERVICE)
			at += sprintf(at, "%s: ", why);
		at = escape(at, detail);
		if (at[-1] != ' ')
			why = "";
		else if (!last.text[0] || link_failure.refusal != last.reason)
			why = cqs_reason_text(link_failure.refusal);
	}
	snprintf(at, text + sizeof(text) - at, "%s", why);
	return text;
}

enum cqs_reason cqs_error_reason(void)
{
	return last.reason;
}

int cqs_error_index(void)
{
	return last.index;
}
