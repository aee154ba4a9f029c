# SPDX-License-Identifier: GPL-2.0

$(BUILD)/lib/libload.a: $(call objects,user/load)
