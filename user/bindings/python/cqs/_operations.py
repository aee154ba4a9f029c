# SPDX-License-Identifier: LGPL-2.1-or-later
"""The changes that can be part of a transaction, for both kinds of connection."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from datetime import datetime
from typing import Generic, TypeVar

from . import _libcqs
from ._message import OWNER_SIZE, STATUS_SIZE, ColdReason, Kind, Message
from ._values import (
    Data,
    Duration,
    encode,
    encode_optional,
    from_datetime,
    to_bytes,
    to_delay,
    to_limit,
)

#: In place of a resource's version: it must not exist.
ABSENT = 0
#: In place of a resource's version: any will do.
ANY = 2**64 - 1

# enum operation, of extension/extension.h
(
    _PUT,
    _PUBLISH,
    _DELETE,
    _UNLOCK,
    _MOVE,
    _EXTEND,
    _CANCEL,
    _RESCHEDULE,
    _RESOURCE_PUT,
    _RESOURCE_DELETE,
    _RESOURCE_CHECK,
    _RESTORE_HISTORY,
    _RESTORE_NAME,
) = range(13)

# CQS_OP_*
_HEAD = 1 << 0
_NO_LOG = 1 << 1
_LOCKED = 1 << 2
_UNREAD = 1 << 3
_COLD = 1 << 4
_BOUND = 1 << 5

Made = TypeVar("Made")
Done = TypeVar("Done")


def _number(given: object, meaning: str) -> int:
    if not isinstance(given, int):
        raise TypeError(f"expected a Message or its {meaning}, not {type(given).__name__}")
    return given


def token_of(message: Message | int) -> int:
    return message.token if isinstance(message, Message) else _number(message, "token")


def id_of(message: Message | int) -> int:
    return message.id if isinstance(message, Message) else _number(message, "id")


def unread_operations(messages: list[_libcqs.RawMessage]) -> tuple[_libcqs.Operation, ...]:
    return tuple((_UNLOCK, token, 0, _UNREAD) for *_, token in messages)


def _pairs(headers: Mapping[str, Data]) -> tuple[tuple[bytes, bytes], ...]:
    return tuple([(encode(name), to_bytes(value)) for name, value in headers.items()])


def _tag(owner: str, status: bytes) -> bytes:
    name = encode(owner)
    if len(name) > OWNER_SIZE or len(status) > STATUS_SIZE:
        raise ValueError(f"an owner has at most {OWNER_SIZE} bytes, and a status {STATUS_SIZE}")
    return name.ljust(OWNER_SIZE, b"\0") + bytes(status).ljust(STATUS_SIZE, b"\0")


class Operations(abc.ABC, Generic[Made, Done]):
    """Each joins the open transaction or, if there is none, commits at once.

    Where one takes a held message, its token will do; where any message, its id.
    """

    @abc.abstractmethod
    def _make(self, operation: _libcqs.Operation) -> Made:
        """For an operation that has a receipt."""

    @abc.abstractmethod
    def _do(self, operation: _libcqs.Operation) -> Done:
        """For any other."""

    def put(
        self,
        queue: str,
        body: Data,
        *,
        headers: Mapping[str, Data] | None = None,
        priority: int = 0,
        delay: Duration = 0,
        at: datetime | None = None,
        lifetime: Duration | None = None,
        group: str | None = None,
        unique_key: str | None = None,
        unique_for: Duration | None = None,
        head: bool = False,
        recoverable: bool = True,
        parent: Message | None = None,
        uow: bytes | None = None,
        locked: bool = False,
        lock_timeout: Duration | None = None,
    ) -> Made:
        """Puts a message. With `locked`, this connection holds it from the start."""
        if (delay or at) if locked else lock_timeout is not None:
            raise ValueError("a locked put can have a lock_timeout, and any other a delay")
        return self._make(
            (
                _PUT,
                encode(queue),
                to_bytes(body),
                (_HEAD if head else 0) | (0 if recoverable else _NO_LOG) | (locked and _LOCKED),
                priority,
                to_limit(lock_timeout) if locked else to_delay(delay, at),
                to_limit(lifetime),
                uow,
                parent and parent._head,
                _pairs(headers) if headers else (),
                encode_optional(group),
                encode_optional(unique_key),
                to_limit(unique_for),
            )
        )

    def publish(
        self,
        topic: str,
        body: Data,
        *,
        headers: Mapping[str, Data] | None = None,
        priority: int = 0,
        delay: Duration = 0,
        at: datetime | None = None,
        lifetime: Duration | None = None,
        group: str | None = None,
        unique_key: str | None = None,
        unique_for: Duration | None = None,
        head: bool = False,
        recoverable: bool = True,
        parent: Message | None = None,
        uow: bytes | None = None,
    ) -> Made:
        """Puts a copy on each queue that is subscribed at the moment of the commit."""
        return self._make(
            (
                _PUBLISH,
                encode(topic),
                to_bytes(body),
                (_HEAD if head else 0) | (0 if recoverable else _NO_LOG),
                priority,
                to_delay(delay, at),
                to_limit(lifetime),
                uow,
                parent and parent._head,
                _pairs(headers) if headers else (),
                encode_optional(group),
                encode_optional(unique_key),
                to_limit(unique_for),
            )
        )

    def reply(
        self,
        parent: Message,
        body: Data,
        *,
        queue: str | None = None,
        headers: Mapping[str, Data] | None = None,
    ) -> Made:
        """Puts a descendant of `parent`: by default, where its header "reply-to" says."""
        target, pairs = encode_optional(queue), _pairs(headers or {})
        return self._make(
            (_PUT, target, to_bytes(body), 0, 0, 0, 0, None, parent._head, pairs, None, None, 0)
        )

    def delete(self, message: Message | int) -> Done:
        """Finishes with a held message."""
        return self._do((_DELETE, token_of(message)))

    def unlock(
        self,
        message: Message | int,
        *,
        delay: Duration = 0,
        note: str | None = None,
        unread: bool = False,
        cold: bool = False,
    ) -> Done:
        """Gives a held message back, or sends it `cold`. An `unread` delivery is not counted."""
        flags = (_UNREAD if unread else 0) | (_COLD if cold else 0)
        text = note and note.replace("\0", "\\0").encode("utf-8", "backslashreplace")
        return self._do((_UNLOCK, token_of(message), to_delay(delay, None), flags, text or None))

    def move(
        self, message: Message | int, queue: str, *, delay: Duration = 0, head: bool = False
    ) -> Done:
        """Releases a held message onto another queue."""
        flags = _HEAD if head else 0
        return self._do((_MOVE, token_of(message), to_delay(delay, None), flags, encode(queue)))

    def extend(self, message: Message | int, lock_timeout: Duration | None) -> Done:
        """Gives a held message's lock a new timeout from now, or None."""
        return self._do((_EXTEND, token_of(message), to_limit(lock_timeout)))

    def cancel(self, message: Message | int) -> Done:
        """Deletes any message that is not locked or cold."""
        return self._do((_CANCEL, id_of(message)))

    def reschedule(
        self, message: Message | int, delay: Duration = 0, *, at: datetime | None = None
    ) -> Done:
        """Gives a new delay to any message that is not locked or cold."""
        return self._do((_RESCHEDULE, id_of(message), to_delay(delay, at)))

    def set_resource(
        self,
        name: str,
        data: Data,
        *,
        version: int = ANY,
        lifetime: Duration | None = None,
        recoverable: bool = True,
        bound: bool = False,
        owner: str = "",
        status: bytes = b"",
        kind: Kind = Kind.PLAIN,
    ) -> Made:
        """Sets a resource, if it has that version. One that is `bound` ends with the connection."""
        return self._make(
            (
                _RESOURCE_PUT,
                encode(name),
                to_bytes(data),
                version,
                _tag(owner, status) if owner or status else None,
                to_limit(lifetime),
                (0 if recoverable else _NO_LOG) | (_BOUND if bound else 0),
                kind,
            )
        )

    def delete_resource(self, name: str, *, version: int = ANY) -> Done:
        return self._do((_RESOURCE_DELETE, version, 0, 0, encode(name)))

    def check_resource(self, name: str, version: int) -> Done:
        """Makes the transaction fail unless the resource has that version."""
        return self._do((_RESOURCE_CHECK, version, 0, 0, encode(name)))

    def restore_history(
        self,
        *,
        put_time: datetime,
        uid: int,
        due_time: datetime | None = None,
        expiry_time: datetime | None = None,
        deliveries: int = 0,
        cold_reason: ColdReason | None = None,
    ) -> Done:
        """Gives a past to the put or resource just before it in the transaction."""
        times = map(from_datetime, (put_time, due_time, expiry_time))
        return self._do((_RESTORE_HISTORY, *times, uid, deliveries, cold_reason or 0))

    def restore_name(self, client: str, *, number: int, uid: int, keep_locks: bool = True) -> Done:
        """Has the structure remember a named client and its last commit number."""
        return self._do((_RESTORE_NAME, encode(client), number, uid, int(keep_locks)))
