// SPDX-License-Identifier: GPL-2.0
/* A system whose structure is stalled, full, or the only one. */
#include <sys/socket.h>

#include "tm/suite.h"

static unsigned int floods;

static const char *flood_queue(unsigned int number)
{
	static char name[16];

	sprintf(name, "FLOOD%u", number);
	return name;
}

/*
 * Puts ever smaller messages until none is taken, and returns why not. Each has its own queue,
 * since one runaway queue would be cut off before the structure was full.
 */
static int flood(void)
{
	static const char body[1 << 20];
	int result = 0;

	for (size_t size = sizeof(body); size; size /= result < 0 ? 4 : 1) {
		cqs_put(msgq, flood_queue(floods++), body, size, NULL);
		result = cqs_commit_nowait(msgq, NULL);
		cqs_abort(msgq);
	}
	return result;
}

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
	while (floods)
		cqs_delete_queue(msgq, flood_queue(--floods), CQS_ALL, NULL);
	ASK(term, "ASK who", "IMSA");
	COMMAND(term_logon(&imsa, "/SIGN ON OLGA"), "/DEQUEUE SUSPEND");
	HEAR(term, "first");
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
