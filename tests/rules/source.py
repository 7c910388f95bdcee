"""The product's own files, for the tests that hold its rules."""

import ast
from functools import cache

from tests.released.interface import PACKAGES
from tests.tables import ROOT


def files(pattern):
    found = (path for package in PACKAGES for path in (ROOT / package).rglob(pattern))
    return sorted(path for path in found if "migrations" not in path.parts)


@cache
def modules():
    return {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in files("*.py")}


def nodes(kind):
    """Each node of this kind, with its file and line."""
    for path, module in modules().items():
        for node in ast.walk(module):
            if isinstance(node, kind):
                yield f"{path}:{node.lineno}", node
