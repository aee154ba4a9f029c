/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot: what a log record will say, captured under the structure's lock and written out
 * after it. It copies what can change and holds references for what cannot.
 */
#ifndef _CQS_RECORD_H
#define _CQS_RECORD_H

#include <linux/cqs_record.h>
#include <linux/ktime.h>
#include <linux/uidgid.h>

struct cqs_client;
struct cqs_entry;
struct cqs_queue;
struct cqs_structure;

struct cqs_slot {
	struct cqs_entry *entry;
	struct cqs_queue *queue;
	struct cqs_client *client;
	union {
		struct {
			s64 order;
			u64 since;
			u64 due_time;
			u64 expiry_time;
			u32 deliveries;
			u32 delivery_limit;
			kuid_t uid;
		};
		struct {
			u64 value; /* a mark's, a commit number, or a structure's serial */
			u64 size;
			struct cqs_record_session session;
			bool hold;
		};
	};
	u8 type;
	u8 cause;
	u8 state;
	u8 cold_reason;
	u8 cold_cause;
	u8 name_size;
	u8 client_size;
	bool ends_unit;
};

/* A record as far as its body. */
struct cqs_record_head {
	struct cqs_record record;
	union {
		struct cqs_record_entry entry;
		struct cqs_record_client client;
		struct cqs_record_structure structure;
		struct cqs_record_mark mark;
		u8 bytes[CQS_RECORD_OVERHEAD - sizeof(struct cqs_record)];
	};
};

/* The entry's deadlines are stated by the wall clock that is @clock_offset ahead of boot time. */
void cqs_slot_set_entry(struct cqs_slot *slot, enum cqs_record_type type, struct cqs_entry *entry,
			struct cqs_client *client, enum cqs_cause cause, ktime_t clock_offset);
void cqs_slot_set_client(struct cqs_slot *slot, enum cqs_record_type type,
			 struct cqs_client *client, enum cqs_cause cause);
void cqs_slot_set_mark(struct cqs_slot *slot, enum cqs_record_type type, struct cqs_queue *queue,
		       u64 value);
void cqs_slot_set_structure(struct cqs_slot *slot, enum cqs_record_type type,
			    struct cqs_structure *s);
void cqs_slot_release(struct cqs_structure *s, struct cqs_slot *slot);

u32 cqs_slot_size(const struct cqs_slot *slot);
/* Advances @to past the record. */
int cqs_slot_write(struct cqs_structure *s, const struct cqs_slot *slot, u64 position,
		   u8 __user **to);

#endif /* _CQS_RECORD_H */
