# SPDX-License-Identifier: LGPL-2.1-or-later
"""Why a request failed, and the exception for each kind of reason."""

import enum
import errno
from typing import NoReturn


class Reason(enum.IntEnum):
    """`enum cqs_reason` of <linux/cqs.h>."""

    NONE = 0
    BAD_ADDRESS = 1
    BAD_SIZE = 2
    BAD_FLAGS = 3
    RESERVED = 4
    BAD_NAME = 5
    BAD_OP = 6
    BAD_VALUE = 7
    DUPLICATE = 8
    BAD_RECORD = 9
    NOT_CONNECTED = 16
    CONNECTED = 17
    NO_STRUCTURE = 18
    NOT_READY = 19
    WRONG_STATE = 20
    JOURNAL_BUSY = 21
    NO_QUEUES = 22
    NAME_IN_USE = 23
    NAME_OWNED = 24
    ACCESS = 25
    PRIVILEGE = 26
    ANONYMOUS = 27
    NO_CLIENT = 28
    NOT_SURROGATE = 29
    SUPERSEDED = 30
    ORPHANED = 31
    EMPTY = 32
    STALE_TOKEN = 33
    STALE_POSITION = 34
    BUFFER_SMALL = 35
    SEQUENCE = 36
    NOT_DURABLE = 37
    INTERRUPTED = 38
    NO_MESSAGE = 39
    REGISTERED = 40
    NOT_REGISTERED = 41
    NO_RESOURCE = 42
    RESOURCE_EXISTS = 43
    VERSION = 44
    RESOURCE_BOUND = 45
    DEPOSED = 46
    STANDBY = 47
    SNAPSHOT_BUSY = 48
    OVERTAKEN = 49
    NOT_WAITING = 50
    NOT_PUTTER = 51
    BAD_ENVELOPE = 52
    TOO_MANY = 64
    OBJECT_SIZE = 65
    UNIT_SIZE = 66
    NO_MEMORY = 67
    MAX_CLIENTS = 68
    STRUCTURE_FULL = 69
    ENTRIES_FULL = 70
    ELEMENTS_FULL = 71
    QUEUE_FULL = 72
    OVERFLOW_FULL = 73
    DISK_FULL = 74
    JOURNAL_FULL = 75
    USER_BYTES = 76
    USER_CONNECTIONS = 77
    USER_REGISTRATIONS = 78
    MAX_DEPTH = 79
    NO_SERVICE = 128
    CREDENTIALS = 129
    PROTOCOL = 130
    LINK_LIMIT = 131
    IN_DOUBT = 132
    UNDONE = 133
    UNBOUND = 134
    REPLACED = 135
    FORKED = 160


class Error(OSError):
    """A failure that libcqs reported. `strerror` gives the remedy too."""

    reason: Reason = Reason.NONE
    #: Which operation of the transaction was at fault.
    index: int | None = None
    #: How many messages move_queue() or delete_queue() had dealt with.
    done: int = 0

    def __str__(self) -> str:
        return self.strerror or super().__str__()


class InvalidError(Error, ValueError):
    """A name, size or value is outside its limits."""


class NotFoundError(Error, LookupError):
    """There is no such message, resource, client or watch."""


class AccessError(Error, PermissionError):
    """The user may not do that."""


class BusyError(Error):
    """Another client has the name, message or resource."""


class ConflictError(Error):
    """A resource is not at the version that was named."""


class LockLostError(Error):
    """The message is no longer held, so another worker may have it."""


class FullError(Error):
    """A queue, the structure, the disk or a quota has no room."""


class UnavailableError(Error, ConnectionError):
    """Nothing serves the structure. A commit that was waiting for the disk is in doubt."""


class DisconnectedError(Error, ConnectionError):
    """The connection has ended. Its last commit may or may not have happened."""


class ClosedError(Error):
    """The connection has been closed."""


class ForkedError(ClosedError):
    """The connection belongs to the parent process."""


_BY_REASON: dict[Reason, type[Error]] = {
    Reason.NO_STRUCTURE: UnavailableError,
    Reason.NOT_READY: UnavailableError,
    Reason.STANDBY: UnavailableError,
    Reason.NO_SERVICE: UnavailableError,
    Reason.STALE_TOKEN: LockLostError,
    Reason.STALE_POSITION: DisconnectedError,
    Reason.VERSION: ConflictError,
    Reason.RESOURCE_EXISTS: ConflictError,
    Reason.NO_RESOURCE: ConflictError,
    Reason.JOURNAL_FULL: FullError,
    Reason.FORKED: ForkedError,
}

_BY_ERRNO: dict[int, type[Error]] = {
    errno.EINVAL: InvalidError,
    errno.E2BIG: InvalidError,
    errno.EMSGSIZE: InvalidError,
    errno.ERANGE: InvalidError,
    errno.EDESTADDRREQ: InvalidError,
    errno.ENOENT: NotFoundError,
    errno.EACCES: AccessError,
    errno.EPERM: AccessError,
    errno.EBUSY: BusyError,
    errno.ENOSPC: FullError,
    errno.EDQUOT: FullError,
    errno.EUSERS: FullError,
    errno.ENODEV: UnavailableError,
    errno.EHOSTUNREACH: UnavailableError,
    errno.ESHUTDOWN: DisconnectedError,
    errno.ECONNRESET: DisconnectedError,
    errno.ENOTCONN: DisconnectedError,
}

_REASONS = {reason.value: reason for reason in Reason}


def make_error(number: int, text: str, reason: int, index: int = -1) -> Error:
    """The extension calls this for each failure."""
    known = _REASONS.get(reason, Reason.NONE)
    kind = _BY_REASON.get(known, _BY_ERRNO.get(number, Error))
    error = kind(number, text)
    error.reason = known
    error.index = index if index >= 0 else None
    return error


def raise_closed() -> NoReturn:
    raise ClosedError(errno.EBADF, "the connection is closed") from None
