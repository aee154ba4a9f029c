# SPDX-License-Identifier: LGPL-2.1-or-later
"""The transport that kombu finds for "cqs://"."""

from __future__ import annotations

from typing import Any

from kombu.transport import base

from ._channel import Channel
from ._connect import CONNECTION_ERRORS
from ._connection import Connection
from ._names import SCHEME
from ._options import Options
from ._routing import EXCHANGE_TYPES


class Management(base.Management):  # type: ignore[misc]
    def get_bindings(self) -> list[dict[str, str]]:
        """For "celery list bindings"."""
        return [
            {"destination": each.queue.name, "source": each.exchange, "routing_key": each.key}
            for each in self.transport.client.connection.router.bindings()
        ]


class Transport(base.Transport):  # type: ignore[misc]
    driver_type = driver_name = "cqs"
    can_parse_url = True
    Management = Management
    implements = base.Transport.implements.extend(asynchronous=True, exchange_type=EXCHANGE_TYPES)

    connection_errors = recoverable_connection_errors = CONNECTION_ERRORS
    # kombu would repeat these with no pause, and for ever where it is given no limit.
    recoverable_channel_errors = ()

    def as_uri(self, uri: str, include_password: bool = False, mask: str = "**") -> str:
        return uri

    def establish_connection(self) -> Connection:
        if self.client.alt:
            raise ValueError("give cqs one URL, with all its hosts: cqs://HOST,HOST/STRUCTURE")
        # With transport="cqs" and no URL, kombu supplies "localhost".
        url = self.client.hostname if self.client.hostname not in (None, "localhost") else SCHEME
        return Connection(self.client, url, Options.parse(self.client.transport_options))

    def verify_connection(self, connection: Connection) -> bool:
        return connection.is_usable()

    def close_connection(self, connection: Connection) -> None:
        connection.close()

    def create_channel(self, connection: Connection) -> Channel:
        return connection.channel()

    def close_channel(self, channel: Channel) -> None:
        channel.close()

    def drain_events(self, connection: Connection, timeout: float | None = None) -> None:
        connection.drain_events(timeout)

    def register_with_event_loop(self, connection: Connection, loop: Any) -> None:
        connection.join_event_loop(loop)

    def unregister_from_event_loop(self, connection: Connection, loop: Any) -> None:
        connection.leave_event_loop()
