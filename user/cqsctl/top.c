// SPDX-License-Identifier: GPL-2.0
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <termios.h>

#include "common/clock.h"
#include "cqsctl/model.h"
#include "cqsctl/session.h"
#include "cqsctl/status.h"

#define HOME_AND_CLEAR "\033[H\033[J"
#define SUMMARY_LINES 15 /* at most, with the table's heading and a line for the cursor */
#define SHORTEST_INTERVAL (10 * CQS_MILLISECOND)
#define FIRST_INTERVAL (200 * CQS_MILLISECOND)

static struct {
	uint64_t interval, count;
} options = { .interval = CQS_SECOND, .count = UINT64_MAX };

static const struct column columns[] = {
	{ "QUEUE", "name", CELL_EXCERPT },
	{ "DEPTH", "depth", CELL_NUMBER },
	{ "IN/S", "in_per_second", CELL_NUMBER },
	{ "OUT/S", "out_per_second", CELL_NUMBER },
	{ "LOCKED", "locked", CELL_NUMBER },
	{ "COLD", "cold", CELL_NUMBER },
	{ "OLDEST", "oldest_age_seconds", CELL_SECONDS },
	{ "WAITERS", "waiters", CELL_NUMBER },
	{ "OVERFLOW", "overflow", CELL_FLAG },
	{},
};

struct sample {
	uint64_t time;
	struct admin_structure structure;
	struct cqs_queue_info *queues; /* by name */
	int queue_count;
};

static struct termios saved_terminal;
static atomic_bool quitting;

static int compare_queues(const void *a, const void *b)
{
	const struct cqs_queue_info *left = a, *right = b;

	return memcmp(&left->name, &right->name, sizeof(left->name));
}

static void take_sample(struct sample *sample)
{
	sample->structure = *session_structure();
	sample->time = clock_monotonic();
	sample->queue_count =
		need_admin(admin_queues(session_admin(), sample->structure.name, &sample->queues),
			   "cannot list the queues");
	if (sample->queues)
		qsort(sample->queues, sample->queue_count, sizeof(*sample->queues), compare_queues);
}

/* A count that has gone down has started again from zero. */
static uint64_t increase(uint64_t before, uint64_t now)
{
	return now >= before ? now - before : now;
}

static uint64_t per_second(uint64_t count, uint64_t elapsed)
{
	return (count * NSEC_PER_SEC + elapsed / 2) / elapsed;
}

static uint64_t departed(const struct cqs_queue_info *queue)
{
	return queue->arrived - min_t(uint64_t, queue->arrived, model_depth(queue));
}

static struct json_object *queue_rows(const struct sample *before, const struct sample *now)
{
	static const struct cqs_queue_info absent;
	struct json_object *rows = json_new_array();
	uint64_t elapsed = now->time - before->time;

	for (int i = 0; now->queues && i < now->queue_count; i++) {
		const struct cqs_queue_info *queue = &now->queues[i], *was = NULL;
		struct json_object *row = json_append(rows, model_queue(queue));

		if (before->queues)
			was = bsearch(queue, before->queues, before->queue_count, sizeof(*queue),
				      compare_queues);
		if (!was || was->arrived > queue->arrived)
			was = &absent;
		json_count(row, "in_per_second",
			   per_second(queue->arrived - was->arrived, elapsed));
		/* A message that returns from the cold queue undoes its departure. */
		json_count(row, "out_per_second",
			   per_second(departed(queue) - min(departed(queue), departed(was)),
				      elapsed));
	}
	json_sort(rows, "depth");
	return rows;
}

static struct json_object *rates(const struct sample *before, const struct sample *now)
{
	struct json_object *first __autojson = model_structure(&before->structure);
	struct json_object *second __autojson = model_structure(&now->structure);
	struct json_object *was = json_find(first, "counters"), *object = json_new();

