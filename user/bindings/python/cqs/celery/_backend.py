# SPDX-License-Identifier: LGPL-2.1-or-later
"""The result backend that Celery finds for "cqs://"."""

from __future__ import annotations

import logging
import math
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from celery import exceptions, states
from celery.backends.base import KeyValueStoreBackend
from celery.canvas import maybe_signature
from celery.result import ResultSet, allow_join_result

import cqs

from ._connect import CONNECTION_ERRORS
from ._names import SCHEME, structure_of
from ._options import Options
from ._store import Patience, Store

Meta = dict[str, Any]

_INTERVAL = 0.5  # Celery's own default

logger = logging.getLogger("cqs.celery")


def _is_complete(results: Iterable[Any]) -> bool:
    """If a chord's header is a generator, running ahead of Celery in it makes Celery skip tasks."""
    return getattr(results, "_regen__done", True)


def _count_tasks(result: Any) -> int:
    return sum(map(_count_tasks, result.results)) if isinstance(result, ResultSet) else 1


class Backend(KeyValueStoreBackend):  # type: ignore[misc]
    key_t = str
    supports_autoexpire = True
    supports_native_join = True

    def __init__(self, app: Any, url: str | None = None, **options: Any) -> None:
        super().__init__(app, url=url or SCHEME, **options)
        structure_of(self.url)  # to refuse a bad one now
        self._options = Options.parse(app.conf.result_backend_transport_options)
        self._store = Store(self.url, self._options)
        self._generated_headers: dict[str, Any] = {}

    def __reduce__(self, args: tuple[object, ...] = (), kwargs: Meta | None = None) -> Any:
        own = {"url": self.url, "expires": self.expires}
        return super().__reduce__(args, (kwargs or {}) | own)

    def as_uri(self, include_password: bool = False) -> str:
        return str(self.url)

    def exception_safe_to_retry(self, exc: BaseException) -> bool:
        return isinstance(exc, (cqs.FullError, *CONNECTION_ERRORS))

    # Keys

    def get(self, key: str) -> bytes | None:
        return self._store.get(key)

    def mget(self, keys: Iterable[str]) -> list[bytes | None]:
        return [self.get(key) for key in keys]

    def set(self, key: str, value: bytes | str) -> None:
        try:
            data = value.encode() if isinstance(value, str) else value
            self._store.set(key, data, self.expires or None)
        except cqs.InvalidError as error:
            raise exceptions.BackendStoreError(f"cannot store the result: {error}") from error

    def delete(self, key: str) -> None:
        self._store.delete(key)

    # Waiting

    def wait_for_pending(
        self,
        result: Any,
        callback: Callable[..., object] | None = None,
        propagate: bool = True,
        **how: Any,
    ) -> Any:
        result._maybe_set_cache(self.wait_for(result.id, **how))
        return result.maybe_throw(propagate=propagate, callback=callback)

    def wait_for(self, task_id: str, timeout: float | None = None, **how: Any) -> Meta:
        self._ensure_not_eager()
        [(_, meta)] = self.get_many([task_id], timeout, **how)
        return meta

    def get_many(
        self,
        task_ids: Iterable[str],
        timeout: float | None = None,
        interval: float | None = _INTERVAL,
        no_ack: bool = True,
        on_message: Callable[[Meta], object] | None = None,
        on_interval: Callable[[], object] | None = None,
        max_iterations: int | None = None,
    ) -> Iterator[tuple[str, Meta]]:
        """Yields each task's result when it is ready. `on_message` gets each state on the way."""
        pending = {}
        for task_id in dict.fromkeys(task_ids):
            cached = self._cache.get(task_id)
            if cached and cached["status"] in states.READY_STATES:
                yield task_id, cached
            else:
                pending[self.get_key_for_task(task_id)] = task_id
        values: Iterable[tuple[str, bytes | None]]
        if max_iterations:  # Celery asks for one, to look without waiting
            values = [(key, self.get(key)) for key in pending]
        else:
            interval = interval or _INTERVAL
            values = self._follow(pending, timeout, interval, on_interval, bool(on_message))
        for key, value in values:
            if not value or key not in pending:
                continue
            meta = self.decode_result(value)
            if on_message:
                on_message(meta)
            if meta["status"] in states.READY_STATES:
                task_id = pending.pop(key)
                self._cache[task_id] = meta
                yield task_id, meta

    def _follow(
        self,
        pending: dict[str, str],
        timeout: float | None,
        interval: float,
        on_interval: Callable[[], object] | None,
        every_value: bool,
    ) -> Iterator[tuple[str, bytes | None]]:
        """Yields keys with their values, until the caller has emptied `pending`."""
        end = time.monotonic() + timeout if timeout else math.inf
        patience = Patience(self._options.reconnect_timeout)
        while pending:
            try:
                with self._store.waiter(every_value) as waiter:
                    patience = Patience(self._options.reconnect_timeout)
                    while pending:
                        yield from waiter.follow(pending, min(time.monotonic() + interval, end))
                        if time.monotonic() >= end:
                            break
                        if pending and on_interval:
                            on_interval()
            except CONNECTION_ERRORS:
                if not patience.pause():
                    raise
            if pending and time.monotonic() >= end:
                raise exceptions.TimeoutError("The operation timed out.")

    # Chords

    def apply_chord(self, header_result_args: tuple[str, Any], body: Any, **_: object) -> None:
        group_id, results = header_result_args
        if _is_complete(results):
            self._save_header(group_id, results)
        else:
            self._generated_headers[group_id] = results

    def set_chord_size(self, group_id: str, chord_size: int) -> None:
        """Celery calls this before a header's last task; and, with its size, for a group within."""
        results = self._generated_headers.get(group_id)
        if results is not None and _is_complete(results):
            self._save_header(group_id, self._generated_headers.pop(group_id))

    def _save_header(self, group_id: str, results: Iterable[Any]) -> None:
        header = self.app.GroupResult(group_id, list(results))
        self.save_group(group_id, header)
        self.set(self.get_key_for_chord(group_id, ".size"), str(_count_tasks(header)))

    def on_chord_part_return(self, request: Any, state: str, result: object, **_: object) -> None:
        """Unlike Celery's own counter, this one counts a task that runs twice only once."""
        group_id = request.group
        if not group_id:
            return
        counter, size_key = (self.get_key_for_chord(group_id, end) for end in ("", ".size"))
        member = f"{request.id or uuid.uuid4()} {getattr(request, 'group_index', None)}"
        place = self._store.count_once(counter, member, self.expires or None)
        if place != int(self.get(size_key) or 0):
            return
        self._send_chord_body(group_id, maybe_signature(request.chord, app=self.app))
        for key in (size_key, counter, self.get_key_for_group(group_id)):
            self.delete(key)

    def _send_chord_body(self, group_id: str, body: Any) -> None:
        try:
            header = self.restore_group(group_id, cache=False)
            if header is not None:  # or another run of this task has just sent it
                body.delay(self._join(header))
        except Exception as error:
            logger.exception("Chord %r failed", group_id)
            reason = str(error) if isinstance(error, exceptions.ChordError) else repr(error)
            self.chord_error_from_stack(body, exceptions.ChordError(reason))

    def _join(self, header: Any) -> Any:
        try:
            with allow_join_result():
                return header.join_native(timeout=self.app.conf.result_chord_join_timeout)
        except Exception as error:
            for failed in header._failed_join_report():
                raise exceptions.ChordError(f"Dependency {failed.id} raised {error!r}") from error
            raise
