# SPDX-License-Identifier: GPL-2.0-or-later
"""The rounds of user/load, in Python: put a batch; then delete the last one and read this one."""

import itertools
import time
from collections.abc import Callable

import redis
from script import parse_arguments, report

import cqs

Round = Callable[[], int]


def cqs_round(structure: str, body: bytes, batch: int, durable: bool) -> Round:
    conn = cqs.connect(structure)
    conn.delete_queue("bench")
    held: list[cqs.Message] = []

    def single() -> int:
        conn.put("bench", body, recoverable=durable)
        with conn.transaction():
            if held:
                conn.delete(held.pop())
            message = conn.commit_and_get("bench")
        if message:
            held.append(message)
        return len(held)

    def batched() -> int:
        with conn.transaction():
            for _ in range(batch):
                conn.put("bench", body, recoverable=durable)
        with conn.transaction():
            for message in held:
                conn.delete(message)
        held[:] = conn.get_many("bench", batch)
        return len(held)

    return single if batch == 1 else batched


def redis_round(socket: str, body: bytes, batch: int) -> Round:
    """The server has the stream "q" and its group "g". Commands are pipelined as in redis.c."""
    client = redis.Redis(unix_socket_path=socket, single_connection_client=True)
    pipeline = client.pipeline(transaction=False)
    held: list[bytes] = []

    def run() -> int:
        if batch == 1:
            client.xadd("q", {"m": body})
        else:
            for _ in range(batch):
                pipeline.xadd("q", {"m": body})
            pipeline.execute()
        if held:
            pipeline.xack("q", "g", *held).xdel("q", *held)
        pipeline.xreadgroup("g", "worker", {"q": ">"}, count=batch, block=20)
        [(_, entries)] = pipeline.execute()[-1]
        held[:] = [entry_id for entry_id, _ in entries]
        return len(held)

    return run


def main() -> None:
    given = parse_arguments()
    body = b"x" * given.size
    if given.system == "cqs":
        run_round = cqs_round(given.address, body, given.batch, given.storage == "durable")
    else:
        run_round = redis_round(given.address, body, given.batch)
    run_round()
    times, messages = [time.monotonic_ns()], 0
    while times[-1] - times[0] < given.seconds * 1e9:
        messages += run_round()
        times.append(time.monotonic_ns())
    report(messages, times[-1] - times[0], (b - a for a, b in itertools.pairwise(times)))


if __name__ == "__main__":
    main()
