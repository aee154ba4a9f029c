// SPDX-License-Identifier: GPL-2.0
/*
 * The module's files as one translation unit, as in kernel/sched/. A request crosses half a
 * dozen of them, and this lets the compiler inline across them. It also parses the kernel's
 * headers once, which DKMS would otherwise spend most of its time on.
 */

#include "access.c"
#include "batch.c"
#include "browse.c"
#include "call.c"
#include "change.c"
#include "client.c"
#include "connection.c"
#include "daemon.c"
#include "device.c"
#include "entry.c"
#include "event.c"
#include "journal.c"
#include "netlink.c"
#include "netlink_dump.c"
#include "queue.c"
#include "read.c"
#include "record.c"
#include "recovery.c"
#include "resource.c"
#include "snapshot.c"
#include "space.c"
#include "status.c"
#include "structure.c"
#include "tenure.c"
#include "transfer.c"
#include "unit.c"
#include "unit_prepare.c"
#include "upkeep.c"
#include "watch.c"
