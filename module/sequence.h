/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A sorted sequence that is a list to those who add at its end and take from its front, and a tree
 * to those who search it.
 *
 * The nodes form short lists, called stretches. The last node of each stretch is in a red-black
 * tree, the index; only the final stretch may have no such node yet. So adding at the end and
 * removing touch the tree for one node in CQS_STRETCH, and a search descends the tree and then
 * walks back along one stretch. A node that is added out of order is indexed at once.
 *
 * All zeroes is an empty sequence. Nothing is allocated, so nothing can fail.
 */
#ifndef _CQS_SEQUENCE_H
#define _CQS_SEQUENCE_H

#include <linux/rbtree.h>

/* The most nodes in a stretch. */
#define CQS_STRETCH 32

struct cqs_node {
	struct cqs_node *prev; /* in its stretch, or NULL */
	union {
		struct rb_node index;
		struct { /* if it is not indexed */
			unsigned long cleared; /* by RB_CLEAR_NODE(), which is how to tell */
			struct cqs_node *next; /* NULL at the end of the sequence */
			unsigned long place; /* at least its place in its stretch */
		};
	};
};

static_assert(offsetof(struct rb_node, rb_left) && offsetof(struct rb_node, rb_right));

struct cqs_sequence {
	struct cqs_node *first, *last;
	struct rb_root index;
};

/* Says whether @node comes before @key. */
typedef bool (*cqs_precedes_fn)(const struct cqs_node *node, const void *key);

static inline bool cqs_node_indexed(const struct cqs_node *node)
{
	return unlikely(!RB_EMPTY_NODE(&node->index));
}

static inline struct cqs_node *cqs_node_of(const struct rb_node *index)
{
	return rb_entry_safe(index, struct cqs_node, index);
}

/* The slow halves of the functions below. */
struct cqs_node *__cqs_sequence_next_stretch(const struct cqs_sequence *sequence,
					     const struct cqs_node *node);
void __cqs_sequence_index_last(struct cqs_sequence *sequence);
void __cqs_sequence_insert(struct cqs_sequence *sequence, struct cqs_node *node,
			   struct cqs_node *next, struct rb_node *parent, struct rb_node **link);
void __cqs_sequence_remove_indexed(struct cqs_sequence *sequence, struct cqs_node *node);

/* NULL after the last. */
static inline struct cqs_node *cqs_sequence_next(const struct cqs_sequence *sequence,
						 const struct cqs_node *node)
{
	return cqs_node_indexed(node) ? __cqs_sequence_next_stretch(sequence, node) : node->next;
}

/*
 * The first node that is not before @key; the last node must be such a one. Sets @parent and @link
 * to where a node with that key would go in the index.
 */
static __always_inline struct cqs_node *cqs_sequence_search(struct cqs_sequence *sequence,
							    const void *key,
							    cqs_precedes_fn precedes,
							    struct rb_node **parent,
							    struct rb_node ***link)
{
	struct cqs_node *found = sequence->last;

	*parent = NULL;
	*link = &sequence->index.rb_node;
	while (**link) {
		*parent = **link;
		if (precedes(cqs_node_of(*parent), key)) {
			*link = &(*parent)->rb_right;
		} else {
			found = cqs_node_of(*parent);
			*link = &(*parent)->rb_left;
		}
	}
	while (found->prev && !precedes(found->prev, key))
		found = found->prev;
	return found;
}

/* The first node that is not before @key, or NULL. */
static __always_inline struct cqs_node *cqs_sequence_seek(struct cqs_sequence *sequence,
							  const void *key, cqs_precedes_fn precedes)
{
	struct rb_node *parent, **link;

	if (!sequence->first || !precedes(sequence->first, key))
		return sequence->first;
	if (precedes(sequence->last, key))
		return NULL;
	return cqs_sequence_search(sequence, key, precedes, &parent, &link);
}

/* @key is that of @node, which goes ahead of any that have the same. */
static __always_inline void cqs_sequence_add(struct cqs_sequence *sequence, struct cqs_node *node,
					     const void *key, cqs_precedes_fn precedes)
{
	struct cqs_node *last = sequence->last;

	if (last && unlikely(!precedes(last, key))) {
		struct rb_node *parent, **link;
		struct cqs_node *next;

		next = cqs_sequence_search(sequence, key, precedes, &parent, &link);
		__cqs_sequence_insert(sequence, node, next, parent, link);
		return;
	}

	RB_CLEAR_NODE(&node->index);
	node->next = NULL;
	sequence->last = node;
	if (!last || cqs_node_indexed(last)) {
		node->prev = NULL;
		node->place = 1;
		if (!last)
			sequence->first = node;
		return;
	}
	node->prev = last;
	node->place = last->place + 1;
	last->next = node;
	if (unlikely(node->place == CQS_STRETCH))
		__cqs_sequence_index_last(sequence);
}

static inline void cqs_sequence_remove(struct cqs_sequence *sequence, struct cqs_node *node)
{
	struct cqs_node *prev, *next;

	if (cqs_node_indexed(node)) {
		__cqs_sequence_remove_indexed(sequence, node);
		return;
	}
	prev = node->prev;
	next = node->next;
	if (prev)
		prev->next = next;
	else if (sequence->first == node)
		sequence->first = next;

	if (next)
		next->prev = prev;
	else if (prev || RB_EMPTY_ROOT(&sequence->index))
		sequence->last = prev;
	else
		sequence->last = cqs_node_of(rb_last(&sequence->index));
}

#endif /* _CQS_SEQUENCE_H */
