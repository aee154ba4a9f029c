# SPDX-License-Identifier: GPL-2.0

$(BUILD)/lib/libstore.a: $(call objects,user/store)
