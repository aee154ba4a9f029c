/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The client interface of /dev/cqs. Documentation/abi.rst is the full contract.
 *
 * Every argument opens with a struct cqs_status and has the same layout for 32-
 * and 64-bit callers. Its size is part of the ioctl number and may grow:
 * the size of any release is accepted, and so is a longer one that ends in zeroes.
 * Unknown flags, reserved fields and fields that a request does not use must
 * be zero. Durations are in nanoseconds, and times in nanoseconds since 1970.
 */
#ifndef _UAPI_LINUX_CQS_H
#define _UAPI_LINUX_CQS_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define CQS_DEVICE "/dev/cqs"
#define CQS_ABI_VERSION 1

#define CQS_NAME_MAX 63 /* bytes in the name of a queue or resource */
#define CQS_STRUCTURE_NAME_MAX 16
#define CQS_CLIENT_NAME_MAX 31
#define CQS_MAX_OPS 256 /* messages in a transfer; operations in a unit of work, in release 1.0 */
#define CQS_MAX_UNIT_OPS 512 /* operations in a unit of work, with CQS_FEATURE_JOBS */
#define CQS_MAX_UNIT_BYTES (16 << 20) /* bytes of bodies in a unit of work */
#define CQS_MAX_MESSAGES 256 /* messages from one read or browse */
#define CQS_MAX_READ_QUEUES 16
#define CQS_MAX_HANDLES 32 /* of a connection */
#define CQS_MAX_OVERFLOW_QUEUES 512
#define CQS_MAX_GROUPS 1024 /* of the user whom a surrogate connects for */
#define CQS_MAX_ENVELOPE 16384 /* bytes: see struct cqs_envelope */
#define CQS_MAX_NOTE 1024 /* bytes: see CQS_OP_NOTE */
#define CQS_PEER_MAX 127 /* bytes: see struct cqs_peer */

/* What capacity is counted in: a message takes one entry and as many elements as its body fills. */
#define CQS_ENTRY_BYTES 256
#define CQS_ELEMENT_BYTES 512

#define CQS_FOREVER (~0ULL)

/* Why a request failed. The comment gives the errno that comes with the reason. */
enum cqs_reason {
	CQS_REASON_NONE = 0,

	CQS_REASON_BAD_ADDRESS = 1, /* EFAULT */
	CQS_REASON_BAD_SIZE = 2, /* EINVAL, E2BIG: of the argument, or op_size */
	CQS_REASON_BAD_FLAGS = 3, /* EINVAL */
	CQS_REASON_RESERVED = 4, /* EINVAL: a reserved or unused field is not zero */
	CQS_REASON_BAD_NAME = 5, /* EINVAL */
	CQS_REASON_BAD_OP = 6, /* EINVAL, ENOTTY: no such operation, source or ioctl */
	CQS_REASON_BAD_VALUE = 7, /* EINVAL */
	CQS_REASON_DUPLICATE = 8, /* EINVAL: a unit names a token or resource twice */
	CQS_REASON_BAD_RECORD = 9, /* EBADMSG */

	CQS_REASON_NOT_CONNECTED = 16, /* ENOTCONN */
	CQS_REASON_CONNECTED = 17, /* EISCONN */
	CQS_REASON_NO_STRUCTURE = 18, /* ENOENT */
	CQS_REASON_NOT_READY = 19, /* EAGAIN: the structure is being recovered */
	CQS_REASON_WRONG_STATE = 20, /* EBUSY: a journal request out of turn */
	CQS_REASON_JOURNAL_BUSY = 21, /* EBUSY: another daemon has the journal */
	CQS_REASON_NO_QUEUES = 22, /* EOPNOTSUPP: the structure holds only resources */
	CQS_REASON_NAME_IN_USE = 23, /* EBUSY */
	CQS_REASON_NAME_OWNED = 24, /* EACCES: the name is another user's */
	CQS_REASON_ACCESS = 25, /* EACCES: the access list forbids it */
	CQS_REASON_PRIVILEGE = 26, /* EPERM: CAP_IPC_OWNER is needed */
	CQS_REASON_ANONYMOUS = 27, /* EINVAL: only a named client can do that */
	CQS_REASON_NO_CLIENT = 28, /* ENOENT */
	CQS_REASON_NOT_SURROGATE = 29, /* EPERM: the opener may not connect for others */
	CQS_REASON_SUPERSEDED = 30, /* EBUSY: another session has had the name since */
	CQS_REASON_ORPHANED = 31, /* ENOTCONN: the named client's process was killed */

