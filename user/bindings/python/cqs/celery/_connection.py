# SPDX-License-Identifier: LGPL-2.1-or-later
"""What kombu calls a connection: one to cqs, its channels, and the waiting for their messages.

Queues are watched for edges, so that a worker with all the tasks it may hold is not woken again and
again. A consumer therefore remembers that its queue is ready, until cqs says that it is empty.
"""

from __future__ import annotations

import logging
import math
import os
import select
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import cqs

from ._channel import Channel, Consumer
from ._connect import CONNECTION_ERRORS, connect
from ._options import Options
from ._routing import Router

# Messages for one channel in a turn of the event loop.
_BATCH = 32
# Seconds between reads while the journal is full, which ends with no event.
_STALL_PAUSE = 0.25
# Seconds that closing waits for acknowledgements to reach the disk.
_CLOSE_TIMEOUT = 5.0

logger = logging.getLogger("cqs.celery")


class Wakeup:
    """A descriptor that is readable from set() until clear()."""

    def __init__(self) -> None:
        self.fd, self._write_fd = os.pipe2(os.O_CLOEXEC | os.O_NONBLOCK)
        for fd in (self.fd, self._write_fd):
            weakref.finalize(self, os.close, fd).atexit = False

    def set(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._write_fd, b"\0")

    def clear(self) -> None:
        with suppress(BlockingIOError):
            os.read(self.fd, select.PIPE_BUF)


class Connection:
    def __init__(self, client: Any, url: str, options: Options) -> None:
        self.client = client
        self.options = options
        self.cqs = connect(url, options)
        self.router = Router(self.cqs)
        self.channels: list[Channel] = []
        #: Whether a turn of the event loop delivers a single message, instead of batches.
        self.one_per_turn = False
        self._fd = self.cqs.fileno()
        self._consumers: dict[str, list[Consumer]] = {}
        self._stalled: set[Consumer] = set()
        self._position = 0
        self._hub: Any = None
        self._pid = os.getpid()

    def channel(self) -> Channel:
        self.channels.append(Channel(self))
        return self.channels[-1]

    def close(self) -> None:
        self.leave_event_loop()
        for channel in list(self.channels):
            channel.close()
        if self._position:
            with suppress(*CONNECTION_ERRORS):
                self.cqs.sync(self._position, _CLOSE_TIMEOUT)
        self.cqs.close()

    def is_usable(self) -> bool:
        """If not, kombu quietly makes another; so a consumer's must fail in the open instead."""
        if self.cqs.closed:
            return False
        if self._consumers:
            return True
        poll = select.poll()
        poll.register(self._fd, select.POLLHUP)
        return not poll.poll(0)

    def settle(self, operation: Callable[..., None], token: int, **how: object) -> None:
        """Deletes or unlocks a message. As in AMQP, its consumer does not wait for the disk."""
        try:
            with self.cqs.transaction(wait=False) as transaction:
                operation(token, **how)
        except cqs.LockLostError as error:
            logger.warning("A message will be delivered again, or has been: %s", error)
        else:
            self._position = transaction.position or self._position

    # Which consumers have messages

    def add_consumer(self, consumer: Consumer) -> None:
        if consumer.cqs_name not in self._consumers:
            self.cqs.watch(consumer.cqs_name, edge=True)
        self._consumers.setdefault(consumer.cqs_name, []).append(consumer)
        self.wake()

    def remove_consumer(self, consumer: Consumer) -> bool:
        """Returns whether it was this connection's last on its queue."""
        others = self._consumers[consumer.cqs_name]
        others.remove(consumer)
        if not others:
            del self._consumers[consumer.cqs_name]
            self.cqs.unwatch(consumer.cqs_name)
        return not others

    def check_readiness(self, consumer: Consumer, made_progress: bool) -> None:
        """After a short read, which does not prove a queue empty: the journal may be full."""
        info = self.cqs.query(consumer.cqs_name)
        readable = info.ready > 0 and not info.withheld
        consumer.ready = readable and made_progress
        if readable and not made_progress:
            if self._hub and not self._stalled:
                self._hub.call_later(_STALL_PAUSE, self._retry_stalled)
            self._stalled.add(consumer)

    def _retry_stalled(self) -> None:
        while self._stalled:
            self._stalled.pop().ready = True
        self.wake()

    def _take_events(self) -> None:
        for event in self.cqs.events().ready:
            for consumer in self._consumers.get(event.queue, ()):
                consumer.ready = True

    @cached_property
    def _wakeup(self) -> Wakeup:
        return Wakeup()

    def wake(self) -> None:
        """Ends the wait for messages, for a reason unknown to cqs. Any thread may call this."""
        self._wakeup.set()

    def _wake_if_able(self) -> None:
        if any(channel.able_consumers() for channel in self.channels):
            self.wake()

    # Without an event loop

    def drain_events(self, timeout: float | None = None) -> None:
        """Delivers one message, as kombu counts replies by these calls; or raises TimeoutError."""
        end = math.inf if timeout is None else time.monotonic() + timeout
        wait = 0.0
        while True:
            self._wait(wait)
            try:
                if self._deliver_one():
                    return
            finally:
                self._wake_if_able()
            wait = end - time.monotonic()
            if wait <= 0:
                raise TimeoutError("timed out")

    def _wait(self, seconds: float) -> None:
        poll = select.poll()
        poll.register(self.cqs.fileno(), select.POLLIN)
        poll.register(self._wakeup.fd, select.POLLIN)
        seconds = min(seconds, _STALL_PAUSE if self._stalled else 3600)
        if self._fd in dict(poll.poll(seconds * 1000)):
            self._take_events()
        if self._stalled:
            self._retry_stalled()
        self._wakeup.clear()

    def _deliver_one(self) -> bool:
        for channel in list(self.channels):
            # Each goes last in its turn, so that no channel starves another.
            self.channels.remove(channel)
            self.channels.append(channel)
            while channel.able_consumers():
                if channel.deliver(1):
                    return True
        return False

    # In a worker's event loop

    def join_event_loop(self, hub: Any) -> None:
        self._hub = hub
        hub.add_reader(self._fd, self._on_events)
        hub.add_reader(self._wakeup.fd, self._on_wakeup)

    def leave_event_loop(self) -> None:
        hub, self._hub = self._hub, None
        # A child of fork() shares the loop's epoll set with its parent.
        if not hub or os.getpid() != self._pid:
            return
        for fd, reader in list(hub.readers.items()):
            if reader and reader[0] in (self._on_events, self._on_wakeup):
                hub.remove(fd)

    def _on_events(self) -> None:
        self._take_events()
        if not self.one_per_turn:  # or _on_wakeup() could deliver a second in this turn
            self._deliver_batches()
        self._wake_if_able()

    def _on_wakeup(self) -> None:
        self._wakeup.clear()
        if self.one_per_turn:
            self._take_events()  # so that a command goes before the next task
            self._deliver_one()
        else:
            self._deliver_batches()
        self._wake_if_able()

    def _deliver_batches(self) -> None:
        for channel in list(self.channels):
            channel.deliver(_BATCH)
