# SPDX-License-Identifier: GPL-2.0

$(TESTS)/fuzz/config: $(wildcard user/config/*.c)
