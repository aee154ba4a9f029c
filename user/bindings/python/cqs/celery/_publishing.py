# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns a published message into puts: on which queues, when, and for how long."""

from __future__ import annotations

from kombu.exceptions import OperationalError

import cqs

from ._connect import CONNECTION_ERRORS
from ._names import cqs_name
from ._options import Options
from ._routing import Queue, Router
from ._wire import Letter

# What one unit of work can take.
_MAX_PUTS = 512
_MAX_BYTES = 16 << 20


def publish(
    connection: cqs.Connection, router: Router, options: Options, letter: Letter, mandatory: bool
) -> None:
    """Returns once the copies are on disk, or raises OperationalError if cqs refuses one."""
    data = letter.encode()
    if len(data) > connection.max_object_size:
        raise OperationalError(
            f"the message takes {len(data)} bytes, and cqs's max_object_size is "
            f"{connection.max_object_size}: raise that, compress the message, or pass a reference"
        )
    queues, broadcast = _route(router, letter, mandatory)
    delay, priority = letter.delay(), letter.priority(options.reverse_priority)
    step = max(min(_MAX_PUTS, _MAX_BYTES // len(data)), 1)
    try:
        for start in range(0, len(queues), step):
            with connection.transaction():
                for queue in queues[start:start + step]:
                    lifetime = _lifetime(letter, queue, broadcast, options)
                    connection.put(
                        cqs_name(queue.name),
                        data,
                        priority=priority,
                        delay=delay,
                        lifetime=None if lifetime is None else delay + lifetime,
                        recoverable=letter.is_persistent and queue.durable,
                    )
    except CONNECTION_ERRORS:
        raise
    except cqs.Error as error:
        raise OperationalError(str(error)) from error


def _route(router: Router, letter: Letter, mandatory: bool) -> tuple[list[Queue], bool]:
    """Returns the queues that get a copy, and whether that is by a fanout exchange."""
    if not letter.exchange:
        # Only a reply's queue is declared by its reader alone, and it is that one process's.
        undeclared = Queue(letter.routing_key, temporary=letter.is_reply)
        return [router.queues.get(letter.routing_key, undeclared)], False
    bindings = router.bindings(letter.exchange)
    queues = {each.queue.name: each.queue for each in bindings if each.takes(letter.routing_key)}
    # Celery does not declare the exchange of a broadcast, which may well have no audience.
    declared = router.exchange_types.get(letter.exchange, "fanout")
    broadcast = (bindings[0].exchange_type if bindings else declared) == "fanout"
    if not queues and (mandatory or (letter.is_task and not broadcast)):
        raise OperationalError(
            f"no queue is bound to the exchange {letter.exchange!r} "
            f"for the routing key {letter.routing_key!r}"
        )
    return list(queues.values()), broadcast


def _lifetime(letter: Letter, queue: Queue, broadcast: bool, options: Options) -> float | None:
    """What is meant for one process gets a lifetime, since that process may die first."""
    asked = [each for each in (letter.expiration(), queue.message_lifetime) if each is not None]
    if asked:
        return min(asked)
    if queue.temporary and (broadcast or not letter.is_task):
        return options.temporary_lifetime or None
    return None
