# SPDX-License-Identifier: GPL-2.0
$(BUILD)/lib/libconfig.a: $(call objects,user/config)
user: $(BUILD)/lib/libconfig.a
