# SPDX-License-Identifier: LGPL-2.1-or-later

include $(sort $(wildcard user/bindings/*/build.mk))
