/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the library's files share. All that reaches the module goes through cqs_request(). */
#ifndef CQS_INTERNAL_H
#define CQS_INTERNAL_H

#include <errno.h>
#include <string.h>

#include "cqs.h"
#include "device.h"
#include "handle.h"
#include "transport.h"

#pragma GCC visibility push(hidden)

/* Called for every message: worth inlining all its helpers. */
#define cqs_hot __attribute__((flatten))

struct cqs_buffer {
	char *data;
	size_t size;
};

struct cqs_failure {
	int err;
	enum cqs_reason reason;
	int index;
	char subject[CQS_NAME_TEXT_SIZE]; /* the queue or structure concerned, or empty */
	char text[256]; /* in place of the reason's; or empty */
};

struct cqs_unit {
	size_t packed_size;
	unsigned int count;
	bool planned; /* it has a publish or a unique key: see plan.h */
	uint64_t number; /* chosen by the caller, or 0 */
	struct cqs_buffer bodies;
	size_t bodies_used;
	struct cqs_failure failure; /* the first, while building it */
	bool under_way; /* a call has sent it, and it must stay as it is until that is repeated */

	/* The operations, as a call of short ones has them: see struct cqs_short_op. */
	char packed[CQS_MAX_UNIT_OPS * sizeof(struct cqs_op)] __attribute__((aligned(8)));
	/* The same, each whole: only after cqs_unit_unpack(). */
	struct cqs_op ops[CQS_MAX_UNIT_OPS];
};

struct cqs {
	struct cqs_device *device; /* NULL if it is remote, or not yet open */
	bool named;
	bool committed;
	bool postponed; /* the last call is to be made again: see cqs_set_nonblocking() */
	bool jobs; /* the structure has CQS_FEATURE_JOBS */
	bool compact; /* and CQS_FEATURE_COMPACT */
	bool last_planned; /* the last commit went by @plan */
	uint32_t max_object_size;
	unsigned int max_ops;
	struct cqs_plan *plan; /* NULL until a unit has needed one */
	const bool *usable; /* false in a child that may not use it: see owner.c */
	struct cqs_remote *remote; /* in place of the device */
	const struct cqs_transport *transport;
	char *address;
	uint64_t room_timeout;
	uint64_t last_number;
	uint64_t position;
	uint64_t first_id;
	size_t typical_size; /* of a message in the last read, with its header */
	struct cqs_buffer read;
	char *outgrown; /* the read buffer before that, while the unit may be borrowing from it */
	struct cqs_buffer look;
	char structure[CQS_STRUCTURE_NAME_MAX + 1];
	struct cqs_handles handles;
	struct cqs_unit unit;
};

/* Each records the failure for cqs_error(), sets errno and returns the negative errno. */
__attribute__((cold)) int cqs_fail(int err, enum cqs_reason reason, const char *subject);
int cqs_fail_text(int err, const char *text, const char *subject);
/* With a reason, but in words that name the one limit or cause. */
int cqs_fail_because(int err, enum cqs_reason reason, const char *text, const char *subject);
int cqs_fail_status(int err, const struct cqs_status *status, const struct cqs_name *subject);
/* Gives the failure that was just recorded more exact words. Returns its errno. */
__attribute__((cold, format(printf, 1, 2))) int cqs_explain(const char *format, ...);
/* The same, if that is CQS_REASON_ACCESS: @level is "read", "update" or "control". */
int cqs_explain_access(const struct cqs *cqs, const char *level);
/* For a name of @length bytes, where @whose ("a client's") may have 1 to @max. */
__attribute__((cold)) int cqs_fail_name(const char *name, size_t length, const char *whose,
					size_t max);
struct cqs_failure *cqs_last_failure(void);
/* Makes a saved failure, which no link caused, the last one again, and sets errno. */
void cqs_fail_again(const struct cqs_failure *failure);

int cqs_remote_open(struct cqs *cqs, const char *address);
int cqs_remote_request(struct cqs *cqs, unsigned long request, struct cqs_status *status);
/* What the transport has to say of this thread's last failure, once; or NULL. */
const struct cqs_aftermath *cqs_take_aftermath(struct cqs_aftermath *copy);

