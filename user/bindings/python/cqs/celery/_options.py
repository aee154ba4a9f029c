# SPDX-License-Identifier: LGPL-2.1-or-later
"""The transport options that cqs understands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

DAY = 86400.0
_MAXIMUM = 2**32 - 1


@dataclass(frozen=True)
class Options:
    """Documentation/celery.rst says what each does. Times are in seconds."""

    delivery_limit: int = 20
    keep_rejected: bool = True
    reverse_priority: bool = False
    room_timeout: float = 0.0
    temporary_lifetime: float = DAY
    reconnect_timeout: float = 60.0

    @classmethod
    def parse(cls, given: Mapping[str, Any] | None) -> Options:
        """Check the options. Those of other transports, and kombu's own, are ignored."""
        chosen = {}
        for field in fields(cls):
            value = (given or {}).get(field.name, field.default)
            if isinstance(field.default, bool):
                valid, wanted = isinstance(value, bool), "True or False"
            elif isinstance(field.default, int):
                valid = type(value) is int and 0 <= value <= _MAXIMUM
                wanted = f"a whole number from 0 to {_MAXIMUM}"
            else:
                valid = type(value) in (int, float) and 0 <= value <= _MAXIMUM
                wanted = f"a number of seconds from 0 to {_MAXIMUM}"
            if not valid:
                raise ValueError(f"the option {field.name} must be {wanted}, not {value!r}")
            chosen[field.name] = value
        return cls(**chosen)
