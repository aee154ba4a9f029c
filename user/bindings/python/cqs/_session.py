# SPDX-License-Identifier: LGPL-2.1-or-later
"""What both kinds of connection do to open a handle, and to try calls again."""

from __future__ import annotations

import enum
import errno
import signal
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import TypeVar

from . import _fork, _libcqs
from ._errors import ClosedError, Error, Reason, make_error, raise_closed
from ._message import Message
from ._values import (
    Deadline,
    Duration,
    encode,
    encode_optional,
    to_limit,
    to_nanoseconds,
    to_seconds,
)

T = TypeVar("T")
#: Those of Handle.read(), but for the timeout. The last, its flags, are set only for a logged read.
ReadArguments = tuple[tuple[bytes, ...], int, int, int, int]

#: Seconds between attempts at what nothing announces: a structure, or room.
RETRY_PAUSE = 0.02

# CQS_CONNECT_*
_HOLD = 1 << 0
_RELEASE = 1 << 1
_COLD_START = 1 << 2
# CQS_CALL_*
_NOWAIT = 1 << 0
_LOG_READ = 1 << 1
_MAX_READ_QUEUES = 16

_NOT_YET_SERVED = (errno.ENODEV, errno.ENOENT, errno.EAGAIN, errno.EHOSTUNREACH, errno.ESHUTDOWN)
_WAITS_FOR_ROOM = {
    Reason.STRUCTURE_FULL,
    Reason.ENTRIES_FULL,
    Reason.ELEMENTS_FULL,
    Reason.QUEUE_FULL,
    Reason.OVERFLOW_FULL,
    Reason.DISK_FULL,
    Reason.USER_BYTES,
    Reason.MAX_DEPTH,
}


def in_thread(function: Callable[[], T]) -> Future[T]:
    """Starts a call that signals cannot end, so that whoever waits for it can give up."""
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    # Unlike an executor's thread, this does not keep the program from ending.
    threading.Thread(target=run, name="cqs", daemon=True).start()
    return future


def queue_names(queues: str | Iterable[str]) -> tuple[str, ...]:
    if isinstance(queues, bytes):
        raise TypeError("a queue's name is a str, not bytes")
    return (queues,) if isinstance(queues, str) else tuple(queues)


def canonical_names(arguments: ReadArguments) -> frozenset[str]:
    """The queues of a read as libcqs spells them. Raises unless a read would take them."""
    if not 0 < len(arguments[0]) <= _MAX_READ_QUEUES:
        text = f"a read is from 1 to {_MAX_READ_QUEUES} queues"
        raise make_error(errno.EINVAL, text, Reason.BAD_NAME)
    return frozenset(_libcqs.name_format(_libcqs.name_parse(name)) for name in arguments[0])


def read_arguments(
    queues: str | Iterable[str],
    count: int,
    lock_timeout: Duration | None,
    delivery_limit: int | None,
    log_read: bool,
) -> ReadArguments:
    names = tuple(map(encode, queue_names(queues)))
    flags = _NOWAIT | _LOG_READ if log_read else 0
    return names, count, to_limit(lock_timeout), delivery_limit or 0, flags


class Wait(enum.Enum):
    """What must come before a failed call is made again."""

    NOTHING = enum.auto()
    PAUSE = enum.auto()
    WRITABLE = enum.auto()


class Session:
    """A handle, and the lock by which threads take turns at it.

    No commit or read stays in libcqs for much longer than `patience` seconds.
    """

    def __init__(
        self,
        structure: str | None,
        client: str | None,
        room_timeout: Duration | None,
        keep_locks: bool | None,
        cold_start: bool,
        patience: float,
    ) -> None:
        flags = {None: 0, True: _HOLD, False: _RELEASE}[keep_locks]
        self.room_timeout = float("inf") if room_timeout is None else to_seconds(room_timeout)
        self._room_step = min(self.room_timeout, patience)
        self.client = client
        self.lock = threading.RLock()
        self.forked = False
        self.closed = False
        #: By token, the queue of each message that a named client read for a caller who had left.
        self.unclaimed: dict[int, str] = {}
        with _fork.opening(self):
            self.handle = _libcqs.Handle(
                encode_optional(structure),
                encode_optional(client),
                flags | (_COLD_START if cold_start else 0),
                0,
                to_nanoseconds(self._room_step),
            )
        self.handle.set_nonblocking(to_nanoseconds(patience))
        self.structure, self.address, self.max_object_size, _ = self.handle.describe()

    def close(self) -> None:
        self.closed = True
        self.handle.close(self.forked)

    def close_in_child(self) -> None:
        self.lock = threading.RLock()
        self.forked = True
        self.close()

    def check_open(self) -> None:
        if self.forked:
            text = _libcqs.reason_text(Reason.FORKED)
            raise make_error(errno.ENOTCONN, text, Reason.FORKED) from None
        if self.closed:
            raise_closed()

    def keep_unclaimed(self, messages: list[_libcqs.RawMessage]) -> None:
        """Keeps a named client's messages for its next read of their queue.

        Releasing them would take its next commit number, and a transaction that it then gave that
        number would be taken for a repeat, and lost.
        """
        for raw in messages:
            message = Message(*raw)
            self.unclaimed[message.token] = message.queue

    def claim(self, messages: list[_libcqs.RawMessage]) -> list[_libcqs.RawMessage]:
        """Those of the unclaimed messages that no other thread or task has claimed first."""
        return [raw for raw in messages if self.unclaimed.pop(raw[-1], None) is not None]

    def after_failure(self, error: Error, first_try: float, this_try: float) -> Wait:
        """Raises what the caller should see, unless the call is to be made again."""
        if isinstance(error, ClosedError):
            self.check_open()
        if error.errno == errno.EINTR:
            return Wait.NOTHING
        if error.errno == errno.EAGAIN and error.reason in (Reason.JOURNAL_FULL, Reason.NO_SERVICE):
            return Wait.WRITABLE
        now = time.monotonic()
        # A commit that did not wait at all could never fit.
        if error.reason in _WAITS_FOR_ROOM and now - this_try >= self._room_step:
            if now - first_try < self.room_timeout:
                return Wait.PAUSE
        raise error


def may_connect_later(error: Error, deadline: Deadline) -> bool:
    return error.errno in _NOT_YET_SERVED and not deadline.passed
