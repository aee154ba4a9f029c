# SPDX-License-Identifier: LGPL-2.1-or-later
"""How tasks share a session: their turns at it, and their waits on its descriptor."""

from __future__ import annotations

import asyncio
import errno
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from ._errors import Error
from ._session import RETRY_PAUSE, Session, Wait, in_thread
from ._values import encode

T = TypeVar("T")

#: The seconds after which a waiter looks again unprompted. No event says that the journal has room
#: for a read again, or that a link has undone a commit.
RECHECK = 1.0

_EDGE = 1  # CQS_WATCH_EDGE
_IDLE_WATCHES = 16


def _wake(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)


async def wait_for_wakeup(future: asyncio.Future[None], seconds: float) -> None:
    timer = future.get_loop().call_later(seconds, _wake, future)
    try:
        await future
    finally:
        timer.cancel()


class AsyncSession:
    def __init__(self, session: Session, fd: int) -> None:
        self.session = session
        self._fd = fd
        self._loop = asyncio.get_running_loop()
        self._turn = asyncio.Lock()
        self._tasks: set[asyncio.Task[Any]] = set()
        self._watched: set[str] = set()
        self._changing_watches = asyncio.Lock()
        self._readers: dict[asyncio.Future[None], frozenset[str]] = {}
        self._syncers: dict[asyncio.Future[None], int] = {}
        self._writers: set[asyncio.Future[None]] = set()
        self._durable = 0
        self._listening = False  # the descriptor has a reader, or its events are being fetched

    async def close(self) -> None:
        if self.session.closed:
            return
        self.session.closed = True
        self._loop.remove_reader(self._fd)
        self._loop.remove_writer(self._fd)
        # Closing a link can take seconds.
        closing = in_thread(self.session.close)
        self.wake_all()
        await asyncio.wrap_future(closing)

    def wake_all(self) -> None:
        for future in (*self._readers, *self._syncers, *self._writers):
            _wake(future)

    def start(self, coroutine: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Runs it to its end, even if whoever wanted it is cancelled."""
        task = self._loop.create_task(coroutine)
        self._tasks.add(task)
        task.add_done_callback(self._forget)
        return task

    def _forget(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled():
            task.exception()

    # Turns

    async def _take_turn(self) -> None:
        self.session.check_open()
        if asyncio.get_running_loop() is not self._loop:
            raise RuntimeError("the connection belongs to another event loop")
        await self._turn.acquire()

    async def call(
        self, method: Callable[..., T], *args: object, undo: Callable[[T], None] | None = None
    ) -> T:
        """Calls a method that does not block. `undo` gets a result that a cancellation left."""
        first_try = time.monotonic()
        while True:
            await self._take_turn()
            this_try = time.monotonic()
            try:
                return await self._attempt(method, args, undo)
            except Error as error:
                wait = self.session.after_failure(error, first_try, this_try)
            if wait is Wait.WRITABLE:
                await self._writable()
            elif wait is Wait.PAUSE:
                await asyncio.sleep(RETRY_PAUSE)

    async def _attempt(
        self, method: Callable[..., T], args: tuple[object, ...], undo: Callable[[T], None] | None
    ) -> T:
        """Ends the turn. It suspends only if the request is under way on a link."""
        under_way = False
        try:
            self.session.check_open()
            return method(*args)
        except Error as error:
            under_way = error.errno == errno.EINPROGRESS
            if not under_way:
                raise
        finally:
            if not under_way:
                self._turn.release()
        return await self._finish_turn(self._await_answer(method, args), undo)

    async def _await_answer(self, method: Callable[..., T], args: tuple[object, ...]) -> T:
        while True:
            await self._writable()
            self.session.check_open()
            try:
                return method(*args)
            except Error as error:
                if error.errno != errno.EINPROGRESS:
                    raise

    async def _finish_turn(
        self, coroutine: Coroutine[Any, Any, T], undo: Callable[[T], None] | None = None
    ) -> T:
        def undo_result(task: asyncio.Task[T]) -> None:
            if undo and not task.cancelled() and not task.exception():
                undo(task.result())

        task = self.start(coroutine)
        task.add_done_callback(self._end_turn)
        try:
            return await asyncio.shield(task)
        except asyncio.CancelledError:
            task.add_done_callback(undo_result)
            raise

    def _end_turn(self, task: asyncio.Task[Any]) -> None:
        if task.cancelled() and not self.session.closed:
            # The loop is ending with a request unfinished, which no other may overtake.
            self._loop.remove_reader(self._fd)
            self._loop.remove_writer(self._fd)
            self.session.close()
        self._turn.release()

    async def call_in_thread(self, function: Callable[[], T]) -> T:
        async def run() -> T:
            return await asyncio.wrap_future(in_thread(function))

        await self._take_turn()
        return await self._finish_turn(run())

    # Waits

    async def _writable(self) -> None:
        if self.session.closed:
            return
        future = self._loop.create_future()
        self._writers.add(future)
        self._loop.add_writer(self._fd, self._on_writable)
        try:
            await wait_for_wakeup(future, RECHECK)
        finally:
            self._writers.discard(future)

    def _on_writable(self) -> None:
        self._loop.remove_writer(self._fd)
        for future in self._writers:
            _wake(future)

    async def await_position(self, position: int, seconds: float) -> None:
        """Returns once the position may be on disk."""
        if position <= self._durable or self.session.closed:
            return await asyncio.sleep(0)
        future = self._loop.create_future()
        self._syncers[future] = position
        self._listen()
        try:
            await wait_for_wakeup(future, seconds)
        finally:
            del self._syncers[future]

    @contextmanager
    def expecting(self, queues: frozenset[str]) -> Iterator[asyncio.Future[None]]:
        """Gives a future that is woken when one of the queues, once watched, gets a message."""
        future = self._loop.create_future()
        self._readers[future] = queues
        self._listen()
        try:
            yield future
        finally:
            del self._readers[future]

    async def watch(self, queues: frozenset[str]) -> None:
        """Call it while expecting them. Their names must be spelt as libcqs spells them."""
        if not queues <= self._watched:
            await asyncio.shield(self.start(self._change_watches(queues)))

    async def _change_watches(self, queues: frozenset[str]) -> None:
        handle = self.session.handle
        async with self._changing_watches:
            # Watches count against the user's limit, and a program may use a queue only once.
            while len(idle := self._watched.difference(*self._readers.values())) > _IDLE_WATCHES:
                queue = idle.pop()
                self._watched.remove(queue)
                await self.call(handle.unwatch, encode(queue))
            for queue in queues - self._watched:
                await self.call(handle.watch, encode(queue), 0, _EDGE)
                self._watched.add(queue)

    def _listen(self) -> None:
        if not self._listening and not self.session.closed:
            self._listening = True
            self._loop.add_reader(self._fd, self._on_readable)

    def _on_readable(self) -> None:
        self._loop.remove_reader(self._fd)
        self.start(self._dispatch_events())

    async def _dispatch_events(self) -> None:
        try:
            ready, self._durable = await self.call(self.session.handle.events)
        except Error:
            # Each waiter meets the failure in its own next call.
            self.wake_all()
            return
        finally:
            self._listening = False
        names = {name for name, _ in ready}
        for future, queues in self._readers.items():
            if not names.isdisjoint(queues):
                _wake(future)
        for future, position in self._syncers.items():
            if position <= self._durable:
                _wake(future)
        if self._readers or self._syncers:
            self._listen()