	CQS_REASON_EMPTY = 32, /* EAGAIN: nothing to read before the timeout */
	CQS_REASON_STALE_TOKEN = 33, /* ESTALE */
	CQS_REASON_STALE_POSITION = 34, /* ESTALE: from before the last recovery */
	CQS_REASON_BUFFER_SMALL = 35, /* EMSGSIZE: see cqs_status.needed */
	CQS_REASON_SEQUENCE = 36, /* ERANGE: a commit number was skipped */
	CQS_REASON_NOT_DURABLE = 37, /* EINPROGRESS, ETIMEDOUT: applied, not yet on disk */
	CQS_REASON_INTERRUPTED = 38, /* EINTR */
	CQS_REASON_NO_MESSAGE = 39, /* ENOENT: no such id in that state */
	CQS_REASON_REGISTERED = 40, /* EEXIST */
	CQS_REASON_NOT_REGISTERED = 41, /* ENOENT */
	CQS_REASON_NO_RESOURCE = 42, /* ENOENT */
	CQS_REASON_RESOURCE_EXISTS = 43, /* EEXIST */
	CQS_REASON_VERSION = 44, /* ESTALE: the resource has changed */
	CQS_REASON_RESOURCE_BOUND = 45, /* EBUSY: it is bound to another connection */
	CQS_REASON_DEPOSED = 46, /* ESHUTDOWN: this host has given it up; a commit is in doubt */
	CQS_REASON_STANDBY = 47, /* EAGAIN: this host is not the one that serves it */
	CQS_REASON_SNAPSHOT_BUSY = 48, /* EBUSY: another exact snapshot is under way */
	CQS_REASON_OVERTAKEN = 49, /* ESTALE: an exact snapshot fell too far behind; start again */
	CQS_REASON_NOT_WAITING = 50, /* EBUSY: the message is locked or cold */
	CQS_REASON_NOT_PUTTER = 51, /* EACCES: another user put it, so control access is needed */
	CQS_REASON_BAD_ENVELOPE = 52, /* EINVAL */

	CQS_REASON_TOO_MANY = 64, /* E2BIG: operations, messages, queues or handles */
	CQS_REASON_OBJECT_SIZE = 65, /* EMSGSIZE: max_object_size */
	CQS_REASON_UNIT_SIZE = 66, /* EMSGSIZE: CQS_MAX_UNIT_BYTES */
	CQS_REASON_NO_MEMORY = 67, /* ENOMEM */
	CQS_REASON_MAX_CLIENTS = 68, /* EUSERS */
	CQS_REASON_STRUCTURE_FULL = 69, /* ENOSPC */
	CQS_REASON_ENTRIES_FULL = 70, /* ENOSPC: with a fixed ratio */
	CQS_REASON_ELEMENTS_FULL = 71, /* ENOSPC: with a fixed ratio */
	CQS_REASON_QUEUE_FULL = 72, /* ENOSPC: selected for overflow, with nowhere to go */
	CQS_REASON_OVERFLOW_FULL = 73, /* ENOSPC */
	CQS_REASON_DISK_FULL = 74, /* ENOSPC */
	CQS_REASON_JOURNAL_FULL = 75, /* EAGAIN */
	CQS_REASON_USER_BYTES = 76, /* EDQUOT */
	CQS_REASON_USER_CONNECTIONS = 77, /* EDQUOT */
	CQS_REASON_USER_REGISTRATIONS = 78, /* EDQUOT */
	CQS_REASON_MAX_DEPTH = 79, /* ENOSPC: the queue has all that its policy allows */

	/* These come from a link to another host, never from the module. */
	CQS_REASON_NO_SERVICE = 128, /* EHOSTUNREACH: no host serves it; nothing happened */
	CQS_REASON_CREDENTIALS = 129, /* EACCES: a certificate is missing, bad or unmapped */
	CQS_REASON_PROTOCOL = 130, /* EPROTO: a bad frame, or an unknown version */
	CQS_REASON_LINK_LIMIT = 131, /* EUSERS: the server has all the connections it takes */
	CQS_REASON_IN_DOUBT = 132, /* ECONNRESET: a change may or may not have happened */
	CQS_REASON_UNDONE = 133, /* ECONNRESET: a commit that was not durable is gone */
	CQS_REASON_UNBOUND = 134, /* ECONNRESET: the connection's bound resources are gone */
	CQS_REASON_REPLACED = 135, /* ECONNRESET: the structure is not the one that it was */

	/* This comes from libcqs. */
	CQS_REASON_FORKED = 160, /* ENOTCONN: the connection belongs to the parent process */
};

#define CQS_NO_INDEX 0xffff

/**
 * struct cqs_status - how a request ended; written by the kernel
 * @reason: an enum cqs_reason
 * @index: the operation, or else the read's queue, at fault; or CQS_NO_INDEX
 * @needed: with CQS_REASON_BUFFER_SMALL, the bytes that the next message takes
 */
