# SPDX-License-Identifier: LGPL-2.1-or-later
"""A private engine, for tests."""

from __future__ import annotations

import os
import shutil
import subprocess

# It lasts until its input closes, so it cannot outlive this process.
_REPORT_AND_WAIT = "printenv CQS_RUN_ENGINE_PID CQS_RUN_CQSD_PID CQS_SOCKET; read -r _"


class Engine:
    """Runs cqs-run with these options for as long as a `with` block lasts.

    Meanwhile $CQS_SOCKET names its socket, and $CQS_STRUCTURE is unset.
    """

    socket: str
    engine_pid: int
    cqsd_pid: int

    def __init__(self, *options: str | os.PathLike[str]) -> None:
        self._options = options

    def __enter__(self) -> Engine:
        program = shutil.which("cqs-run")
        if not program:
            raise FileNotFoundError("cqs-run is not on PATH: install the package cqs")
        self._process = subprocess.Popen(
            [program, *self._options, "--", "sh", "-c", _REPORT_AND_WAIT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # so that Ctrl-C leaves it for the tests to tidy up with
        )
        try:
            self._read_report()
        except BaseException:
            self._stop()
            raise
        self._saved = {name: os.environ.pop(name, None) for name in ("CQS_SOCKET", "CQS_STRUCTURE")}
        os.environ["CQS_SOCKET"] = self.socket
        return self

    def __exit__(self, *exception: object) -> None:
        for name, value in self._saved.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        self._stop()

    def _read_report(self) -> None:
        assert self._process.stdout
        engine, cqsd, socket = (self._process.stdout.readline().rstrip(b"\n") for _ in range(3))
        if not socket:
            raise RuntimeError(f"cqs-run ended with status {self._process.wait()}")
        self.engine_pid, self.cqsd_pid, self.socket = int(engine), int(cqsd), os.fsdecode(socket)

    def _stop(self) -> None:
        # A line, since a child of fork() may be keeping the pipe open.
        self._process.communicate(b"\n")
