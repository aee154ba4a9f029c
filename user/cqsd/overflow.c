// SPDX-License-Identifier: GPL-2.0
#include <cqs.h>

#include "common/units.h"
#include "cqsd/exits.h"
#include "cqsd/overflow.h"
#include "cqsd/say.h"

/* Selection goes on until use is this many percentage points under the threshold. */
#define RELIEF 20

static uint64_t queue_bytes(const struct cqs_queue_info *queue)
{
	return (queue->ready + queue->delayed + queue->pending + queue->locked + queue->cold) *
		       CQS_ENTRY_BYTES +
	       queue->elements * CQS_ELEMENT_BYTES;
}

static int largest_first(const void *a, const void *b)
{
	uint64_t left = queue_bytes(a), right = queue_bytes(b);

	return (left < right) - (left > right);
}

static bool select_queue(struct structure *structure, const struct cqs_queue_info *queue)
{
	char name[CQS_NAME_TEXT_SIZE];
	bool allowed;

	cqs_name_format(&queue->name, name);
	allowed = exits_allow_overflow(structure->daemon->exits, structure->name, name,
				       queue_bytes(queue));
	if (admin_overflow(structure->admin, structure->name, &queue->name, !allowed)) {
		say_warning(structure->name, "cannot select queue %s for overflow: %s", name,
			    admin_error(structure->admin));
		return false;
	}
	say_info(structure->name, "queue %s (%s) is %s", name, size_text(queue_bytes(queue)),
		 allowed ? "selected for overflow" : "kept out of overflow by an exit");
	return allowed;
}

static bool select_largest(struct structure *structure, const struct admin_structure *live,
			   struct cqs_queue_info *queues, int count)
{
	uint64_t target = live->statistics.primary.size / 100 *
			  (live->definition.threshold - RELIEF);
	unsigned int selected = live->statistics.overflow_queues;
	uint64_t used = 0;

	for (int i = 0; i < count; i++)
		if (!(queues[i].flags & CQS_QUEUE_OVERFLOW))
			used += queue_bytes(&queues[i]);

	qsort(queues, count, sizeof(*queues), largest_first);
	for (int i = 0; i < count && used > target && selected < CQS_MAX_OVERFLOW_QUEUES; i++) {
		if (!queue_bytes(&queues[i]) || structure->duties.stopping)
			break;
		if (!(queues[i].flags & CQS_QUEUE_OVERFLOW) &&
		    select_queue(structure, &queues[i])) {
			used -= queue_bytes(&queues[i]);
			selected++;
		}
	}
	return selected > live->statistics.overflow_queues;
}

bool overflow_select(struct structure *structure)
{
	struct cqs_queue_info *queues __autofree = NULL;
	struct admin *admin = structure->admin;
	struct admin_structure live;
	bool selected = false;
	int count;

	count = admin_get(admin, structure->name, &live) ?:
			admin_queues(admin, structure->name, &queues);
	if (count > 0)
		selected = select_largest(structure, &live, queues, count);
	else if (count)
		say_warning(structure->name, "cannot list the queues: %s", admin_error(admin));
	if (admin_overflow(admin, structure->name, NULL, false))
		say_warning(structure->name, "cannot end the selection for overflow: %s",
			    admin_error(admin));
	return selected;
}
