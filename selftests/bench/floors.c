// SPDX-License-Identifier: GPL-2.0-or-later
/* What the machine takes for the least: an ioctl, a round trip, and a write to a preallocated file. */

#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "bench/bench.h"

#define FILE_SIZE (4 << 20)
#define SECTOR 4096

double floor_ioctls(void)
{
	int fd __autoclose = open(CQS_DEVICE, O_RDWR);
	uint64_t start = clock_monotonic(), count = 0, now;

	if (fd < 0)
		err(EXIT_FAILURE, CQS_DEVICE);
	do {
		/* The module turns away another driver's request before it does anything. */
		for (int i = 0; i < 1000; i++, count++)
			ioctl(fd, _IO(0, 0), NULL);
		now = clock_monotonic();
	} while (now - start < settings.duration);
	return count * 1e9 / (now - start);
}

/* Between two processes that sleep for each other's byte. */
double floor_round_trips(void)
{
	uint64_t start, count = 0, now;
	char byte = 0;
	int ends[2];
	pid_t echo;

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
		err(EXIT_FAILURE, "socketpair");
	echo = fork_child();
	close(ends[!!echo]);
	if (!echo) {
		while (read(ends[1], &byte, 1) == 1 && write(ends[1], &byte, 1) == 1)
			continue;
		_exit(EXIT_SUCCESS);
	}
	start = clock_monotonic();
	do {
		if (write(ends[0], &byte, 1) != 1 || read(ends[0], &byte, 1) != 1)
			err(EXIT_FAILURE, "round trip");
		count++;
		now = clock_monotonic();
	} while (now - start < settings.duration);
	close(ends[0]);
	wait_child(echo);
	return count * 1e9 / (now - start);
}

static double syncs(const char *path, int flags, ssize_t size)
{
	static char block[FILE_SIZE] __attribute__((aligned(SECTOR)));
	int fd __autoclose = open(path, O_WRONLY | O_CREAT | flags, 0600);
	uint64_t start, count = 0, now;

	if (fd < 0 && errno == EINVAL)
		return 0;
	if (fd < 0 || write(fd, block, FILE_SIZE) != FILE_SIZE || fsync(fd))
		err(EXIT_FAILURE, "%s", path);
	start = clock_monotonic();
	do {
		if (pwrite(fd, block, size, count++ % (FILE_SIZE / size) * size) != size ||
		    fdatasync(fd))
			err(EXIT_FAILURE, "%s", path);
		now = clock_monotonic();
	} while (now - start < settings.duration);
	unlink(path);
	return count * 1e9 / (now - start);
}

/* The better of going through the page cache and around it. */
double floor_syncs(size_t size)
{
	char path[PATH_MAX + 8];

	snprintf(path, sizeof(path), "%s/floor", settings.dir);
	size = (size + SECTOR - 1) / SECTOR * SECTOR;
	return max(syncs(path, 0, size), syncs(path, O_DIRECT, size));
}
