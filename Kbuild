# SPDX-License-Identifier: GPL-2.0

obj-m := cqs.o
cqs-y := $(addprefix module/, \
	access.o batch.o browse.o call.o client.o connection.o daemon.o device.o entry.o event.o \
	journal.o main.o netlink.o netlink_dump.o queue.o read.o record.o recovery.o resource.o \
	snapshot.o space.o status.o structure.o transfer.o unit.o unit_prepare.o upkeep.o watch.o)

ccflags-y := -I$(src)/uapi -I$(src)/module
