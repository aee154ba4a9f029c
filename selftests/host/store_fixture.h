/* SPDX-License-Identifier: GPL-2.0 */
/* A started store, on each backend in turn. */
#ifndef SELFTESTS_STORE_FIXTURE_H
#define SELFTESTS_STORE_FIXTURE_H

#include "lib/harness.h"
#include "lib/memory.h"
#include "lib/rig.h"

static inline int explained(int err)
{
	if (err)
		fprintf(stderr, "# %s\n", store_error());
	return err;
}

#define ASSERT_STORE(call) ASSERT_EQ(0, explained(call))

#define ASSERT_RECOVERS(rig, count)                \
	do {                                       \
		ASSERT_STORE(rig_recover(rig));    \
		ASSERT_EQ(count, (rig)->messages); \
	} while (0)

#define ASSERT_DAMAGE(rig, name, offset)                             \
	do {                                                         \
		ASSERT_EQ(-EBADMSG, rig_recover(rig));               \
		ASSERT_TRUE(rig_names(store_error(), name, offset)); \
	} while (0)

FIXTURE(store)
{
	struct rig rig;
};

FIXTURE_VARIANT(store)
{
	enum rig_backend backend;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(store, memory) { RIG_MEMORY };
FIXTURE_VARIANT_ADD(store, directory) { RIG_DIRECTORY };
/* clang-format on */

FIXTURE_SETUP(store)
{
	rig_init(&self->rig, variant->backend);
	ASSERT_STORE(rig_start(&self->rig));
}

FIXTURE_TEARDOWN(store)
{
	rig_free(&self->rig);
}

#endif /* SELFTESTS_STORE_FIXTURE_H */
