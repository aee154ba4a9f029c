// SPDX-License-Identifier: GPL-2.0
/*
 * Dumps. Each item is found afresh from a key, so nothing is held between messages, and items
 * that stay in place are listed exactly once however the rest change.
 */

#include <linux/cred.h>
#include <linux/slab.h>

#include "access.h"
#include "activity.h"
#include "client.h"
#include "entry.h"
#include "event.h"
#include "netlink.h"
#include "queue.h"

struct cqs_dump_key {
	u64 number; /* an instance, serial, uid or sequence */
	u64 token;
	struct cqs_name name;
};

struct cqs_dump {
	u8 command;
	const struct nlattr *structure; /* in the request, which lives as long as the dump */
	struct cqs_dump_key key;
};

int cqs_netlink_put_structure(struct sk_buff *skb, struct cqs_structure *s)
{
	struct cqs_statistics statistics;
	struct cqs_pressure pressure;
	unsigned int i;
	bool full;

	full = nla_put_string(skb, CQS_ATTR_STRUCTURE, s->name);
	cqs_lock(s);
	cqs_structure_statistics(s, &statistics);
	full |= nla_put(skb, CQS_ATTR_DEFINITION, sizeof(s->space.definition),
			&s->space.definition);
	full |= nla_put(skb, CQS_ATTR_HEALTH, sizeof(s->daemon.health), &s->daemon.health);
	full |= nla_put(skb, CQS_ATTR_RECOVERY, sizeof(s->clock.recovery), &s->clock.recovery);
	if (s->daemon.asked_size)
		full |= nla_put_u64_64bit(skb, CQS_ATTR_SIZE, s->daemon.asked_size, CQS_ATTR_PAD);
	cqs_unlock(s);
	full |= nla_put(skb, CQS_ATTR_STATISTICS, sizeof(statistics), &statistics);
	cqs_pressure_describe(s, &pressure);
	full |= nla_put(skb, CQS_ATTR_PRESSURE, sizeof(pressure), &pressure);

	mutex_lock(&s->policy_lock);
	for (i = 0; i < s->policy->rule_count; i++)
		full |= nla_put(skb, CQS_ATTR_RULE, sizeof(struct cqs_rule), &s->policy->rules[i]);
	mutex_unlock(&s->policy_lock);
	return full ? -EMSGSIZE : 0;
}

/*
 * Each of these writes the item that follows @key, and advances @key. It returns -ENOENT at the
 * end, and -EAGAIN if it passed over an item without writing it.
 */

static int cqs_dump_structure(struct sk_buff *skb, struct netlink_callback *cb,
			      struct cqs_dump_key *key)
{
	struct cqs_structure *s = cqs_structure_after(key->number, &cb->seq);
	int err = -EAGAIN;

	if (!s)
		return -ENOENT;
	key->number = s->instance;
	if (cqs_netlink_may(cb->skb, s, CQS_LEVEL_READ))
		err = cqs_netlink_put_structure(skb, s);
	cqs_structure_put(s);
	return err;
}

static int cqs_dump_event(struct sk_buff *skb, struct netlink_callback *cb,
			  struct cqs_dump_key *key)
{
	struct cqs_past_event event;
	struct cqs_structure *s;
	bool may;

	if (!cqs_event_after(key->number, &event))
		return -ENOENT;
	key->number = event.info.sequence;

	s = cqs_structure_find(event.info.structure);
	if (s && s->instance == event.instance)
		may = cqs_netlink_may(cb->skb, s, CQS_LEVEL_READ);
	else
		may = event.world_readable || cqs_netlink_may(cb->skb, NULL, CQS_LEVEL_READ);
	if (s)
		cqs_structure_put(s);
	return may ? nla_put(skb, CQS_ATTR_EVENT, sizeof(event.info), &event.info) : -EAGAIN;
}

