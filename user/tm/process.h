/* SPDX-License-Identifier: GPL-2.0 */
/* Starts a program's process: DIR/NAME, or else DIR/NAME.so under cqstm-cobol. */
#ifndef TM_PROCESS_H
#define TM_PROCESS_H

#include "tm/system.h"

bool process_exists(const char *program);

/* Returns its id and the other end of its socket, or a negative errno. It leads a session. */
pid_t process_spawn(const char *program, unsigned int region, int *fd);

#endif
