# SPDX-License-Identifier: LGPL-2.1-or-later
"""A loop that gives each message to a function."""

from __future__ import annotations

import inspect
import logging
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from ._connection import STEP, Connection
from ._errors import LockLostError
from ._message import Message
from ._session import queue_names
from ._transaction import current_transaction
from ._values import Duration, to_seconds

_log = logging.getLogger("cqs.worker")
_MOST_DOUBLINGS = 64


class Reject(Exception):
    """A handler raises this to send its message to the cold queue at once."""


class Worker:
    """Calls `handler` for each message, in a transaction that also deletes the message.

    If the handler raises, nothing of that happens. The message comes again after `backoff`, which
    doubles each time, and after `attempts` deliveries it goes to the cold queue.
    """

    def __init__(
        self,
        connection: Connection,
        queues: str | Iterable[str],
        handler: Callable[[Message], object],
        *,
        attempts: int | None = 5,
        backoff: Duration = 1,
        max_backoff: Duration = 3600,
        lock_timeout: Duration | None = None,
    ) -> None:
        if attempts is not None and attempts < 1:
            raise ValueError("attempts must be 1 or more, or None for no limit")
        self._connection = connection
        self._queues = queue_names(queues)
        self._handler = handler
        self._attempts = attempts
        self._backoff = to_seconds(backoff)
        self._max_backoff = to_seconds(max_backoff)
        self._lock_timeout = lock_timeout
        self._stopping = False

    def stop(self) -> None:
        """Has run() return once the message in hand is done. Any thread or handler may call it."""
        self._stopping = True

    def run(self, *, drain: bool = False) -> None:
        """Works until it is stopped or, with `drain`, until no message is ready.

        In the main thread, the first SIGINT or SIGTERM stops it, and the next acts as usual.
        """
        if current_transaction(self._connection):
            raise RuntimeError("a worker commits each message, so it cannot run in a transaction")
        if self._connection.client:
            self._connection.requeue_held()
        with self._stopped_by_signals():
            while not self._stopping:
                message = self._read(self._connection.get, 0 if drain else STEP)
                if drain and not message:
                    return
                while message:
                    message = self._handle(message)
                    if message and self._stopping:
                        with suppress(LockLostError):
                            self._connection.unlock(message, unread=True)
                        return

    def _read(self, method: Callable[..., Message | None], timeout: float) -> Message | None:
        return method(
            self._queues, timeout, lock_timeout=self._lock_timeout, delivery_limit=self._attempts
        )

    def _handle(self, message: Message) -> Message | None:
        """Returns the next message, if the commit found one ready."""
        connection = self._connection
        try:
            with connection.transaction() as transaction:
                result = self._handler(message)
                if not _has_yet_to_run(result):
                    connection.delete(message)
                    return None if self._stopping else self._read(connection.commit_and_get, 0)
                transaction.abort()
        except Exception as error:
            _log.exception("delivery %d of %r failed", message.deliveries, message)
            self._fail(message, error)
            return None
        except BaseException:
            with suppress(OSError), connection.transaction(wait=False):
                connection.unlock(message)
            raise
        connection.unlock(message, unread=True)
        raise TypeError("a handler must do its work when called: no coroutine or generator will do")

    def _fail(self, message: Message, error: Exception) -> None:
        note = f"{type(error).__name__}: {error}"
        doublings = min(message.deliveries - 1, _MOST_DOUBLINGS)
        with suppress(LockLostError):
            if isinstance(error, Reject):
                self._connection.unlock(message, note=note, cold=True)
            else:
                delay = min(self._backoff * 2**doublings, self._max_backoff)
                self._connection.unlock(message, note=note, delay=delay)

    @contextmanager
    def _stopped_by_signals(self) -> Iterator[None]:
        pid = os.getpid()
        in_main = threading.current_thread() is threading.main_thread()
        former = {
            number: handler
            for number in ((signal.SIGINT, signal.SIGTERM) if in_main else ())
            if (handler := signal.getsignal(number)) not in (None, signal.SIG_IGN)
        }

        def restore() -> None:
            for number, handler in former.items():
                signal.signal(number, handler)

        def on_signal(number: int, _: object) -> None:
            self.stop()
            restore()
            if os.getpid() != pid:  # a child that the handler forked, which is no worker
                signal.raise_signal(number)

        for number in former:
            signal.signal(number, on_signal)
        try:
            yield
        finally:
            restore()


def _has_yet_to_run(result: object) -> bool:
    return result is not None and (
        inspect.isawaitable(result) or inspect.isgenerator(result) or inspect.isasyncgen(result)
    )
