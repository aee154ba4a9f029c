# SPDX-License-Identifier: LGPL-2.1-or-later
"""The blocking connection."""

from __future__ import annotations

import errno
import math
import select
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Literal, TypeVar

from . import _libcqs
from ._errors import Error, LockLostError, Reason
from ._message import Kind, Message, Resource
from ._operations import Operations, id_of, token_of, unread_operations
from ._records import (
    Event,
    Events,
    Expired,
    Holder,
    Note,
    Policy,
    QueueInfo,
    decode_policy,
    encode_policy,
)
from ._session import (
    RETRY_PAUSE,
    ReadArguments,
    Session,
    Wait,
    canonical_names,
    in_thread,
    may_connect_later,
    read_arguments,
)
from ._transaction import Receipt, Transaction, current_transaction, sole_transaction
from ._values import (
    FOREVER,
    SECOND,
    Deadline,
    Duration,
    encode,
    encode_optional,
    is_address,
    to_datetime,
    to_optional_datetime,
)

T = TypeVar("T")

# A long wait is made of steps of this many seconds. Between them other threads have their turn, and
# the handler runs of any signal that came too early to end the step, or went to another thread.
STEP = 0.25
_TURN_PAUSE = 0.001

# enum cqs_browse_source, and CQS_BROWSE_*
_QUEUE, _HELD, _COLD, _RESOURCES = 1, 2, 4, 6
_NO_BODY = 1 << 0
_EARLY = 1 << 4
# CQS_QUEUE_*
_OVERFLOW = 1 << 0
_PAUSED = 1 << 1
_WITHHELD = 1 << 2

_NAME_SIZE = 64
_REMOTE_BATCH = 64
_ABSENT = (Reason.NO_MESSAGE, Reason.NO_RESOURCE)


def connect(
    structure: str | None = None,
    *,
    client: str | None = None,
    timeout: Duration | None = 0,
    room_timeout: Duration | None = 0,
    keep_locks: bool | None = None,
    cold_start: bool = False,
) -> Connection:
    """Connects to a structure or a cqs:// address: by default $CQS_STRUCTURE, else the first.

    client: a name, whose commits are numbered and whose locks outlast the connection
    timeout: how long to wait for the structure to be served
    room_timeout: how long a commit waits for room before it raises FullError
    keep_locks: whether held messages stay locked when the connection ends; by default, if named
    cold_start: sends what the name still holds to the cold queue
    """
    deadline = Deadline(timeout)
    start = partial(Session, structure, client, room_timeout, keep_locks, cold_start, STEP)
    while True:
        try:
            return Connection(_interruptibly(start))
        except Error as error:
            if not may_connect_later(error, deadline):
                raise
        time.sleep(RETRY_PAUSE)


def _interruptibly(function: Callable[[], T], undo: Callable[[T], None] | None = None) -> T:
    """Calls what a signal may not end. If a handler raises, the call goes on.

    Its result then goes to `undo`, in another thread.
    """
    if threading.current_thread() is not threading.main_thread():
        return function()
    future = in_thread(function)
    try:
        return future.result()
    except BaseException:
        if undo:
            in_thread(partial(_undo_result, future, undo))
        raise
    finally:
        del future  # or a traceback would keep the result, which may be a connection


def _undo_result(future: Future[T], undo: Callable[[T], None]) -> None:
    if not future.exception():
        undo(future.result())


def _let_others_in() -> None:
    if threading.active_count() > 1:
        time.sleep(_TURN_PAUSE)


