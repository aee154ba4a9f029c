/* SPDX-License-Identifier: GPL-2.0 */
/* Changes to a structure, for the native verbs and for IBM's commands. Each returns once done. */
#ifndef CQSCTL_STRUCTURE_H
#define CQSCTL_STRUCTURE_H

#include <stdbool.h>
#include <stdint.h>

#include "admin/admin.h"

void structure_checkpoint(const struct admin_structure *structure, bool system);
void structure_checkpoint_at_shutdown(const struct admin_structure *structure, bool on);
void structure_alter(const struct admin_structure *structure, uint64_t size);
void structure_rebuild(const struct admin_structure *structure);
/* Asks first. */
void structure_force(const struct admin_structure *structure);

#endif /* CQSCTL_STRUCTURE_H */
