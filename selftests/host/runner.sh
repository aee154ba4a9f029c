#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The harness and the runner notice what must fail a suite, and no suite is left without a place.
# The commands' variables are for their own shells to expand.
# shellcheck disable=SC2016
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

# on_engine SCRIPT: /run is about to be replaced, so the build is named by another path.
on_engine() {
	mkdir -p build
	mount --bind "$CQS_BUILD" build
	defer umount "$PWD/build"
	CQS_BUILD=$PWD/build expect_status 0 \
		"$CQS_TOP"/selftests/lib/{isolate,on-engine} bash -c "$1"
}

test_the_harness_reports_each_kind_of_failure() {
	CASE='' expect_status 1 failing-cases
	expect_eq "$(printf '%s\n' 'TAP version 13' 1..4 '# went on' '# torn down' 'not ok 1 expects' \
		'# torn down' 'not ok 2 asserts' '# it ended by SIGKILL' 'not ok 3 is_killed' \
		'ok 4 passes')" "$stdout"
	expect_match '1 == 2.*explained.*"a" == "b"$' "$stderr"
}

test_a_quiet_suite_has_no_fault() {
	on_engine 'cqsctl parameter max_clients >/dev/null'
	expect_eq '' "$stdout"
}

test_an_engine_that_dies_is_a_fault() {
	on_engine 'read -r engine _ <"/proc/$PPID/task/$PPID/children"; kill -KILL "$engine"'
	expect_match '@fault the engine did not end cleanly' "$stdout"
}

test_a_report_is_a_fault_though_the_suite_ignores_its_process() {
	printf 'int main(void) { char *volatile p = __builtin_malloc(1); return p[1]; }' >overrun.c
	cc -fsanitize=address -o overrun overrun.c
	on_engine './overrun || true'
	expect_match 'heap-buffer-overflow.*@fault a sanitizer reported a fault in overrun' "$stdout"
}

test_every_suite_runs_at_one_of_the_usual_places() {
	cd "$CQS_TOP/selftests"
	expect_eq "$(find host logic module guest debug sysplex fuzz -maxdepth 1 -name '*.c' -o \
		-name '*.sh' -o -name '*.py' | sed 's/\..*//' | sort)" \
		"$(./run --list --on 'asan tsan memory 6.1 6.12 rt debug fuzz sysplex' | sort -u)"
}

tap_main
