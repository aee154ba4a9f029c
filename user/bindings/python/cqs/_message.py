# SPDX-License-Identifier: LGPL-2.1-or-later
"""Messages and resources. Each is a copy, which outlives its connection."""

import enum
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from . import _libcqs
from ._values import decode, encode, to_datetime, to_optional_datetime

_RECOVERABLE = 1 << 0
_RECOVERED = 1 << 1
_BOUND = 1 << 2
OWNER_SIZE = 8
STATUS_SIZE = 24


class State(enum.IntEnum):
    READY = 1
    DELAYED = 2
    PENDING = 3
    LOCKED = 4
    COLD = 5


class ColdReason(enum.IntEnum):
    START = 1
    LIMIT = 2
    REJECTED = 3
    EXPIRED = 4


class Kind(enum.IntEnum):
    """Each kind of resource has names of its own."""

    PLAIN = 0
    POLICY = 1
    NOTE = 2
    UNIQUE_KEY = 3
    TOPIC = 4


class Fields(NamedTuple):
    name: str
    size: int
    priority: int
    state: int
    deliveries: int
    flags: int
    cold_reason: int
    put_time: int
    due_time: int
    expiry_time: int
    uow_or_tag: bytes


class _Entry:
    """What messages and resources share. Most readers want only the body, so the rest waits."""

    _head: bytes

    @cached_property
    def _fields(self) -> Fields:
        return Fields(*_libcqs.message_fields(self._head))

    @property
    def size(self) -> int:
        """Of the body or data, even if it was browsed without."""
        return self._fields.size

    @property
    def put_time(self) -> datetime:
        return to_datetime(self._fields.put_time)

    @property
    def expiry_time(self) -> datetime | None:
        return to_optional_datetime(self._fields.expiry_time)

    @property
    def recoverable(self) -> bool:
        return bool(self._fields.flags & _RECOVERABLE)


class Message(_Entry):
    """`id` names it for life, and `token` names this lock on it: 0 unless it is held."""

    def __init__(self, head: bytes, body: bytes, id: int, token: int) -> None:
        self._head = head
        self.body = body
        self.id = id
        self.token = token

    def __repr__(self) -> str:
        return f"<cqs.Message {self.id} on {self.queue!r}, {self.size} bytes>"

    @property
    def text(self) -> str:
        """The body, which must be UTF-8."""
        return self.body.decode()

    @property
    def queue(self) -> str:
        return self._fields.name

    @cached_property
    def headers(self) -> dict[str, str]:
        return {name: decode(value) for name, value in _libcqs.message_headers(self._head)}

    def header(self, name: str) -> bytes | None:
        """The exact value of a header, whose name matches in any case and with '-' for '_'."""
        return _libcqs.message_header(self._head, encode(name))

    @property
    def group(self) -> str | None:
        return _libcqs.message_group(self._head)

    @property
    def priority(self) -> int:
        return self._fields.priority

    @property
    def state(self) -> State:
        return State(self._fields.state)

    @property
    def deliveries(self) -> int:
        """How often it has been read, this time included."""
        return self._fields.deliveries

    @property
    def recovered(self) -> bool:
        """It came through a recovery, so `deliveries` may lack one."""
        return bool(self._fields.flags & _RECOVERED)

    @property
    def cold_reason(self) -> ColdReason | None:
        return ColdReason(self._fields.cold_reason) if self._fields.cold_reason else None

    @property
    def due_time(self) -> datetime | None:
        """When its delay ends or its lock times out."""
        return to_optional_datetime(self._fields.due_time)

    @property
    def uow(self) -> bytes:
        """Its unit-of-work id, whose first 16 bytes it shares with its descendants."""
        return self._fields.uow_or_tag


class Resource(_Entry):
    """A named value with a version."""

    def __init__(self, head: bytes, data: bytes, version: int, _token: int) -> None:
        self._head = head
        self.data = data
        self.version = version

    def __repr__(self) -> str:
        return f"<cqs.Resource {self.name!r}, version {self.version}, {self.size} bytes>"

    @property
    def name(self) -> str:
        return self._fields.name

    @property
    def kind(self) -> Kind:
        return Kind(self._fields.priority)

    @property
    def bound(self) -> bool:
        return bool(self._fields.flags & _BOUND)

    @property
    def owner(self) -> str:
        return decode(self._fields.uow_or_tag[:OWNER_SIZE].rstrip(b"\0"))

    @property
    def status(self) -> bytes:
        return self._fields.uow_or_tag[OWNER_SIZE:]
