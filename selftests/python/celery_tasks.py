# SPDX-License-Identifier: GPL-2.0-or-later
"""The application that the Celery suites' workers run. Run as a program, it is a worker."""

import json
import os
import signal
import sys
import time
from pathlib import Path

from billiard.util import set_pdeathsig
from celery import Celery, shared_task
from celery.concurrency.asynpool import AsynPool
from celery.exceptions import Reject
from celery.signals import worker_ready
from celery.worker.request import Request
from kombu.asynchronous import Hub

import cqs.celery  # noqa: F401


def make_app(settings):
    app = Celery("suite", broker="cqs://", backend="cqs://")
    app.conf.update(settings)
    return app


def record(path, line):
    with open(path, "a") as file:
        print(line, file=file)


@shared_task(name="add")
def add(x, y):
    return x + y


@shared_task(name="echo")
def echo(value):
    return value


@shared_task(name="filler")
def filler(size):
    return "x" * size


@shared_task(name="fail")
def fail():
    raise KeyError("on purpose")


@shared_task(name="clock")
def clock():
    return time.time()


@shared_task(name="note")
def note(path, line):
    record(path, line)


@shared_task(name="flaky", bind=True, max_retries=5)
def flaky(self, failures, countdown):
    if self.request.retries < failures:
        raise self.retry(countdown=countdown)
    return self.request.retries


@shared_task(name="gated", bind=True, acks_late=True, reject_on_worker_lost=True)
def gated(self, path, outlive_worker=False):
    """Records its process, and ends once PATH.open exists."""
    if outlive_worker:
        set_pdeathsig(0)
    record(path, os.getpid())
    while not Path(f"{path}.open").exists():
        time.sleep(0.01)
    return self.request.delivery_info["redelivered"]


@shared_task(name="progress", bind=True)
def progress(self, path):
    self.update_state(state="STEP", meta=0)
    while not Path(f"{path}.open").exists():
        time.sleep(0.01)
    for step in (1, 2):
        self.update_state(state="STEP", meta=step)
    return "done"


@shared_task(name="poison", acks_late=True, reject_on_worker_lost=True)
def poison(path):
    record(path, os.getpid())
    os.kill(os.getpid(), signal.SIGKILL)


class StoppingRequest(Request):
    def acknowledge(self):
        signal.raise_signal(signal.SIGTERM)
        super().acknowledge()


@shared_task(name="stop_before_ack", acks_late=True, Request=StoppingRequest)
def stop_before_ack():
    """Its worker gets SIGTERM between learning that it has ended and acknowledging it."""


@shared_task(name="refuse", acks_late=True)
def refuse():
    raise Reject(requeue=False)


if __name__ == "__main__":
    ready_file, settings, *options = sys.argv[1:]
    AsynPool.timers = {}  # so that a dead child is noticed at once, or never
    if json.loads(settings).get("test_without_timers"):  # only a descriptor wakes the event loop
        Hub.fire_timers = lambda *_, **__: 3600
    worker_ready.connect(lambda **_: record(ready_file, "ready"), weak=False)
    make_app(json.loads(settings)).worker_main(["--quiet", "worker", "--loglevel=info", *options])
