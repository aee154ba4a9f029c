// SPDX-License-Identifier: GPL-2.0
#include "tm/connect/offer.h"
#include "tm/connect/ready.h"
#include "tm/output.h"

#define READ_MAX 64
#define RETRY_MS 100

static GHashTable *recipients; /* by exchange */
static struct interest own_queue;
static struct event *reader;

struct name ready_queue(const struct client *client)
{
	if (*client->imsid)
		return ready_system_queue(client->imsid);
	return ready_hold_queue(*client->hold ? client->hold : client->tpipe);
}

void ready_expect(struct recipient *recipient, uint64_t exchange)
{
	if (recipient->exchange)
		g_hash_table_remove(recipients, &recipient->exchange);
	recipient->exchange = exchange;
	if (exchange)
		g_hash_table_insert(recipients, &recipient->exchange, recipient);
}

bool ready_hand_over(struct message *output)
{
	struct recipient *recipient = g_hash_table_lookup(recipients, &output->exchange);

	if (recipient)
		recipient->take(recipient, output);
	return recipient;
}

void ready_undeliverable(struct message *output)
{
	const struct client *client = &output->client;
	struct unit *unit;

	if (client->flags & CLIENT_OFFER) {
		offer_answer(output, false);
		return;
	}
	if (!*client->hold ||
	    (client->flags & CLIENT_SEND_THEN_COMMIT && output->flags & MESSAGE_RESPONSE)) {
		output_discard(output);
		return;
	}
	unit = unit_new(ims.otma);
	if (output->link)
		message_move(unit, output, ready_hold_queue(client->hold));
	else
		message_put(unit, output, ready_hold_queue(client->hold), 0);
	unit_submit(unit, NULL, NULL, NULL);
	message_free(output);
}

/* Returns as message_read() does. */
static int read_queue(struct name queue)
{
	struct message *messages[READ_MAX];
	int count = message_read(ims.otma, (const char *[]){ queue.text, NULL }, messages,
				 READ_MAX);

	for (int i = 0; i < count; i++) {
		if (messages[i]->client.flags & (CLIENT_ACK | CLIENT_NAK))
			offer_settle(messages[i]);
		else if (!ready_hand_over(messages[i]))
			ready_undeliverable(messages[i]);
	}
	return count;
}

static void on_readable(evutil_socket_t fd, short what, void *unused)
{
	int count = read_queue(own_queue.queue);

	if (count)
		timer_start(reader, count < 0 ? RETRY_MS : 0);
}

static void notice(struct interest *interest)
{
	event_active(reader, EV_TIMEOUT, 0);
}

void ready_start(void)
{
	ims.otma = link_open(cqs_structure(ims.msgq->cqs), NULL, 0);
	recipients = g_hash_table_new(g_int64_hash, g_int64_equal);
	reader = evtimer_new(ims.events, on_readable, NULL);
	own_queue.notice = notice;
	link_watch(ims.otma, &own_queue, ready_system_queue(ims.imsid));
}

/* Every system that has ever run has a checkpoint, and one that runs now watches its queue. */
void ready_adopt(void)
{
	struct cqs_browser *browser = cqs_browse_resources(ims.otma->cqs, RESOURCE_CHECKPOINT, NULL,
							   CQS_BROWSE_NO_BODY | CQS_BROWSE_NOWAIT);
	const struct cqs_message *checkpoint;

	if (!browser)
		return;
	while (cqs_browser_next(browser, &checkpoint) > 0) {
		struct cqs_queue_info info;
		char imsid[NAME_SIZE];

		name_from_field(imsid, checkpoint->name.text);
		info = link_query(ims.otma, ready_system_queue(imsid));
		if (!info.ready || (info.watchers && strcmp(imsid, ims.imsid) != 0))
			continue;
		while (read_queue(ready_system_queue(imsid)) > 0)
			;
	}
	cqs_browser_free(browser);
}
