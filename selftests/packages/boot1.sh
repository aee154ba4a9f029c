#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The first installation of the packages: without the module, and then with it.
. "$(dirname "$0")/system.sh"

restarted() {
	[ "$(service_property NRestarts)" = 1 ] && systemctl -q is-active cqsd
}

# runs_anew UNIT PID
runs_anew() {
	systemctl -q is-active "$1" && [ "$(service_property MainPID "$1")" != "$2" ]
}

test_without_cqs_dkms_the_packages_install_and_the_engine_serves() {
	local packages

	mapfile -t packages < <(find "$CQS_TOP/old" -name '*.deb' ! -name 'cqs-dkms_*')
	quietly apt-get install -y --no-install-recommends "${packages[@]}"
	expect_eq '' "$(dkms status)"
	expect_service_on_the_engine
}

test_the_engine_runs_as_cqs_with_no_capability_and_no_sight_of_the_log() {
	local pid status

	pid=$(service_property MainPID cqs-engine)
	status=$(<"/proc/$pid/status")
	expect_match $'\nUid:\t'"$(id -u cqs)"$'\t' "$status"
	expect_match $'CapEff:\t0+\nCapBnd:\t0+\n' "$status"
	expect_match $'NoNewPrivs:\t1\nSeccomp:\t2\n' "$status"
	expect_match 'Max open files +524288 ' "$(<"/proc/$pid/limits")"
	expect_eq '' "$(nsenter -m -t "$pid" ls /var/lib/cqs)"
}

test_the_engine_serves_the_group_and_nobody_else() {
	useradd -G cqs member
	echo logged | as_member cqsctl put engine --lines
	echo unlogged | as_member cqsctl put engine --lines --no-log
	if as_nobody cqsctl put engine <<<intruder 2>error; then fail 'the put succeeded'; fi
	expect_match 'engine.sock|group' "$(<error)"
	expect_eq $'logged\nunlogged' "$(as_member cqsctl browse engine --lines)"
}

test_cqs_run_gives_any_user_private_queues() {
	expect_status 0 as_nobody env -i PATH=/usr/bin:/bin cqs-run -- \
		sh -c 'echo private | cqsctl put engine --lines && cqsctl browse engine --lines'
	expect_eq private "$stdout$stderr"
}

test_replacing_the_package_restarts_cqsd_but_not_the_engine() {
	local engine daemon

	engine=$(service_property MainPID cqs-engine)
	daemon=$(service_property MainPID)
	quietly dpkg -i "$CQS_TOP"/old/cqs_*.deb
	runs_anew cqsd "$daemon"
	expect_eq "$engine" "$(service_property MainPID cqs-engine)"
	expect_eq $'logged\nunlogged' "$(as_member cqsctl browse engine --lines)"
}

test_a_killed_engine_is_restarted_and_cqsd_recovers_what_was_logged() {
	local engine daemon

	engine=$(service_property MainPID cqs-engine)
	daemon=$(service_property MainPID)
	kill -KILL "$engine"
	eventually runs_anew cqs-engine "$engine"
	eventually runs_anew cqsd "$daemon"
	quietly cqsctl wait --timeout 60
	expect_eq logged "$(as_member cqsctl browse engine --lines)"
}

test_stopping_the_engine_stops_cqsd_first_and_starting_cqsd_starts_both() {
	quietly systemctl stop cqs-engine
	is_inactive cqsd
	is_inactive cqs-engine
	[ ! -e /run/cqs/engine.sock ]
	quietly systemctl start cqsd
	expect_service_on_the_engine
}

test_the_packages_install_and_dkms_builds_the_module() {
	install_packages old
	expect_match '^cqs/[0-9.]+, .*: installed$' "$(dkms status)"
	expect_match /updates/dkms/cqs.ko "$(modinfo -n cqs)"
}

test_installing_loads_the_module_and_starts_the_service() {
	expect_service /usr/sbin/cqsd
}

test_the_module_takes_over_the_messages_of_the_engine() {
	expect_eq logged "$(as_member cqsctl get engine --all --lines)"
}

