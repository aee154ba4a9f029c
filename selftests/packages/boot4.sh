#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# A boot without the module, and the packages' removal. Then an installation from source, with the
# programs that source.sh compiled and DKMS's module.
. "$(dirname "$0")/system.sh"

test_without_the_module_the_engine_starts_at_boot_and_takes_over_its_data() {
	expect_service_on_the_engine
	expect_eq logged "$(as_member cqsctl browse kept --lines)"
}

test_cqslinkd_serves_the_engine_and_its_successor() {
	local -x HOME=/root

	follow link key= 'issue shop'
	follow link 'install -d' 'systemctl enable'
	follow link 'install -D' 'echo hello'
	quietly systemctl restart cqs-engine
	quietly cqsctl wait --timeout 60
	quietly cqsctl -s cqs://plex1/MSGQ put remote --lines <<<again
	expect_eq again "$(cqsctl browse remote --lines)"
}

test_purging_removes_the_services_but_not_the_data() {
	quietly apt-get purge -y '?name("^(lib|python3-)?cqs")'
	is_inactive cqsd
	is_inactive cqs-engine
	[ -s /var/lib/cqs/MSGQ.IDENTITY ]
	# What follows is for a system that lacks even the user.
	rm -rf /etc/default/cqslinkd /etc/cqs
	gpasswd -d member cqs >/dev/null
	userdel cqstm
	userdel cqslink
	userdel cqs
}

test_make_install_and_systemctl_start_give_a_service() {
	[ ! -e /dev/cqs ]
	expect_status 2 getent group cqs
	quietly make -C "$CQS_TOP/clone" --assume-old=module install
	modprobe cqs
	quietly systemctl start cqsd
	expect_service /usr/local/sbin/cqsd
}

test_it_takes_over_the_data_that_the_packages_left() {
	usermod -aG cqs member
	expect_eq logged "$(as_member cqsctl get kept --all --lines)"
}

tap_main
