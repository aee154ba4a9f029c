// SPDX-License-Identifier: LGPL-2.1-or-later
/* The locks that the caller knows of, and what the structure now calls them. */
#include <search.h>
#include <string.h>

#include "link/client/remote.h"

/* A lock that the structure says is ours. */
struct held {
	uint64_t id, token;
	uint32_t deliveries;
	bool known;
};

struct verification {
	const struct held *held;
	size_t count;
	bool recovered, failed;
	struct locks locks;
};

static int compare(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int by_token(const void *a, const void *b)
{
	return compare(((const struct lock *)a)->token, ((const struct lock *)b)->token);
}

static int by_current(const void *a, const void *b)
{
	return compare(((const struct lock *)a)->current, ((const struct lock *)b)->current);
}

static int by_id(const void *a, const void *b)
{
	return compare(((const struct held *)a)->id, ((const struct held *)b)->id);
}

static struct lock *lock_at(void *node)
{
	return node ? *(struct lock **)node : NULL;
}

void locks_remove(struct locks *locks, uint64_t token)
{
	struct lock *lock = lock_at(tfind(&(struct lock){ token }, &locks->by_token, by_token));

	if (!lock)
		return;
	if (lock_at(tfind(lock, &locks->by_current, by_current)) == lock)
		tdelete(lock, &locks->by_current, by_current);
	tdelete(lock, &locks->by_token, by_token);
	locks->count--;
	free(lock);
}

bool locks_add(struct locks *locks, struct lock new)
{
	struct lock *lock = malloc(sizeof(*lock)), **node;

	if (!lock)
		return false;
	*lock = new;
	locks_remove(locks, new.token);
	if (!tsearch(lock, &locks->by_token, by_token)) {
		free(lock);
		return false;
	}
	locks->count++;
	if (new.current == new.token)
		return true;
	/* Of two tokens for one message, the later is the one in use. */
	node = tsearch(lock, &locks->by_current, by_current);
	if (node)
		*node = lock;
	return node;
}

uint64_t locks_current(const struct locks *locks, uint64_t token)
{
	const struct lock *lock =
		lock_at(tfind(&(struct lock){ token }, &locks->by_token, by_token));

	return lock ? lock->current : token;
}

uint64_t locks_token(const struct locks *locks, uint64_t current)
{
	const struct lock key = { .current = current };
	const struct lock *lock = lock_at(tfind(&key, &locks->by_current, by_current));

	return lock ? lock->token : current;
}

static void leave_alone(void *lock)
{
}

void locks_clear(struct locks *locks)
{
	tdestroy(locks->by_current, leave_alone);
	tdestroy(locks->by_token, free);
	*locks = (struct locks){};
}

static bool add_held(struct locks *locks, uint64_t token, const struct held *held)
{
	return locks_add(locks, (struct lock){ token, held->token, held->id, held->deliveries });
}

/* Appends a struct held to @list for each lock. */
static int list_held(struct cqs_remote *remote, struct bytes *list)
{
	union argument request = {
		.browse = { .source = CQS_BROWSE_HELD,
			    .flags = CQS_BROWSE_NO_BODY,
			    .count = CQS_MAX_MESSAGES,
			    .buffer_size = FRAME_MAX_DATA },
	};
	struct reply reply;

	do {
		const char *at;

		if (line_ask(remote, FRAME_BROWSE, &request, &reply))
			return BROKEN;
		if (reply.head.error || frame_walk_messages(reply.data, reply.size,
							    reply.answer.browse.count, false) < 0)
			return line_break(remote, "it does not list what is held");
		at = reply.data;
		for (unsigned int i = 0; i < reply.answer.browse.count; i++) {
			const struct cqs_message *message = (const struct cqs_message *)at;
			struct held *held = (struct held *)bytes_reserve(list, sizeof(*held));

			if (!held)
				return line_break(remote, "out of memory");
			*held = (struct held){ message->id, message->token, message->deliveries };
			list->end += sizeof(*held);
			at += message->header_size;
		}
		request.browse.cursor = reply.answer.browse.cursor;
	} while (reply.answer.browse.more);
	return 0;
}

/* Ids and delivery counts outlast a recovery, and tokens do not. */
static void carry_over(const void *node, VISIT visit, void *argument)
{
	const struct lock *lock = *(const struct lock *const *)node;
	struct verification *check = argument;
	struct held *held;

	if ((visit != postorder && visit != leaf) || !check->count)
		return;
	held = bsearch(&(struct held){ lock->id }, check->held, check->count, sizeof(*held), by_id);
	if (!held || (check->recovered ? held->deliveries != lock->deliveries :
					 held->token != lock->current))
		return;
	held->known = true;
	check->failed |= !add_held(&check->locks, lock->token, held);
}

/* Unnumbered, and one to a request: it may have timed out meanwhile, and then all is well too. */
static int put_back(struct cqs_remote *remote, uint64_t token)
{
	const struct cqs_op op = { .code = CQS_OP_UNLOCK, .flags = CQS_OP_UNREAD, .token = token };
	char *at = line_queue(remote, FRAME_CALL,
			      &(union argument){ .call = { .flags = CQS_CALL_NOWAIT,
							   .op_count = 1,
							   .room_timeout = CQS_FOREVER } },
			      sizeof(op));

	if (at)
		memcpy(at, &op, sizeof(op));
	return at ? 0 : BROKEN;
}

int locks_verify(struct cqs_remote *remote, bool adopt)
{
	struct bytes list = {};
	int err = list_held(remote, &list);
	struct held *held __autofree = (struct held *)list.data;
	const size_t count = held ? list.end / sizeof(*held) : 0;
	struct verification check = {
		.held = held,
		.count = count,
		.recovered = remote->locks.incarnation != remote->welcome.incarnation,
	};
	unsigned int unanswered = 0;
	struct reply reply;

	if (err)
		return err;
	if (count)
		qsort(held, count, sizeof(*held), by_id);
	twalk_r(remote->locks.by_token, carry_over, &check);
	for (size_t i = 0; adopt && i < count; i++)
		check.failed |= !add_held(&check.locks, held[i].token, &held[i]);
	if (check.failed) {
		locks_clear(&check.locks);
		return line_break(remote, "out of memory");
	}
	locks_clear(&remote->locks);
	remote->locks = check.locks;
	remote->locks.verified = check.locks.count;
	remote->locks.incarnation = remote->welcome.incarnation;

	for (size_t i = 0; !adopt && !err && i < count; i++) {
		err = held[i].known ? 0 : put_back(remote, held[i].token);
		unanswered += !held[i].known;
	}
	while (!err && unanswered--)
		err = line_reply(remote, FRAME_CALL, &reply, false);
	return err;
}
