// SPDX-License-Identifier: GPL-2.0
/*
 * The logic as one translation unit, as in kernel/sched/. A request crosses half a dozen of its
 * files, and this lets the compiler inline across them. It also parses the kernel's headers once,
 * which DKMS would otherwise spend most of its time on.
 *
 * cqs.ko joins it to the glue in kernel/, and cqs-engine to that in user/engine/glue/. Each glue
 * has its own compat.h, trace.h and usercopy.h, so the logic needs no conditional code.
 */

#include "access.c"
#include "activity.c"
#include "batch.c"
#include "browse.c"
#include "call.c"
#include "change.c"
#include "client.c"
#include "clock.c"
#include "connection.c"
#include "daemon.c"
#include "entry.c"
#include "event.c"
#include "exact.c"
#include "group.c"
#include "journal.c"
#include "killed.c"
#include "main.c"
#include "memory.c"
#include "netlink.c"
#include "netlink_dump.c"
#include "note.c"
#include "pressure.c"
#include "queue.c"
#include "queue_policy.c"
#include "read.c"
#include "record.c"
#include "recovery.c"
#include "request.c"
#include "resource.c"
#include "restore.c"
#include "room.c"
#include "sequence.c"
#include "snapshot.c"
#include "space.c"
#include "status.c"
#include "structure.c"
#include "tenure.c"
#include "transfer.c"
#include "unit.c"
#include "unit_prepare.c"
#include "unit_room.c"
#include "upkeep.c"
#include "watch.c"
#include "workspace.c"
