// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>

#include "common/clock.h"
#include "common/units.h"
#include "cqsd/say.h"
#include "cqsd/structure.h"

#define SMALL_SEGMENT (256 << 10)
#define SEGMENT_GROWTH 4
#define SEGMENTS_PER_DISK 16
#define SEGMENTS_KEPT_FOR_REUSE 4

#define RESERVE_MAX (256 << 20)
#define RESERVE_MIN (1 << 20)
#define RESERVE_PER_ENTRY 1024 /* or a sector: what taking and deleting it adds to the log */
#define RESERVE_SPARE_ENTRIES 256
#define METADATA_SLACK (32 << 10)

static uint64_t full_size(const struct structure *structure)
{
	uint64_t share = structure->keeper.disk_size / SEGMENTS_PER_DISK;

	return round_up(min_t(uint64_t, structure->tuning.segment_size,
			      max_t(uint64_t, share, SEGMENT_MIN_SIZE)),
			max_t(uint64_t, HEADER_AREA, structure->store.sector));
}

static uint64_t small_size(const struct structure *structure)
{
	return min_t(uint64_t, SMALL_SEGMENT, full_size(structure));
}

static bool disk_full(struct structure *structure)
{
	return health_has(structure, TROUBLE_LOG_ROOM) ||
	       health_has(structure, TROUBLE_CHECKPOINT_ROOM);
}

/*
 * Removes the segments that are not needed, oldest first, but for the last @keep if they are of
 * the full size. Returns the oldest of those, or 0.
 */
static uint64_t sweep(struct structure *structure, size_t keep)
{
	uint64_t reusable = 0, log_bytes = 0;
	size_t unneeded = 0, first = 0;
	struct segment_list list;
	int err;

	if (structure->storage->thin)
		keep = 0;
	err = segment_list_read(&structure->store, &list);
	while (!err && unneeded < list.count &&
	       list.entries[unneeded].number < structure->keeper.oldest_needed)
		unneeded++;
	for (; !err && first < unneeded; first++) {
		const struct segment_entry *entry = &list.entries[first];

		if (unneeded - first <= keep && entry->size == full_size(structure)) {
			reusable = entry->number;
			break;
		}
		err = segment_remove(&structure->store, entry->number);
	}
	for (size_t i = first; i < list.count; i++)
		log_bytes += list.entries[i].size;
	segment_list_free(&list);

	if (err) {
		trace(CONFIG_TRACE_STR, CONFIG_TRACE_ERROR, structure->name, "%s", store_error());
		return 0;
	}
	health_edit(structure)->log_bytes = log_bytes;
	health_publish(structure);
	return reusable;
}

static void declare_full(struct structure *structure)
{
	if (health_has(structure, TROUBLE_LOG_ROOM))
		return;
	health_raise(structure, TROUBLE_LOG_ROOM);
	duties_wake(&structure->duties); /* checkpoints may let the log be trimmed */
}

static int make_segment(struct structure *structure, struct segment **segment)
{
	uint64_t full = full_size(structure), small = small_size(structure), size, old = 0;
	struct keeper *keeper = &structure->keeper;
	const struct store *store = &structure->store;
	int err;

	size = disk_full(structure) ? small : min_t(uint64_t, keeper->next_size, full);
	if (size == full)
		old = sweep(structure, SEGMENTS_KEPT_FOR_REUSE);
	err = segment_create(store, keeper->next_number, size, old, segment);
	if (err == -ENOSPC) {
		sweep(structure, 0);
		err = segment_create(store, keeper->next_number, small, 0, segment);
	}
	if (err == -ENOSPC)
		declare_full(structure);
	/* Others may take what is given back, so go on until it is ours. */
	while (err == -ENOSPC && keeper->reserve.size) {
		reserve_spend(&keeper->reserve, small + METADATA_SLACK);
		err = segment_create(store, keeper->next_number, small, 0, segment);
	}
	if (err == -ENOSPC)
		err = segment_create(store, keeper->next_number, SEGMENT_MIN_SIZE, 0, segment);
	if (err)
		return err;

	trace(CONFIG_TRACE_STR, CONFIG_TRACE_HIGH, structure->name,
	      "made segment %" PRIu64 " of %s", keeper->next_number, size_text((*segment)->size));
	keeper->next_number++;
	keeper->next_size = min((*segment)->size * SEGMENT_GROWTH, full);
	return 0;
}

static int provide_spare(struct structure *structure)
{
	struct keeper *keeper = &structure->keeper;
	struct segment *segment;
	int err;

	pthread_mutex_lock(&keeper->lock);
	segment = keeper->spare;
	pthread_mutex_unlock(&keeper->lock);
	if (segment)
		return 0;

	err = make_segment(structure, &segment);
	if (err) {
		health_raise(structure, TROUBLE_NO_SEGMENT);
		return err;
	}
	health_clear(structure, TROUBLE_NO_SEGMENT);
	pthread_mutex_lock(&keeper->lock);
	keeper->spare = segment;
	pthread_cond_signal(&keeper->made);
	pthread_mutex_unlock(&keeper->lock);
	return 0;
}

