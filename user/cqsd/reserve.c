// SPDX-License-Identifier: GPL-2.0
#include "common/macros.h"
#include "common/units.h"
#include "cqsd/reserve.h"

static int open_copy(struct reserve *reserve, unsigned int copy, enum storage_mode mode)
{
	char name[PATH_MAX];

	snprintf(name, sizeof(name), "%s/RESERVE", reserve->store->layout.log[copy]);
	return storage_open(reserve->store->storage, name, mode, &reserve->files[copy]);
}

void reserve_open(struct reserve *reserve, const struct store *store)
{
	*reserve = (struct reserve){ .store = store };
	for (unsigned int copy = 0; copy < store->copies; copy++)
		if (!open_copy(reserve, copy, STORAGE_UPDATE))
			reserve->size = max(reserve->size, reserve->files[copy]->size);
}

void reserve_close(struct reserve *reserve)
{
	for (unsigned int copy = 0; copy < STORE_MAX_COPIES; copy++)
		storage_close(take_pointer(reserve->files[copy]));
}

int reserve_disk_space(const struct reserve *reserve, struct storage_space *space)
{
	const struct store *store = reserve->store;

	*space = (struct storage_space){ .total = UINT64_MAX, .free = UINT64_MAX };
	for (unsigned int copy = 0; copy < store->copies; copy++) {
		struct storage_space one;
		int err = storage_space(store->storage, store->layout.log[copy], &one);

		if (err)
			return err;
		space->total = min(space->total, one.total);
		space->free = min(space->free, one.free);
	}
	return 0;
}

int reserve_grow(struct reserve *reserve, uint64_t size, uint64_t margin)
{
	const struct store *store = reserve->store;
	struct storage_space space;
	char path[PATH_MAX];
	uint64_t needed;
	int err;

	if (store->storage->thin)
		return 0;
	size = max(size, reserve->size);
	needed = (size - reserve->size + margin) * store->copies; /* they may share a disk */
	err = reserve_disk_space(reserve, &space);
	if (err)
		return err;
	/* An attempt that is bound to fail would take all the room while it lasted. */
	if (space.free < needed)
		return store_fail(-ENOSPC, "the disk is full: %s needs %s, and %s is free",
				  storage_path(store->storage, store->layout.log[0], path),
				  size_text(needed), size_text(space.free));

	for (unsigned int copy = 0; !err && copy < store->copies; copy++) {
		if (reserve->files[copy] && size == reserve->size)
			continue;
		if (!reserve->files[copy])
			err = open_copy(reserve, copy, STORAGE_CREATE);
		err = err ?: storage_resize(reserve->files[copy], size);
	}
	if (!err)
		reserve->size = size;
	return err;
}

void reserve_spend(struct reserve *reserve, uint64_t bytes)
{
	reserve->size -= min(bytes, reserve->size);
	for (unsigned int copy = 0; copy < STORE_MAX_COPIES; copy++) {
		struct storage_file *file = reserve->files[copy];

		/* Some file systems reuse room only once its release is on disk. */
		if (file && !storage_resize(file, reserve->size))
			storage_sync(file);
	}
}

void reserve_give_back(const struct store *store)
{
	struct reserve reserve;

	reserve_open(&reserve, store);
	reserve_spend(&reserve, reserve.size);
	reserve_close(&reserve);
}
