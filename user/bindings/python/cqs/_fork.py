# SPDX-License-Identifier: LGPL-2.1-or-later
"""Closes a child's copy of each connection, which would keep its parent's locks alive."""

import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

# A connection that is still being opened cannot be closed, so fork() waits this many seconds for
# it. One takes longer only while cqsd or another host does not answer.
_PATIENCE = 1.0


class Inherited(Protocol):
    def close_in_child(self) -> None:
        """Called in the child, when no other thread exists."""


_changed = threading.Condition()
_opening: set[Inherited] = set()
_open: weakref.WeakSet[Inherited] = weakref.WeakSet()


@contextmanager
def opening(connection: Inherited) -> Iterator[None]:
    with _changed:
        _opening.add(connection)
    try:
        yield
        _open.add(connection)
    finally:
        with _changed:
            _opening.discard(connection)
            _changed.notify_all()


def _before() -> None:
    _changed.acquire()
    _changed.wait_for(lambda: not _opening, _PATIENCE)


def _in_parent() -> None:
    _changed.release()


def _in_child() -> None:
    global _changed
    _changed = threading.Condition()
    _opening.clear()
    for connection in list(_open):
        connection.close_in_child()
    _open.clear()


os.register_at_fork(before=_before, after_in_parent=_in_parent, after_in_child=_in_child)
