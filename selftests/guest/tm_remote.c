// SPDX-License-Identifier: GPL-2.0
/* A system that reaches its group's structures through cqslinkd. */
#include "lib/linkd.h"
#include "tm/suite.h"

TEST_F(tm, a_remote_system_works_in_its_group_and_fails_cleanly_with_its_link)
{
	struct linkd linkd = {};
	struct term *term, *master;
	const char *address;

	group_setup("");
	linkd_start(&linkd, NULL);
	address = address_at(linkd.port, "client", "60");
	ims_spawn(&imsa, NULL);
	ims_start(&imsb, OPTIONS("--structure", address));
	ims_await(&imsa);
	term = term_logon(&imsa, "/LOGON NODEA");
	master = term_logon(&imsb, "/LOGON CONSOLE");
	ASK(term, "TRANB who", "IMSB");

	term_send(term, "LOW say unserved\nTRANB gate open;say once");
	SOON(query(msgq, "1:TRANB").locked == 1);
	SOON(term_displays(master, "/DIS QCNT TRAN MSGAGE 0", "LOW * 1 * 1 *"));
	linkd_kill(&linkd);
	SOON(ims_said(&imsa, "system IMSB has failed"));
	linkd_start(&linkd, NULL);
	SOON(ims_said(&imsb, "the group takes this system for failed"));
	EXPECT_EQ(1, wait_child(imsb.pid));
	imsb.pid = 0;

	open_gate("open");
	ims_start(&imsb, OPTIONS("--structure", address));
	EXPECT_TRUE(ims_said(&imsb, "EMERGENCY RESTART"));
	HEAR(term, "once");
	ASK(term, "TRANB say next", "next");
}

TEST_HARNESS_MAIN
