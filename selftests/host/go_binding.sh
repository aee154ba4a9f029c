#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The Go package: a case for each of its own tests and examples, under the race detector and cgo's
# checks of pointers; and the manual's way of using it from another module.
# It is one suite so that Go's library is compiled for the race detector only once.
# traits: unsanitized
# timeout: 900
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/go.sh
. "$(dirname "$0")/../lib/go.sh"

package=$CQS_TOP/user/bindings/go
tests=$scratch/cqs.test

use_go_with "$CQS_BUILD"
export GORACE=atexit_sleep_ms=0
# The thorough checks were a setting at run time until Go 1.21.
if [[ $(go env GOVERSION) == go1.@(19|20)* ]]; then
	export GODEBUG=cgocheck=2
else
	export GOEXPERIMENT=cgocheck2
fi
env -C "$package" go test -race -vet=off -c -o "$tests" || exit

run_go_test() {
	expect_status 0 "$tests" -test.v -test.timeout 5m -test.run "^$1\$"
	expect_match "--- PASS: $1 " "$stdout"
	[[ $stdout != *'--- SKIP'* ]] || fail "$stdout"
}

names=$("$tests" -test.list .) && [ -n "$names" ] || exit
for name in $names; do
	eval "test_${name#Test}() { run_go_test $name; }"
done

test_another_module_builds_and_tests_the_manuals_worker_offline() {
	from_manual 'the worker' >main.go
	from_manual 'its test' >main_test.go
	# With the race detector, whose packages are compiled already.
	export GOFLAGS="$GOFLAGS -race"
	CQS=$CQS_TOP bash -ec "$(from_manual 'a new module')"
	expect_status 0 go test -vet=off -v
	expect_match '--- PASS: TestOrdersGetReceipts' "$stdout"

	# shellcheck disable=SC2016
	expect_status 0 cqs-run -- bash -ec './shop & echo tea | cqsctl put orders
		cqsctl get receipts --wait 120; kill -TERM $!; wait $!'
	expect_eq 'paid for tea' "$stdout"
}

# missing_from_package: prints each word of its input that the package does not use as C.WORD.
missing_from_package() {
	comm -23 <(sort -u) <(grep -ohP '\bC\.\K\w+' "$package"/*.go | sort -u) | xargs
}

test_the_package_keeps_up_with_libcqs() {
	# Goroutines replace the last. The others are special cases of functions that it calls.
	expect_eq 'cqs_header cqs_next cqs_put cqs_reply cqs_resource_set cqs_set_nonblocking' \
		"$(grep -oP '^\w.*?[ *]\Kcqs_\w+(?=\()' "$CQS_TOP/user/lib/cqs.h" | missing_from_package)"
	expect_eq CQS_REASON_NONE \
		"$(grep -oP '^\t\KCQS_REASON_\w+' "$CQS_TOP/uapi/linux/cqs.h" | missing_from_package)"
}

tap_main