struct cqs_status {
	__u16 reason;
	__u16 index;
	__u32 needed;
};

/**
 * struct cqs_name - the name of a queue or resource
 * @type: any value; 1 to 9 are IMS's queue types
 * @text: 1 to CQS_NAME_MAX bytes other than NUL, padded with NULs
 */
struct cqs_name {
	__u8 type;
	char text[CQS_NAME_MAX];
} __attribute__((aligned(8)));

/**
 * struct cqs_uow - the unit-of-work id that follows a message's descendants
 * @origin: the same for a message and all that descend from it
 * @stage: who made this descendant; zero in the first message
 *
 * A put fills the first half that it finds zero with eight bytes of the
 * client's name and the new message's id, big-endian.
 */
struct cqs_uow {
	__u8 origin[16];
	__u8 stage[16];
};

/* What a resource has in place of a unit-of-work id. The kernel gives neither a meaning. */
struct cqs_resource_tag {
	char owner[8];
	__u8 status[24];
};

#define CQS_FEATURE_QUEUES (1ULL << 0)
#define CQS_FEATURE_RESOURCES (1ULL << 1)
#define CQS_FEATURE_RESTORE (1ULL << 2) /* CQS_OP_HISTORY and CQS_OP_REMEMBER */
#define CQS_FEATURE_EXACT_SNAPSHOT (1ULL << 3) /* CQS_SNAPSHOT_EXACT */
#define CQS_FEATURE_CLOCK (1ULL << 4) /* the records TIME and CLOCK_STEP, and their flags */
#define CQS_FEATURE_BUDGET (1ULL << 5) /* CQS_IOC_BUDGET */
/*
 * What job queues need: envelopes, groups, notes, the kinds and lifetimes of resources, policies,
 * operations and browses by id, CQS_MAX_UNIT_OPS, CQS_IOC_PEER and CQS_CMD_ACTIVITY_GET.
 */
#define CQS_FEATURE_JOBS (1ULL << 6)
#define CQS_FEATURE_COMPACT (1ULL << 7) /* CQS_IOC_HANDLE and struct cqs_short_op */

/* CQS_IOC_INFO: what the module supports. Needs no connection. */
struct cqs_info {
	struct cqs_status status;
	__u32 version;
	__u32 max_object_size;
	__aligned_u64 features;
};

#define CQS_CONNECT_HOLD (1U << 0) /* at death, keep its locks; default if named */
#define CQS_CONNECT_RELEASE (1U << 1) /* at death, release them; default if anonymous */
#define CQS_CONNECT_COLD (1U << 2) /* send what the name still holds to the cold queue */
#define CQS_CONNECT_NOWAIT (1U << 3) /* only a call may wait for room in the journal */
#define CQS_CONNECT_RESUME (1U << 4) /* only if the name was last used by this session */
#define CQS_CONNECT_SURROGATE (1U << 5) /* as uid and groups, not as the opener */

/*
 * A name that starts with this is transient. It cannot hold, and once disconnected it is
 * forgotten: after the module's transient_secs, or when a limit leaves no room for another.
 */
#define CQS_TRANSIENT '~'

/**
 * struct cqs_connect - CQS_IOC_CONNECT: join a structure, and resync
 * @status: out
 * @structure: padded with NULs; if empty, the first defined, whose name is returned
 * @client: padded with NULs; empty for an anonymous client
 * @flags: CQS_CONNECT_*
 * @held: out: messages that the name holds (CQS_BROWSE_HELD lists them), or
 *	  that a cold start has just set aside
 * @number: out: the name's last commit number
 * @position: out: @number and @held are certain once this is on disk
 * @uuid: out: the structure's identity
 * @incarnation: out: greater after each recovery or move; 0 with neither log nor lease
 * @session: 0, or a named client's own random number, which is kept with the name. With one,
 *	     @position is new, so reaching the disk also proves that this host has the log.
 * @first_id: out: that of commit @number, if a session made it
 * @uid: with CQS_CONNECT_SURROGATE, the user
 * @group_count: up to CQS_MAX_GROUPS
 * @groups: address of the __u32 id of each of the user's groups
 */
struct cqs_connect {
	struct cqs_status status;
	char structure[CQS_STRUCTURE_NAME_MAX + 8];
	char client[CQS_CLIENT_NAME_MAX + 1];
	__u32 flags;
	__u32 held;
	__aligned_u64 number;
	__aligned_u64 position;
	__u8 uuid[16];
	__aligned_u64 incarnation;
	__aligned_u64 session;
	__aligned_u64 first_id;
	__u32 uid;
	__u32 group_count;
	__aligned_u64 groups;
};

