// SPDX-License-Identifier: GPL-2.0

#include <linux/log2.h>
#include <linux/slab.h>

#include "workspace.h"

static noinline struct cqs_workspace *cqs_workspace_new(unsigned int changes,
							unsigned int deliveries)
{
	struct cqs_workspace *workspace;

	changes = roundup_pow_of_two(changes ?: 1);
	deliveries = roundup_pow_of_two(deliveries ?: 1);
	workspace = kvmalloc(sizeof(*workspace) + changes * sizeof(*workspace->changes) +
				     deliveries * sizeof(*workspace->deliveries),
			     GFP_KERNEL_ACCOUNT);
	if (!workspace)
		return NULL;
	workspace->changes = (struct cqs_change *)(workspace + 1);
	workspace->deliveries = (struct cqs_delivery *)(workspace->changes + changes);
	workspace->max_changes = changes;
	workspace->max_deliveries = deliveries;
	return workspace;
}

struct cqs_workspace *cqs_workspace_take(struct cqs_conn *conn, unsigned int changes,
					 unsigned int deliveries)
{
	struct cqs_workspace *workspace = xchg(&conn->workspace, NULL);

	if (workspace) {
		if (changes <= workspace->max_changes && deliveries <= workspace->max_deliveries)
			return workspace;
		changes = max(changes, workspace->max_changes);
		deliveries = max(deliveries, workspace->max_deliveries);
		kvfree(workspace);
	}
	return cqs_workspace_new(changes, deliveries);
}

void cqs_workspace_return(struct cqs_conn *conn, struct cqs_workspace *workspace)
{
	workspace = xchg(&conn->workspace, workspace);
	if (workspace)
		kvfree(workspace);
}
