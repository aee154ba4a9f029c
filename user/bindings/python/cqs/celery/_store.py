# SPDX-License-Identifier: LGPL-2.1-or-later
"""The result backend's keys, as resources, and waiting for them to be set.

Whoever waits for a key binds a resource that names a queue of its own. Whoever sets the key then
looks for that resource, and puts the value on the queue. A key has room for one such waiter, and
its setter may die half way, so a waiter also looks for itself at intervals.
"""

from __future__ import annotations

import math
import select
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import cqs

from ._connect import CONNECTION_ERRORS, connect
from ._names import cqs_name, digest
from ._options import DAY, Options

T = TypeVar("T")

_RECONNECT_PAUSE = 0.25
_NOTICE_LIFETIME = 60.0
_NOTICES_AT_ONCE = 256


def _waiter_name(key: str) -> str:
    return f"celery-waiter-{digest(key)}"


class Store:
    """Any thread or greenlet may use it, in any process: each call borrows a connection."""

    def __init__(self, url: str, options: Options) -> None:
        self._url = url
        self._options = options
        self._idle: list[cqs.Connection] = []

    def get(self, key: str) -> bytes | None:
        resource = self._run(lambda connection: connection.get_resource(cqs_name(key)))
        return resource.data if resource else None

    def set(self, key: str, value: bytes, lifetime: float | None) -> None:
        def set_and_tell(connection: cqs.Connection) -> None:
            version = connection.set_resource(cqs_name(key), value, lifetime=lifetime).version
            if waiter := connection.get_resource(_waiter_name(key), wait=False):
                with suppress(cqs.FullError):
                    connection.put(
                        waiter.data.decode(),
                        value,
                        headers={"key": digest(key), "version": str(version)},
                        lifetime=_NOTICE_LIFETIME,
                        recoverable=False,
                    )

        self._run(set_and_tell)

    def delete(self, key: str) -> None:
        with suppress(cqs.ConflictError):  # it is not there
            self._run(lambda connection: connection.delete_resource(cqs_name(key)))

    def count_once(self, key: str, member: str, lifetime: float | None) -> int:
        """Returns 1 for the first member, 2 for the next; and the same again for a repeat."""
        counter_name, member_name = cqs_name(key), f"celery-counted-{digest(f'{key} {member}')}"

        def count(connection: cqs.Connection) -> int:
            while True:
                if counted := connection.get_resource(member_name):
                    return int(counted.data)
                counter = connection.get_resource(counter_name, wait=False)
                version = counter.version if counter else cqs.ABSENT
                place = int(counter.data) + 1 if counter else 1
                with suppress(cqs.ConflictError):
                    with connection.transaction():
                        connection.set_resource(
                            counter_name, str(place), version=version, lifetime=lifetime
                        )
                        connection.set_resource(
                            member_name, str(place), version=cqs.ABSENT, lifetime=lifetime or DAY
                        )
                    return place

        return self._run(count)

    @contextmanager
    def waiter(self, every_value: bool) -> Iterator[Waiter]:
        with self._borrow() as connection:
            waiter = Waiter(connection, every_value)
            yield waiter
            waiter.finish()

    @contextmanager
    def _borrow(self) -> Iterator[cqs.Connection]:
        connection = self._take_idle() or connect(self._url, self._options)
        try:
            yield connection
        except BaseException:
            connection.close()
            raise
        self._idle.append(connection)

    def _take_idle(self) -> cqs.Connection | None:
        with suppress(IndexError):
            while (connection := self._idle.pop()).closed:  # by fork()
                pass
            return connection
        return None

    def _run(self, request: Callable[[cqs.Connection], T]) -> T:
        """Repeats a request, which must do no harm, until the connection holds."""
        patience = Patience(self._options.reconnect_timeout)
        while True:
            try:
                with self._borrow() as connection:
                    return request(connection)
            except CONNECTION_ERRORS:
                if not patience.pause():
                    raise


class Patience:
    """Paces the attempts to connect during one outage."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = math.inf

    def pause(self) -> bool:
        """Returns whether to try again. The first time, that is at once."""
        if self._end == math.inf:
            self._end = time.monotonic() + self._seconds
            return True
        if time.monotonic() >= self._end:
            return False
        time.sleep(_RECONNECT_PAUSE)
        return True


class Waiter:
    """Gives each version of a key at most once, and none after a later one."""

    def __init__(self, connection: cqs.Connection, every_value: bool) -> None:
        self._cqs = connection
        self._every_value = every_value
        self._queue = f"celery-waiter-{uuid.uuid4().hex}"
        self._watching = False
        self._registered: dict[str, str] = {}  # keys, by digest
        self._versions: dict[str, int] = {}

    def follow(self, keys: Collection[str], end: float) -> Iterator[tuple[str, bytes]]:
        """Yields keys with their new values, until `end` or until the caller has emptied `keys`."""
        if self._watching:
            yield from self._await_notices(0)
        for key in list(keys):
            if self._every_value:
                self._register(key)
            # Otherwise the first value is often the last, which spares registering.
            yield from self._look(key)
            if key in keys and self._register(key):
                yield from self._look(key)
        while keys and (left := end - time.monotonic()) > 0:
            yield from self._await_notices(left)

    def finish(self) -> None:
        """Leaves the connection as it was, or closed."""
        try:
            for key in self._registered.values():
                self._cqs.delete_resource(_waiter_name(key))
            if self._watching:
                self._cqs.unwatch(self._queue)
                if self._cqs.query(self._queue).ready:
                    self._cqs.delete_queue(self._queue)
        except CONNECTION_ERRORS:
            self._cqs.close()

    def _look(self, key: str) -> Iterator[tuple[str, bytes]]:
        resource = self._cqs.get_resource(cqs_name(key))
        if resource and self._is_new(key, resource.version):
            yield key, resource.data

    def _is_new(self, key: str, version: int) -> bool:
        last = self._versions.get(key, 0)
        self._versions[key] = max(last, version)
        return version > last

    def _register(self, key: str) -> bool:
        """Returns whether that has only now been done."""
        if digest(key) in self._registered:
            return False
        try:
            if not self._watching:
                self._cqs.watch(self._queue)
                self._watching = True
            self._cqs.set_resource(_waiter_name(key), self._queue, bound=True)
        except (cqs.BusyError, cqs.FullError):
            return False
        self._registered[digest(key)] = key
        return True

    def _await_notices(self, seconds: float) -> Iterator[tuple[str, bytes]]:
        # Waiting here, not in libcqs, lets other greenlets run.
        poll = select.poll()
        poll.register(self._cqs.fileno(), select.POLLIN)
        if not poll.poll(min(seconds, _NOTICE_LIFETIME) * 1000):
            return
        self._cqs.events()
        notices = self._cqs.get_many(self._queue, _NOTICES_AT_ONCE, 0)
        with suppress(cqs.LockLostError), self._cqs.transaction(wait=False):
            for notice in notices:
                self._cqs.delete(notice)
        for notice in notices:
            key = self._registered[notice.headers["key"]]
            if self._is_new(key, int(notice.headers["version"])):
                yield key, notice.body
