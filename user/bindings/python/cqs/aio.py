# SPDX-License-Identifier: LGPL-2.1-or-later
"""cqs for asyncio. It has the methods of cqs.Connection, to be awaited.

    async with await cqs.aio.connect() as conn:
        async for order in conn.messages("orders"):
            async with conn.transaction():
                await conn.put("receipts", order.body)
                await conn.delete(order)

Commits and reads are made in the event loop, and wait on the connection's descriptor. The other
methods borrow a thread.
"""

from __future__ import annotations

import asyncio
import math
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Iterator
from contextlib import asynccontextmanager
from functools import partial, wraps
from itertools import islice
from typing import Any, Concatenate, ParamSpec, TypeVar

from . import _libcqs
from ._async_session import RECHECK, AsyncSession, wait_for_wakeup
from ._connection import Connection as Blocking
from ._errors import Error
from ._message import Message
from ._operations import Operations, unread_operations
from ._session import (
    RETRY_PAUSE,
    ReadArguments,
    Session,
    canonical_names,
    in_thread,
    may_connect_later,
    read_arguments,
)
from ._transaction import Receipt, Transaction, current_transaction, sole_transaction
from ._values import Deadline, Duration

__all__ = ["Connection", "connect"]

T = TypeVar("T")
P = ParamSpec("P")

# The seconds for which libcqs may hold up the loop, for room or for a link's answer.
_PATIENCE = 0.001
_BROWSE_BATCH = 64


async def connect(
    structure: str | None = None,
    *,
    client: str | None = None,
    timeout: Duration | None = 0,
    room_timeout: Duration | None = 0,
    keep_locks: bool | None = None,
    cold_start: bool = False,
) -> Connection:
    """As cqs.connect()."""

    def start() -> tuple[Session, int]:
        session = Session(structure, client, room_timeout, keep_locks, cold_start, _PATIENCE)
        return session, session.handle.fileno()

    deadline = Deadline(timeout)
    while True:
        try:
            return Connection(AsyncSession(*await asyncio.wrap_future(in_thread(start))))
        except Error as error:
            if not may_connect_later(error, deadline):
                raise
        await asyncio.sleep(RETRY_PAUSE)


