/* SPDX-License-Identifier: GPL-2.0 */
/* What the command line and signals share with the operator's commands. */
#ifndef TM_CONTROL_H
#define TM_CONTROL_H

#include "tm/system.h"

/* Reads the definitions again and, if they are good, changes to them. */
void control_reload(void);

#endif