/* Each takes the fields and flags that are named beside it. */
enum cqs_op_code {
	/* name, data, size, priority, delay, lifetime, uow; HEAD, NO_LOG, LOCKED, ENVELOPE */
	CQS_OP_PUT = 1,
	CQS_OP_DELETE = 2, /* token */
	CQS_OP_UNLOCK = 3, /* token, delay; UNREAD, COLD, NOTE */
	CQS_OP_MOVE = 4, /* token, name, delay; HEAD */
	CQS_OP_EXTEND = 5, /* token, delay: the lock's new timeout, or 0 for none */
	CQS_OP_RESOURCE_SET = 6, /* kind, name, token, data, size, lifetime, tag; NO_LOG, BOUND */
	CQS_OP_RESOURCE_DELETE = 7, /* kind, name, token */
	CQS_OP_RESOURCE_CHECK = 8, /* kind, name, token: the unit fails unless that matches */
	/* These two restore a dump, and need control access. */
	CQS_OP_HISTORY = 9, /* data, size: a struct cqs_history, for the operation just before */
	CQS_OP_REMEMBER = 10, /* data, size: a struct cqs_known_name */
	/* These two act on a message that is not locked or cold, for its putter or with control access. */
	CQS_OP_CANCEL = 11, /* token: the message's id. It is deleted. */
	CQS_OP_RESCHEDULE = 12, /* token: the message's id; delay, in place of any that it has */
};

/* Each kind of resource has names of its own. */
enum cqs_kind {
	CQS_KIND_PLAIN = 0, /* an application's */
	/* Setting or deleting one of these two needs control access. */
	CQS_KIND_POLICY = 1, /* see struct cqs_queue_policy */
	CQS_KIND_NOTE = 2, /* see CQS_OP_NOTE */
	/* The kernel gives these no meaning; libcqs does. */
	CQS_KIND_UNIQUE_KEY = 3,
	CQS_KIND_TOPIC = 4,
};

/**
 * struct cqs_envelope - what comes before the body of a message that has a group or headers
 * @size: of this, the group's key, the headers, and zeroes to a multiple of 8
 * @headers_size: the kernel gives the headers no meaning
 * @group_size: of the group's key; 0 if the message is in no group
 * @reserved: zero
 *
 * With CQS_OP_ENVELOPE, a put's data starts with an envelope, of up to CQS_MAX_ENVELOPE bytes.
 * It is charged as part of the body, but does not count against max_object_size.
 *
 * Of a queue's messages with one key, only the first to have arrived can be read. The others are
 * CQS_STATE_DELAYED until it is deleted, moved or cold, whatever their priorities. A message in a
 * group cannot be put CQS_OP_LOCKED, and CQS_OP_HEAD does nothing to it.
 */
struct cqs_envelope {
	__le16 size;
	__le16 headers_size;
	__u8 group_size;
	__u8 reserved[3];
};

enum cqs_expired {
	CQS_EXPIRED_DROP = 1,
	CQS_EXPIRED_COLD = 2,
};

#define CQS_DEFAULT_MAX_BACKOFF (3600 * 1000000000ULL)

/**
 * struct cqs_queue_policy - the data of a resource of CQS_KIND_POLICY
 * @lock_timeout: the longest that a read or a CQS_OP_EXTEND can lock a message for
 * @backoff: the least delay after a failed delivery; it doubles with each delivery
 * @max_backoff: the most that it doubles to; CQS_DEFAULT_MAX_BACKOFF if unset
 * @max_depth: the most messages that the queue takes, cold ones aside
 * @delivery_limit: as in struct cqs_call; the lower of the two holds
 * @max_locked: reads find nothing while this many are locked
 * @expired: an enum cqs_expired
 * @paused: 1 for reads to find nothing; puts go on
 * @reserved: zero
 *
 * It is for the queue of its name or, if that ends in '*', for each of its type whose name starts
 * with the rest. A field that is zero is unset. A queue takes each field from its own policy, or
 * else from that with the longest prefix that sets it.
 *
 * A delivery fails if it ends in a lock timeout, the holder's death, or a CQS_OP_UNLOCK that is not
 * CQS_OP_UNREAD.
 */
struct cqs_queue_policy {
	__le64 lock_timeout;
	__le64 backoff;
	__le64 max_backoff;
	__le32 max_depth;
	__le32 delivery_limit;
	__le32 max_locked;
	__u8 expired;
	__u8 paused;
	__u8 reserved[2];
};

