// SPDX-License-Identifier: GPL-2.0

#include "client.h"
#include "note.h"
#include "queue.h"
#include "resource.h"

struct cqs_resource_key {
	enum cqs_kind kind;
	const struct cqs_name *name;
};

static bool cqs_resource_before(const struct rb_node *node, const void *wanted)
{
	const struct cqs_resource_key *key = wanted;
	struct cqs_entry *entry = cqs_resource_of(node);

	if (entry->kind != key->kind)
		return entry->kind < key->kind;
	return memcmp(cqs_resource_name(entry), key->name, sizeof(*key->name)) < 0;
}

static bool cqs_resource_less(struct rb_node *a, const struct rb_node *b)
{
	struct cqs_entry *entry = cqs_resource_of(b);

	return cqs_resource_before(a, &(struct cqs_resource_key){ entry->kind,
								  cqs_resource_name(entry) });
}

struct cqs_entry *cqs_resource_seek(struct cqs_structure *s, enum cqs_kind kind,
				    const struct cqs_name *name)
{
	const struct cqs_resource_key key = { kind, name };

	lockdep_assert_held(&s->lock);
	return cqs_resource_of(cqs_tree_seek(&s->resources, &key, cqs_resource_before));
}

struct cqs_entry *cqs_resource_find(struct cqs_structure *s, enum cqs_kind kind,
				    const struct cqs_name *name)
{
	struct cqs_entry *entry = cqs_resource_seek(s, kind, name);

	if (!entry || entry->kind != kind || !cqs_name_equal(cqs_resource_name(entry), name))
		return NULL;
	return entry;
}

void cqs_resource_attach(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_tree_add(&s->resources, &entry->resource_node, cqs_resource_less);
	if (entry->holder)
		list_add_tail(&entry->link, &entry->holder->bound);
	if (entry->kind == CQS_KIND_POLICY)
		cqs_queue_policies_changed(s, cqs_resource_name(entry), 1);
	else if (entry->kind == CQS_KIND_NOTE)
		cqs_note_attached(s, entry);
}

noinline void cqs_resource_detach(struct cqs_structure *s, struct cqs_entry *entry)
{
	cqs_tree_remove(&s->resources, &entry->resource_node);
	if (entry->kind == CQS_KIND_POLICY)
		cqs_queue_policies_changed(s, cqs_resource_name(entry), -1);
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
