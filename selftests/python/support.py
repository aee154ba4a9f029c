# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures and helpers that the suites in Python share."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import cqs

#: Seconds that anything may take, on a slow and heavily loaded machine.
PATIENCE = 60


def eventually(condition):
    """Calls it until its result is true, and returns that."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


def bodies(messages):
    return [message.body for message in messages]


def interrupt(child):
    """Sends Ctrl-C once the child has printed a line and gone to sleep. Returns its status."""
    child.stdout.readline()
    eventually(lambda: Path(f"/proc/{child.pid}/stat").read_text().rpartition(") ")[2][0] == "S")
    child.send_signal(signal.SIGINT)
    return child.wait(PATIENCE)


@contextlib.contextmanager
def stopped(pid):
    """Keeps a process from running."""

    def has_stopped():
        threads = Path(f"/proc/{pid}/task").glob("*/stat")
        return all(stat.read_text().rpartition(") ")[2][0] == "T" for stat in threads)

    os.kill(pid, signal.SIGSTOP)
    try:
        eventually(has_stopped)
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@pytest.fixture
def conn(cqs_connection):
    return cqs_connection


@pytest.fixture
def other(cqs_engine):
    """A second client."""
    with cqs.connect() as connection:
        yield connection


@pytest.fixture
def spawn():
    """Starts a program, with pipes of text, which is killed when the case ends."""
    with contextlib.ExitStack() as stack:

        def start(*command, **options):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            process = stack.enter_context(subprocess.Popen(command, **pipes | options))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def python(spawn):
    """The same for a script, in which SIGINT works even if the suite ignores it."""
    prelude = "import cqs, os, signal, sys\nsignal.signal(2, signal.default_int_handler)\n"
    return lambda script, *args: spawn(
        sys.executable, "-uc", prelude + textwrap.dedent(script), *args
    )


class Link:
    """A cqslinkd on loopback, at `address`."""

    def __init__(self, spawn, log, structure):
        self._spawn, self._log = spawn, log
        self.certificates = Path(os.environ["CQS_BUILD"], "selftests/certificates")
        self.host = "127.0.0.1:0"
        self.start()
        self.address = f"cqs://{self.host}/{structure}"

    def start(self):
        with self._log.open("w") as log:
            self.process = self._spawn(
                *("cqslinkd", "--listen", self.host, "--tls", self.certificates / "server"),
                *("--users", self.certificates / "users"),
                stdout=log,
                stderr=log,
            )
        self.host = eventually(lambda: re.search(r"listening on (\S+)\s", self._log.read_text()))[1]

    def kill(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def link(conn, spawn, tmp_path, monkeypatch):
    server = Link(spawn, tmp_path / "cqslinkd.log", conn.structure)
    monkeypatch.setenv("CQS_TLS", str(server.certificates / "client"))
    return server
