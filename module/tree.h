/* SPDX-License-Identifier: GPL-2.0 */
/* A red-black tree that knows both its ends, since timers and clients mostly come in order. */
#ifndef _CQS_TREE_H
#define _CQS_TREE_H

#include <linux/rbtree_augmented.h>

struct cqs_tree {
	struct rb_root_cached root;
	struct rb_node *last;
};

typedef bool (*cqs_less_fn)(struct rb_node *a, const struct rb_node *b);
typedef bool (*cqs_before_fn)(const struct rb_node *node, const void *key);

static inline struct rb_node *cqs_tree_first(const struct cqs_tree *tree)
{
	return rb_first_cached(&tree->root);
}

static __always_inline void cqs_tree_add(struct cqs_tree *tree, struct rb_node *node,
					 cqs_less_fn less)
{
	struct rb_node *last = tree->last;

	if (!last) {
		rb_link_node(node, NULL, &tree->root.rb_root.rb_node);
		rb_set_parent_color(node, NULL, RB_BLACK);
		tree->root.rb_leftmost = node;
		tree->last = node;
	} else if (less(node, last)) {
		rb_add_cached(node, &tree->root, less);
	} else {
		rb_link_node(node, last, &last->rb_right);
		rb_insert_color(node, &tree->root.rb_root);
		tree->last = node;
	}
}

static inline void cqs_tree_remove(struct cqs_tree *tree, struct rb_node *node)
{
	if (tree->last == node) {
		if (likely(cqs_tree_first(tree) == node)) {
			*tree = (struct cqs_tree){};
			return;
		}
		tree->last = rb_prev(node);
	}
	rb_erase_cached(node, &tree->root);
}

/* The first node that is not before @key. */
static __always_inline struct rb_node *cqs_tree_seek(const struct cqs_tree *tree, const void *key,
						     cqs_before_fn before)
{
	struct rb_node *node = tree->root.rb_root.rb_node, *found = NULL;

	if (!node || before(tree->last, key))
		return NULL;
	if (!before(cqs_tree_first(tree), key))
		return cqs_tree_first(tree);
	while (node) {
		if (before(node, key)) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return found;
}

#endif /* _CQS_TREE_H */
