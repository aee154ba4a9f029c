# SPDX-License-Identifier: LGPL-2.1-or-later
"""Connecting by URL, and the failures that connecting again may mend."""

from __future__ import annotations

import cqs

from ._names import structure_of
from ._options import Options

CONNECTION_ERRORS = (cqs.UnavailableError, cqs.DisconnectedError, cqs.ClosedError)


def connect(url: str, options: Options) -> cqs.Connection:
    try:
        return cqs.connect(structure_of(url), room_timeout=options.room_timeout)
    except (cqs.AccessError, cqs.InvalidError, *CONNECTION_ERRORS):
        raise
    except cqs.Error as error:  # such as a limit on connections
        raise cqs.UnavailableError(error.errno, str(error)) from error
