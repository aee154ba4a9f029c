/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a planned move carries besides the log: a copy of whatever is not recoverable. It bears
 * the epoch that wrote it and counts only in the next, so that nothing comes back twice. Neither
 * function fails: the worst is to lose what a crash would lose, and they say so.
 */
#ifndef CQSD_HANDOVER_H
#define CQSD_HANDOVER_H

#include "cqsd/structure.h"

/* The structure must be closed to clients. */
void handover_write(struct structure *structure);

/* After the log has been replayed. */
void handover_replay(struct structure *structure);

#endif
