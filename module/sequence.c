// SPDX-License-Identifier: GPL-2.0

#include "sequence.h"

/* The node after @node, which is indexed. */
struct cqs_node *__cqs_sequence_next_stretch(const struct cqs_sequence *sequence,
					     const struct cqs_node *node)
{
	struct cqs_node *next;

	if (node == sequence->last)
		return NULL;
	next = cqs_node_of(rb_next(&node->index)) ?: sequence->last;
	while (next->prev)
		next = next->prev;
	return next;
}

/* Ends the final stretch, which is full. */
void __cqs_sequence_index_last(struct cqs_sequence *sequence)
{
	struct rb_node *parent = rb_last(&sequence->index), *index = &sequence->last->index;

	rb_link_node(index, parent, parent ? &parent->rb_right : &sequence->index.rb_node);
	rb_insert_color(index, &sequence->index);
}

/* Splits the stretch of @next: what came before @next now leads up to @node. */
void __cqs_sequence_insert(struct cqs_sequence *sequence, struct cqs_node *node,
			   struct cqs_node *next, struct rb_node *parent, struct rb_node **link)
{
	node->prev = next->prev;
	next->prev = NULL;
	if (node->prev)
		node->prev->next = node;
	if (sequence->first == next)
		sequence->first = node;
	rb_link_node(&node->index, parent, link);
	rb_insert_color(&node->index, &sequence->index);
}

void __cqs_sequence_remove_indexed(struct cqs_sequence *sequence, struct cqs_node *node)
{
	if (sequence->first == node)
		sequence->first = __cqs_sequence_next_stretch(sequence, node);
	if (sequence->last == node)
		sequence->last = node->prev ?: cqs_node_of(rb_prev(&node->index));
	if (node->prev)
		rb_replace_node(&node->index, &node->prev->index, &sequence->index);
	else
		rb_erase(&node->index, &sequence->index);
}
