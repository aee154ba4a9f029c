# SPDX-License-Identifier: GPL-2.0-or-later
"""Real workers for the Celery suites, and an engine that can be restarted under them.

Suites import this before pytest loads it as a plugin, hence: PYTEST_DONT_REWRITE
"""

import contextlib
import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import celery_tasks
import pytest
from support import PATIENCE, eventually

import cqs


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


class Gate:
    """The test's side of the task "gated"."""

    def __init__(self, path):
        self.path = str(path)

    @property
    def pids(self):
        return [int(line) for line in lines(Path(self.path))]

    def await_run(self, count):
        """Returns the process in which the task has started for that time."""
        eventually(lambda: len(self.pids) >= count)
        return self.pids[count - 1]

    def open(self):
        Path(f"{self.path}.open").touch()


class Worker:
    def __init__(self, directory, name, settings, options):
        self.name = f"{name}@test"
        self._log, self._ready = directory / "log", directory / "ready"
        command = [sys.executable, celery_tasks.__file__, self._ready, json.dumps(settings)]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--hostname", self.name, "--concurrency=1", *options],
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def log(self):
        return self._log.read_text()

    def await_ready(self):
        eventually(lambda: self._ready.exists() or self.process.poll() is not None)
        assert self.process.poll() is None

    def kill(self):
        """With its children, even those that have outlived it."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Site:
    """An application, and the workers that share its settings."""

    def __init__(self, directory, **settings):
        self._directory = directory
        self._numbers = itertools.count()
        self.settings = settings
        self.app = celery_tasks.make_app(settings)
        self.workers = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for worker in self.workers:
            worker.kill()
            if "Traceback" in worker.log:
                print(worker.log)
        self.app.close()

    def start_worker(self, *options, name=None, mingle=False):
        number = next(self._numbers)
        directory = self._directory / f"worker{number}"
        directory.mkdir(parents=True)
        options += () if mingle else ("--without-mingle",)  # which waits for a second
        worker = Worker(directory, name or f"w{number}", self.settings, options)
        self.workers.append(worker)
        worker.await_ready()
        return worker

    def task(self, name, *args):
        return self.app.tasks[name].s(*args)

    def send(self, name, *args, **options):
        return self.app.tasks[name].apply_async(args, **options)

    def run(self, name, *args, **options):
        return self.send(name, *args, **options).get(PATIENCE)


class Servers:
    """An engine and a cqsd whose socket and state outlast them."""

    def __init__(self, spawn, directory):
        self._spawn, self._state = spawn, directory / "state"
        self._state.mkdir()

    def start(self):
        self.engine = self._spawn("cqs-engine", "--set", "journal_size_kb=8192")  # 4096 records
        eventually(Path(os.environ["CQS_SOCKET"]).exists)
        self.start_cqsd()

    def start_cqsd(self):
        self.cqsd = self._spawn("cqsd", "--state-dir", self._state)
        cqs.connect(timeout=PATIENCE).close()

    def kill_cqsd(self):
        self.cqsd.kill()
        self.cqsd.wait()

    def kill(self):
        self.kill_cqsd()
        self.engine.kill()
        self.engine.wait()
        os.unlink(os.environ["CQS_SOCKET"])


@pytest.fixture
def servers(spawn, tmp_path_factory, monkeypatch):
    directory = tmp_path_factory.mktemp("cqs")
    monkeypatch.setenv("CQS_SOCKET", str(directory / "socket"))
    monkeypatch.delenv("CQS_STRUCTURE", raising=False)
    started = Servers(spawn, directory)
    started.start()
    return started


@pytest.fixture
def make_site(tmp_path):
    numbers = itertools.count()
    with contextlib.ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            Site(tmp_path / f"site{next(numbers)}", **settings)
        )


@pytest.fixture
def gate(tmp_path):
    made = Gate(tmp_path / "gate")
    yield made
    made.open()


def depth(conn, queue="celery"):
    info = conn.query(queue)
    return info.ready + info.delayed + info.pending + info.locked