/**
 * struct cqs_history - the past of what a put or a resource set makes
 * @put_time: when it was first put
 * @due_time: when its delay ends, in place of the put's delay; or 0
 * @expiry_time: when it is dropped, in place of the put's lifetime; or 0
 * @uid: who is charged for it, as the initial user namespace has it
 * @deliveries: how often it has been read
 * @cold_reason: an enum cqs_cold_reason, to put it on the cold queue; or 0
 * @reserved: zero
 *
 * The put cannot be CQS_OP_LOCKED, nor the resource CQS_OP_BOUND. A resource
 * takes only @put_time, @expiry_time and @uid, and a cold message neither of
 * the deadlines.
 */
struct cqs_history {
	__aligned_u64 put_time;
	__aligned_u64 due_time;
	__aligned_u64 expiry_time;
	__u32 uid;
	__u32 deliveries;
	__u32 cold_reason;
	__u32 reserved;
};

/**
 * struct cqs_known_name - a named client for the structure to remember
 * @client: padded with NULs; not transient
 * @number: its last commit number
 * @uid: its owner, as the initial user namespace has it
 * @flags: CQS_CONNECT_HOLD, or 0
 *
 * A name that is known already keeps the higher number. It must have the same
 * owner and, if its number is to rise, be disconnected.
 */
struct cqs_known_name {
	char client[CQS_CLIENT_NAME_MAX + 1];
	__aligned_u64 number;
	__u32 uid;
	__u32 flags;
};

#define CQS_OP_HEAD (1U << 0) /* ahead of the others of its priority */
#define CQS_OP_NO_LOG (1U << 1) /* not recoverable */
#define CQS_OP_LOCKED (1U << 2) /* held by the putter; delay is then the lock's timeout */
#define CQS_OP_UNREAD (1U << 3) /* this delivery does not count */
#define CQS_OP_COLD (1U << 4) /* to the cold queue, not back to its own */
#define CQS_OP_BOUND (1U << 5) /* deleted when this connection closes; not recoverable */
#define CQS_OP_ENVELOPE (1U << 6) /* the data starts with a struct cqs_envelope */
/*
 * The data, of up to CQS_MAX_NOTE bytes, says why. It replaces the message's resource of
 * CQS_KIND_NOTE, which is named by its id in 16 lower-case hex digits, and deleted with it. If
 * there is no room for the note, the unlock goes ahead without it. Towards CQS_MAX_UNIT_OPS, the
 * operation counts as two.
 */
#define CQS_OP_NOTE (1U << 7)

/* Besides a resource's version, an operation's token can be one of these. */
#define CQS_VERSION_NONE 0ULL /* the resource must not exist */
#define CQS_VERSION_ANY (~0ULL)

/**
 * struct cqs_op - one operation of a unit of work
 * @code: an enum cqs_op_code
 * @priority: higher is read first; for a resource, its enum cqs_kind
 * @flags: CQS_OP_*
 * @size: bytes at @data
 * @token: from a read; or the version that a resource must have
 * @data: address of the body
 * @delay: how long until it can be read
 * @lifetime: how long until it is dropped unread; 0 for ever
 * @name: the queue or resource
 * @uow: see struct cqs_uow
 * @tag: see struct cqs_resource_tag
 */
struct cqs_op {
	__u8 code;
	__u8 priority;
	__u16 flags;
	__u32 size;
	__aligned_u64 token;
	__aligned_u64 data;
	__aligned_u64 delay;
	__aligned_u64 lifetime;
	struct cqs_name name;
	union {
		struct cqs_uow uow;
		struct cqs_resource_tag tag;
	};
};

#define CQS_OP_LONG (1U << 15) /* only among short operations: this one is a whole struct cqs_op */

/**
 * struct cqs_short_op - a put or a delete that has only the first fields of a struct cqs_op
 * @code: CQS_OP_PUT or CQS_OP_DELETE
 * @priority: as in struct cqs_op, as are the rest
 * @flags: CQS_OP_*
 * @size: bytes at @data
 * @token: of a delete
 * @handle: of a put: its queue, from CQS_IOC_HANDLE
 * @data: address of the body
 *
 * In a call whose op_size is the size of this struct, each operation directly follows the one
 * before, and is short unless it has CQS_OP_LONG. The fields that a short one lacks are zero.
 */
struct cqs_short_op {
	__u8 code;
	__u8 priority;
	__u16 flags;
	__u32 size;
	union {
		__aligned_u64 token;
		__aligned_u64 handle;
	};
	__aligned_u64 data;
};

enum cqs_state {
	CQS_STATE_READY = 1,
	CQS_STATE_DELAYED = 2,
	CQS_STATE_PENDING = 3, /* waiting for the log */
	CQS_STATE_LOCKED = 4,
	CQS_STATE_COLD = 5,
	CQS_STATE_RESOURCE = 6,
};

