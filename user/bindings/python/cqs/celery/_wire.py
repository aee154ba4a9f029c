# SPDX-License-Identifier: LGPL-2.1-or-later
"""A kombu message as the body of a cqs message: a line of JSON, and then its own body as it is."""

from __future__ import annotations

import json
import time
from dataclasses import dataclass
from typing import Any

from celery.utils.time import maybe_iso8601, maybe_make_aware
from kombu.utils.json import dumps

_TRANSIENT = 1  # AMQP's delivery mode
_MAX_PRIORITY = 255


@dataclass
class Letter:
    """What kombu sends: AMQP's parts of a message."""

    body: bytes
    content_type: str | None
    content_encoding: str | None
    headers: dict[str, Any]
    properties: dict[str, Any]
    exchange: str = ""
    routing_key: str = ""

    def encode(self) -> bytes:
        line: str = dumps({name: part for name, part in vars(self).items() if name != "body"})
        return b"\n".join((line.encode(), self.body))

    @classmethod
    def decode(cls, data: bytes) -> Letter:
        """Raise ValueError if encode() did not make the data."""
        line, _, body = data.partition(b"\n")
        try:
            letter = cls(body, **json.loads(line))
        except (TypeError, RecursionError) as error:
            raise ValueError("its first line does not have a message's fields") from error
        if not isinstance(letter.headers, dict) or not isinstance(letter.properties, dict):
            raise ValueError("its headers and properties are not both objects")
        return letter

    @property
    def is_task(self) -> bool:
        return "task" in self.headers

    @property
    def is_reply(self) -> bool:
        """Whether it answers a request, as the results of rpc:// do."""
        properties = self.properties
        return "correlation_id" in properties and "reply_to" not in properties and not self.is_task

    @property
    def is_persistent(self) -> bool:
        return self.properties.get("delivery_mode") != _TRANSIENT

    def priority(self, reverse: bool) -> int:
        level = min(max(int(self.properties.get("priority") or 0), 0), _MAX_PRIORITY)
        return _MAX_PRIORITY - level if reverse else level

    def delay(self) -> float:
        """Return the seconds until a task's ETA, which is read as a worker reads it."""
        eta = self.headers.get("eta") if self.is_task else None
        if not eta:
            return 0.0
        due: float = maybe_make_aware(maybe_iso8601(eta)).timestamp()
        return max(due - time.time(), 0.0)

    def expiration(self) -> float | None:
        """Return the seconds that it may wait. An expired task is left for a worker to revoke."""
        milliseconds = None if self.is_task else self.properties.get("expiration")
        return None if milliseconds is None else float(milliseconds) / 1000
