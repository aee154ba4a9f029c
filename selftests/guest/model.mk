# SPDX-License-Identifier: GPL-2.0
$(TESTS)/guest/model: $(call objects,selftests/model)
