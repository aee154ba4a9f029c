# SPDX-License-Identifier: GPL-2.0

obj-m := cqs.o
cqs-y := module/main.o module/build.o

ccflags-y := -I$(src)/uapi -I$(src)/module
