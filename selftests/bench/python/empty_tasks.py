# SPDX-License-Identifier: GPL-2.0-or-later
"""One client sends empty tasks to a prefork worker, for as long as it is told to.

The time runs from the first send until the last task has run. The latencies are those of the sends.
"""

import itertools
import multiprocessing
import os
import signal
import sys
import time

from celery import Celery
from script import parse_arguments, report

import cqs.celery  # noqa: F401

CHILDREN = 2
# A task takes far longer than a message, so a run needs more time to be steady.
STRETCH = 3
PATIENCE = 30

given = parse_arguments()
scheme = {"cqs": "cqs:///", "redis": "redis+socket://"}[given.system]
app = Celery("bench", broker=scheme + given.address)
finished = multiprocessing.Semaphore(0)


@app.task(name="empty")  # type: ignore[misc]
def empty() -> None:
    finished.release()


def work() -> None:
    os.setpgrp()
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    os.dup2(sys.stdout.fileno(), sys.stderr.fileno())
    app.worker_main(["--quiet", "worker", f"--concurrency={CHILDREN}", "--without-mingle"])


def await_tasks(count: int) -> None:
    if not all(finished.acquire(timeout=PATIENCE) for _ in range(count)):
        raise SystemExit("the worker has stopped running tasks")


def measure() -> tuple[int, list[int]]:
    """Returns when the last task had run, and when each send began and the last ended."""
    empty.delay()
    await_tasks(1)
    times = [time.monotonic_ns()]
    while times[-1] - times[0] < STRETCH * given.seconds * 1e9:
        empty.delay()
        times.append(time.monotonic_ns())
    await_tasks(len(times) - 1)
    return time.monotonic_ns(), times


def main() -> None:
    worker = multiprocessing.get_context("fork").Process(target=work)
    worker.start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        end, times = measure()
    finally:
        # A warm shutdown straight after a task can take Celery's pool 30 seconds.
        os.killpg(worker.pid, signal.SIGKILL)
        worker.join()
    report(len(times) - 1, end - times[0], (b - a for a, b in itertools.pairwise(times)))


if __name__ == "__main__":
    main()
