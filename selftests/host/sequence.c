// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's sorted sequence, against a sorted array. */
#include "../../module/sequence.h"
#include "lib/harness.h"
#include "lib/seed.h"

#define ITEMS (8 * CQS_STRETCH)

struct item {
	struct cqs_node node;
	long key;
};

static struct cqs_sequence sequence;
static struct item *sorted[ITEMS];
static unsigned int count;
static unsigned long comparisons;

static bool precedes(const struct cqs_node *node, const void *key)
{
	comparisons++;
	return container_of(node, struct item, node)->key < *(const long *)key;
}

/* The index in the array of the first item that is not before @key. */
static unsigned int place_of(long key)
{
	unsigned int at = 0;

	while (at < count && sorted[at]->key < key)
		at++;
	return at;
}

static void add_item(long key)
{
	struct item *item = malloc(sizeof(*item));
	unsigned int at = place_of(key);

	assert(item);
	item->key = key;
	memmove(sorted + at + 1, sorted + at, (count++ - at) * sizeof(*sorted));
	sorted[at] = item;
	cqs_sequence_add(&sequence, &item->node, &key, precedes);
}

static void remove_item(unsigned int at)
{
	cqs_sequence_remove(&sequence, &sorted[at]->node);
	free(sorted[at]);
	memmove(sorted + at, sorted + at + 1, (--count - at) * sizeof(*sorted));
}

static struct cqs_node *node_at(unsigned int at)
{
	return at < count ? &sorted[at]->node : NULL;
}

/* In order, and with no stretch too long. */
static bool matches_array(void)
{
	const struct cqs_node *node = sequence.first;
	unsigned int length = 0;

	for (unsigned int i = 0; i < count; i++, node = cqs_sequence_next(&sequence, node)) {
		if (node != node_at(i) || node->prev != (length ? node_at(i - 1) : NULL) ||
		    ++length > CQS_STRETCH)
			return false;
		if (cqs_node_indexed(node))
			length = 0;
	}
	return !node && sequence.last == node_at(count - 1);
}

static long any_key(void)
{
	return count ? sorted[any_of(count)]->key + (long)any_of(3) - 1 : 0;
}

TEST(any_additions_and_removals_leave_it_in_order_and_searchable)
{
	seed_choices();
	for (unsigned int step = 0; step < 100000; step++) {
		bool growing = step / 1000 % 2;
		/* From nearly all out of order to nearly none. */
		bool orderly = !one_in(1 << (step / 2000 % 8));
		long key;

		if (count < ITEMS && (!count || one_in(4) != growing))
			add_item(orderly && count ? sorted[count - 1]->key + 2 : any_key());
		else
			remove_item(!orderly ? any_of(count) : one_in(4) ? count - 1 : 0);
		ASSERT_TRUE(matches_array());
		key = any_key();
		ASSERT_EQ(node_at(place_of(key)), cqs_sequence_seek(&sequence, &key, precedes));
	}
	while (count)
		remove_item(0);
	EXPECT_TRUE(!sequence.first && !sequence.last && RB_EMPTY_ROOT(&sequence.index));
}

TEST(a_search_among_a_million_compares_few)
{
	const long total = 1000000;
	struct item *items = calloc(total, sizeof(*items));
	/* The ends, a red-black tree's greatest height, and a stretch. */
	const unsigned long most = 2 + 2 * 16 + CQS_STRETCH;

	ASSERT_TRUE(items);
	for (long key = 0; key < total; key++) {
		items[key].key = key;
		cqs_sequence_add(&sequence, &items[key].node, &key, precedes);
	}
	EXPECT_EQ(total - 1, comparisons);
	for (long key = 0; key < total; key += 997) {
		comparisons = 0;
		ASSERT_EQ(&items[key].node, cqs_sequence_seek(&sequence, &key, precedes));
		ASSERT_LE(comparisons, most);
	}
	free(items);
}

TEST_HARNESS_MAIN
