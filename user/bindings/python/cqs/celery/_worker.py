# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a Celery worker on cqs needs besides the transport."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from celery import bootsteps
from celery.concurrency import solo, thread
from celery.exceptions import WorkerShutdown
from celery.worker import state
from celery.worker.consumer import Gossip, Mingle

from ._connection import Wakeup

# Seconds until the second look at a dying child, and the most between later ones.
_FIRST_PAUSE = 0.002
_LAST_PAUSE = 5.0


def prepare(worker: Any, driver_type: str) -> None:
    # Celery lists the transports on which workers share revocations and watch each other.
    for step in (Gossip, Mingle):
        step.compatible_transports = {*step.compatible_transports, driver_type}
    worker.app.steps["worker"].update((KeepSentTasks, OrderlyShutdown, PromptReaping))
    worker.app.steps["consumer"].add(PromptAcknowledgement)


class OrderlyShutdown(bootsteps.StartStopStep):  # type: ignore[misc]
    """Makes a warm shutdown begin between two turns of the event loop.

    In a process with one thread, Celery 5.2's signal handler raises wherever the worker happens to
    be. That can abort the solo pool's task, or drop the acknowledgement of a finished one.
    """

    def __init__(self, worker: Any, **options: object) -> None:
        super().__init__(worker, **options)
        self._wakeup = Wakeup()

    def start(self, worker: Any) -> None:
        if threading.current_thread() is not threading.main_thread():  # an embedded worker
            return
        for number in (signal.SIGTERM, signal.SIGINT):
            if callable(handler := signal.getsignal(number)):
                signal.signal(number, partial(self._on_signal, handler))

    def register_with_event_loop(self, worker: Any, hub: Any) -> None:
        hub.add_reader(self._wakeup.fd, self._wakeup.clear)

    def _on_signal(self, handler: Callable[..., object], *args: object) -> None:
        try:
            handler(*args)
        except WorkerShutdown as shutdown:
            state.should_stop = shutdown.code
        self._wakeup.set()


class KeepSentTasks(bootsteps.StartStopStep):  # type: ignore[misc]
    """Keeps the prefork pool from forgetting a task that a child has been sent, and so will run.

    When a worker stops, the pool drops each task that no child has yet reported starting. One that
    then runs is never acknowledged, so it runs again, and its child waits 30 seconds to be heard.
    """

    requires = ("celery.worker.components:Pool",)

    def start(self, worker: Any) -> None:
        pool: Any = getattr(worker.pool, "_pool", None)
        if not hasattr(pool, "_active_writers"):  # some other kind of pool
            return

        def flush() -> None:
            sent = {
                number: job
                for number, job in pool._cache.items()
                if job._write_to and not job._accepted and job._writer() not in pool._active_writers
            }
            pool.flush()
            pool._cache.update(sent)

        worker.pool.flush = flush


class PromptAcknowledgement(bootsteps.StartStopStep):  # type: ignore[misc]
    """Sends the acknowledgements of the solo and threads pools when they are made.

    Celery leaves each for the next turn of the event loop. The solo pool holds that turn up while
    it runs tasks, which a kill would then repeat. A thread does not wake the loop, so a worker that
    has all the tasks it may hold would stand idle until the loop's next timer.
    """

    requires = ("celery.worker.consumer.connection:Connection",)

    def start(self, consumer: Any) -> None:
        connection = consumer.connection.connection

        def call_now(function: Callable[..., object], *args: object, **kwargs: object) -> None:
            function(*args, **kwargs)

        def call_soon_and_wake(*args: object, **kwargs: object) -> object:
            promise = type(consumer).call_soon(consumer, *args, **kwargs)
            connection.wake()
            return promise

        if isinstance(consumer.pool, solo.TaskPool):
            consumer.call_soon = call_now
            # Delivering a task runs it, and commands and signals are obeyed only between turns.
            connection.one_per_turn = True
        elif isinstance(consumer.pool, thread.TaskPool):
            consumer.call_soon = call_soon_and_wake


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
