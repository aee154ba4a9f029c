# SPDX-License-Identifier: GPL-2.0-or-later
"""Fixtures for the suites of cqsctl web. Each case has an engine and a cqsd of its own."""
import pytest

from web_system import System


@pytest.fixture
def bare_system(tmp_path):
    """An engine, with no cqsd yet."""
    system = System(tmp_path)
    try:
        system.start_engine()
        yield system
    finally:
        system.close()


@pytest.fixture
def system(bare_system):
    bare_system.start_cqsd()
    return bare_system


@pytest.fixture
def web(system):
    return system.start_web("--writable")
