# SPDX-License-Identifier: LGPL-2.1-or-later
"""Transactions, which gather operations in Python and reach libcqs only at their commit.

So one that is open ties up no connection, and belongs to its own thread or task.
"""

from __future__ import annotations

import warnings
from contextvars import ContextVar

from . import _libcqs

_innermost: ContextVar[Transaction | None] = ContextVar("cqs.transaction", default=None)


class Receipt:
    """What a put, a publish or set_resource() made. It can be read once that has committed."""

    __slots__ = ("_outcome",)

    def __init__(self, outcome: _libcqs.Outcome | None = None) -> None:
        self._outcome = outcome

    def __repr__(self) -> str:
        return f"<cqs.Receipt {list(self.ids) if self._outcome else 'uncommitted'}>"

    def _committed(self) -> _libcqs.Outcome:
        if self._outcome is None:
            raise RuntimeError("the transaction has not committed")
        return self._outcome

    @property
    def id(self) -> int:
        """The message's id, which is also the token of a locked put; 0 if none was made."""
        return self._committed()[0]

    @property
    def version(self) -> int:
        """The resource's new version."""
        return self.id

    @property
    def ids(self) -> range:
        """Of each copy that a publish made."""
        first, copies, _ = self._committed()
        return range(first, first + copies)

    @property
    def dropped(self) -> bool:
        """Whether its unique key had been used."""
        return bool(self._committed()[2])


class Transaction:
    """What `with conn.transaction()` gives."""

    def __init__(self, connection: object, number: int | None, wait: bool) -> None:
        if number is not None and number < 1:
            raise ValueError("commit numbers start at 1")
        self._connection = connection
        self._number = number or 0
        self._wait = wait
        self._operations: list[_libcqs.Operation] = []
        self._receipts: list[Receipt] = []
        self._open = False
        self._failed = False
        self._enclosing: Transaction | None = None  # on any connection
        self._joined: Transaction | None = None
        self._committed: _libcqs.Committed | None = None

    def _result(self) -> _libcqs.Committed:
        if self._joined:
            return self._joined._result()
        if self._committed is None:
            raise RuntimeError("the transaction has not committed")
        return self._committed

    @property
    def position(self) -> int:
        """The commit is on disk once this position is: see Connection.sync()."""
        return self._result()[0]

    @property
    def already_done(self) -> bool:
        """Whether a commit with this one's number had happened, so that nothing was applied."""
        return bool(self._result()[1])

    def abort(self) -> None:
        """Drops the operations so far, and the commit number."""
        self._operations = []
        self._receipts = []
        self._number = 0

    def _add(self, operation: _libcqs.Operation) -> Receipt:
        receipt = Receipt()
        self._operations.append(operation)
        self._receipts.append(receipt)
        return receipt

    def _begin(self) -> None:
        if current_transaction(self._connection) and self._number:
            raise ValueError("only the outermost transaction can have a number")
        self._enclosing = _innermost.get()
        self._open = True
        _innermost.set(self)

    def _close(self) -> None:
        self._open = False
        # Generators can end their transactions in any order.
        _innermost.set(_first_open(_innermost.get()))

    def _fail(self, error: BaseException) -> None:
        self._close()
        if not isinstance(error, GeneratorExit):
            self._failed = True
        elif self._operations:
            # No exception reaches the generator's caller, whose own operations these may be.
            warnings.warn(
                "a generator was closed within a cqs transaction, "
                f"so {len(self._operations)} operations were dropped",
                RuntimeWarning,
            )

    def _end(self) -> bool:
        """Returns whether there is now something to commit."""
        self._close()
        outer = _find(self._enclosing, self._connection)
        if outer:
            outer._operations += self._operations
            outer._receipts += self._receipts
            self._joined = outer
            return False
        self._committed = self._committed or (None if self._has_work else (0, False, []))
        return self._has_work

    @property
    def _has_work(self) -> bool:
        return bool(self._operations or self._number)

    def _take(self) -> tuple[tuple[_libcqs.Operation, ...], int, list[Receipt]]:
        """Removes the operations, commit number and receipts so far, for a commit."""
        taken = tuple(self._operations), self._number, self._receipts
        self.abort()
        return taken

    def _record(self, committed: _libcqs.Committed, receipts: list[Receipt]) -> None:
        earlier = self._committed[0] if self._committed else 0
        self._committed = (max(committed[0], earlier), *committed[1:])
        for receipt, outcome in zip(receipts, committed[2]):
            receipt._outcome = outcome


def _first_open(transaction: Transaction | None) -> Transaction | None:
    while transaction and not transaction._open:
        transaction = transaction._enclosing
    return transaction


def _find(transaction: Transaction | None, connection: object) -> Transaction | None:
    while transaction:
        if transaction._connection is connection:
            if transaction._open:
                return transaction
            # A task can outlive the block that started it, and must not commit its part alone.
            if transaction._failed:
                raise RuntimeError("the transaction within which this was started has failed")
        transaction = transaction._enclosing
    return None


def current_transaction(connection: object) -> Transaction | None:
    """The innermost that this thread or task has open on that connection."""
    transaction = _innermost.get()
    return transaction and _find(transaction, connection)


def sole_transaction(connection: object) -> Transaction:
    """The current transaction, for committing it early."""
    transaction = current_transaction(connection)
    if not transaction or _find(transaction._enclosing, connection):
        raise RuntimeError("commit_and_get() needs a transaction that is not within another")
    return transaction