/* With its activity, even a queue that is not in use is shown. */
static int cqs_dump_queue(struct sk_buff *skb, struct cqs_structure *s, struct cqs_dump_key *key,
			  bool with_activity)
{
	struct cqs_activity activity;
	struct cqs_queue_info info;
	struct cqs_queue *queue;
	bool used;

	cqs_lock(s);
	queue = cqs_queue_after(s, &key->name);
	if (queue) {
		cqs_queue_describe(s, queue, &info);
		used = queue->uses;
		if (with_activity)
			cqs_activity_describe(queue, &activity);
	}
	cqs_unlock(s);
	if (!queue)
		return -ENOENT;
	key->name = info.name;
	if (!used && !with_activity)
		return -EAGAIN;
	if (nla_put(skb, CQS_ATTR_QUEUE, sizeof(info), &info))
		return -EMSGSIZE;
	return with_activity ? nla_put(skb, CQS_ATTR_ACTIVITY, sizeof(activity), &activity) : 0;
}

static int cqs_dump_peer(struct sk_buff *skb, const char *peer)
{
	return *peer ? nla_put_string(skb, CQS_ATTR_PEER, peer) : 0;
}

static int cqs_dump_client(struct sk_buff *skb, struct cqs_structure *s, struct cqs_dump_key *key)
{
	char peer[CQS_PEER_MAX + 1];
	struct cqs_client_info info;
	struct cqs_client *client;

	cqs_lock(s);
	client = cqs_client_seek(s, key->number);
	if (client) {
		cqs_client_describe(client, &info);
		memcpy(peer, client->peer, sizeof(peer));
		key->number = client->serial + 1;
	}
	cqs_unlock(s);
	if (!client)
		return -ENOENT;
	return nla_put(skb, CQS_ATTR_CLIENT, sizeof(info), &info) ?: cqs_dump_peer(skb, peer);
}

/* Looks at one client, and advances @key past the lock that it returns, or past that client. */
static struct cqs_entry *cqs_dump_next_lock(struct cqs_client *client, struct cqs_dump_key *key)
{
	u64 token = client->serial == key->number ? key->token : 0;
	struct cqs_entry *entry = cqs_entry_seek_token(client, token);

	key->number = entry ? client->serial : client->serial + 1;
	key->token = entry ? entry->token + 1 : 0;
	return entry;
}

static int cqs_dump_lock(struct sk_buff *skb, struct cqs_structure *s, struct cqs_dump_key *key)
{
	char peer[CQS_PEER_MAX + 1];
	struct cqs_lock_info info;
	struct cqs_client *client;
	struct cqs_entry *entry;

	cqs_lock(s);
	client = cqs_client_seek(s, key->number);
	entry = client ? cqs_dump_next_lock(client, key) : NULL;
	if (entry) {
		info = (struct cqs_lock_info){
			.queue = entry->queue->name,
			.id = entry->id,
			.lock_time = entry->since,
			.due_time = cqs_deadline_to_wall(entry->due),
			.deliveries = entry->deliveries,
			.size = entry->size - cqs_entry_envelope_size(entry),
		};
		cqs_client_describe(entry->holder, &info.holder);
		memcpy(peer, client->peer, sizeof(peer));
	}
	cqs_unlock(s);
	if (!client)
		return -ENOENT;
	if (!entry)
		return -EAGAIN;
	return nla_put(skb, CQS_ATTR_LOCK, sizeof(info), &info) ?: cqs_dump_peer(skb, peer);
}

static int cqs_dump_user(struct sk_buff *skb, struct cqs_structure *s, struct cqs_dump_key *key)
{
	unsigned long uid = key->number;
	struct cqs_user_info info;
	struct cqs_user *user;

	mutex_lock(&s->policy_lock);
	user = xa_find(&s->users, &uid, ULONG_MAX, XA_PRESENT);
	if (user) {
		cqs_lock(s);
		info = (struct cqs_user_info){ user->used, user->limit };
		cqs_unlock(s);
		info.used.uid = from_kuid_munged(current_user_ns(), user->uid);
		info.limit.uid = info.used.uid;
	}
	mutex_unlock(&s->policy_lock);
	if (!user)
		return -ENOENT;
	key->number = (u64)uid + 1;
	if (!info.used.connections && !info.used.bytes)
		return -EAGAIN;
	return nla_put(skb, CQS_ATTR_USER, sizeof(info), &info);
}