class Connection(Operations[Receipt, None]):
    """What connect() gives. Threads may share one, and take turns; a child of fork() may not."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._handle = session.handle
        self._remote = is_address(session.address)
        self.structure = session.structure
        self.client = session.client
        #: What connect() takes to reach the same structure.
        self.address = session.address
        self.max_object_size = session.max_object_size

    def __repr__(self) -> str:
        return f"<cqs.Connection to {self.address!r}{', closed' if self.closed else ''}>"

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Any thread may call it. One that is waiting on the connection gets ClosedError."""
        self._session.close()
        # A call that is in libcqs does the closing as it leaves.
        if self._session.lock.acquire(timeout=2 * STEP):
            self._session.lock.release()

    @property
    def closed(self) -> bool:
        return self._session.closed

    @property
    def last_number(self) -> int:
        """That of a named client's last commit, on this connection or an earlier one."""
        return self._call(self._handle.describe)[3]

    # Calling libcqs

    def _call(self, method: Callable[..., T], *args: object) -> T:
        first_try = this_try = time.monotonic()
        while True:
            try:
                with self._session.lock:
                    try:
                        return method(*args)
                    except Error as error:
                        if error.errno != errno.EINPROGRESS:
                            raise
                    return self._await_answer(method, args)
            except Error as error:
                wait = self._session.after_failure(error, first_try, this_try)
            if wait is Wait.WRITABLE:
                self._await_writable()
            _let_others_in()
            this_try = time.monotonic()

    def _await_answer(self, method: Callable[..., T], args: tuple[object, ...]) -> T:
        """For a request that is under way on a link, which can be neither withdrawn nor left."""
        while True:
            try:
                self._await_writable()
            except BaseException:
                self.close()
                raise
            try:
                return method(*args)
            except Error as error:
                if error.errno != errno.EINPROGRESS:
                    raise

    def _await_writable(self) -> None:
        poll = select.poll()
        poll.register(self.fileno(), select.POLLOUT)
        poll.poll(STEP * 1000)

    def _call_aside(self, method: Callable[..., T], *args: object) -> T:
        """For a change that is no part of a transaction, and waits for the disk in libcqs."""
        return _interruptibly(lambda: self._call(method, *args))

    def _ask(self, method: Callable[..., T], *args: object) -> T:
        """For a call that, over a link, waits for the other host's answer through any signal."""
        return self._call_aside(method, *args) if self._remote else self._call(method, *args)

    def _look(self, method: Callable[..., T], *args: object) -> T | None:
        try:
            return self._ask(method, *args)
        except Error as error:
            if error.reason in _ABSENT:
                return None
            raise

    # Committing

    def _make(self, operation: _libcqs.Operation) -> Receipt:
        transaction = current_transaction(self)
        if transaction:
            return transaction._add(operation)
        position, _, outcomes = self._call(self._handle.commit, (operation,), 0)
        if position:
            self.sync(position)
        return Receipt(outcomes[0])

    def _do(self, operation: _libcqs.Operation) -> None:
        self._make(operation)

    @contextmanager
    def transaction(self, *, number: int | None = None, wait: bool = True) -> Iterator[Transaction]:
        """Commits the block's operations together when it ends, or none of them if it raises.

        One within another joins the outer when it ends.

        number: a named client's commit number, so that the commit can be repeated harmlessly
        wait: whether to wait for the disk; if not, give the transaction's position to sync()
        """
        transaction = Transaction(self, number, wait)
        transaction._begin()
        try:
            yield transaction
        except BaseException as error:
            transaction._fail(error)
            raise
        if transaction._end():
            self._commit(transaction)

    def _commit(self, transaction: Transaction) -> None:
        operations, number, receipts = transaction._take()
        transaction._record(self._call(self._handle.commit, operations, number), receipts)
        if transaction._wait and transaction.position:
            self.sync(transaction.position)

    def sync(self, position: int, timeout: Duration | None = None) -> bool:
        """Waits for a position to reach the disk. Returns False after the timeout."""
        deadline = Deadline(timeout)
        while not self._call(self._handle.sync, position, int(deadline.left(STEP) * SECOND)):
            if deadline.passed:
                return False
            _let_others_in()
        return True

    # Reading

    def get(
        self,
        queues: str | Iterable[str],
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
        log_read: bool = False,
    ) -> Message | None:
        """Locks the next message of a queue, or of up to 16. Returns None after the timeout.

        lock_timeout: how long until the message is released by itself
        delivery_limit: released after this many deliveries, it goes to the cold queue
        log_read: whether to wait until the lock is on disk
        """
        arguments = read_arguments(queues, 1, lock_timeout, delivery_limit, log_read)
        found = self._read(arguments, timeout)
        return Message(*found[0]) if found else None

    def commit_and_get(
        self,
        queues: str | Iterable[str],
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
    ) -> Message | None:
        """Commits the open transaction's operations so far, and then does as get().

        On a local connection that is one request, if a message is ready.
        """
        transaction = sole_transaction(self)
        arguments = read_arguments(queues, 1, lock_timeout, delivery_limit, False)
        deadline = Deadline(timeout)
        if self._remote or transaction._number or self._session.unclaimed:
            canonical_names(arguments)  # so that a bad one is refused before the commit
            if transaction._has_work:
                self._commit(transaction)
        elif transaction._has_work:
            found = self._commit_and_read(transaction, arguments)
            if found or deadline.passed:
                return Message(*found[0]) if found else None
        found = self._read(arguments, deadline.left(math.inf))
        return Message(*found[0]) if found else None

    def _commit_and_read(
        self, transaction: Transaction, arguments: ReadArguments
    ) -> list[_libcqs.RawMessage]:
        operations, _, receipts = transaction._take()
        committed, found = self._call(self._handle.commit_and_read, operations, arguments)
        transaction._record(committed, receipts)
        if transaction._wait and committed[0]:
            self._sync_or_give_back((committed[0], found))
        return found

    def get_many(
        self,
        queues: str | Iterable[str],
        count: int,
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
        log_read: bool = False,
    ) -> list[Message]:
        """The same for up to `count` messages, at most 256. It waits only for the first."""
        arguments = read_arguments(queues, count, lock_timeout, delivery_limit, log_read)
        return [Message(*raw) for raw in self._read(arguments, timeout)]

    def messages(
        self,
        queues: str | Iterable[str],
        timeout: Duration | None = None,
        *,
        lock_timeout: Duration | None = None,
        delivery_limit: int | None = None,
        log_read: bool = False,
    ) -> Iterator[Message]:
        """Gets one message after another, until none has come for `timeout`."""
        arguments = read_arguments(queues, 1, lock_timeout, delivery_limit, log_read)
        while found := self._read(arguments, timeout):
            yield Message(*found[0])

    def _read(self, arguments: ReadArguments, timeout: Duration | None) -> list[_libcqs.RawMessage]:
        deadline = Deadline(timeout)
        # Over a link, a read that waits takes a thread, so the first does not wait.
        step = 0 if self._remote else int(deadline.left(STEP) * SECOND)
        while True:
            if self._session.unclaimed:
                if found := self._session.claim(self._reread_unclaimed(arguments)):
                    return found
            if step and self._remote:
                position, found = self._await_remote_read(arguments, step)
            else:
                position, found = self._call(self._handle.read, *arguments, step)
            if position and arguments[-1]:
                self._sync_or_give_back((position, found))
            if found or deadline.passed:
                return found
            _let_others_in()
            step = int(deadline.left(STEP) * SECOND)

    def _sync_or_give_back(self, result: _libcqs.Read) -> None:
        try:
            self.sync(result[0])
        except BaseException:
            in_thread(partial(self._give_back, result))
            raise

    def _await_remote_read(self, arguments: ReadArguments, step: int) -> _libcqs.Read:
        def read() -> _libcqs.Read:
            return self._call(self._handle.read, *arguments, step)

        return _interruptibly(read, self._give_back)

    def _give_back(self, result: _libcqs.Read) -> None:
        """For messages that an interrupted read has locked. This is no part of any transaction."""
        if self.client:
            self._session.keep_unclaimed(result[1])
        elif result[1]:
            self._call(self._handle.commit, unread_operations(result[1]), 0)

    def _reread_unclaimed(self, arguments: ReadArguments) -> list[_libcqs.RawMessage]:
        """The unclaimed messages that suit a read, and are still held."""
        queues, unclaimed = canonical_names(arguments), self._session.unclaimed
        held: list[_libcqs.RawMessage] = []
        for token, queue in unclaimed.copy().items():
            if queue in queues and len(held) < arguments[1]:
                try:
                    held.append(self._ask(self._handle.reread, token))
                except LockLostError:
                    unclaimed.pop(token, None)
        return held

    # Looking

    def reread(self, message: Message | int) -> Message:
        """A held message as it is now."""
        return Message(*self._ask(self._handle.reread, token_of(message)))

    def find(self, message: Message | int) -> Message | None:
        """The message with that id, in any state."""
        raw = self._look(self._handle.message_get, id_of(message))
        return Message(*raw) if raw else None

    def find_cold(self, message: Message | int) -> Message | None:
        raw = self._look(self._handle.cold_get, id_of(message))
        return Message(*raw) if raw else None

    def holder(self, message: Message | int) -> Holder | None:
        raw = self._look(self._handle.holder_get, id_of(message))
        return Holder(to_datetime(raw[0]), *raw[1:]) if raw else None

    def note(self, message: Message | int) -> Note | None:
        raw = self._look(self._handle.note_get, id_of(message))
        return Note(to_datetime(raw[0]), *raw[1:]) if raw else None

    def get_resource(self, name: str, *, wait: bool = True) -> Resource | None:
        """Unless it may `wait` for the disk, a crash can take back what this shows."""
        raw = self._look(self._handle.resource_get, encode(name), wait)
        return Resource(*raw) if raw else None

    def query(self, queue: str) -> QueueInfo:
        name, counts, oldest, newest, flags = self._call(self._handle.query, encode(queue))
        return QueueInfo(
            name,
            *counts,
            oldest_time=to_optional_datetime(oldest),
            newest_time=to_optional_datetime(newest),
            overflow=bool(flags & _OVERFLOW),
            paused=bool(flags & _PAUSED),
            withheld=bool(flags & _WITHHELD),
        )

    def list_remote(self, command: int) -> bytes:
        """Over a link, the netlink messages that answer one of CQS_CMD_*_GET on the other host."""
        return self._ask(self._handle.list_remote, command)

    # Browsing, which locks nothing

    def _browse(
        self, source: int, flags: int, text: str | None = None, type: int = -1, kind: int = 0
    ) -> Generator[_libcqs.RawMessage, None, None]:
        key = object()

        def step() -> _libcqs.RawMessage | None:
            return self._call(self._handle.browse_next, key, not flags & _NO_BODY)

        def fetch() -> list[_libcqs.RawMessage]:
            return [*islice(iter(step, None), _REMOTE_BATCH if self._remote else 1)]

        self._call(self._handle.browse, key, source, flags, encode_optional(text), type, kind)
        try:
            while batch := _interruptibly(fetch) if self._remote else fetch():
                yield from batch
        finally:
            self._handle.browse_end(key)

    def browse(self, queue: str, *, bodies: bool = True) -> Iterator[Message]:
        """A queue's ready messages in reading order, and then its delayed ones."""
        return (Message(*raw) for raw in self._browse(_QUEUE, 0 if bodies else _NO_BODY, queue))

    def browse_held(self, *, bodies: bool = True) -> Iterator[Message]:
        """What this client holds, with tokens."""
        return (Message(*raw) for raw in self._browse(_HELD, 0 if bodies else _NO_BODY))

    def browse_cold(self, *, bodies: bool = True) -> Iterator[Message]:
        return (Message(*raw) for raw in self._browse(_COLD, 0 if bodies else _NO_BODY))

    def browse_resources(
        self,
        *,
        type: int | None = None,
        owner: str | None = None,
        kind: Kind = Kind.PLAIN,
        data: bool = True,
        wait: bool = True,
    ) -> Iterator[Resource]:
        if kind != Kind.PLAIN and (type, owner) != (None, None):
            raise ValueError("only plain resources can be chosen by type or owner")
        flags = (0 if data else _NO_BODY) | (0 if wait else _EARLY)
        found = self._browse(_RESOURCES, flags, owner, -1 if type is None else type, kind)
        return (Resource(*raw) for raw in found)

    # Changes that commit by themselves, even within a transaction

    def subscribe(self, topic: str, queue: str) -> bool:
        """Returns False if it was subscribed already."""
        return bool(self._call_aside(self._handle.subscribe, encode(topic), encode(queue), True))

    def unsubscribe(self, topic: str, queue: str) -> bool:
        """Returns False if it was not subscribed."""
        return bool(self._call_aside(self._handle.subscribe, encode(topic), encode(queue), False))

    def topics(self) -> dict[str, list[str]]:
        """Each topic's subscribers."""
        return {
            topic.name: [
                _libcqs.name_format(topic.data[start:start + _NAME_SIZE])
                for start in range(0, topic.size, _NAME_SIZE)
            ]
            for topic in self.browse_resources(kind=Kind.TOPIC)
        }

    def move_queue(self, queue: str, to: str, limit: int | None = None) -> int:
        """Moves the ready and delayed messages that are there now. Returns how many."""
        return self._transfer(queue, encode(to), limit)

    def delete_queue(self, queue: str, limit: int | None = None) -> int:
        """Deletes the ready and delayed messages that are there now. Returns how many."""
        return self._transfer(queue, None, limit)

    def _transfer(self, queue: str, to: bytes | None, limit: int | None) -> int:
        most = FOREVER if limit is None else limit
        done, error = self._call_aside(self._handle.transfer, encode(queue), to, most)
        if error:
            error.done = done
            raise error
        return done

    def requeue_held(self) -> int:
        """Releases all that this client's name still holds. Returns how many."""
        return self._call_aside(self._handle.requeue_held)

    def forget(self, client: str | None = None) -> None:
        """Frees the name of a client that is disconnected; by default this one's, as it closes."""
        self._call_aside(self._handle.forget, encode_optional(client))

    def force_unlock(self, message: Message | int) -> None:
        """Takes a message from its holder."""
        self._call_aside(self._handle.force_unlock, id_of(message))

    def requeue_cold(self, message: Message | int, queue: str | None = None) -> None:
        self._call_aside(self._handle.cold_requeue, id_of(message), encode_optional(queue))

    def delete_cold(self, message: Message | int) -> None:
        self._call_aside(self._handle.cold_delete, id_of(message))

    def set_policy(
        self,
        pattern: str,
        *,
        lock_timeout: Duration | None = None,
        backoff: Duration | None = None,
        max_backoff: Duration | None = None,
        max_depth: int | None = None,
        delivery_limit: int | None = None,
        max_locked: int | None = None,
        expired: Expired | Literal[""] | None = None,
        paused: bool | None = None,
    ) -> bool:
        """Changes the settings given; 0, "" or False unsets one. Returns whether any changed."""
        fields, policy = encode_policy(
            (lock_timeout, backoff, max_backoff),
            (max_depth, delivery_limit, max_locked),
            expired,
            paused,
        )
        return bool(self._call_aside(self._handle.policy_set, encode(pattern), fields, policy))

    def clear_policy(self, pattern: str) -> bool:
        fields, policy = encode_policy((0, 0, 0), (0, 0, 0), "", False)
        return bool(self._call_aside(self._handle.policy_set, encode(pattern), fields, policy))

    def get_policy(self, pattern: str) -> Policy:
        """What is set for exactly that pattern."""
        return decode_policy(self._ask(self._handle.policy_get, encode(pattern)))

    def policies(self) -> dict[str, Policy]:
        return {
            policy.name: decode_policy(_libcqs.policy_decode(policy._head + policy.data))
            for policy in self.browse_resources(kind=Kind.POLICY)
        }

    # For an event loop

    def fileno(self) -> int:
        """When this is readable, call events(). This connection's commits make it so too."""
        return self._call(self._handle.fileno)

    def watch(self, queue: str, *, cookie: int = 0, edge: bool = False) -> None:
        """Has events() list the queue while it has messages or, with `edge`, when it gets some."""
        self._call(self._handle.watch, encode(queue), cookie, int(edge))

    def unwatch(self, queue: str) -> None:
        self._call(self._handle.unwatch, encode(queue))

    def events(self) -> Events:
        """Up to 256 watched queues that have messages, and the durable position. Never waits."""
        ready, durable = self._call(self._handle.events)
        return Events([Event(*each) for each in ready], durable)
