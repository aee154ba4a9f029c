# SPDX-License-Identifier: GPL-2.0-or-later
"""What the benchmark's python.c passes to a script, and expects back."""

import argparse
from collections.abc import Iterable


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("system", choices=["cqs", "redis"])
    parser.add_argument("address", help="a structure, or Redis's socket")
    parser.add_argument("seconds", type=float)
    parser.add_argument("batch", type=int)
    parser.add_argument("size", type=int)
    parser.add_argument("storage", choices=["memory", "durable"])
    return parser.parse_args()


def report(messages: int, elapsed: int, latencies: Iterable[int]) -> None:
    """Times are in nanoseconds."""
    print("\n".join([f"RESULT {messages} {elapsed}", *map(str, latencies)]))
