/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Red-black trees whose nodes are members of their items. A node takes three words, as the
 * kernel's does, because an entry with three of them must fit in the 256 bytes that it is charged.
 * The libraries' take four.
 */
#ifndef ENGINE_KERNEL_RBTREE_H
#define ENGINE_KERNEL_RBTREE_H

#include "engine/kernel/base.h"

enum rb_color {
	RB_RED,
	RB_BLACK
};

struct rb_node {
	uintptr_t parent_and_color; /* the colour is the lowest bit; 0 in a cleared node */
	union {
		struct rb_node *child[2];
		struct {
			struct rb_node *rb_left, *rb_right;
		};
	};
};

struct rb_root {
	struct rb_node *rb_node;
};

struct rb_root_cached {
	struct rb_root rb_root;
	struct rb_node *rb_leftmost;
};

static inline void *rb_item_or_null(const struct rb_node *node, size_t offset)
{
	return node ? (char *)node - offset : NULL;
}

#define rb_entry(node, type, member) container_of(node, type, member)
#define rb_entry_safe(node, type, member) ((type *)rb_item_or_null(node, offsetof(type, member)))
#define RB_EMPTY_ROOT(root) (!(root)->rb_node)
#define rb_first_cached(root) ((root)->rb_leftmost)

/* No node in a tree looks cleared, since a root is black. */
#define RB_CLEAR_NODE(node) ((node)->parent_and_color = 0)
#define RB_EMPTY_NODE(node) (!(node)->parent_and_color)

static inline struct rb_node *rb_parent(const struct rb_node *node)
{
	return (struct rb_node *)(node->parent_and_color & ~(uintptr_t)1);
}

/* A missing node counts as black. */
static inline enum rb_color rb_color(const struct rb_node *node)
{
	return node ? node->parent_and_color & 1 : RB_BLACK;
}

static inline void rb_set_parent_color(struct rb_node *node, struct rb_node *parent,
				       enum rb_color color)
{
	node->parent_and_color = (uintptr_t)parent | color;
}

/* Adds a leaf at @place. rb_insert_color() must follow. */
static inline void rb_link_node(struct rb_node *node, struct rb_node *parent,
				struct rb_node **place)
{
	*node = (struct rb_node){};
	rb_set_parent_color(node, parent, RB_RED);
	*place = node;
}

void rb_insert_color(struct rb_node *node, struct rb_root *root);

/* The node goes after any that are equal to it. */
void rb_add_cached(struct rb_node *node, struct rb_root_cached *root,
		   bool (*less)(struct rb_node *a, const struct rb_node *b));
void rb_erase(struct rb_node *node, struct rb_root *root);
void rb_erase_cached(struct rb_node *node, struct rb_root_cached *root);
/* Puts @successor, which is in no tree, in @node's place. */
void rb_replace_node(struct rb_node *node, struct rb_node *successor, struct rb_root *root);

struct rb_node *rb_last(const struct rb_root *root);
struct rb_node *rb_next(const struct rb_node *node);
struct rb_node *rb_prev(const struct rb_node *node);

#endif /* ENGINE_KERNEL_RBTREE_H */
