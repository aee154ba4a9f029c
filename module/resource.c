// SPDX-License-Identifier: GPL-2.0

#include "client.h"
#include "queue.h"
#include "resource.h"

static bool cqs_resource_before(const struct rb_node *node, const void *name)
{
	return memcmp(cqs_resource_name(cqs_entry_of(node)), name, sizeof(struct cqs_name)) < 0;
}

static bool cqs_resource_less(struct rb_node *a, const struct rb_node *b)
{
	return cqs_resource_before(a, cqs_resource_name(cqs_entry_of(b)));
}

struct cqs_entry *cqs_resource_seek(struct cqs_structure *s, const struct cqs_name *name)
{
	lockdep_assert_held(&s->lock);
	return cqs_entry_of(cqs_tree_seek(&s->resources, name, cqs_resource_before));
}

noinline struct cqs_entry *cqs_resource_find(struct cqs_structure *s, const struct cqs_name *name)
{
	struct cqs_entry *entry = cqs_resource_seek(s, name);

	return entry && cqs_name_equal(cqs_resource_name(entry), name) ? entry : NULL;
}

noinline void cqs_resource_attach(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_tree_add(&s->resources, &entry->node, cqs_resource_less);
	if (entry->holder)
		list_add_tail(&entry->link, &entry->holder->bound);
}

enum cqs_reason cqs_resource_match(const struct cqs_entry *entry, u64 version)
{
	if (version == CQS_VERSION_ANY)
		return CQS_REASON_NONE;
	if (version == CQS_VERSION_NONE)
		return entry ? CQS_REASON_RESOURCE_EXISTS : CQS_REASON_NONE;
	if (!entry)
		return CQS_REASON_NO_RESOURCE;
	return entry->id == version ? CQS_REASON_NONE : CQS_REASON_VERSION;
}
