# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a connection tells of queues, locks, policies and events."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from . import _libcqs
from ._values import SECOND, Duration, to_nanoseconds

Expired = Literal["drop", "cold"]
_EXPIRED: tuple[Expired | None, ...] = (None, "drop", "cold")


@dataclass(frozen=True)
class QueueInfo:
    name: str
    ready: int
    delayed: int
    pending: int
    locked: int
    cold: int
    elements: int
    arrived: int
    waiters: int
    watchers: int
    oldest_time: datetime | None
    newest_time: datetime | None
    overflow: bool
    paused: bool
    withheld: bool


@dataclass(frozen=True)
class Holder:
    """Who holds a message, or last held a cold one. `cause` is an `enum cqs_cause`."""

    time: datetime
    pid: int
    cause: int
    client: str
    peer: str


@dataclass(frozen=True)
class Note:
    """Why a message was last unlocked."""

    time: datetime
    worker: str
    text: str


@dataclass(frozen=True)
class Policy:
    """What is set for a queue, or for a prefix and '*'. Zero is unset."""

    lock_timeout: timedelta = timedelta()
    backoff: timedelta = timedelta()
    max_backoff: timedelta = timedelta()
    max_depth: int = 0
    delivery_limit: int = 0
    max_locked: int = 0
    expired: Expired | None = None
    paused: bool = False


def decode_policy(raw: _libcqs.RawPolicy) -> Policy:
    lock_timeout, backoff, max_backoff = (timedelta(seconds=each / SECOND) for each in raw[:3])
    return Policy(lock_timeout, backoff, max_backoff, *raw[3:6], _EXPIRED[raw[6]], bool(raw[7]))


def encode_policy(
    durations: tuple[Duration | None, Duration | None, Duration | None],
    counts: tuple[int | None, int | None, int | None],
    expired: Expired | Literal[""] | None,
    paused: bool | None,
) -> tuple[int, _libcqs.RawPolicy]:
    """The CQS_POLICY_* bits of the settings that are not None, and the values of all."""
    if expired and expired not in _EXPIRED:
        raise ValueError(f"expired must be 'drop', 'cold' or '', not {expired!r}")
    settings = (*durations, *counts, expired, paused)
    fields = sum(1 << bit for bit, value in enumerate(settings) if value is not None)
    lock_timeout, backoff, max_backoff = (to_nanoseconds(each or 0) for each in durations)
    max_depth, delivery_limit, max_locked = (each or 0 for each in counts)
    return fields, (
        lock_timeout,
        backoff,
        max_backoff,
        max_depth,
        delivery_limit,
        max_locked,
        _EXPIRED.index(expired or None),
        bool(paused),
    )


class Event(NamedTuple):
    """A watched queue that has messages."""

    queue: str
    cookie: int


class Events(NamedTuple):
    ready: list[Event]
    #: Every position up to this one is on disk.
    durable: int
