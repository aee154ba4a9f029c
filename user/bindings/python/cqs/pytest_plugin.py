# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fixtures for pytest. In conftest.py, write: pytest_plugins = ["cqs.pytest_plugin"]"""

from collections.abc import Iterator

import pytest

from . import Connection, connect
from .testing import Engine


@pytest.fixture
def cqs_engine() -> Iterator[Engine]:
    """An empty, private engine, which the test and its child processes connect to by default."""
    with Engine() as engine:
        yield engine


@pytest.fixture
def cqs_connection(cqs_engine: Engine) -> Iterator[Connection]:
    with connect() as connection:
        yield connection
