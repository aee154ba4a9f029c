#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The Python and Go packages on the module. Their own suites run natively, on the engine.
# shellcheck source=selftests/lib/cqsctl.sh
. "$(dirname "$0")/../lib/cqsctl.sh"

# Becomes Python, with the package and the libcqs that were built.
exec_python() {
	PYTHONPATH=$CQS_BUILD/python LD_LIBRARY_PATH=$CQS_BUILD/lib exec python3 -B "$@"
}

test_python_runs_the_readmes_example() {
	cqsd_setup
	# shellcheck disable=SC2016
	sed -n '/^```python$/,/^```$/ { /^```/!p; /^```$/q }' "$CQS_TOP/README.md" >example.py
	(exec_python example.py)
	expect_bodies receipts one
	expect_eq '' "$(cqsctl browse orders --lines)"
}

test_python_waits_in_asyncio_and_in_a_worker_until_a_signal() {
	local worker

	cqsd_setup
	background exec_python - <<-'EOF'
		import asyncio, cqs, cqs.aio

		async def await_start():
		    async with await cqs.aio.connect() as conn:
		        await conn.delete(await conn.get("start"))

		asyncio.run(await_start())
		with cqs.connect() as conn:
		    cqs.Worker(conn, "in", lambda message: conn.put("out", message.text.upper())).run()
	EOF
	worker=$!
	fill in a b
	eventually prints '^[1-9]' values watchers status
	fill start now
	expect_eq $'A\nB' "$(cqsctl get out --count 2 --lines --wait 1m)"
	kill -TERM "$worker"
	wait "$worker"
	expect_eq '' "$(cqsctl browse in --lines)"
}

test_go_runs_the_manuals_worker_until_a_signal() {
	local worker

	cqsd_setup
	background "$CQS_BUILD/selftests/guest/go-worker"
	worker=$!
	eventually prints '^[1-9]' values watchers status
	fill orders tea
	expect_eq 'paid for tea' "$(cqsctl get receipts --wait 1m)"
	kill -TERM "$worker"
	wait "$worker"
	expect_eq '' "$(cqsctl browse orders --lines)"
}

tap_main
