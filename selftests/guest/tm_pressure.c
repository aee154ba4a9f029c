// SPDX-License-Identifier: GPL-2.0
/* A system whose structure is stalled, full, or the only one. */
#include <sys/socket.h>

#include "tm/client.h"
#include "tm/suite.h"

TEST_F(tm, system_stays_responsive_but_answers_nothing_until_it_is_on_disk)
{
	struct term *master, *term, *other;

	group_setup("");
	ims_start(&imsa, NULL);
	master = term_logon(&imsa, "/LOGON CONSOLE");
	term = term_logon(&imsa, "/LOGON NODEA");
	other = term_logon(&imsa, "/LOGON NODEZ");
	ASSERT_EQ(0, cqsd_pause(&cqsd));
	term_send(term, "ASK say late");
	SOON(query(msgq, "5:LTERMA").pending == 1);
	ASSERT_TRUE(term_displays(master, "/DIS TRAN ASK", "ASK * 1 *"));
	ASSERT_EQ(-1, recv(term->fd, term->buffer, 1, MSG_DONTWAIT));

	/* With the journal full, it cannot even commit. */
	ASSERT_EQ(-EAGAIN, flood());
	term_send(other, "ASK say later;%03000d", 0);
	SOON(term_displays(master, "/DIS TRAN ASK", "ASK * 1 * 2 *"));
	ASSERT_EQ(0, cqsd_resume(&cqsd));
	HEAR(term, "late");
	HEAR(other, "later");
}

TEST_F(tm, full_structure_refuses_input_and_suspends_what_cannot_commit)
{
	char policy[64];
	struct term *term;

	group_setup("");
	snprintf(policy, sizeof(policy), "STRUCTURE NAME(%s) SIZE(1M)", cqsd.structure);
	write_text("CFRM", "w", policy);
	group_recover();
	ims_start(&imsa, OPTIONS("--operator", "olga"));
	term = term_logon(&imsa, "/LOGON NODEA");
	term_send(term, "TRANA gate open;say first;big 5");
	SOON(query(msgq, "1:TRANA").locked == 1);
	ASSERT_EQ(-ENOSPC, flood());
	ASK(term, "ASK who", "DFS070 UNABLE TO ROUTE MESSAGE: *");
	open_gate("open");
	HEAR(term, "DFS555I TRAN TRANA ABEND (*) MESSAGE SUSPENDED");

	SOON(query(msgq, "3:TRANA").ready == 1);
	drain_flood();
	ASK(term, "ASK who", "IMSA");
	COMMAND(term_logon(&imsa, "/SIGN ON OLGA"), "/DEQUEUE SUSPEND");
	HEAR(term, "first");
}

static unsigned int runaways;

/* A queue that runs away goes to the overflow structure, and fills that. */
static void run_away(const char *queue)
{
	static const char body[1 << 16];

	for (size_t size = sizeof(body); size; cqs_abort(msgq)) {
		cqs_put(msgq, queue, body, size, NULL);
		if (cqs_commit(msgq) < 0)
			size /= 4;
		else
			runaways++;
	}
}

/* By count: what has waited for the room may arrive before this is over. */
static void empty_runaway(const char *queue)
{
	cqs_delete_queue(msgq, queue, runaways, NULL);
}

TEST_F(tm, output_that_a_client_refuses_waits_for_room_on_its_hold_queue)
{
	struct client *client;

	group_setup_with_overflow("");
	ims_start(&imsa, OPTIONS(CONNECT));
	run_away("9:PIPE");
	client = client_open(&imsa, CM0, .id = "PIPE");
	GET(SEND(client, "TRANA say kept"), "kept|CSM *");
	GET(NAK(client, TIMER_50_MS), "RSM *");
	SOON(ims_said(&imsa, "queue 9:PIPE has no room"));
	empty_runaway("9:PIPE");
	client = client_open(&imsa, CM0, .f5 = 0x10, .other_id = "PIPE");
	GET(client_send(client, 'R', TIMER_30_S, NULL), "kept|CSM *");
}

TEST_F(tm, express_output_waits_for_room_in_order)
{
	struct term *term;

	group_setup_with_overflow("");
	ims_start(&imsa, NULL);
	run_away("5:PRINT1");
	ASK(term_logon(&imsa, "/LOGON NODEA"), "TRANA express PRINT1 one;express PRINT1 two;who",
	    "IMSA");
	SOON(ims_said(&imsa, "queue 5:PRINT1 has no room"));
	empty_runaway("5:PRINT1");
	term = term_logon(&imsa, "/LOGON NODEP");
	HEAR(term, "PRINT1 one");
	HEAR(term, "PRINT1 two");
}

TEST_F(tm, a_message_waits_for_room_on_the_suspend_queue)
{
	group_setup_with_overflow("");
	ims_start(&imsa, NULL);
	run_away("3:TRANA");
	ASK(term_logon(&imsa, "/LOGON NODEA"), "TRANA crash", "DFS555I *SUSPENDED");
	SOON(ims_said(&imsa, "queue 3:TRANA has no room"));
	empty_runaway("3:TRANA");
	SOON(query(msgq, "3:TRANA").ready == 1 && !query(msgq, "1:TRANA").locked);
}

TEST_F(tm, one_structure_serves_for_fast_path_and_for_terminals)
{
	struct term *term;
	char text[32];

	group_setup("RCVYCONV=NO");
	snprintf(text, sizeof(text), "MSGQ=%s", cqsd.structure);
	write_text("DFSSQ000", "w", text);
	ims_start(&imsa, OPTIONS("--ifp", "PSBY"));
	term = term_logon(&imsa, "/LOGON NODEA");
	ASSERT_NE(NULL, cqs_resource_get(msgq, "131:NODEA"));
	ASK(term, "TRANY say global-only", "global-only");
	ASK(term, "TRANY say local-only", "local-only");
	ASSERT_EQ(1, query(msgq, "129:PSBY").arrived);

	ASK(term, "TALK count", "TALK     1");
	ASK(term, "/SIGN OFF", "(the end)");
	ASK(term_logon(&imsa, "/LOGON NODEA"), "TALK count", "TALK     1");
}

TEST_HARNESS_MAIN
