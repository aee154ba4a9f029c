# SPDX-License-Identifier: LGPL-2.1-or-later
"""Durable, transactional work queues, shared between processes.

    with cqs.connect() as conn:
        conn.put("orders", b"one")
        order = conn.get("orders", timeout=5)
        with conn.transaction():
            conn.put("receipts", order.body)
            conn.delete(order)

cqs.aio has the same for asyncio.
"""

from . import _loader  # noqa: F401 (first, since the extension needs the library that it loads)
from ._connection import Connection, connect
from ._errors import (
    AccessError,
    BusyError,
    ClosedError,
    ConflictError,
    DisconnectedError,
    Error,
    ForkedError,
    FullError,
    InvalidError,
    LockLostError,
    NotFoundError,
    Reason,
    UnavailableError,
)
from ._message import ColdReason, Kind, Message, Resource, State
from ._operations import ABSENT, ANY
from ._records import Event, Events, Holder, Note, Policy, QueueInfo
from ._transaction import Receipt, Transaction
from ._values import Duration, is_address, join_name, reason_text, split_name
from ._worker import Reject, Worker

__all__ = [
    "ABSENT",
    "ANY",
    "AccessError",
    "BusyError",
    "ClosedError",
    "ColdReason",
    "ConflictError",
    "Connection",
    "DisconnectedError",
    "Duration",
    "Error",
    "Event",
    "Events",
    "ForkedError",
    "FullError",
    "Holder",
    "InvalidError",
    "Kind",
    "LockLostError",
    "Message",
    "NotFoundError",
    "Note",
    "Policy",
    "QueueInfo",
    "Reason",
    "Receipt",
    "Reject",
    "Resource",
    "State",
    "Transaction",
    "UnavailableError",
    "Worker",
    "connect",
    "is_address",
    "join_name",
    "reason_text",
    "split_name",
]
