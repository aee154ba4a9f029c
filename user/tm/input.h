/* SPDX-License-Identifier: GPL-2.0 */
/* Turns a terminal's line into a message, for a transaction or another LTERM. */
#ifndef TM_INPUT_H
#define TM_INPUT_H

#include "tm/terminal.h"

void input_accept(struct terminal *terminal, const char *line, size_t length);

#endif
