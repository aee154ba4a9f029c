# SPDX-License-Identifier: GPL-2.0-or-later
$(BUILD)/obj/selftests/host/engine_kernel.o: OBJECT_CFLAGS := $(ENGINE_CFLAGS)
$(TESTS)/host/engine_kernel: $(BUILD)/lib/libengine.a $(BUILD)/lib/libservice.a
$(TESTS)/host/engine_kernel: private LDLIBS += $(ENGINE_LIBS)

$(BUILD)/obj/selftests/host/sequence.o: OBJECT_CFLAGS := $(ENGINE_GLUE_CFLAGS)
$(BUILD)/obj/selftests/host/sequence.o: | $(ENGINE_HEADERS)
$(TESTS)/host/sequence: $(BUILD)/lib/libengine.a $(BUILD)/lib/libservice.a
$(TESTS)/host/sequence: private LDLIBS += $(ENGINE_LIBS)
