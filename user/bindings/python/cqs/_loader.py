# SPDX-License-Identifier: LGPL-2.1-or-later
"""Loads libcqs for the extension.

The package has no copy of its own, since the library must match the installed module or engine.
"""

import ctypes
import os
from collections.abc import Iterator

SONAME = "libcqs.so.1"
NEWEST_FUNCTION = "cqs_put_job"


def _candidates() -> Iterator[str]:
    yield SONAME
    # A build tree, or an installation under any prefix.
    for directory in os.get_exec_path():
        if os.path.isabs(directory) and os.path.exists(os.path.join(directory, "cqs-engine")):
            yield os.path.join(directory, os.pardir, "lib", SONAME)


def _load() -> None:
    problems = []
    for path in _candidates():
        try:
            if hasattr(ctypes.CDLL(path), NEWEST_FUNCTION):
                ctypes.CDLL(path, ctypes.RTLD_GLOBAL)
                return
            problems.append(f"{path} is too old")
        except OSError as error:
            problems.append(str(error))
    raise ImportError(
        f"cqs needs the C library {SONAME}: install the package libcqs1, or run 'make install' in "
        "cqs's source, or build that with 'make' and put its build/bin on PATH "
        f"({'; '.join(problems)})",
        name="cqs",
    )


_load()