/* Makes this thread's next failure, if it is CQS_REASON_DEPOSED, say that the engine has stopped. */
void cqs_note_engine_lost(void);

/* A new connection can be used by any process; once claimed, only by this one. */
void cqs_owner_init(struct cqs *cqs);
int cqs_owner_claim(struct cqs *cqs);
void cqs_owner_release(struct cqs *cqs);

static inline bool cqs_forked(const struct cqs *cqs)
{
	return __builtin_expect(!*cqs->usable, false);
}

static inline int cqs_check_owner(const struct cqs *cqs)
{
	return cqs_forked(cqs) ? cqs_fail(-ENOTCONN, CQS_REASON_FORKED, NULL) : 0;
}

/* The argument starts with @status. Returns 0 or a negative errno, and records nothing. */
static inline int cqs_request(struct cqs *cqs, unsigned long request, struct cqs_status *status)
{
	if (cqs_forked(cqs)) {
		*status = (struct cqs_status){ CQS_REASON_FORKED, CQS_NO_INDEX };
		return -ENOTCONN;
	}
	if (__builtin_expect(!cqs->device, false))
		return cqs_remote_request(cqs, request, status);
	return cqs_device_request(cqs->device, request, status);
}

/* The same, recording a failure. */
int cqs_ask(struct cqs *cqs, unsigned long request, struct cqs_status *status,
	    const struct cqs_name *subject);

/* Waits for the disk through any number of signals. */
int cqs_settle(struct cqs *cqs, uint64_t position);

/* Fails unless the structure has CQS_FEATURE_JOBS. */
int cqs_need_jobs(const struct cqs *cqs);

/* Commits operations that are no part of the unit, with no commit number, and waits for the disk. */
int cqs_commit_aside(struct cqs *cqs, const struct cqs_op *ops, unsigned int count);

/*
 * Sets *@resource to one that stays in @buffer, or to NULL if there is none. With CQS_BROWSE_EARLY
 * in @flags it may not be on disk yet.
 */
int cqs_resource_fetch(struct cqs *cqs, enum cqs_kind kind, const struct cqs_name *name,
		       unsigned int flags, struct cqs_buffer *buffer,
		       const struct cqs_message **resource);

/* Whether an operation on a resource failed only because that is not at the version that it named. */
static inline bool cqs_is_version_conflict(enum cqs_reason reason)
{
	return reason == CQS_REASON_VERSION || reason == CQS_REASON_NO_RESOURCE ||
	       reason == CQS_REASON_RESOURCE_EXISTS;
}

/* Makes room for @size bytes, dropping what it held. */
int cqs_buffer_reserve(struct cqs_buffer *buffer, size_t size);

/* A client's name, if @from is not NULL. */
int cqs_copy_client_name(char *to, const char *from);

uint64_t cqs_now(void);

static inline int cqs_check_reserved(const uint32_t *reserved, size_t size)
{
	uint32_t any = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < size / sizeof(*reserved); i++)
		any |= reserved[i];
	return any ? cqs_fail(-EINVAL, CQS_REASON_RESERVED, NULL) : 0;
}

/* The bytes that @op takes among short operations. */
static inline size_t cqs_packed_size(const struct cqs_op *op)
{
	return op->flags & CQS_OP_LONG ? sizeof(*op) : sizeof(struct cqs_short_op);
}

/* Where the next operation goes; it is there from cqs_op_start() on. */
static inline struct cqs_op *cqs_unit_end(struct cqs_unit *unit)
{
	return (struct cqs_op *)(unit->packed + unit->packed_size);
}

void cqs_unit_unpack(struct cqs *cqs);

static inline void cqs_unit_clear(struct cqs_unit *unit)
{
	unit->failure.err = 0;
	if (unit->under_way)
		return;
	unit->count = 0;
	unit->packed_size = 0;
	unit->planned = false;
	unit->number = 0;
	unit->bodies_used = 0;
}

static inline size_t cqs_message_span(const struct cqs_message *message, bool body)
{
	return message->header_size + (body ? ((size_t)message->size + 7) & ~(size_t)7 : 0);
}

#pragma GCC visibility pop

#endif /* CQS_INTERNAL_H */