/* Why a message is on the cold queue. */
enum cqs_cold_reason {
	CQS_COLD_START = 1, /* its holder was cold started or forgotten */
	CQS_COLD_LIMIT = 2, /* it reached its delivery limit */
	CQS_COLD_REJECTED = 3, /* its holder sent it there */
	CQS_COLD_EXPIRED = 4, /* its lifetime ended, and its queue's policy keeps such messages */
};

#define CQS_MESSAGE_RECOVERABLE (1U << 0)
/* It came through a recovery: a delivery just before the crash may be missing from its count. */
#define CQS_MESSAGE_RECOVERED (1U << 1)
#define CQS_MESSAGE_BOUND (1U << 2)
/* A struct cqs_envelope follows the struct cqs_message, within its header_size. */
#define CQS_MESSAGE_ENVELOPE (1U << 3)

/**
 * struct cqs_message - a message or resource, as reads and browses return it
 * @size: bytes of body
 * @header_size: the body starts this far in; the next message starts at the
 *		 first multiple of 8 after the body
 * @priority: as put; for a resource, its enum cqs_kind
 * @state: an enum cqs_state
 * @deliveries: how often it has been read, this time included
 * @flags: CQS_MESSAGE_*
 * @cold_reason: an enum cqs_cold_reason, or 0
 * @reserved: zero
 * @id: names it for its whole life; a resource's version
 * @token: names this lock on it; 0 unless the caller holds it
 * @put_time: when it was put
 * @due_time: when its delay ends or its lock times out; else 0
 * @expiry_time: when it is dropped; else 0
 * @name: its queue, or the resource's name
 * @uow: of a message
 * @tag: of a resource
 */
struct cqs_message {
	__u32 size;
	__u16 header_size;
	__u8 priority;
	__u8 state;
	__u32 deliveries;
	__u16 flags;
	__u8 cold_reason;
	__u8 reserved;
	__aligned_u64 id;
	__aligned_u64 token;
	__aligned_u64 put_time;
	__aligned_u64 due_time;
	__aligned_u64 expiry_time;
	struct cqs_name name;
	union {
		struct cqs_uow uow;
		struct cqs_resource_tag tag;
	};
};

#define CQS_CALL_NOWAIT (1U << 0) /* do not wait for the log: poll for the position */
#define CQS_CALL_LOG_READ (1U << 1) /* treat the read as a commit: its locks reach the disk */
#define CQS_CALL_HANDLE (1U << 2) /* one queue is read, and queues is its handle, not an address */

#define CQS_RESULT_REPEAT (1U << 0) /* that number was already done; nothing was applied */

/**
 * struct cqs_result - what a call did; written by the kernel
 * @status: why the call failed; or, after a commit, why nothing was read
 * @position: the commit is durable once this is; 0 if it needs no log
 * @first_id: operation i made id, token or version @first_id + i
 * @count: messages read
 * @flags: CQS_RESULT_*
 */
struct cqs_result {
	struct cqs_status status;
	__aligned_u64 position;
	__aligned_u64 first_id;
	__u32 count;
	__u32 flags;
};

/**
 * struct cqs_call - CQS_IOC_CALL: commit a unit of work, then read
 * @result: out
 * @flags: CQS_CALL_*
 * @op_count: 0 to only read
 * @op_size: sizeof(struct cqs_op); or see struct cqs_short_op
 * @ops: address of the operations
 * @number: a named client's last commit number plus one; or 0
 * @room_timeout: how long a put may wait for room
 * @queues: address of the struct cqs_name of each queue to read, in turns
 * @queue_count: 0 to only commit
 * @max_messages: at least 1
 * @buffer: address that the messages are written to
 * @buffer_size: bytes at @buffer
 * @delivery_limit: released after this many deliveries, a message goes cold; 0 for none
 * @read_timeout: how long to wait for the first message
 * @lock_timeout: how long until the messages are released; 0 for never
 *
 * Success and EINPROGRESS both mean that the unit was applied and that @result
 * is valid; after EINPROGRESS, wait for the position. Any other error means
 * that nothing changed.
 */
struct cqs_call {
	struct cqs_result result;
	__u32 flags;
	__u16 op_count;
	__u16 op_size;
	__aligned_u64 ops;
	__aligned_u64 number;
	__aligned_u64 room_timeout;
	__aligned_u64 queues;
	__u16 queue_count;
	__u16 max_messages;
	__u32 delivery_limit;
	__aligned_u64 buffer;
	__aligned_u64 buffer_size;
	__aligned_u64 read_timeout;
	__aligned_u64 lock_timeout;
};

