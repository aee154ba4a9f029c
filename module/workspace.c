// SPDX-License-Identifier: GPL-2.0

#include <linux/log2.h>
#include <linux/slab.h>

#include "workspace.h"

/* A unit or a read of up to this many needs no more than a new workspace has. */
#define CQS_FIRST_CAPACITY 4

struct cqs_workspace *cqs_workspace_new(struct cqs_structure *s)
{
	struct cqs_workspace *workspace = kzalloc(sizeof(*workspace), GFP_KERNEL_ACCOUNT);

	if (!workspace)
		return NULL;
	workspace->s = s;
	if (!__cqs_workspace_grow(workspace, CQS_FIRST_CAPACITY, CQS_FIRST_CAPACITY))
		return workspace;
	cqs_workspace_free(workspace);
	return NULL;
}

void cqs_workspace_free(struct cqs_workspace *workspace)
{
	unsigned int i;

	if (!workspace)
		return;
	for (i = 0; i < CQS_KEPT_QUEUES && workspace->queues[i]; i++)
		cqs_queue_put(workspace->s, workspace->queues[i]);
	kvfree(workspace->changes);
	kvfree(workspace->deliveries);
	kfree(workspace);
}

int __cqs_workspace_grow(struct cqs_workspace *workspace, unsigned int changes,
			 unsigned int deliveries)
{
	if (changes > workspace->max_changes) {
		unsigned int count = roundup_pow_of_two(changes);
		struct cqs_change *array = kvmalloc_array(count, sizeof(*array), GFP_KERNEL_ACCOUNT);

		if (!array)
			return -ENOMEM;
		kvfree(workspace->changes);
		workspace->changes = array;
		workspace->max_changes = count;
	}
	if (deliveries > workspace->max_deliveries) {
		unsigned int count = roundup_pow_of_two(deliveries);
		struct cqs_delivery *array = kvmalloc_array(count, sizeof(*array), GFP_KERNEL_ACCOUNT);

		if (!array)
			return -ENOMEM;
		kvfree(workspace->deliveries);
		workspace->deliveries = array;
		workspace->max_deliveries = count;
	}
	return 0;
}

void cqs_workspace_put_queue(struct cqs_workspace *workspace, struct cqs_queue *queue)
{
	unsigned int i;

	for (i = 0; i < CQS_KEPT_QUEUES; i++) {
		if (workspace->queues[i] == queue)
			return;
	}
	if (workspace->newcomer)
		cqs_queue_put(workspace->s, queue);
	else
		workspace->newcomer = queue;
}

void __cqs_workspace_keep_newcomer(struct cqs_workspace *workspace)
{
	struct cqs_queue **place = &workspace->queues[workspace->oldest];

	workspace->missed = false;
	if (!workspace->newcomer)
		return;
	if (*place)
		cqs_queue_put(workspace->s, *place);
	*place = workspace->newcomer;
	workspace->newcomer = NULL;
	workspace->oldest = (workspace->oldest + 1) % CQS_KEPT_QUEUES;
}
