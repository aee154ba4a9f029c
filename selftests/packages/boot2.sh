#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# After a reboot: an upgrade.
. "$(dirname "$0")/system.sh"

test_the_service_starts_at_boot() {
	expect_service /usr/sbin/cqsd
}

test_messages_survive_a_reboot() {
	expect_eq $'before the reboot\norder 1\nafter the kill' \
		"$(as_member cqsctl get orders --all --lines)"
}

test_an_upgrade_restarts_cqsd_and_keeps_the_live_structure() {
	local old new

	old=$(dpkg-query -W -f '${Version}' cqs)
	echo logged | as_member cqsctl put kept --lines
	# Recovery from the files would not bring this one back.
	echo unlogged | as_member cqsctl put kept --lines --no-log
	install_packages new
	new=$(dpkg-query -W -f '${Version}' cqs)
	dpkg --compare-versions "$new" gt "$old"
	expect_eq "cqsd $new" "$("/proc/$(service_property MainPID)/exe" --version)"
	expect_match "^cqs/$new, [^/]*: installed\$" "$(dkms status)"
	expect_service /usr/sbin/cqsd
	expect_eq $'logged\nunlogged' "$(as_member cqsctl browse kept --lines)"
}

tap_main