	json_object_object_foreach(json_find(second, "counters"), key, value) {
		uint64_t count = increase(json_object_get_uint64(json_find(was, key)),
					  json_object_get_uint64(value));

		json_count(object, key, per_second(count, now->time - before->time));
	}
	return object;
}

static void draw(const struct sample *before, const struct sample *now)
{
	static const char *const shown[] = { "puts", "reads", "deletes", "commits", "refusals" };
	struct json_object *frame __autojson = model_structure(&now->structure);
	struct json_object *speeds = json_add(frame, "per_second", rates(before, now));
	struct json_object *rows = json_add(frame, "queues", queue_rows(before, now));
	struct winsize window;
	bool terminal = !ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);

	if (common_options.json) {
		puts(json_line(frame));
		return;
	}
	if (terminal)
		fputs(HOME_AND_CLEAR, stdout);
	status_print_summary(&now->structure);
	printf(STATUS_LABEL, "Per second");
	for (size_t i = 0; i < ARRAY_SIZE(shown); i++)
		printf("%s%s %s", i ? ", " : "", json_line(json_find(speeds, shown[i])), shown[i]);
	printf("\n\n");
	table_print(columns, rows,
		    terminal && window.ws_row ? (size_t)max(window.ws_row - SUMMARY_LINES, 1) :
						SIZE_MAX,
		    NULL);
	if (!terminal)
		putchar('\n');
}

static void restore_terminal(void)
{
	tcsetattr(STDIN_FILENO, TCSANOW, &saved_terminal);
}

static void on_signal(int number)
{
	quitting = true;
}

/* Returns the descriptor that keys come from, or -1. */
static int open_keyboard(void)
{
	struct termios raw;

	if (!isatty(STDOUT_FILENO) || tcgetpgrp(STDIN_FILENO) != getpgrp() ||
	    tcgetattr(STDIN_FILENO, &saved_terminal))
		return -1;
	raw = saved_terminal;
	raw.c_lflag &= ~(ICANON | ECHO);
	atexit(restore_terminal);
	signal(SIGINT, on_signal);
	signal(SIGTERM, on_signal);
	tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	return STDIN_FILENO;
}

/* Returns false if the user has had enough. */
static bool pause_for(int keyboard, uint64_t duration)
{
	struct pollfd keys = { .fd = keyboard, .events = POLLIN };
	uint64_t deadline = clock_deadline(duration);

	while (!quitting && clock_remaining(deadline)) {
		struct timespec left = clock_timespec(clock_remaining(deadline));
		char key;

		if (ppoll(&keys, 1, &left, NULL) > 0 &&
		    (read(keyboard, &key, 1) <= 0 || key == 'q'))
			return false;
	}
	return !quitting;
}

static enum status run_top(char **operands)
{
	uint64_t pause = options.interval;
	struct sample before = { 0 }, now = { 0 };
	int keyboard;

	if (options.interval < SHORTEST_INTERVAL)
		die_usage("--interval must be at least 10ms");
	take_sample(&before);
	keyboard = open_keyboard();
	if (keyboard >= 0)
		pause = min_t(uint64_t, pause, FIRST_INTERVAL);
	for (; options.count && pause_for(keyboard, pause); options.count--) {
		take_sample(&now);
		draw(&before, &now);
		flush_output();
		free(before.queues);
		before = now;
		pause = options.interval;
	}
	free(before.queues);
	return STATUS_OK;
}

static const struct verb_option top_options[] = {
	OPTION_DURATION("interval", &options.interval, "between updates (1s)"),
	OPTION_NUMBER("count", &options.count, 1, UINT64_MAX, "end after this many updates"),
	OPTION_FLAG("json", &common_options.json, "print a line of JSON for each update"),
	{},
};

DEFINE_VERB(top) = {
	.name = "top",
	.summary = "watch depths, rates, ages and the log's lag",
	.details = "The deepest queues come first. The q key ends it.",
	.group = GROUP_MONITORING,
	.options = top_options,
	.run = run_top,
};
