#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The Python package as a user installs it: in a clean virtual environment, with no network.
# traits: unsanitized
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

unset MAKEFLAGS MAKELEVEL PYTHONPATH LD_LIBRARY_PATH
export PIP_CONFIG_FILE=/dev/null PIP_NO_INDEX=1 PIP_NO_CACHE_DIR=1 CFLAGS=-O0
system_python=${PYTHON:-$(PATH=/usr/bin:$PATH command -v python3)}
environment=$scratch/environment

# install_in_new_environment PIP_ARGUMENT...
install_in_new_environment() {
	"$system_python" -m venv --clear --without-pip "$environment"
	"$system_python" -m pip --python "$environment/bin/python" install --quiet "$@"
}

expect_the_readmes_example_to_run() {
	# shellcheck disable=SC2016
	sed -n '/^```python$/,/^```$/ { /^```/!p; /^```$/q }' "$CQS_TOP/README.md" >example.py
	# shellcheck disable=SC2016
	expect_status 0 cqs-run -- sh -c '"$1" -I example.py && cqsctl browse orders --lines &&
		cqsctl browse receipts --lines' sh "$environment/bin/python"
	expect_eq one "$stdout$stderr"
}

test_the_wheel_runs_the_readmes_example() {
	make -s -C "$CQS_TOP" dist BUILD="$PWD/build"
	expect_match '/cqs-[0-9.]+-cp311-abi3-linux_[^ ]+\.whl$' "$(echo build/*.whl)"
	install_in_new_environment build/*.whl
	expect_the_readmes_example_to_run
	expect_eq "$(ls "$CQS_BUILD/python/cqs" --ignore __pycache__)" \
		"$(ls "$environment"/lib/*/site-packages/cqs --ignore __pycache__)"
}

test_a_git_url_runs_the_readmes_example() {
	local git=(git --git-dir="$PWD/cqs.git" -C "$CQS_TOP" --work-tree=. -c user.name=cqs -c user.email=)

	# A repository of its own has what is not yet committed too.
	git init -q --bare cqs.git
	"${git[@]}" add Makefile uapi user/lib user/bindings/python
	"${git[@]}" commit -q --no-verify --no-gpg-sign -m 'The working tree'
	install_in_new_environment --find-links /usr/share/python-wheels \
		"git+file://$PWD/cqs.git#subdirectory=user/bindings/python"
	expect_the_readmes_example_to_run
}

# import_beside DIRECTORY: with what that has for libcqs, whatever this machine has installed.
import_beside() {
	env PATH=/nowhere LD_LIBRARY_PATH="$1" PYTHONPATH="$CQS_BUILD/python" \
		"$system_python" -Bc 'import cqs'
}

test_without_a_usable_libcqs_the_import_says_how_to_get_one() {
	touch libcqs.so.1
	expect_status 1 import_beside "$PWD"
	expect_match 'ImportError: cqs needs the C library libcqs.so.1: install the package libcqs1' \
		"$stderr"
	cc -shared -o libcqs.so.1 -x c - <<<'void cqs_open(void) {}'
	expect_status 1 import_beside "$PWD"
	expect_match 'ImportError: .*libcqs.so.1 is too old' "$stderr"
}

tap_main
