# SPDX-License-Identifier: LGPL-2.1-or-later
"""AMQP's exchanges, which cqs lacks: a publisher reads an exchange's bindings, and puts the copies.

Each binding is a resource, whose owner field stands for its exchange. That of a temporary queue is
bound to the connection that made it, so nothing more is routed to a process that has died.
"""

from __future__ import annotations

import json
import logging
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import lru_cache

import cqs

from ._names import digest

EXCHANGE_TYPES = frozenset({"direct", "topic", "fanout"})
_RESOURCE_TYPE = 200
_OWNER_LENGTH = 8

logger = logging.getLogger("cqs.celery")


@dataclass(frozen=True)
class Queue:
    """What was declared of a queue."""

    name: str
    durable: bool = True
    temporary: bool = False
    message_lifetime: float | None = None


@dataclass(frozen=True)
class Binding:
    exchange: str
    exchange_type: str
    key: str
    queue: Queue

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    def takes(self, routing_key: str) -> bool:
        if self.exchange_type == "topic":
            return topic_matches(self.key, routing_key)
        return self.exchange_type == "fanout" or self.key == routing_key


@lru_cache(maxsize=4096)
def _decode(data: bytes) -> Binding | None:
    """Returns None for some other program's resource."""
    try:
        parts = json.loads(data)
        parts["queue"] = Queue(**parts["queue"])
        return Binding(**parts)
    except (ValueError, TypeError, KeyError):
        return None


def topic_matches(pattern: str, routing_key: str) -> bool:
    """In a pattern, "*" stands for one word, and "#" for any number or none."""
    words = routing_key.split(".") if routing_key else []
    matched = {0}  # how many words the pattern so far can stand for
    for part in pattern.split(".") if pattern else []:
        if part == "#":
            matched = set(range(min(matched), len(words) + 1))
        else:
            matched = {n + 1 for n in matched if n < len(words) and part in ("*", words[n])}
        if not matched:
            return False
    return len(words) in matched


class Router:
    """One connection's declarations, and the bindings that all connections share."""

    def __init__(self, connection: cqs.Connection) -> None:
        self.exchange_types: dict[str, str] = {}
        self.queues: dict[str, Queue] = {}
        self._cqs = connection
        self._identity = uuid.uuid4().hex
        self._temporary: set[Binding] = set()

    def queue(self, name: str) -> Queue:
        return self.queues.get(name) or Queue(name)

    def binding(self, queue: str, exchange: str, key: str) -> Binding:
        exchange_type = self.exchange_types.get(exchange, "direct")
        return Binding(exchange, exchange_type, key, self.queue(queue))

    def bindings(self, exchange: str | None = None) -> list[Binding]:
        return [binding for _, binding in self._browse(exchange)]

    def bind(self, binding: Binding) -> None:
        if binding.queue.temporary:
            self._bind_temporarily(binding)
            return
        # Looking first spares each new connection a write to the log.
        stored = self._cqs.get_resource(self._resource_name(binding), wait=False)
        if not stored or stored.data != binding.encode():
            self._store(binding)

    def unbind(
        self, *, queue: str | None = None, exchange: str | None = None, key: str | None = None
    ) -> None:
        """Removes the bindings that match, but for the temporary ones of other connections."""
        for name, binding in list(self._browse(exchange)):
            if queue in (None, binding.queue.name) and key in (None, binding.key):
                if name == self._resource_name(binding):
                    self._remove(binding)

    def unbind_temporary(self, queue: str) -> None:
        for binding in [each for each in self._temporary if each.queue.name == queue]:
            self._remove(binding)

    def _bind_temporarily(self, binding: Binding) -> None:
        if binding in self._temporary:
            return
        try:
            self._store(binding)
        except cqs.FullError as error:
            # A worker must be able to start on a full structure, since only it can make room.
            logger.warning("Nothing will be routed to %r: %s", binding.queue.name, error)
        else:
            self._temporary.add(binding)

    def _store(self, binding: Binding) -> None:
        self._cqs.set_resource(
            self._resource_name(binding),
            binding.encode(),
            owner=digest(binding.exchange)[:_OWNER_LENGTH],
            bound=binding.queue.temporary,
        )

    def _remove(self, binding: Binding) -> None:
        self._temporary.discard(binding)
        try:
            self._cqs.delete_resource(self._resource_name(binding))
        except cqs.ConflictError:
            pass  # it has gone already

    def _resource_name(self, binding: Binding) -> str:
        maker = self._identity if binding.queue.temporary else ""
        parts = json.dumps([binding.exchange, binding.key, binding.queue.name, maker])
        return f"{_RESOURCE_TYPE}:celery-binding-{digest(parts)}"

    def _browse(self, exchange: str | None) -> Iterator[tuple[str, Binding]]:
        owner = None if exchange is None else digest(exchange)[:_OWNER_LENGTH]
        for resource in self._cqs.browse_resources(type=_RESOURCE_TYPE, owner=owner, wait=False):
            binding = _decode(resource.data)
            if binding and exchange in (None, binding.exchange):
                yield resource.name, binding
