# SPDX-License-Identifier: GPL-2.0-or-later
# The Go manual's worker is built here, since an emulated guest would take minutes over it.
$(TESTS)/guest/go-worker: Documentation/go.rst selftests/lib/go.sh $(wildcard user/bindings/go/*.go) \
		user/lib/cqs.h $(wildcard uapi/linux/*.h) | user
	$(call show,GO,$@)
	$(Q)CQS_TOP=$(CURDIR) bash -ec '. selftests/lib/go.sh; use_go_with $(abspath $(BUILD)); \
		build_manuals_worker $(abspath $@)'

suites: $(if $(call wanted,$(TESTS)/guest/bindings),$(TESTS)/guest/go-worker)
