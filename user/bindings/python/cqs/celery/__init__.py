# SPDX-License-Identifier: LGPL-2.1-or-later
"""Celery on cqs. Importing this makes "cqs://" a broker's URL, and a result backend's.

    import cqs.celery
    app = Celery("shop", broker="cqs://", backend="cqs://")
"""

from celery.app.backends import BACKEND_ALIASES
from celery.signals import worker_init
from kombu.transport import TRANSPORT_ALIASES

from ._backend import Backend
from ._transport import Transport

__all__ = ["Backend", "Transport"]


def _let_workers_confer(**_: object) -> None:
    """Celery lists the transports on which workers share revocations and watch each other."""
    from celery.worker.consumer import Gossip, Mingle

    for step in (Gossip, Mingle):
        step.compatible_transports = {*step.compatible_transports, Transport.driver_type}


TRANSPORT_ALIASES["cqs"] = f"{__name__}:Transport"
BACKEND_ALIASES["cqs"] = f"{__name__}:Backend"
worker_init.connect(_let_workers_confer)
