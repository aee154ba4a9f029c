# SPDX-License-Identifier: GPL-2.0-or-later
# Each directory describes itself in a build.mk. "make help" lists the targets.

VERSION := 1.0.0
BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

MAKEFLAGS += --no-print-directory --no-builtin-rules
.DELETE_ON_ERROR:
.SECONDARY:
Q := $(if $(V),,@)
show = $(if $(V),,@printf '  %-7s %s\n' $(1) $(2))

.PHONY: all user module install install-user install-module clean help
all: user
install: install-user

include module/build.mk
include user/build.mk
include $(wildcard selftests/build.mk Documentation/build.mk)

# A KDIR that was asked for must be good.
ifneq ($(KERNEL_RELEASE)$(filter-out file,$(origin KDIR)),)
all: module
install: install-module
else
all install:
	@echo 'Notice: the module was left out, for there are no kernel headers in $(KDIR).' >&2
	@echo 'cqs-run and cqs-engine need none. For the module, install them or pass KDIR=DIR.' >&2
endif

clean:
	rm -rf $(BUILD)

help:
	@echo 'make [KDIR=DIR]     the module, libraries and programs ("user" or "module" for one half)'
	@echo 'make install        with DESTDIR=, PREFIX= and KDIR='
	@echo 'make demo           crash a pipeline and count what is left'
	@echo 'make demo-tm        a conversation, and the books of a bank, survive crashes'
	@echo 'make shell          a prompt with private queues and the workers of that pipeline'
	@echo 'make demo-vm        the same on the module, in a guest; also demo-tm-vm and shell-vm'
	@echo 'make test-host      the suites that need no guest, under sanitizers; SUITE=NAME narrows it'
	@echo 'make test           those, then the module suites in a guest'
	@echo 'make test-kernels   the module suites on Linux 6.12 and PREEMPT_RT'
	@echo 'make coverage       the lines that the native suites reach, in $(BUILD)/coverage/html'
	@echo 'make test-debug     the suites under KASAN, UBSAN, lockdep and kmemleak'
	@echo 'make test-crash     a power cut at every flush of three workloads'
	@echo 'make test-sysplex   faults under load, with Ceph and two guests'
	@echo 'make test-packages  install, reboot and upgrade the packages in a guest'
	@echo 'make test-debian13  build, demonstrate and test in a chroot of Debian 13'
	@echo 'make lint           every linter; "make format" mends the layout'
	@echo 'make bench          cqs against its peers, in a guest; "bench-host" runs it here'
	@echo 'make bench-native   the engine against Redis, beanstalkd and PostgreSQL, on this machine'
	@echo 'make bench-sysplex  remote clients against Redis, and the time that a failover takes'
	@echo 'make dist           the Python wheel, in $(BUILD)/'
	@echo 'make deb            Debian packages, in $(BUILD)/'
