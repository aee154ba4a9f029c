// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/web/worker.h"

#include <cqs.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "common/clock.h"
#include "common/units.h"
#include "cqsctl/session.h"
#include "cqsctl/web/reply.h"
#include "service/child.h"

#define MAX_RUNNING 8
#define MAX_WAITING 32
#define NOTICES_SIZE 2048
#define NOTICE_PREFIX "cqsctl: "

struct worker {
	TAILQ_ENTRY(worker) link;
	struct evhttp_request *request;
	const struct api_call *call;
	struct event *deadline;
	/* Once it has started: */
	struct child child;
	struct event *ended;
	int output, errors; /* files in memory */
};

/* In order of arrival, so those that run come first. */
static TAILQ_HEAD(, worker) workers = TAILQ_HEAD_INITIALIZER(workers);
static unsigned int worker_count, running_count;

static void choose_structure(void)
{
	const char *name = query_text("structure");

	if (!name)
		return;
	if (api_settings.one_structure) {
		const char *only = session_structure()->name;

		if (strcmp(name, only) != 0)
			die(STATUS_NOTHING, "this server shows only %s", escaped(only));
		return;
	}
	/* Only the command line may say which hosts are dialled. */
	if (!*name || cqs_is_address(name))
		die(STATUS_USAGE, "'%s' is not a structure's name", escaped(name));
	common_options.structure = name;
}

static __noreturn void run_in_child(const struct worker *worker)
{
	signal(SIGINT, SIG_DFL);
	signal(SIGTERM, SIG_DFL);
	if (dup2(worker->output, STDOUT_FILENO) < 0 || dup2(worker->errors, STDERR_FILENO) < 0)
		_exit(STATUS_FAILED);
	/* A connection that the server closes must not stay open here. */
	closefrom(STDERR_FILENO + 1);

	common_options.json = true;
	query_parse(evhttp_uri_get_query(evhttp_request_get_evhttp_uri(worker->request)));
	choose_structure();
	worker->call->run();
	flush_output();
	exit(STATUS_OK);
}

static void stop_child(struct worker *worker)
{
	if (worker->ended)
		event_free(take_pointer(worker->ended));
	if (worker->child.pid) {
		kill(worker->child.pid, SIGKILL);
		child_reap(&worker->child);
		running_count--;
	}
}

/* Its request must have been answered. */
static void worker_free(struct worker *worker)
{
	stop_child(worker);
	close_cleanup(&worker->output);
	close_cleanup(&worker->errors);
	event_free(worker->deadline);
	TAILQ_REMOVE(&workers, worker, link);
	worker_count--;
	free(worker);
}

/* The start of its standard error, as lines without the program's name. */
static const char *read_notices(const struct worker *worker, char text[NOTICES_SIZE])
{
	ssize_t size = pread(worker->errors, text, NOTICES_SIZE - 1, 0);
	char *end = text, *rest;

	text[max_t(ssize_t, size, 0)] = '\0';
	for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
		size_t length;

		if (!strncmp(line, NOTICE_PREFIX, strlen(NOTICE_PREFIX)))
			line += strlen(NOTICE_PREFIX);
		length = strlen(line);
		if (end > text)
			*end++ = '\n';
		memmove(end, line, length);
		end += length;
	}
	*end = '\0';
	return text;
}

static int http_code_of(enum status status)
{
	switch (status) {
	case STATUS_OK:
		return HTTP_OK;
	case STATUS_USAGE:
		return HTTP_BADREQUEST;
	case STATUS_NOTHING:
		return HTTP_NOTFOUND;
	case STATUS_DENIED:
		return HTTP_FORBIDDEN_REQUEST;
	case STATUS_CONFLICT:
		return HTTP_CONFLICT;
	case STATUS_UNAVAILABLE:
	case STATUS_LIMIT:
		return HTTP_SERVUNAVAIL;
	default:
		return HTTP_INTERNAL;
	}
}

/* A verb may do part of its work and then fail, so its count goes beside any error. */
static void answer_change(struct evhttp_request *request, int code, const char *notices)
{
	struct evbuffer *printed = evhttp_request_get_output_buffer(request);
	struct json_object *answer __autojson = NULL;

	if (evbuffer_add(printed, "", 1))
		need_memory(NULL);
	answer = json_tokener_parse((const char *)evbuffer_pullup(printed, -1)) ?: json_new();
	if (*notices)
		json_repaired(answer, code == HTTP_OK ? "notice" : "error", notices,
			      strlen(notices));
	reply_json(request, code, answer);
}

