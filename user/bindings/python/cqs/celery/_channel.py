# SPDX-License-Identifier: LGPL-2.1-or-later
"""The AMQP channel that kombu calls. A message is locked in cqs until it is acknowledged."""

from __future__ import annotations

import errno
import itertools
import logging
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from kombu.exceptions import ChannelError, OperationalError
from kombu.message import Message
from kombu.transport.base import StdChannel, to_rabbitmq_queue_arguments

import cqs

from ._connect import CONNECTION_ERRORS
from ._names import cqs_name
from ._publishing import publish
from ._routing import EXCHANGE_TYPES, Queue
from ._wire import Letter

if TYPE_CHECKING:
    from ._connection import Connection

logger = logging.getLogger("cqs.celery")


class Declared(NamedTuple):
    queue: str
    message_count: int
    consumer_count: int


@dataclass(eq=False)
class Consumer:
    tag: str
    queue: Queue
    cqs_name: str
    no_ack: bool
    callback: Callable[[Message], object]
    #: Its queue may have messages. Once this is false, only an event from cqs sets it again.
    ready: bool = True


class Channel(StdChannel):  # type: ignore[misc]
    _ids = itertools.count(1)

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.channel_id = next(self._ids)
        self.closed = False
        self.consumers: dict[str, Consumer] = {}
        #: The tokens of the messages that await acknowledgement, in the order of delivery.
        self.held: dict[int, None] = {}
        self._cqs = connection.cqs
        self._router = connection.router
        self._options = connection.options
        self._prefetch_count = 0

    def close(self) -> None:
        if self.closed:
            return
        self.closed = True
        with suppress(*CONNECTION_ERRORS):  # then cqs has released it all
            for tag in list(self.consumers):
                self.basic_cancel(tag)
            self.basic_recover()
        self.consumers.clear()
        self.held.clear()
        self.connection.channels.remove(self)

    # Declaring

    def exchange_declare(
        self, exchange: str, type: str = "direct", passive: bool = False, **_: object
    ) -> None:
        if passive:
            return
        if type not in EXCHANGE_TYPES:
            raise ChannelError(f"cqs has direct, topic and fanout exchanges, not {type!r}")
        self._router.exchange_types[exchange] = type

    def exchange_delete(self, exchange: str, **_: object) -> None:
        self._router.unbind(exchange=exchange)
        self._router.exchange_types.pop(exchange, None)

    def exchange_bind(self, *_: object, **__: object) -> None:
        raise ChannelError("cqs cannot bind one exchange to another")

    exchange_unbind = exchange_bind

    def prepare_queue_arguments(self, arguments: Mapping[str, Any], **options: object) -> Any:
        return to_rabbitmq_queue_arguments(arguments, **options)

    def queue_declare(
        self,
        queue: str = "",
        passive: bool = False,
        durable: bool = True,
        exclusive: bool = False,
        auto_delete: bool = False,
        arguments: Mapping[str, Any] | None = None,
        **_: object,
    ) -> Declared:
        name = queue or f"amq.gen-{uuid.uuid4()}"
        if not passive:
            milliseconds = (arguments or {}).get("x-message-ttl")
            lifetime = None if milliseconds is None else milliseconds / 1000
            self._router.queues[name] = Queue(name, durable, exclusive or auto_delete, lifetime)
        info = self._cqs.query(cqs_name(name))
        return Declared(name, info.ready, info.watchers)

    def queue_bind(self, queue: str, exchange: str, routing_key: str = "", **_: object) -> None:
        if not exchange:
            return
        binding = self._router.binding(queue, exchange, routing_key or "")
        # A worker that restarts under its old name must not obey what was sent to the dead one.
        if binding.exchange_type == "fanout" and binding.queue.temporary:
            if not binding.queue.durable and binding not in self._router.bindings(exchange):
                self.queue_purge(queue)
        try:
            self._router.bind(binding)
        except cqs.FullError as error:
            raise OperationalError(str(error)) from error

    def queue_unbind(self, queue: str, exchange: str, routing_key: str = "", **_: object) -> None:
        self._router.unbind(queue=queue, exchange=exchange, key=routing_key or "")

    def queue_purge(self, queue: str, **_: object) -> int:
        return self._cqs.delete_queue(cqs_name(queue))

    def queue_delete(
        self, queue: str, if_unused: bool = False, if_empty: bool = False, **_: object
    ) -> int:
        info = self._cqs.query(cqs_name(queue))
        if (if_unused and info.watchers) or (if_empty and info.ready + info.delayed + info.pending):
            return 0
        self._router.unbind(queue=queue)
        self._router.queues.pop(queue, None)
        return self.queue_purge(queue)

    # Publishing

    def prepare_message(
        self,
        body: bytes | str,
        priority: int | None = None,
        content_type: str | None = None,
        content_encoding: str | None = None,
        headers: dict[str, Any] | None = None,
        properties: dict[str, Any] | None = None,
    ) -> Letter:
        data = body.encode() if isinstance(body, str) else bytes(body)
        properties = {**(properties or {}), "priority": priority}
        return Letter(data, content_type, content_encoding, headers or {}, properties)

    def basic_publish(
        self,
        message: Letter,
        exchange: str = "",
        routing_key: str = "",
        mandatory: bool = False,
        **_: object,
    ) -> None:
        message.exchange, message.routing_key = exchange or "", routing_key or ""
        publish(self._cqs, self._router, self._options, message, mandatory)

    # Consuming

    def basic_qos(
        self, prefetch_size: int = 0, prefetch_count: int = 0, apply_global: bool = False
    ) -> None:
        self._prefetch_count = prefetch_count
        self._wake_if_able()

    def basic_consume(
        self,
        queue: str,
        no_ack: bool,
        callback: Callable[[Message], object],
        consumer_tag: str = "",
        **_: object,
    ) -> str:
        tag = consumer_tag or uuid.uuid4().hex
        consumer = Consumer(tag, self._router.queue(queue), cqs_name(queue), bool(no_ack), callback)
        self.basic_cancel(tag)
        self.connection.add_consumer(consumer)
        self.consumers[tag] = consumer
        return tag

    def basic_cancel(self, consumer_tag: str) -> None:
        consumer = self.consumers.pop(consumer_tag, None)
        if not consumer or not self.connection.remove_consumer(consumer):
            return
        if consumer.queue.temporary:
            self._router.unbind_temporary(consumer.queue.name)
            if consumer.no_ack and not self._cqs.query(consumer.cqs_name).watchers:
                self.queue_purge(consumer.queue.name)

    def basic_get(self, queue: str, no_ack: bool = False, **_: object) -> Message | None:
        while found := self._cqs.get(cqs_name(queue), timeout=0):
            if message := self._accept(found, no_ack):
                return message
        return None

    def basic_ack(self, delivery_tag: int, multiple: bool = False) -> None:
        tokens = list(self.held) if multiple and delivery_tag in self.held else [delivery_tag]
        for token in tokens[:tokens.index(delivery_tag) + 1]:
            if self._forget(token):
                self.connection.settle(self._cqs.delete, token)

    def basic_reject(self, delivery_tag: int, requeue: bool = False) -> None:
        if not self._forget(delivery_tag):
            return
        if requeue:
            self.connection.settle(self._cqs.unlock, delivery_tag)
        elif self._options.keep_rejected:
            self._set_aside(delivery_tag, "rejected by its consumer")
        else:
            self.connection.settle(self._cqs.delete, delivery_tag)

    def basic_recover(self, requeue: bool = True) -> None:
        for token in list(self.held):
            self.basic_reject(token, requeue=True)

    def able_consumers(self) -> list[Consumer]:
        """Those that may have messages, and are allowed more."""
        full = 0 < self._prefetch_count <= len(self.held)
        ready = (each for each in self.consumers.values() if each.ready)
        return [each for each in ready if each.no_ack or not full]

    def deliver(self, most: int) -> int:
        """Reads up to `most` messages from one queue. Returns how many reached a callback."""
        able = self.able_consumers()
        if not able:
            return 0
        consumer = able[0]
        # Each goes last in its turn, so that no queue starves another.
        self.consumers[consumer.tag] = self.consumers.pop(consumer.tag)
        if self._prefetch_count and not consumer.no_ack:
            most = min(most, self._prefetch_count - len(self.held))
        limit = self._options.delivery_limit
        found = self._cqs.get_many(consumer.cqs_name, most, 0, delivery_limit=limit)
        if len(found) < most:
            self.connection.check_readiness(consumer, made_progress=bool(found))
        return self._hand_over(found, consumer)

    def _hand_over(self, found: list[cqs.Message], consumer: Consumer) -> int:
        count = 0
        try:
            # Its callback may cancel it.
            while found and self.consumers.get(consumer.tag) is consumer:
                if message := self._accept(found.pop(0), consumer.no_ack):
                    count += 1
                    consumer.callback(message)
        finally:
            for unseen in found:
                self.connection.settle(self._cqs.unlock, unseen.token, unread=True)
        return count

    def _accept(self, found: cqs.Message, no_ack: bool) -> Message | None:
        try:
            letter = Letter.decode(found.body)
        except ValueError as error:
            logger.error("Message %d of %r is not kombu's, so it is cold", found.id, found.queue)
            self._set_aside(found.token, f"not a message of kombu's: {error}")
            return None
        if no_ack:
            self.connection.settle(self._cqs.delete, found.token)
        else:
            self.held[found.token] = None
        return Message(
            body=letter.body,
            channel=self,
            delivery_tag=found.token,
            content_type=letter.content_type,
            content_encoding=letter.content_encoding,
            headers=letter.headers,
            properties=letter.properties,
            delivery_info={
                "exchange": letter.exchange,
                "routing_key": letter.routing_key,
                "redelivered": found.deliveries > 1 or found.recovered,
            },
        )

    def _set_aside(self, token: int, why: str) -> None:
        self.connection.settle(self._cqs.unlock, token, cold=True, note=why)

    def _forget(self, token: int) -> bool:
        """Returns whether the message was held. One that needed no acknowledgement was not."""
        if token in self.held:
            del self.held[token]
            self._wake_if_able()
            return True
        if self.closed:
            raise cqs.ClosedError(errno.EBADF, "the channel is closed, so the message was released")
        return False

    def _wake_if_able(self) -> None:
        if self.able_consumers():
            self.connection.wake()
