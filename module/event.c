// SPDX-License-Identifier: GPL-2.0

#include "client.h"
#include "event.h"
#include "netlink.h"
#include "queue.h"

static DEFINE_SPINLOCK(cqs_event_lock);
static struct cqs_past_event cqs_history[CQS_EVENT_HISTORY];
static u64 cqs_last_event;

bool cqs_event_after(u64 sequence, struct cqs_past_event *event)
{
	bool found;

	spin_lock(&cqs_event_lock);
	found = sequence < cqs_last_event;
	if (found) {
		if (cqs_last_event - sequence > CQS_EVENT_HISTORY)
			sequence = cqs_last_event - CQS_EVENT_HISTORY;
		*event = cqs_history[(sequence + 1) % CQS_EVENT_HISTORY];
	}
	spin_unlock(&cqs_event_lock);
	return found;
}

static void cqs_event_send(struct work_struct *work)
{
	static u64 sent;
	struct cqs_past_event event;

	while (cqs_event_after(sent, &event)) {
		sent = event.info.sequence;
		cqs_netlink_multicast(sent, event.world_readable ? &event.info : NULL);
		cond_resched();
	}
}

static DECLARE_WORK(cqs_event_work, cqs_event_send);

noinline void cqs_event(struct cqs_structure *s, enum cqs_event_type type,
			const struct cqs_client *client, const struct cqs_queue *queue, u64 value)
{
	struct cqs_past_event *event;

	spin_lock(&cqs_event_lock);
	event = &cqs_history[++cqs_last_event % CQS_EVENT_HISTORY];
	*event = (struct cqs_past_event){
		.info.sequence = cqs_last_event,
		.info.time = ktime_get_real_ns(),
		.info.value = value,
		.info.type = type,
		.instance = s->instance,
		.world_readable = READ_ONCE(s->world_readable),
	};
	memcpy(event->info.structure, s->name, sizeof(s->name));
	if (client)
		memcpy(event->info.client, client->name, sizeof(client->name));
	if (queue)
		event->info.queue = queue->name;
	spin_unlock(&cqs_event_lock);
	queue_work(system_unbound_wq, &cqs_event_work);
}

void cqs_event_flush(void)
{
	flush_work(&cqs_event_work);
}