static int cqs_dump_item(struct sk_buff *skb, struct netlink_callback *cb, u8 command,
			 struct cqs_structure *s, struct cqs_dump_key *key)
{
	switch (command) {
	case CQS_CMD_STRUCTURE_GET:
		return cqs_dump_structure(skb, cb, key);
	case CQS_CMD_EVENT_GET:
		return cqs_dump_event(skb, cb, key);
	case CQS_CMD_QUEUE_GET:
	case CQS_CMD_ACTIVITY_GET:
		return cqs_dump_queue(skb, s, key, command == CQS_CMD_ACTIVITY_GET);
	case CQS_CMD_CLIENT_GET:
		return cqs_dump_client(skb, s, key);
	case CQS_CMD_LOCK_GET:
		return cqs_dump_lock(skb, s, key);
	default:
		return cqs_dump_user(skb, s, key);
	}
}

static int cqs_dump_message(struct sk_buff *skb, struct netlink_callback *cb, struct cqs_dump *dump,
			    struct cqs_structure *s)
{
	struct cqs_dump_key key = dump->key;
	void *header;
	int err;

	header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &cqs_genl_family,
			     NLM_F_MULTI, dump->command);
	if (!header)
		return -EMSGSIZE;
	err = cqs_dump_item(skb, cb, dump->command, s, &key);
	if (err) {
		genlmsg_cancel(skb, header);
	} else {
		genl_dump_check_consistent(cb, header);
		genlmsg_end(skb, header);
	}
	if (err && err != -EAGAIN)
		return err;
	dump->key = key;
	return 0;
}

static struct cqs_dump **cqs_dump_of(struct netlink_callback *cb)
{
	return (struct cqs_dump **)cb->ctx;
}

/* Returns NULL for the dumps that cover every structure. */
static struct cqs_structure *cqs_dump_subject(struct netlink_callback *cb, struct cqs_dump *dump)
{
	if (dump->command == CQS_CMD_STRUCTURE_GET || dump->command == CQS_CMD_EVENT_GET)
		return NULL;
	return cqs_netlink_structure(cb->skb, dump->structure, CQS_LEVEL_READ, cb->extack);
}

int cqs_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct cqs_dump *dump = *cqs_dump_of(cb);
	struct cqs_structure *s = cqs_dump_subject(cb, dump);
	int err;

	if (IS_ERR(s))
		return PTR_ERR(s);
	if (s)
		cb->seq = s->birth;
	do {
		err = cqs_dump_message(skb, cb, dump, s);
		cond_resched();
	} while (!err);
	if (s)
		cqs_structure_put(s);

	if (err == -ENOENT)
		return 0;
	return err == -EMSGSIZE && skb->len ? skb->len : err;
}

int cqs_dump_start(struct netlink_callback *cb)
{
	const struct genlmsghdr *header = nlmsg_data(cb->nlh);
	struct nlattr *attrs[CQS_ATTR_MAX + 1];
	struct cqs_dump *dump;
	int err;

	err = genlmsg_parse(cb->nlh, &cqs_genl_family, attrs, CQS_ATTR_MAX, cqs_genl_policy,
			    cb->extack);
	if (err)
		return err;
	dump = kzalloc(sizeof(*dump), GFP_KERNEL_ACCOUNT);
	if (!dump)
		return -ENOMEM;
	dump->command = header->cmd;
	dump->structure = attrs[CQS_ATTR_STRUCTURE];
	if (dump->command == CQS_CMD_EVENT_GET && attrs[CQS_ATTR_SEQUENCE])
		dump->key.number = nla_get_u64(attrs[CQS_ATTR_SEQUENCE]);
	*cqs_dump_of(cb) = dump;
	return 0;
}

int cqs_dump_done(struct netlink_callback *cb)
{
	kfree(*cqs_dump_of(cb));
	return 0;
}
