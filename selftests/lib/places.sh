# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Which suites run at each place. A suite's folder decides, with a comment line "traits: WORD..."
# in its source: "racing" if threads or preemption can change its outcome, "measures-memory"
# if a sanitizer's own memory would, and "unsanitized" if it needs the plain build for another reason.
# Include it after vm/common.sh.

# in_folders FOLDER...: prints the suites there, as FOLDER/FILE.
in_folders() (
	shopt -s nullglob
	cd "${top:?}/selftests" || exit
	for folder; do printf '%s\n' "$folder"/*.{c,sh,py}; done
)

# filter -l|-L REGEX: passes on the suites whose source has a match, or has none.
filter() (
	cd "$top/selftests" || exit
	xargs -r grep -E "$@" || true
)

with_trait() {
	filter -l "^[#/* ]+traits:.* $1\b"
}

without_trait() {
	filter -L "^[#/* ]+traits:.* $1\b"
}

ACTS_AS_OTHERS='\b(as_user|as_nobody|setpriv|act_as|join_as|become_user)\b'

can_be_other_users() {
	[ "$(id -u)" = 0 ] || unshare --map-root-user --map-auto true 2>/dev/null
}

native_suites() {
	in_folders host logic | if can_be_other_users; then cat; else filter -L "$ACTS_AS_OTHERS"; fi
}

suites_left_to_a_guest() {
	can_be_other_users || in_folders host logic | filter -l "$ACTS_AS_OTHERS"
}

suites_for() {
	case $1 in
	asan) native_suites | without_trait '(measures-memory|unsanitized)' ;;
	tsan) native_suites | with_trait racing ;;
	memory) native_suites | with_trait '(measures-memory|unsanitized)' ;;
	plain | coverage) native_suites ;;
	fuzz | sysplex) in_folders "$1" ;;
	6.1 | here) in_folders logic module guest && suites_left_to_a_guest | sed '/^logic/d' ;;
	6.12) in_folders logic module ;;
	rt) in_folders logic module | with_trait racing ;;
	debug) in_folders debug logic module | without_trait measures-memory ;;
	*) false ;;
	esac
}

# Whether the place needs neither the module nor a guest.
is_native() {
	[[ $1 =~ ^(asan|tsan|memory|plain|coverage|fuzz)$ ]]
}

build_for() {
	case $1 in
	asan | tsan | coverage) echo "${build:?}/$1" ;;
	*) echo "$build" ;;
	esac
}
