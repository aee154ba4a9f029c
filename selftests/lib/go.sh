# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash

# use_go_with BUILD: has the go command work offline, with that directory's libcqs and a cache there,
# and with none of the user's settings.
use_go_with() {
	local headers

	export PKG_CONFIG_PATH=$1/lib/pkgconfig GOCACHE=$1/go/cache GOPATH=$1/go/path
	export GOENV=off GOPROXY=off GOTOOLCHAIN=local GOFLAGS=-buildvcs=false CGO_ENABLED=1
	unset GOWORK GO111MODULE
	# Go's cache does not notice a change to a C header, but does notice one to these flags.
	headers=$(pkg-config --variable=includedir libcqs)
	CGO_CPPFLAGS=-DCQS_HEADERS=$(cat "$headers"/cqs.h "$headers"/../../uapi/linux/*.h | cksum | tr ' ' _)
	export CGO_CPPFLAGS
}

# from_manual NAME: prints the block of go.rst that follows the comment ".. NAME".
from_manual() {
	awk -v mark=".. $1" '$0 == mark { found = 1; next }
		found && /^    / { inside = 1 }
		inside && /^[^ ]/ { exit }
		inside { print substr($0, 5) }' "$CQS_TOP/Documentation/go.rst"
}

# build_manuals_worker PROGRAM: builds the worker of go.rst as a module of its own, in PROGRAM.source.
build_manuals_worker() (
	rm -rf "$1.source"
	mkdir -p "$1.source"
	cd "$1.source" || exit
	from_manual 'the worker' >main.go
	CQS=$CQS_TOP bash -ec "$(from_manual 'a new module')" 2>log || { cat log >&2 && exit 1; }
	mv shop "$1"
)
