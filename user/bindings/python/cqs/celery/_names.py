# SPDX-License-Identifier: LGPL-2.1-or-later
"""Celery's URLs and names, as cqs spells them."""

from __future__ import annotations

import hashlib
import re

SCHEME = "cqs://"

_NAME_MAX = 63
_DIGEST_LENGTH = 24
_TYPE_PREFIX = re.compile(r"(0|[1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]):.", re.DOTALL)


def structure_of(url: str) -> str | None:
    """Return what cqs.connect() takes for a broker or backend URL."""
    if not url.startswith(SCHEME):
        raise ValueError(f"{url!r} does not start with {SCHEME}")
    rest = url[len(SCHEME):]
    if "?" in rest and rest[0] in "/?":
        raise ValueError(f"{url!r}: only a URL with a host takes options; use transport options")
    if rest[:1] in ("", "/"):
        return rest[1:] or None
    return url


def digest(text: str) -> str:
    """Return 96 bits of the text's SHA-256, in hex."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:_DIGEST_LENGTH]


def cqs_name(name: str) -> str:
    """Return the cqs name of a Celery queue or key: the same, if cqs allows it.

    Any other keeps as much of its start as fits before "~" and a digest of the whole.
    """
    start = name.encode(errors="ignore").replace(b"\0", b"")
    if not 0 < len(start) <= _NAME_MAX or start.decode() != name:
        kept = start[:_NAME_MAX - 1 - _DIGEST_LENGTH].decode(errors="ignore")
        name = f"{kept}~{digest(name)}"
    # cqs would take the "7:" of "7:mail" for a type.
    return f"0:{name}" if _TYPE_PREFIX.match(name) else name