/* CQS_IOC_SYNC: wait until a position is on disk. */
struct cqs_sync {
	struct cqs_status status;
	__aligned_u64 position;
	__aligned_u64 timeout;
};

enum cqs_browse_source {
	CQS_BROWSE_QUEUE = 1, /* name: its ready messages in reading order, then delayed ones */
	CQS_BROWSE_HELD = 2, /* what this client holds, with tokens */
	CQS_BROWSE_TOKEN = 3, /* key: one message that this client holds */
	CQS_BROWSE_COLD = 4, /* the cold queue, by id; from id key on */
	CQS_BROWSE_RESOURCE = 5, /* kind, name: one resource */
	CQS_BROWSE_RESOURCES = 6, /* kind: by type and name; see TYPE and OWNER */
	CQS_BROWSE_ID = 7, /* key: the message with that id, in any state */
	CQS_BROWSE_HOLDER = 8, /* key: the same, with a struct cqs_holder as its body */
};

/**
 * struct cqs_holder - who holds a locked message, or last held a cold one
 * @time: when the message was locked, went cold, or last became ready
 * @pid: that connected; 0 if that is not known
 * @cause: for a cold message, the enum cqs_cause that ended its last delivery; or 0
 * @client: empty if it is anonymous, or there is none
 * @peer: see struct cqs_peer; a recovery empties it
 */
struct cqs_holder {
	__aligned_u64 time;
	__u32 pid;
	__u32 cause;
	char client[CQS_CLIENT_NAME_MAX + 1];
	char peer[CQS_PEER_MAX + 1];
};

#define CQS_BROWSE_NO_BODY (1U << 0) /* each keeps its size, but no envelope or body follows */
#define CQS_BROWSE_TYPE (1U << 1) /* only resources of name.type */
#define CQS_BROWSE_OWNER (1U << 2) /* only resources of that owner */
#define CQS_BROWSE_NOWAIT (1U << 3) /* EAGAIN, rather than wait for resources to be logged */
#define CQS_BROWSE_EARLY (1U << 4) /* do not wait: the answer is certain once position is durable */

/* Zero to start; otherwise as the last browse left it. */
struct cqs_cursor {
	__aligned_u64 opaque[9];
};

/**
 * struct cqs_browse - CQS_IOC_BROWSE: look without changing anything
 * @status: out
 * @source: an enum cqs_browse_source
 * @flags: CQS_BROWSE_*
 * @count: in: the most messages wanted; out: how many were written
 * @more: out: 0 at the end; a step may find nothing and still have more
 * @kind: as @source says: an enum cqs_kind
 * @reserved: the name that @kind had in release 1.0
 * @buffer: address that the messages are written to
 * @buffer_size: bytes at @buffer
 * @key: as @source says
 * @position: out: with EAGAIN or CQS_BROWSE_EARLY, the position to wait for
 * @owner: with CQS_BROWSE_OWNER
 * @name: as @source says
 * @cursor: in and out
 */
struct cqs_browse {
	struct cqs_status status;
	__u8 source;
	__u8 more;
	__u16 flags;
	__u16 count;
	union {
		__u16 kind;
		__u16 reserved;
	};
	__aligned_u64 buffer;
	__aligned_u64 buffer_size;
	__aligned_u64 key;
	__aligned_u64 position;
	char owner[8];
	struct cqs_name name;
	struct cqs_cursor cursor;
};

#define CQS_TRANSFER_DELETE (1U << 0)

/**
 * struct cqs_transfer - CQS_IOC_TRANSFER: move or delete a queue's first messages
 * @status: out
 * @flags: CQS_TRANSFER_*
 * @count: in: at most this many, up to CQS_MAX_OPS; out: how many, as one atomic step
 * @position: out: wait for it with CQS_IOC_SYNC
 * @from: its ready messages go first, then its delayed ones
 * @to: zero when deleting
 */
struct cqs_transfer {
	struct cqs_status status;
	__u32 flags;
	__u32 count;
	__aligned_u64 position;
	struct cqs_name from;
	struct cqs_name to;
};

#define CQS_QUEUE_OVERFLOW (1U << 0)
#define CQS_QUEUE_PAUSED (1U << 1)
#define CQS_QUEUE_WITHHELD (1U << 2) /* reads find nothing: it is paused, or at its max_locked */

/* The times are those of the first and last to arrive, cold messages aside; 0 if there are none. */
struct cqs_queue_info {
	struct cqs_name name;
	__aligned_u64 ready;
	__aligned_u64 delayed;
	__aligned_u64 pending;
	__aligned_u64 locked;
	__aligned_u64 cold;
	__aligned_u64 elements;
	__aligned_u64 oldest_time;
	__aligned_u64 newest_time;
	__aligned_u64 arrived; /* since the queue last came into being */
	__u32 waiters;
	__u32 watchers;
	__u32 flags;
	__u32 reserved;
};

