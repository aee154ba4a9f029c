/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frame that tells a program its PCBs, which cqstm and cqsbatch both send. */
#ifndef TM_CORE_WIRE_PSB_H
#define TM_CORE_WIRE_PSB_H

#include "config/sysdef.h"
#include "tm/libcqstm/wire.h"

void wire_psb_fill(struct wire_psb *psb, const struct sysdef_program *definition);

#endif