def _threaded(
    method: Callable[Concatenate[Blocking, P], T]
) -> Callable[Concatenate[Connection, P], Coroutine[Any, Any, T]]:
    @wraps(method)
    async def call(self: Connection, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await self._tasks.call_in_thread(partial(method, self._blocking, *args, **kwargs))

    return call


def _threaded_iterator(
    method: Callable[Concatenate[Blocking, P], Iterator[T]]
) -> Callable[Concatenate[Connection, P], AsyncIterator[T]]:
    @wraps(method)
    async def iterate(self: Connection, /, *args: P.args, **kwargs: P.kwargs) -> AsyncIterator[T]:
        items = method(self._blocking, *args, **kwargs)
        while batch := await self._tasks.call_in_thread(lambda: [*islice(items, _BROWSE_BATCH)]):
            for item in batch:
                yield item

    return iterate


class Connection(Operations[Coroutine[Any, Any, Receipt], Coroutine[Any, Any, None]]):
    """What connect() gives. The tasks of its event loop can share it, and wait on it together."""

    def __init__(self, tasks: AsyncSession) -> None:
        self._tasks = tasks
        self._handle = tasks.session.handle
        self._blocking = Blocking(tasks.session)
        self.structure = self._blocking.structure
        self.client = self._blocking.client
        self.address = self._blocking.address
        self.max_object_size = self._blocking.max_object_size

    async def __aenter__(self) -> Connection:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Tasks that are waiting on the connection get ClosedError."""
        await self._tasks.close()

    @property
    def closed(self) -> bool:
        return self._blocking.closed

    async def last_number(self) -> int:
        return (await self._tasks.call(self._handle.describe))[3]

    # Committing

    async def _make(self, operation: _libcqs.Operation) -> Receipt:
        transaction = current_transaction(self)
        if transaction:
            return transaction._add(operation)
        position, _, outcomes = await self._tasks.call(self._handle.commit, (operation,), 0)
        await self._await_disk(position)
        return Receipt(outcomes[0])

    async def _do(self, operation: _libcqs.Operation) -> None:
        await self._make(operation)

    @asynccontextmanager
    async def transaction(
        self, *, number: int | None = None, wait: bool = True
    ) -> AsyncIterator[Transaction]:
        """Until it ends, it takes the operations of this task and of those that it starts."""
        transaction = Transaction(self, number, wait)
        transaction._begin()
        try:
            yield transaction
        except BaseException as error:
            transaction._fail(error)
            raise
        if transaction._end():
            await self._commit(transaction)

    async def _commit(self, transaction: Transaction) -> None:
        operations, number, receipts = transaction._take()
        committed = await self._tasks.call(self._handle.commit, operations, number)
        transaction._record(committed, receipts)
        await self._await_disk(transaction.position if transaction._wait else 0)

    async def _await_disk(self, position: int) -> None:
        """Always lets other tasks run, so that a loop of commits cannot starve them."""
        await self._tasks.await_position(position, RECHECK)
        if position:
            await self.sync(position)

    async def sync(self, position: int, timeout: Duration | None = None) -> bool:
        deadline = Deadline(timeout)
        while not await self._tasks.call(self._handle.sync, position, 0):
            if deadline.passed:
                return False
            await self._tasks.await_position(position, deadline.left(RECHECK))
        return True

    # Reading

    async def get(
        self,
        queues: str | Iterable[str],
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
        log_read: bool = False,
    ) -> Message | None:
        """If it is cancelled, any message goes back, or to a named client's next read."""
        arguments = read_arguments(queues, 1, lock_timeout, delivery_limit, log_read)
        found = await self._read(arguments, timeout)
        return Message(*found[0]) if found else None

    async def commit_and_get(
        self,
        queues: str | Iterable[str],
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
    ) -> Message | None:
        """Commits the open transaction's operations so far, and then does as get()."""
        transaction = sole_transaction(self)
        arguments = read_arguments(queues, 1, lock_timeout, delivery_limit, False)
        deadline = Deadline(timeout)
        canonical_names(arguments)  # so that a bad one is refused before the commit
        if transaction._has_work:
            await self._commit(transaction)
        found = await self._read(arguments, deadline.left(math.inf))
        return Message(*found[0]) if found else None

    async def get_many(
        self,
        queues: str | Iterable[str],
        count: int,
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
        log_read: bool = False,
    ) -> list[Message]:
        arguments = read_arguments(queues, count, lock_timeout, delivery_limit, log_read)
        return [Message(*raw) for raw in await self._read(arguments, timeout)]

    async def messages(
        self,
        queues: str | Iterable[str],
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
        log_read: bool = False,
    ) -> AsyncIterator[Message]:
        arguments = read_arguments(queues, 1, lock_timeout, delivery_limit, log_read)
        while found := await self._read(arguments, timeout):
            yield Message(*found[0])

    async def _read(
        self, arguments: ReadArguments, timeout: Duration | None
    ) -> list[_libcqs.RawMessage]:
        deadline = Deadline(timeout)
        await asyncio.sleep(0)
        found = await self._read_now(arguments)
        if found or deadline.passed:
            return found
        queues = canonical_names(arguments)
        while True:
            with self._tasks.expecting(queues) as arrival:
                await self._tasks.watch(queues)
                found = await self._read_now(arguments)
                if found or deadline.passed:
                    return found
                await wait_for_wakeup(arrival, deadline.left(RECHECK))

    async def _read_now(self, arguments: ReadArguments) -> list[_libcqs.RawMessage]:
        session = self._tasks.session
        if session.unclaimed:
            reread = partial(self._blocking._reread_unclaimed, arguments)
            if found := session.claim(await self._tasks.call_in_thread(reread)):
                return found
        result = await self._tasks.call(self._handle.read, *arguments, 0, undo=self._give_back)
        position, found = result
        if position and arguments[-1]:
            try:
                await self._await_disk(position)
            except asyncio.CancelledError:
                self._give_back(result)
                raise
        return found

    def _give_back(self, result: _libcqs.Read) -> None:
        """For messages that a cancelled read has locked. This is no part of any transaction."""
        if result[1] and self.client:
            self._tasks.session.keep_unclaimed(result[1])
            self._tasks.wake_all()
        elif result[1]:
            unit = unread_operations(result[1])
            self._tasks.start(self._tasks.call(self._handle.commit, unit, 0))

    reread = _threaded(Blocking.reread)
    find = _threaded(Blocking.find)
    find_cold = _threaded(Blocking.find_cold)
    holder = _threaded(Blocking.holder)
    note = _threaded(Blocking.note)
    get_resource = _threaded(Blocking.get_resource)
    query = _threaded(Blocking.query)
    list_remote = _threaded(Blocking.list_remote)
    browse = _threaded_iterator(Blocking.browse)
    browse_held = _threaded_iterator(Blocking.browse_held)
    browse_cold = _threaded_iterator(Blocking.browse_cold)
    browse_resources = _threaded_iterator(Blocking.browse_resources)
    subscribe = _threaded(Blocking.subscribe)
    unsubscribe = _threaded(Blocking.unsubscribe)
    topics = _threaded(Blocking.topics)
    move_queue = _threaded(Blocking.move_queue)
    delete_queue = _threaded(Blocking.delete_queue)
    requeue_held = _threaded(Blocking.requeue_held)
    forget = _threaded(Blocking.forget)
    force_unlock = _threaded(Blocking.force_unlock)
    requeue_cold = _threaded(Blocking.requeue_cold)
    delete_cold = _threaded(Blocking.delete_cold)
    set_policy = _threaded(Blocking.set_policy)
    clear_policy = _threaded(Blocking.clear_policy)
    get_policy = _threaded(Blocking.get_policy)
    policies = _threaded(Blocking.policies)
