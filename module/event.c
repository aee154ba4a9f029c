// SPDX-License-Identifier: GPL-2.0

#include "client.h"
#include "event.h"
#include "main.h"
#include "netlink.h"
#include "queue.h"

static DEFINE_SPINLOCK(cqs_event_lock);
static struct cqs_past_event cqs_history[CQS_EVENT_HISTORY];
static u64 cqs_last_event;
static LIST_HEAD(cqs_kept_events);

void cqs_events_keep(struct cqs_kept_events *kept)
{
	spin_lock(&cqs_event_lock);
	list_add_tail(&kept->link, &cqs_kept_events);
	spin_unlock(&cqs_event_lock);
}

void cqs_events_drop(struct cqs_kept_events *kept)
{
	spin_lock(&cqs_event_lock);
	list_del(&kept->link);
	spin_unlock(&cqs_event_lock);
}

/* The ring's first event after @sequence if that comes before @best; else @best. */
static const struct cqs_past_event *cqs_ring_seek(const struct cqs_event_ring *ring, u64 sequence,
						  const struct cqs_past_event *best)
{
	const struct cqs_past_event *event;

	for (event = ring->events; event < ring->events + CQS_KEPT_EVENTS; event++) {
		if (event->info.sequence > sequence && event->info.sequence < best->info.sequence)
			best = event;
	}
	return best;
}

static const struct cqs_past_event *cqs_event_seek(u64 sequence)
{
	const struct cqs_past_event *best;
	struct cqs_kept_events *kept;

	if (cqs_last_event - sequence <= CQS_EVENT_HISTORY)
		return &cqs_history[(sequence + 1) % CQS_EVENT_HISTORY];
	best = &cqs_history[(cqs_last_event + 1) % CQS_EVENT_HISTORY];
	list_for_each_entry(kept, &cqs_kept_events, link) {
		best = cqs_ring_seek(&kept->connections, sequence, best);
		best = cqs_ring_seek(&kept->others, sequence, best);
	}
	return best;
}

bool cqs_event_after(u64 sequence, struct cqs_past_event *event)
{
	bool found;

	spin_lock(&cqs_event_lock);
	found = sequence < cqs_last_event;
	if (found)
		*event = *cqs_event_seek(sequence);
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

void cqs_event(struct cqs_structure *s, enum cqs_event_type type, const struct cqs_client *client,
	       const struct cqs_queue *queue, u64 value)
{
	bool connection = type == CQS_EVENT_CONNECT || type == CQS_EVENT_DISCONNECT;
	struct cqs_event_ring *ring = connection ? &s->events.connections : &s->events.others;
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
	ring->events[ring->next++ % CQS_KEPT_EVENTS] = *event;
	spin_unlock(&cqs_event_lock);
	queue_work(cqs_workqueue, &cqs_event_work);
}
