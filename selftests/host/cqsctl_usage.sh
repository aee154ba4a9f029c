#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What cqsctl does before it needs the module.
# shellcheck source=selftests/lib/cqsctl.sh
. "$(dirname "$0")/../lib/cqsctl.sh"
# shellcheck source=user/cqsctl/cqsctl.bash
. "$CQS_TOP/user/cqsctl/cqsctl.bash"

export CQS_STRUCTURE=NOSUCHSTRUCTURE
mapfile -t verbs < <(_cqsctl_verbs cqsctl)

test_every_verb_has_help() {
	local verb words

	[ ${#verbs[@]} -gt 30 ]
	for verb in "${verbs[@]}"; do
		read -ra words <<<"$verb"
		expect_status 0 cqsctl "${words[@]}" --help
		expect_match "^Usage: cqsctl $verb " "$stdout"
	done
	expect_eq "$(cqsctl put --help)" "$(cqsctl help put)"
	expect_match 'cold requeue' "$(cqsctl cold --help)"
}

test_the_manual_has_every_verb_and_option() {
	local manual verb words option

	manual=$(cat "$CQS_TOP"/Documentation/cqsctl.rst)
	for verb in "${verbs[@]}"; do
		[[ $manual == *$'\n**'"$verb**"* ]] || fail "cqsctl.rst lacks $verb"
		read -ra words <<<"$verb"
		for option in $(cqsctl "${words[@]}" --help | grep -oe '--[a-z-]*'); do
			[[ $manual == *"$option"* ]] || fail "cqsctl.rst lacks $verb $option"
		done
	done
}

test_a_bad_command_line_names_its_fault() {
	expect_error "$USAGE" 'a verb is needed' cqsctl
	expect_error "$USAGE" "no verb 'frob'" cqsctl frob
	expect_error "$USAGE" 'one of: .*requeue' cqsctl cold
	expect_error "$USAGE" "no option '--frob'; see 'cqsctl put --help'" cqsctl put q --frob
	expect_error "$USAGE" "no option '-x'" cqsctl put q -x
	expect_error "$USAGE" "no option '-.xc3'" cqsctl put q -$'\xc3\xa9'
	expect_error "$USAGE" "no option '-:'" cqsctl put q -:h
	expect_error "$USAGE" "no option '--yes=1'" cqsctl delete q --yes=1
	expect_error "$USAGE" '--delay needs a value' cqsctl put q --delay
	expect_error "$USAGE" 'put needs QUEUE' cqsctl put
	expect_error "$USAGE" 'name is empty' cqsctl -s '' delete q --yes
	expect_error "$USAGE" "'b' is one operand too many" cqsctl put a b
	expect_error "$USAGE" 'needs QUEUE -- COMMAND' cqsctl work q
	expect_error "$USAGE" '--number needs --client' cqsctl put q --number 1
	expect_error "$USAGE" 'give --force' cqsctl unlock 1
	expect_error "$USAGE" 'the same queue' cqsctl move a 0:a
	expect_error "$USAGE" 'either ids, or --all' cqsctl cold requeue
	expect_error "$USAGE" 'either ids, or --all' cqsctl cold delete 1 --all
}

test_a_bad_value_is_refused_with_what_is_allowed() {
	expect_error "$USAGE" '0 to 255' cqsctl put q --priority 256
	expect_error "$USAGE" 'such as 30' cqsctl put q --delay -1
	expect_error "$USAGE" '1 to 256' cqsctl work q --jobs 0 -- true
	expect_error "$USAGE" '1 to 63 bytes' cqsctl get ''
	expect_error "$USAGE" '1 to 63 bytes' cqsctl get "$(printf %064d 0)"
	expect_error "$USAGE" 'such as 4096' cqsctl alter 1X
	expect_error "$USAGE" 'neither on nor off' cqsctl shutdown-checkpoint maybe
	expect_error "$USAGE" 'at most 8 bytes' cqsctl resource set r --owner 123456789
	expect_error "$USAGE" 'at least 10ms' cqsctl top --interval 0
	expect_error "$USAGE" '0 to 65535' cqsctl metrics --listen 70000
	expect_error "$USAGE" 'in brackets' timeout 10 cqsctl metrics --listen ::1:0
}

test_the_options_of_a_job_are_checked_before_anything_is_read() {
	local when

	expect_error "$USAGE" 'NAME=VALUE' cqsctl put q --header trace
	expect_error "$USAGE" '1 to 255 bytes' cqsctl put q --group ''
	expect_error "$USAGE" '1 to 1024 bytes' cqsctl publish t --unique "$(printf %01025d 0)"
	expect_error "$USAGE" 'needs --unique' cqsctl put q --unique-for 1h
	expect_error "$USAGE" 'more than 0' cqsctl put q --unique k --unique-for 0
	expect_error "$USAGE" 'keeps its order' cqsctl put q --group g --head
	expect_error "$USAGE" 'one of --delay and --at' cqsctl put q --delay 0 --at 09:00
	expect_error "$USAGE" 'needs --delay or --at' cqsctl reschedule 1
	expect_error "$USAGE" 'an id must be' cqsctl cancel 1 x
	for when in '' 24:00 9:60 tomorrow 2030-01-31 2030-01-31T09:00:00 2030-01-31T09:00:00+24:00; do
		expect_error "$USAGE" 'such as 2030' cqsctl put q --at "$when"
	done
	for when in 2030-02-29 2030-13-01 2030-00-10 2030-04-00; do
		expect_error "$USAGE" 'no such date' cqsctl put q --at "${when}T09:00:00Z"
	done
	expect_error "$USAGE" 'too far off' cqsctl put q --at 9999-01-01T00:00:00Z
	expect_error "$USAGE" 'something to set' cqsctl policy set q
	expect_error "$USAGE" 'drop, cold or none' cqsctl policy set q --expired keep
	expect_error "$USAGE" 'to 4294967295' cqsctl policy set q --max-depth 4294967296
	expect_error "$USAGE" 'such as 30' cqsctl policy set q --backoff soon
}

test_errors_escape_what_the_user_typed() {
	expect_status "$USAGE" cqsctl "$NASTY"
	expect_contains "'$NASTY_SHOWN'" "$stderr"
}

test_a_wrong_ibm_command_gets_the_nearest_forms() {
	expect_error "$USAGE" '/CQQUERY STATISTICS STRUCTURE name' cqsctl cmd /cqq
	expect_error "$USAGE" 'SIZE=size' cqsctl cmd SETXCF START,ALTER,STRNAME=A
	expect_error "$USAGE" '/CQCHKPT.*SETXCF' cqsctl cmd ''
	expect_error "$USAGE" 'not TRAN, LTERM' cqsctl cmd /DIS QCNT FROB MSGAGE 0
	expect_error "$USAGE" '0 to 365' cqsctl cmd /DIS QCNT TRAN MSGAGE 366
	expect_error "$USAGE" 'neither ON nor OFF' cqsctl cmd /CQSET SHUTDOWN SHAREDQ X STRUCTURE ALL
	expect_error "$USAGE" 'fewer than 255 bytes' cqsctl cmd "$(printf %0300d 0)"
	expect_error "$USAGE" 'at most 16 words' cqsctl cmd {a..q}
}

test_with_nothing_to_talk_to_it_says_what_to_start() {
	local verb

	for verb in status queues checkpoint 'get q' 'wait --timeout 0.1' 'cold list'; do
		# shellcheck disable=SC2086
		expect_error "$UNAVAILABLE" 'modprobe cqs|cqsd' cqsctl $verb
	done
}

test_output_that_cannot_be_written_is_an_error() {
	expect_error "$FAILED" 'No space left' bash -c 'cqsctl --help >/dev/full'
	expect_error "$FAILED" 'Bad file descriptor' bash -c 'cqsctl --version >&-'
}

test_completion_offers_verbs_and_their_options() {
	expect_eq 'publish put' "$(completions pu)"
	expect_eq 'cold' "$(completions -s MSGQ co)"
	expect_eq 'delete list requeue show' "$(completions cold '')"
	expect_eq '--lines --lifetime' "$(completions put q --li)"
	expect_eq '--to' "$(completions cold requeue --t)"
	expect_eq 'clear list set show' "$(completions policy '')"
	expect_eq '--token-file --timeout' "$(completions web --t)"
	expect_eq 'drop' "$(completions policy set q --expired d)"
	expect_eq 'on off' "$(completions shutdown-checkpoint o)"
}

tap_main
