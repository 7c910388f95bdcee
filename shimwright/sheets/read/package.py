"""The zipped XML that .xlsx and .ods are made of, read in pieces so that memory stays flat."""

import io
from collections.abc import Iterable, Iterator
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from lxml import etree

from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.sheets.read.filling import Budget

Element = Any

_PIECE = 64 * 1024
_MARKUP_AT_ONCE = 500_000  # tags and attributes; a full row of a sheet has a fifth of that


class Package:
    def __init__(self, content: bytes) -> None:
        self._archive = ZipFile(io.BytesIO(content))
        self._members = {m.filename.casefold(): m for m in self._archive.infolist()}
        self._unpacked = 0
        self.budget = Budget()
        _check_size(sum(member.file_size for member in self._members.values()))

    def __contains__(self, path: str) -> bool:
        return path.casefold() in self._members

    def elements(self, path: str, *names: str) -> Iterator[tuple[str, Element]]:
        """Each element with one of these names, once it is whole. It is then thrown away."""
        parser = etree.XMLPullParser(
            tag=[f"{{*}}{name}" for name in names],
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
        )
        held = 0
        for piece in self._pieces(path):
            held += piece.count(b"<") + piece.count(b"=")
            if held > _MARKUP_AT_ONCE:
                raise Refusal(
                    "The workbook is too intricate. Copy the table into a new one.",
                    code="workbook_too_intricate",
                )
            parser.feed(piece)
            for _, element in parser.read_events():
                self.budget.pass_over(1 + len(element))
                yield name_of(element), element
                held = 0
                _forget(element)
        parser.close().clear()

    def count_ahead(self, paths: Iterable[str], *, cell: bytes, row: bytes) -> None:
        """Counting the marks of filled cells and rows is far quicker than reading them."""
        cells, unpacked = 0, self._unpacked
        for path in paths:
            rows = 0
            for piece in self._pieces(path):
                cells, rows = cells + piece.count(cell), rows + piece.count(row)
                if cells > limits.CELLS or rows > limits.ROWS:
                    raise Refusal(
                        "The workbook has more than {most:,} cells, or a sheet has more than "
                        "{other_most:,} rows.",
                        code="workbook_too_large",
                        most=limits.CELLS,
                        other_most=limits.ROWS,
                    )
        self._unpacked = unpacked

    def _pieces(self, path: str) -> Iterator[bytes]:
        member = self._members[path.casefold()]
        # Other methods unpack a piece whole, however large it turns out.
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError(f"{path} is packed as no spreadsheet packs it")
        self._unpacked += member.file_size  # again, since many sheets may name one part
        _check_size(self._unpacked)
        with self._archive.open(member) as part:
            while piece := part.read(_PIECE):
                yield piece


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _forget(element: Element) -> None:
    element.clear()
    while (parent := element.getparent()) is not None:
        while element.getprevious() is not None:
            del parent[0]
        element = parent


def _check_size(unpacked: int) -> None:
    if unpacked > limits.UNPACKED_BYTES:
        raise Refusal(
            "The workbook unpacks to more than {most} MB.",
            code="workbook_unpacks_too_large",
            most=limits.UNPACKED_BYTES // 1024**2,
        )