static void answer_request(const struct worker *worker, struct child_end end)
{
	struct evhttp_request *request = worker->request;
	int code = http_code_of(end.number);
	char notices[NOTICES_SIZE];

	read_notices(worker, notices);
	if (end.fate != CHILD_EXITED)
		reply_error(request, HTTP_INTERNAL, "the process that was answering has died");
	else if (!reply_read_file(evhttp_request_get_output_buffer(request), worker->output))
		reply_error(request, HTTP_INTERNAL, "cannot read the answer: %s", strerror(errno));
	else if (worker->call->kind == API_CHANGE)
		answer_change(request, code, notices);
	else if (code != HTTP_OK)
		reply_error(request, code, "%s", notices);
	else if (worker->call->kind == API_BYTES)
		reply_send(request, code, "application/octet-stream");
	else
		reply_send(request, code, TYPE_JSON);
}

static void start_waiting(void);

static void on_end(evutil_socket_t fd, short what, void *argument)
{
	struct worker *worker = argument;

	answer_request(worker, child_wait(&worker->child));
	worker_free(worker);
	start_waiting();
}

static void on_deadline(evutil_socket_t fd, short what, void *argument)
{
	struct worker *worker = argument;
	bool in_doubt = worker->call->kind == API_CHANGE && worker->child.pid;
	char notices[NOTICES_SIZE];

	stop_child(worker);
	read_notices(worker, notices);
	reply_error(worker->request, HTTP_GATEWAY_TIMEOUT, "there was no answer within %s%s%s%s",
		    duration_text(api_settings.timeout),
		    in_doubt ? "; some or all of the change may have been made" : "",
		    *notices ? "\n" : "", notices);
	worker_free(worker);
	start_waiting();
}

/* Returns false, with errno, if it cannot. */
static bool start(struct worker *worker)
{
	pid_t pid;
	int pidfd;

	worker->output = memfd_create("output", MFD_CLOEXEC);
	worker->errors = memfd_create("errors", MFD_CLOEXEC);
	pid = worker->output < 0 || worker->errors < 0 ? -1 : child_fork();
	if (pid < 0)
		return false;
	if (!pid)
		run_in_child(worker);

	pidfd = syscall(SYS_pidfd_open, pid, 0);
	if (pidfd < 0) {
		int err = errno;

		kill(pid, SIGKILL);
		waitpid(pid, NULL, 0);
		errno = err;
		return false;
	}
	worker->child = (struct child){ pid, pidfd };
	running_count++;
	worker->ended = need_memory(
		event_new(event_get_base(worker->deadline), pidfd, EV_READ, on_end, worker));
	return !event_add(worker->ended, NULL);
}

static void start_waiting(void)
{
	struct worker *worker, *next;

	for (worker = TAILQ_FIRST(&workers); worker && running_count < MAX_RUNNING; worker = next) {
		next = TAILQ_NEXT(worker, link);
		if (worker->child.pid || start(worker))
			continue;
		reply_error(worker->request, HTTP_INTERNAL, "cannot start a process: %s",
			    strerror(errno));
		worker_free(worker);
	}
}

void worker_submit(struct event_base *events, struct evhttp_request *request,
		   const struct api_call *call)
{
	struct timespec timeout = clock_timespec(api_settings.timeout);
	struct worker *worker;

	if (worker_count == MAX_RUNNING + MAX_WAITING) {
		reply_error(request, HTTP_TOO_MANY_REQUESTS, "%u requests are under way already",
			    worker_count);
		return;
	}
	worker = need_memory(malloc(sizeof(*worker)));
	*worker = (struct worker){ .request = request, .call = call, .output = -1, .errors = -1 };
	worker->deadline = need_memory(evtimer_new(events, on_deadline, worker));
	if (event_add(worker->deadline,
		      &(struct timeval){ timeout.tv_sec, timeout.tv_nsec / NSEC_PER_USEC }))
		need_memory(NULL);
	TAILQ_INSERT_TAIL(&workers, worker, link);
	worker_count++;
	start_waiting();
}

void worker_cancel_all(void)
{
	struct worker *worker, *next;

	for (worker = TAILQ_FIRST(&workers); worker; worker = next) {
		next = TAILQ_NEXT(worker, link);
		reply_error(worker->request, HTTP_SERVUNAVAIL, "the server is stopping");
		worker_free(worker);
	}
}
