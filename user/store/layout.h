/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where a configured structure's files are, for cqsd and the offline tools alike. */
#ifndef STORE_LAYOUT_H
#define STORE_LAYOUT_H

#include "config/config.h"
#include "store/store.h"

#define DEFAULT_STATE_DIR "/var/lib/cqs"
#define DEFAULT_PROCLIB "/etc/cqs"

static inline struct store_layout store_layout_of(const struct config_structure *structure)
{
	return (struct store_layout){
		.structure = structure->name,
		.srds = { structure->srds[0], structure->srds[1] },
		.checkpoint = structure->checkpoint_name,
		.log = { structure->log.name, structure->log.duplex_name },
		.logged = structure->recoverable,
	};
}

#endif
