# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a Celery worker on cqs needs besides the transport."""

from __future__ import annotations

from typing import Any

from celery import bootsteps
from celery.worker.consumer import Gossip, Mingle

# Seconds until the second look at a dying child, and the most between later ones.
_FIRST_PAUSE = 0.002
_LAST_PAUSE = 5.0


def prepare(worker: Any, driver_type: str) -> None:
    # Celery lists the transports on which workers share revocations and watch each other.
    for step in (Gossip, Mingle):
        step.compatible_transports = {*step.compatible_transports, driver_type}
    worker.app.steps["worker"].add(PromptReaping)


class PromptReaping(bootsteps.StartStopStep):  # type: ignore[misc]
    """Has the task of a killed child given back at once.

    The prefork pool looks for a child's exit status when its pipe closes, which is often a moment
    too soon, and would not look again for up to five seconds.
    """

    requires = ("celery.worker.components:Pool",)

    def start(self, worker: Any) -> None:
        pool: Any = getattr(worker.pool, "_pool", None)
        if not hasattr(pool, "_event_process_exit"):  # some other kind of pool
            return
        on_pipe_closed = pool._event_process_exit

        def look_again(hub: Any, child: Any, pause: float) -> None:
            pool.maintain_pool()
            if child in pool._pool and pause < _LAST_PAUSE:
                hub.call_later(pause, look_again, hub, child, 2 * pause)

        def on_exit(hub: Any, child: Any) -> None:
            on_pipe_closed(hub, child)
            look_again(hub, child, _FIRST_PAUSE)

        pool._event_process_exit = on_exit
