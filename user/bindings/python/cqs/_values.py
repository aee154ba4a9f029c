# SPDX-License-Identifier: LGPL-2.1-or-later
"""Names, bodies, durations and times, between Python's forms and libcqs's."""

import time
from datetime import datetime, timedelta, timezone
from typing import TypeAlias

from . import _libcqs
from ._errors import Reason

#: Seconds, or a timedelta.
Duration: TypeAlias = float | timedelta
#: A str is stored as UTF-8.
Data: TypeAlias = bytes | bytearray | memoryview | str

SECOND = 10**9
FOREVER = 2**64 - 1
_EPOCH = datetime.fromtimestamp(0, timezone.utc)
_MICROSECOND = timedelta(microseconds=1)


def encode(text: str) -> bytes:
    """Bytes that are not UTF-8 survive decode() and encode(), as in file names."""
    if not isinstance(text, str):
        raise TypeError(f"expected a str, not {type(text).__name__}")
    return text.encode("utf-8", "surrogateescape")


def encode_optional(text: str | None) -> bytes | None:
    return None if text is None else encode(text)


def decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def to_bytes(data: Data) -> bytes:
    """Copies whatever could change before the commit."""
    if isinstance(data, bytes):
        return data
    return encode(data) if isinstance(data, str) else memoryview(data).tobytes()


def to_seconds(duration: Duration) -> float:
    seconds = duration.total_seconds() if isinstance(duration, timedelta) else duration
    if not seconds >= 0:
        raise ValueError(f"a duration must be zero or more, not {duration!r}")
    return seconds


def to_nanoseconds(duration: Duration) -> int:
    seconds = to_seconds(duration)
    if seconds >= FOREVER // SECOND:
        return FOREVER
    return max(round(seconds * SECOND), 1) if seconds else 0


def to_limit(duration: Duration | None) -> int:
    """For a setting in which libcqs takes 0 for "no limit". A limit of no time ends at once."""
    return 0 if duration is None else to_nanoseconds(duration) or 1


def to_delay(delay: Duration, at: datetime | None) -> int:
    if at is None:
        return to_nanoseconds(delay) if delay else 0
    if delay:
        raise ValueError("give either a delay or a time, not both")
    return to_nanoseconds(max(at.timestamp() - time.time(), 0))


def to_datetime(nanoseconds: int) -> datetime:
    return _EPOCH + nanoseconds // 1000 * _MICROSECOND


def to_optional_datetime(nanoseconds: int) -> datetime | None:
    return to_datetime(nanoseconds) if nanoseconds else None


def from_datetime(moment: datetime | None) -> int:
    return 0 if moment is None else (moment.astimezone() - _EPOCH) // _MICROSECOND * 1000


class Deadline:
    """The end of a timeout; None is for ever."""

    __slots__ = ("_end",)

    def __init__(self, timeout: Duration | None) -> None:
        self._end = float("inf") if timeout is None else time.monotonic() + to_seconds(timeout)

    def left(self, at_most: float) -> float:
        """The seconds until then."""
        return max(min(self._end - time.monotonic(), at_most), 0)

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self._end


def split_name(name: str) -> tuple[int, str]:
    """The type and text of a queue or resource that is named "TEXT" or "TYPE:TEXT"."""
    parsed = _libcqs.name_parse(encode(name))
    return parsed[0], decode(parsed[1:].rstrip(b"\0"))


def join_name(type: int, text: str) -> str:
    """The name that split_name() takes apart into these, even if the text looks like "1:a"."""
    return _libcqs.name_format(_libcqs.name_parse(b"%d:%b" % (bytes([type])[0], encode(text))))


def is_address(structure: str) -> bool:
    """Whether it names a structure on another host."""
    return _libcqs.is_address(encode(structure))


def reason_text(reason: Reason) -> str:
    """What a reason means, and what to do about it."""
    return _libcqs.reason_text(reason)