test_cqsd_runs_as_its_own_user_with_one_capability() {
	local pid status

	pid=$(service_property MainPID)
	status=$(<"/proc/$pid/status")
	expect_eq cqs "$(stat -c %U "/proc/$pid")"
	expect_match $'CapEff:\t0+8000\nCapBnd:\t0+8000\n' "$status"
	expect_match $'NoNewPrivs:\t1\nSeccomp:\t2\n' "$status"
	expect_status 1 nsenter -m -t "$pid" touch /etc/cqs/CQSSG000
	expect_match 'Read-only' "$stderr"
}

test_the_python_example_runs_on_the_module() {
	# shellcheck disable=SC2016
	sed -n '/^```python$/,/^```$/ { /^```/!p; /^```$/q }' "$CQS_TOP/clone/README.md" >example.py
	as_member python3 example.py
	expect_eq one "$(as_member cqsctl get receipts)"
}

test_a_member_of_the_group_puts_messages() {
	echo 'before the reboot' | as_member cqsctl put orders --lines
	expect_eq 'before the reboot' "$(as_member cqsctl browse orders --lines)"
}

test_a_member_cannot_read_the_state_directory() {
	expect_status 2 as_member ls /var/lib/cqs
	expect_match 'Permission denied' "$stderr"
}

test_other_users_cannot_put() {
	if as_nobody cqsctl put orders <<<intruder 2>error; then fail 'the put succeeded'; fi
	expect_match '/dev/cqs|group' "$(<error)"
}

test_a_program_builds_against_the_dev_package_and_runs() {
	local flags

	read -ra flags < <(pkg-config --cflags --libs libcqs)
	cc -o producer /usr/share/doc/libcqs-dev/examples/producer.c "${flags[@]}"
	as_member ./producer 1
	expect_eq $'before the reboot\norder 1' "$(cqsctl browse orders --lines)"
}

test_the_transaction_manager_reads_a_deck() {
	expect_status 0 cqstm --deck "$CQS_TOP/clone/user/tm/example/deck" --check
	expect_match ORDER "$stdout"
}

test_a_transaction_program_links_with_the_installed_library() {
	cc -o ECHO "$CQS_TOP/clone/user/tm/example/echo.c" -lcqstm
	expect_match 'libcqstm.so.1 => /' "$(ldd ECHO)"
}

test_a_checkpoint_is_taken_inside_the_sandbox() {
	quietly cqsctl checkpoint
}

test_reload_rereads_the_proclib_and_fails_on_a_bad_member() {
	local pid

	pid=$(service_property MainPID)
	defer rm /etc/cqs/CQSSG000
	echo 'STRUCTURE(STRNAME=MSGQ,OVFLMAX=50)' >/etc/cqs/CQSSG000
	expect_status 1 systemctl reload cqsd
	eventually logged cqsd 'did you mean OVFLWMAX'
	echo 'STRUCTURE(STRNAME=MSGQ) STRUCTURE(STRNAME=EXTRA)' >/etc/cqs/CQSSG000
	# Too large to be added, so that it leaves nothing behind for the later boots.
	defer rm /etc/cqs/CFRM
	echo 'STRUCTURE NAME(EXTRA) SIZE(64G)' >/etc/cqs/CFRM
	quietly systemctl reload cqsd
	eventually logged cqsd 'EXTRA.*not added'
	expect_eq "$pid" "$(service_property MainPID)"
}

test_a_killed_cqsd_is_restarted() {
	kill -KILL "$(service_property MainPID)"
	eventually restarted
	echo 'after the kill' | as_member cqsctl put orders --lines
}

# By default systemd would give up at the sixth start in ten seconds.
test_systemd_neither_gives_up_on_cqsd_nor_starts_it_before_the_clock_is_set() {
	expect_eq 0 "$(service_property StartLimitIntervalUSec)"
	expect_match '(^| )time-sync.target( |$)' "$(service_property After)"
}

tap_main
