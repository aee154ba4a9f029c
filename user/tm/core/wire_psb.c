// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tm/core/wire_psb.h"

#include "tm/base/names.h"

void wire_psb_fill(struct wire_psb *psb, const struct sysdef_program *definition)
{
	*psb = (struct wire_psb){ WIRE_VERSION, definition->pcb_count };
	name_copy(psb->name, definition->name);
	for (unsigned int i = 0; i < psb->count; i++) {
		const struct sysdef_pcb *pcb = &definition->pcbs[i];

		psb->pcbs[i] = (struct wire_pcb){ "", "", pcb->express, pcb->response,
						  pcb->database };
		name_copy(psb->pcbs[i].name, pcb->name);
		name_copy(psb->pcbs[i].destination, pcb->destination);
	}
}
