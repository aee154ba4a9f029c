# SPDX-License-Identifier: LGPL-2.1-or-later
"""Celery on cqs. Importing this makes "cqs://" a broker's URL, and a result backend's.

    import cqs.celery
    app = Celery("shop", broker="cqs://", backend="cqs://")
"""

from typing import Any

from celery.app.backends import BACKEND_ALIASES
from celery.signals import worker_init
from kombu.transport import TRANSPORT_ALIASES

from ._backend import Backend
from ._transport import Transport

__all__ = ["Backend", "Transport"]


def _on_worker_init(sender: Any, **_: object) -> None:
    from ._worker import prepare  # only now, since clients have no use for what it imports

    if isinstance(sender.app.connection_for_read().transport, Transport):
        prepare(sender, Transport.driver_type)


TRANSPORT_ALIASES["cqs"] = f"{__name__}:Transport"
BACKEND_ALIASES["cqs"] = f"{__name__}:Backend"
worker_init.connect(_on_worker_init)
