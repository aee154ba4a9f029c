# SPDX-License-Identifier: GPL-2.0-or-later
# Every C file in a folder of suites is one, and every one in tools/ a program on the suites' PATH.
# Give one more objects or LDLIBS by naming $(TESTS)/DIR/NAME in DIR/*.mk.

TESTS := $(BUILD)/selftests
TEST_CPPFLAGS := -Iselftests
TEST_LIBS := $(patsubst %,$(BUILD)/lib/lib%.a,test common admin store config cqs)

# $(call programs,DIR): a program for each C file in selftests/DIR
programs = $(patsubst selftests/%.c,$(TESTS)/%,$(wildcard selftests/$(1)/*.c))
# $(call wanted,PROGRAMS): those that CHOSEN names as DIR/NAME; without it, all
wanted = $(if $(CHOSEN),$(filter $(CHOSEN:%=$(TESTS)/%),$(1)),$(1))

SUITES := $(foreach dir,host logic module guest debug,$(call programs,$(dir)))
TEST_TOOLS := $(subst /tools/,/bin/,$(call programs,tools))
GUEST_TOOLS := $(TESTS)/bin/delete-structures

.PHONY: suites debug-suites guest-tools user-cppflags lint format

$(BUILD)/obj/selftests/%.o: private USER_CPPFLAGS += $(TEST_CPPFLAGS)
# The harness compares whatever it is given, and declares no fixture function. Suites
# read messages out of plain buffers.
$(SUITES:$(BUILD)/%=$(BUILD)/obj/%.o): private WARNINGS += -Wno-sign-compare -Wno-missing-prototypes \
	-fno-strict-aliasing

$(BUILD)/lib/libtest.a: $(call objects,selftests/lib)

define link_test
$(call show,LD,$@)
$(Q)mkdir -p $(@D)
$(Q)$(CC) $(CFLAGS) $(LDFLAGS) $(RUNPATH) -pthread -o $@ $(filter %.o,$^) \
	-Wl,--start-group $(filter %.a,$^) -Wl,--end-group \
	-Wl,--as-needed $(LDLIBS) -lnl-genl-3 -lnl-3 -lxxhash
endef

$(SUITES): $(TESTS)/%: $(BUILD)/obj/selftests/%.o $(TEST_LIBS)
	$(link_test)

$(TEST_TOOLS): $(TESTS)/bin/%: $(BUILD)/obj/selftests/tools/%.o $(TEST_LIBS)
	$(link_test)

$(TESTS)/bin/delete-structures: $(BUILD)/obj/selftests/vm/delete-structures.o $(TEST_LIBS)
	$(link_test)

# A fuzz target is compiled with the sources that it tests: list them as its prerequisites.
$(call programs,fuzz): $(TESTS)/%: selftests/%.c $(wildcard user/*/*.h uapi/linux/*.h)
	$(call show,CLANG,$@)
	$(Q)mkdir -p $(@D)
	$(Q)clang $(USER_CPPFLAGS) $(TEST_CPPFLAGS) -O1 -g -fsanitize=fuzzer,address,undefined \
		-fno-sanitize-recover=all -o $@ $(filter %.c %.o %.a,$^) $(LDLIBS) -lxxhash

guest-tools: $(GUEST_TOOLS) $(TEST_TOOLS)
suites: user guest-tools $(call wanted,$(SUITES))
debug-suites: suites $(call wanted,$(call programs,fuzz))

# The packages come first, so the build is a second make: a parallel one, unless -j was given.
submake = $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc))

# The places that have a build of their own.
SANITIZED = -O1 -g -fno-omit-frame-pointer
BUILD_asan = BUILD=$(BUILD)/asan \
	     CFLAGS='$(SANITIZED) -fsanitize=address,undefined -fno-sanitize-recover=all'
BUILD_tsan = BUILD=$(BUILD)/tsan CFLAGS='$(SANITIZED) -fsanitize=thread'
# Unlike gcov's, these counters live in a mapped file, so those of a killed daemon are kept.
BUILD_coverage = BUILD=$(BUILD)/coverage CC=clang CFLAGS='-O1 -w -fprofile-instr-generate \
		 -fcoverage-mapping -mllvm -runtime-counter-relocation'

# Where suites run: places, as lib/places.sh describes them.
ON ?= asan tsan memory
KERNELS ?= 6.1
MORE_KERNELS = 6.12 rt

runner = selftests/run $(if $(V),--verbose) --on '$(1)' $(2) $(SUITE:%='%')
run_suites = $(Q)$(call runner,$(1))
# $(call chosen_for,PLACES): an argument that has make build only the suites that will run there
chosen_for = CHOSEN="$$($(call runner,$(1),--list) | xargs) none"

# $(call build_for,PLACES): builds for those that share a build, unless no suite will run there
define build_for
$(Q)+[ -z "$$($(call runner,$(1),--list))" ] || \
	$(submake) $(BUILD_$(1)) suites $(call chosen_for,$(1))

endef

build_for_host = $(foreach place,$(ON),$(call build_for,$(place)))

.PHONY: test test-host test-kernels test-debug coverage

test-host:
	$(Q)selftests/vm/packages build test
	$(build_for_host)
	$(call run_suites,$(ON))

test:
	$(Q)selftests/vm/packages build test
	$(build_for_host)
	$(call build_for,$(KERNELS))
	$(call run_suites,$(ON) $(KERNELS))

test-kernels:
	$(Q)selftests/vm/packages build test
	$(call build_for,$(MORE_KERNELS))
	$(call run_suites,$(MORE_KERNELS))

test-debug:
	$(Q)selftests/vm/packages build test debug
	$(Q)+$(submake) debug-suites $(call chosen_for,fuzz debug)
	$(call run_suites,fuzz debug)

coverage:
	$(Q)selftests/vm/packages build test coverage
	$(call build_for,coverage)
	$(Q)selftests/coverage $(call runner,coverage)

# For clang-tidy: one to a line.
user-cppflags:
	@printf '%s\n' $(USER_CPPFLAGS) $(GLIB_CPPFLAGS) $(PYTHON_CPPFLAGS)

lint:
	$(Q)selftests/lint

format:
	$(Q)selftests/lint --format

include $(wildcard selftests/*/*.mk)
