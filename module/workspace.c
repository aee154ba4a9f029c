// SPDX-License-Identifier: GPL-2.0

#include <linux/log2.h>
#include <linux/slab.h>

#include "workspace.h"

/* A unit or a read of up to this many needs no more than a new workspace has. */
#define CQS_FIRST_CAPACITY 4U

/* Both arrays follow it in one allocation. */
static struct cqs_workspace *cqs_workspace_alloc(unsigned int changes, unsigned int deliveries)
{
	struct cqs_workspace *workspace;

	changes = roundup_pow_of_two(max(changes, CQS_FIRST_CAPACITY));
	deliveries = roundup_pow_of_two(max(deliveries, CQS_FIRST_CAPACITY));
	workspace = kvmalloc(sizeof(*workspace) + changes * sizeof(*workspace->changes) +
				     deliveries * sizeof(*workspace->deliveries), GFP_KERNEL_ACCOUNT);
	if (!workspace)
		return NULL;
	workspace->changes = (struct cqs_change *)(workspace + 1);
	workspace->deliveries = (struct cqs_delivery *)(workspace->changes + changes);
	workspace->max_changes = changes;
	workspace->max_deliveries = deliveries;
	return workspace;
}

struct cqs_workspace *cqs_workspace_new(void)
{
	return cqs_workspace_alloc(0, 0);
}

void cqs_workspace_free(struct cqs_workspace *workspace)
{
	kvfree(workspace);
}

/* @workspace is the connection's, which is too small, or NULL if another request has that. */
noinline struct cqs_workspace *__cqs_workspace_grow(struct cqs_conn *conn, struct cqs_workspace *workspace,
					   unsigned int changes, unsigned int deliveries)
{
	struct cqs_workspace *larger;

	if (!workspace)
		return cqs_workspace_alloc(changes, deliveries);
	larger = cqs_workspace_alloc(max(changes, workspace->max_changes), max(deliveries, workspace->max_deliveries));
	if (larger)
		cqs_workspace_free(workspace);
	else
		cqs_workspace_return(conn, workspace);
	return larger;
}
