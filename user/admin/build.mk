# SPDX-License-Identifier: GPL-2.0
# What links libadmin.a adds $(ADMIN_LIBS) to its LDLIBS.
ADMIN_LIBS := -lnl-genl-3 -lnl-3

$(BUILD)/lib/libadmin.a: $(call objects,user/admin)