static int tend_reserve(struct structure *structure)
{
	struct keeper *keeper = &structure->keeper;
	uint64_t most = min_t(uint64_t, RESERVE_MAX,
			      keeper->disk_size / 4 / structure->store.copies);
	uint64_t covered = keeper->entries + keeper->entries / 4 + RESERVE_SPARE_ENTRIES;
	uint64_t size = max_t(uint64_t, RESERVE_MIN, keeper->next_size) +
			covered * max_t(uint64_t, RESERVE_PER_ENTRY, structure->store.sector);
	/* It takes more room to end the trouble than to keep out of it, so that it does not flap. */
	uint64_t margin = health_has(structure, TROUBLE_LOG_ROOM) ? 2 * small_size(structure) : 0;
	int err;

	keeper->entries_alarm = size < most ? covered : UINT64_MAX;
	size = round_up(min(size, most), STORAGE_ALIGNMENT);
	if (keeper->reserve.size > 2 * size)
		reserve_spend(&keeper->reserve, keeper->reserve.size - size);
	if (health_has(structure, TROUBLE_CHECKPOINT_ROOM))
		return -ENOSPC; /* what was lent for the SRDS stays lent */

	err = reserve_grow(&keeper->reserve, size, margin);
	if (err == -ENOSPC) {
		sweep(structure, 0);
		err = reserve_grow(&keeper->reserve, size, margin);
	}
	if (err == -ENOSPC)
		declare_full(structure);
	else if (!err)
		health_clear(structure, TROUBLE_LOG_ROOM);
	return err;
}

static void *run(void *argument)
{
	struct structure *structure = argument;
	struct keeper *keeper = &structure->keeper;

	while (!keeper->stopping) {
		int err;

		pthread_mutex_lock(&keeper->files_lock);
		err = provide_spare(structure) ?: tend_reserve(structure);
		sweep(structure, disk_full(structure) ? 0 : SEGMENTS_KEPT_FOR_REUSE);
		pthread_mutex_unlock(&keeper->files_lock);
		bell_wait(&keeper->bell, err ? clock_deadline(NSEC_PER_SEC) : UINT64_MAX, -1, 0);
	}
	return NULL;
}

int keeper_init(struct structure *structure, struct segment **first)
{
	struct keeper *keeper = &structure->keeper;
	struct storage_space space;
	int err;

	pthread_mutex_init(&keeper->files_lock, NULL);
	pthread_mutex_init(&keeper->lock, NULL);
	pthread_cond_init(&keeper->made, NULL);
	reserve_open(&keeper->reserve, &structure->store);
	err = reserve_disk_space(&keeper->reserve, &space);
	if (err)
		return err;
	keeper->disk_size = space.total;
	keeper->next_number = structure->store.next_segment;
	keeper->oldest_needed = store_oldest_needed(&structure->store);
	keeper_start_small(structure);
	return make_segment(structure, first);
}

int keeper_start(struct structure *structure)
{
	int err = thread_start(&structure->keeper.thread, "cqsd-keeper", run, structure);

	structure->keeper.running = !err;
	return err;
}

void keeper_stop(struct structure *structure)
{
	struct keeper *keeper = &structure->keeper;

	keeper->stopping = true;
	bell_ring(&keeper->bell);
	if (keeper->running)
		pthread_join(keeper->thread, NULL);
	keeper->running = false;

	pthread_mutex_lock(&keeper->lock);
	segment_close(take_pointer(keeper->spare));
	pthread_cond_signal(&keeper->made);
	pthread_mutex_unlock(&keeper->lock);
	pthread_mutex_lock(&keeper->files_lock);
	reserve_close(&keeper->reserve);
	pthread_mutex_unlock(&keeper->files_lock);
}

struct segment *keeper_take_segment(struct structure *structure)
{
	struct keeper *keeper = &structure->keeper;
	struct segment *segment;

	pthread_mutex_lock(&keeper->lock);
	while (!keeper->spare && !keeper->stopping)
		pthread_cond_wait(&keeper->made, &keeper->lock);
	segment = take_pointer(keeper->spare);
	pthread_mutex_unlock(&keeper->lock);
	bell_ring(&keeper->bell);
	return segment;
}

void keeper_start_small(struct structure *structure)
{
	structure->keeper.next_size = small_size(structure);
}

void keeper_spend(struct structure *structure, uint64_t bytes)
{
	struct keeper *keeper = &structure->keeper;

	pthread_mutex_lock(&keeper->files_lock);
	declare_full(structure);
	sweep(structure, 0);
	reserve_spend(&keeper->reserve, bytes + METADATA_SLACK);
	pthread_mutex_unlock(&keeper->files_lock);
	bell_ring(&keeper->bell);
}

bool keeper_lend(struct structure *structure, uint64_t bytes)
{
	struct keeper *keeper = &structure->keeper;
	bool lent;

	pthread_mutex_lock(&keeper->files_lock);
	lent = bytes <= keeper->reserve.size / 2;
	if (lent)
		reserve_spend(&keeper->reserve, bytes);
	pthread_mutex_unlock(&keeper->files_lock);
	bell_ring(&keeper->bell);
	return lent;
}

void keeper_trim(struct structure *structure, uint64_t oldest_needed)
{
	struct keeper *keeper = &structure->keeper;

	pthread_mutex_lock(&keeper->files_lock);
	keeper->oldest_needed = oldest_needed;
	sweep(structure, disk_full(structure) ? 0 : SEGMENTS_KEPT_FOR_REUSE);
	pthread_mutex_unlock(&keeper->files_lock);
	bell_ring(&keeper->bell);
}