/* CQS_IOC_QUERY: fills in the queue of that name. One that does not exist is empty. */
struct cqs_query {
	struct cqs_status status;
	struct cqs_queue_info queue;
};

#define CQS_WATCH_EDGE (1U << 0) /* report it once each time that it becomes readable */
#define CQS_WATCH_REMOVE (1U << 1)

/* CQS_IOC_WATCH: register or deregister interest in a queue. */
struct cqs_watch {
	struct cqs_status status;
	__u32 flags;
	__u32 reserved;
	__aligned_u64 cookie;
	struct cqs_name name;
};

struct cqs_event {
	__aligned_u64 cookie;
	struct cqs_name name;
};

/**
 * struct cqs_events - CQS_IOC_EVENTS: why the descriptor is readable; never waits
 * @status: out
 * @events: address of an array of struct cqs_event, for the readable queues
 * @count: in: room in the array; out: how many were written
 * @reserved: zero
 * @durable: out: every position up to this one is on disk
 */
struct cqs_events {
	struct cqs_status status;
	__aligned_u64 events;
	__u32 count;
	__u32 reserved;
	__aligned_u64 durable;
};

enum cqs_recover_action {
	CQS_RECOVER_UNLOCK = 1, /* take a locked message from its holder */
	CQS_RECOVER_REQUEUE = 2, /* a cold message, to the tail of its own queue or of name */
	CQS_RECOVER_DELETE = 3, /* a cold message */
};

/* CQS_IOC_RECOVER: an operator's action on one message. Needs control access. */
struct cqs_recover {
	struct cqs_status status;
	__u32 action;
	__u32 reserved;
	__aligned_u64 id;
	__aligned_u64 position; /* out: wait for it with CQS_IOC_SYNC */
	struct cqs_name name;
};

/*
 * CQS_IOC_FORGET: free a client's name and commit number. What it holds goes to
 * the cold queue. It must be disconnected, and the caller its owner or one with
 * control access. An empty name means the caller, once it has disconnected.
 */
struct cqs_forget {
	struct cqs_status status;
	char client[CQS_CLIENT_NAME_MAX + 1];
	__aligned_u64 position; /* out: wait for it with CQS_IOC_SYNC */
};

/*
 * CQS_IOC_PEER: a surrogate, or the user that the daemon runs as, says where its client is, for
 * operators to read. The text is padded with at least one NUL, and stays with the client until its
 * next connection.
 */
struct cqs_peer {
	struct cqs_status status;
	char text[CQS_PEER_MAX + 1];
};

/*
 * CQS_IOC_HANDLE: get a number, from 1 to CQS_MAX_HANDLES, that stands for a queue in this
 * connection's calls until it is closed. A name always gets the same one.
 */
struct cqs_handle {
	struct cqs_status status;
	struct cqs_name name;
	__aligned_u64 handle; /* out */
};

#define CQS_IOC_MAGIC 0xCF

#define CQS_IOC_INFO _IOWR(CQS_IOC_MAGIC, 0x40, struct cqs_info)
#define CQS_IOC_CONNECT _IOWR(CQS_IOC_MAGIC, 0x41, struct cqs_connect)
#define CQS_IOC_CALL _IOWR(CQS_IOC_MAGIC, 0x42, struct cqs_call)
#define CQS_IOC_SYNC _IOWR(CQS_IOC_MAGIC, 0x43, struct cqs_sync)
#define CQS_IOC_BROWSE _IOWR(CQS_IOC_MAGIC, 0x44, struct cqs_browse)
#define CQS_IOC_TRANSFER _IOWR(CQS_IOC_MAGIC, 0x45, struct cqs_transfer)
#define CQS_IOC_QUERY _IOWR(CQS_IOC_MAGIC, 0x46, struct cqs_query)
#define CQS_IOC_WATCH _IOWR(CQS_IOC_MAGIC, 0x47, struct cqs_watch)
#define CQS_IOC_EVENTS _IOWR(CQS_IOC_MAGIC, 0x48, struct cqs_events)
#define CQS_IOC_RECOVER _IOWR(CQS_IOC_MAGIC, 0x49, struct cqs_recover)
#define CQS_IOC_FORGET _IOWR(CQS_IOC_MAGIC, 0x4a, struct cqs_forget)
#define CQS_IOC_PEER _IOWR(CQS_IOC_MAGIC, 0x4b, struct cqs_peer)
#define CQS_IOC_HANDLE _IOWR(CQS_IOC_MAGIC, 0x4c, struct cqs_handle)

#endif /* _UAPI_LINUX_CQS_H */
