# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A sysplex on one machine: guests a and b, a Ceph cluster and the clients, each on a network of
# its own. The namespace that selftests/sysplex/run made routes between them, so it can lose the
# packets of any pair, silently and in both directions. Source it after lib/tap.sh.

declare -A network=([a]=10.77.1 [b]=10.77.2 [ceph]=10.77.3 [clients]=10.77.4)
declare -A guest_pid
plex=$scratch/plex
address="cqs://${network[a]}.2,${network[b]}.2/MSGQ"
export CQS_TLS=$plex/tls/client

note() {
	echo "$(date +%T) $*" >&2
}

other() {
	[ "$1" = a ] && echo b || echo a
}

# inside ceph|clients COMMAND...
inside() {
	nsenter --net="$plex/net/$1" "${@:2}"
}

add_namespace() {
	touch "$plex/net/$1"
	unshare --net="$plex/net/$1" true
	ip link add "to-$1" type veth peer name eth0 netns "$plex/net/$1"
	inside "$1" ip -batch - <<-END
		link set lo up
		address add ${network[$1]}.2/24 dev eth0
		link set eth0 up
		route add default via ${network[$1]}.1
	END
}

make_network() {
	local name

	mkdir -p "$plex/net"
	echo 1 >/proc/sys/net/ipv4/ip_forward
	add_namespace ceph
	add_namespace clients
	ip tuntap add mode tap to-a
	ip tuntap add mode tap to-b
	for name in "${!network[@]}"; do
		ip address add "${network[$name]}.1/24" dev "to-$name"
		ip link set "to-$name" up
	done
	# Otherwise the router would tell everyone at once that a dead guest is unreachable.
	for name in a b; do
		ip neighbour add "${network[$name]}.2" lladdr 52:54:00:12:34:56 dev "to-$name"
	done
}

remove_network() {
	ip link delete to-a
	ip link delete to-b
	ip link delete to-ceph
	ip link delete to-clients
	umount "$plex"/net/*
}

# partition add|delete ONE OTHER
partition() {
	ip rule "$1" from "${network[$2]}.2" to "${network[$3]}.2" blackhole
	ip rule "$1" from "${network[$3]}.2" to "${network[$2]}.2" blackhole
}

ceph() {
	inside ceph "$CQS_TOP/selftests/lib/ceph" "$plex/ceph" "$@"
}

# on GUEST COMMAND...: its output, errors included, and its status.
on() {
	local reply

	# shellcheck disable=SC2016
	reply=$(timeout 100 bash -c 'exec 3<>"/dev/tcp/$0/7000" && echo "$1" >&3 && cat <&3' \
		"${network[$1]}.2" "(${*:2}) </dev/null 2>&1; echo \"@\$?\"; exit") || return
	printf %s "${reply%@*}"
	return "${reply##*@}"
}

# start_guest GUEST [OPTION OF vm/run]...: see the script "host" for what runs there.
start_guest() {
	local name=$1

	mkdir -p "$plex/$name"
	rm -f "$plex/$name"/{monitor.in,up,end}
	mkfifo "$plex/$name/monitor.in"
	: >"$plex/$name/monitor.out"
	"$CQS_TOP/selftests/vm/run" --tap "to-$name" --monitor "$plex/$name/monitor" --timeout 1500 \
		--share "$plex" "${@:2}" -- \
		bash "$CQS_TOP/selftests/sysplex/host" "$plex" "$name" "${network[$name]}" \
		>"$plex/$name/run.log" 2>&1 </dev/null &
	guest_pid[$name]=$!
}

wait_for_guest() {
	until [ -e "$plex/$1/up" ]; do
		kill -0 "${guest_pid[$1]}" || fail "guest $1 did not start: $(cat "$plex/$1/run.log")"
		sleep 0.1
	done
}

monitor() {
	echo "$2" 1<>"$plex/$1/monitor.in"
}

# Its clock stops too, so on waking it has no reason to doubt its lease.
freeze() {
	monitor "$1" stop
}

thaw() {
	monitor "$1" cont
}

kill_guest() {
	monitor "$1" quit
	wait "${guest_pid[$1]}" || true
	unset "guest_pid[$1]"
	expect_match 'ended without a result' "$(tail -n 1 "$plex/$1/run.log")"
}

# The runner judges the kernel's log, and unloads the module.
stop_guest() {
	touch "$plex/$1/end"
	wait "${guest_pid[$1]}" || fail "guest $1 ended badly: $(cat "$plex/$1/run.log")"
	unset "guest_pid[$1]"
}

kill_guests() {
	local name

	for name in "${!guest_pid[@]}"; do
		monitor "$name" quit
		wait "${guest_pid[$name]}"
	done
}

make_plex() {
	make_network
	defer remove_network
	"$CQS_TOP/selftests/lib/certificates" "$plex/tls" "${network[a]}.2" "${network[b]}.2"
	defer kill_guests
}

start_ceph() {
	defer ceph stop
	ceph start "${network[ceph]}.2" 2
}

serves() {
	on "$1" cqsctl wait --timeout 0 >/dev/null
}

show_logs() {
	tail -n 40 "$plex"/*/{cqsd,cqslinkd}.log "$plex"/history/*.errors 2>/dev/null || true
}
