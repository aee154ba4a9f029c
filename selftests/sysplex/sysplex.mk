# SPDX-License-Identifier: GPL-2.0

.PHONY: test-sysplex sysplex-packages sysplex-suites

# The suites have no network, so all that they download comes first.
sysplex-packages:
	$(Q)selftests/vm/packages build guest test ceph
	$(Q)selftests/lib/ceph fetch
	$(Q)selftests/vm/run -- true

sysplex-suites: user guest-tools

test-sysplex: sysplex-packages
	$(Q)+$(submake) sysplex-suites
	$(Q)selftests/run --kernels sysplex $(if $(V),--verbose) $(SUITE)
