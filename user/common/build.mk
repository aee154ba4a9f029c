# SPDX-License-Identifier: GPL-2.0
$(BUILD)/lib/libcommon.a: $(call objects,user/common)
