// SPDX-License-Identifier: GPL-2.0
/* A "side" is an index of rb_node.child, so each case is written once for both its mirror images. */
#include "engine/kernel/rbtree.h"

static void set_color(struct rb_node *node, enum rb_color color)
{
	rb_set_parent_color(node, rb_parent(node), color);
}

static void adopt(struct rb_node *parent, bool side, struct rb_node *child)
{
	parent->child[side] = child;
	if (child)
		rb_set_parent_color(child, parent, rb_color(child));
}

/* Gives @node's place under its parent to @successor, which may be NULL. */
static void take_place(struct rb_root *root, const struct rb_node *node, struct rb_node *successor)
{
	struct rb_node *parent = rb_parent(node);

	if (parent) {
		adopt(parent, parent->rb_right == node, successor);
		return;
	}
	root->rb_node = successor;
	if (successor)
		rb_set_parent_color(successor, NULL, rb_color(successor));
}

/* Raises @node's child on @side to @node's place, and returns it. */
static struct rb_node *rotate(struct rb_root *root, struct rb_node *node, bool side)
{
	struct rb_node *raised = node->child[side];

	take_place(root, node, raised);
	adopt(node, side, raised->child[!side]);
	adopt(raised, !side, node);
	return raised;
}

void rb_insert_color(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *parent;

	while ((parent = rb_parent(node)) && rb_color(parent) == RB_RED) {
		struct rb_node *grandparent = rb_parent(parent);
		bool side = grandparent->rb_right == parent;
		struct rb_node *uncle = grandparent->child[!side];

		set_color(grandparent, RB_RED);
		if (rb_color(uncle) == RB_BLACK) {
			if (parent->child[!side] == node)
				rotate(root, parent, !side);
			set_color(rotate(root, grandparent, side), RB_BLACK);
			return;
		}
		set_color(parent, RB_BLACK);
		set_color(uncle, RB_BLACK);
		node = grandparent;
	}
	if (!parent)
		set_color(node, RB_BLACK);
}

void rb_add_cached(struct rb_node *node, struct rb_root_cached *root,
		   bool (*less)(struct rb_node *a, const struct rb_node *b))
{
	struct rb_node **place = &root->rb_root.rb_node, *parent = NULL;

	while (*place) {
		parent = *place;
		place = &parent->child[!less(node, parent)];
	}
	if (!parent || place == &root->rb_leftmost->rb_left)
		root->rb_leftmost = node;
	rb_link_node(node, parent, place);
	rb_insert_color(node, &root->rb_root);
}

/* Paths through @node, a child of @parent that may be NULL, have one black node too few. */
static void rebalance(struct rb_root *root, struct rb_node *parent, struct rb_node *node)
{
	while (parent && rb_color(node) == RB_BLACK) {
		bool side = parent->rb_left == node; /* of the sibling, which must exist */
		struct rb_node *sibling = parent->child[side];

		if (rb_color(sibling) == RB_RED) {
			set_color(rotate(root, parent, side), RB_BLACK);
			set_color(parent, RB_RED);
			sibling = parent->child[side];
		}
		assert(sibling);
		if (rb_color(sibling->child[side]) == RB_RED) {
			set_color(sibling->child[side], RB_BLACK);
		} else if (rb_color(sibling->child[!side]) == RB_RED) {
			rotate(root, sibling, !side);
		} else {
			set_color(sibling, RB_RED);
			node = parent;
			parent = rb_parent(node);
			continue;
		}
		set_color(rotate(root, parent, side), rb_color(parent));
		set_color(parent, RB_BLACK);
		return;
	}
	if (node)
		set_color(node, RB_BLACK);
}

static struct rb_node *neighbour(const struct rb_node *node, bool side)
{
	struct rb_node *found = node->child[side];

	if (found) {
		while (found->child[!side])
			found = found->child[!side];
		return found;
	}
	while ((found = rb_parent(node)) && found->child[side] == node)
		node = found;
	return found;
}

struct rb_node *rb_next(const struct rb_node *node)
{
	return neighbour(node, true);
}

struct rb_node *rb_prev(const struct rb_node *node)
{
	return neighbour(node, false);
}

struct rb_node *rb_last(const struct rb_root *root)
{
	struct rb_node *last = root->rb_node;

	while (last && last->rb_right)
		last = last->rb_right;
	return last;
}

void rb_replace_node(struct rb_node *node, struct rb_node *successor, struct rb_root *root)
{
	take_place(root, node, successor);
	set_color(successor, rb_color(node));
	adopt(successor, false, node->rb_left);
	adopt(successor, true, node->rb_right);
}

/* A node with two children first has its successor unlinked, which then takes its place. */
void rb_erase(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *unlinked = node->rb_left && node->rb_right ? rb_next(node) : node;
	struct rb_node *child = unlinked->rb_left ?: unlinked->rb_right;
	struct rb_node *parent = rb_parent(unlinked);
	enum rb_color lost = rb_color(unlinked);

	take_place(root, unlinked, child);
	if (unlinked != node) {
		rb_replace_node(node, unlinked, root);
		if (parent == node)
			parent = unlinked;
	}
	if (lost == RB_BLACK)
		rebalance(root, parent, child);
}

void rb_erase_cached(struct rb_node *node, struct rb_root_cached *root)
{
	if (root->rb_leftmost == node)
		root->rb_leftmost = rb_next(node);
	rb_erase(node, &root->rb_root);
}
