# SPDX-License-Identifier: LGPL-2.1-or-later
"""Builds the extension with the headers of the checkout that this is in."""

import re
from pathlib import Path

from setuptools import Extension, setup

TOP = Path("../../..")

setup(
    version=re.findall(r"^VERSION := (\S+)", (TOP / "Makefile").read_text(), re.MULTILINE)[0],
    ext_modules=[
        Extension(
            "cqs._libcqs",
            sources=sorted(map(str, Path("extension").glob("*.c"))),
            depends=["extension/extension.h"],
            include_dirs=[str(TOP / "user/lib"), str(TOP / "uapi")],
            py_limited_api=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
