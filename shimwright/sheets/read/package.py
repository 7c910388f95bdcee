"""The zip file that an .xlsx or an .ods is. Its size is checked before a library parses it."""

import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from lxml import etree

from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.sheets.read.builder import WorkbookSize, check_extent

# How spreadsheets spell these. Counting them is a hundred times quicker than parsing.
_FILLED_CELL = (b"</v>", b"</is>", b"office:value-type")
_FILLED_ROW = (b"</v></c></row>", b"</is></c></row>", b"</table:table-cell></table:table-row>")
_INSIDE_A_CELL = (b"</v>", b"</f>", b"</is>", b"</t>", b"</text:p>")
# A parser holds everything up to the end of a row, of a shared text or of a style.
_LETS_GO = re.compile(rb"row[>/ ]|si>|<xf |style:style>")
_MARKUP_AT_ONCE = 1_000_000  # tags and attributes; a full row of a sheet has a tenth of that
_PIECE = 64 * 1024


class Package:
    def __init__(self, content: bytes) -> None:
        self._archive = ZipFile(io.BytesIO(content))
        self._members = {m.filename.casefold(): m for m in self._archive.infolist()}
        self._unpacked = 0
        self._filled_cells = 0
        self.size = WorkbookSize()
        _check_unpacked(sum(member.file_size for member in self._members.values()))

    def __contains__(self, path: str) -> bool:
        return path.casefold() in self._members

    def read(self, path: str) -> bytes:
        """One part's XML, unless it takes the workbook past a limit."""
        member = self._members[path.casefold()]
        # Other methods unpack a piece whole, however large it turns out.
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError(f"{path} is packed as no spreadsheet packs it")
        self._unpacked += member.file_size  # again, since many sheets may name one part
        _check_unpacked(self._unpacked)
        with self._archive.open(member) as part:
            xml = part.read(member.file_size)  # and no more, if the directory understates it
        _check_markup_at_once(xml)
        self._count_cells(xml)
        return xml

    def _count_cells(self, xml: bytes) -> None:
        self._filled_cells += sum(map(xml.count, _FILLED_CELL))
        check_extent(rows=sum(map(xml.count, _FILLED_ROW)), cells=self._filled_cells)
        # A cell counts once with what is inside it, and is at most three elements.
        tags = xml.count(b"<") - xml.count(b"</")
        inside_cells = sum(map(xml.count, _INSIDE_A_CELL))
        self.size.count_formatted(max(tags - inside_cells, tags // 3))


def elements(xml: bytes, *names: str) -> Iterator[Any]:
    """Each element with one of these names, once it is whole. It is then thrown away."""
    tags = [f"{{*}}{name}" for name in names]
    parser = etree.iterparse(
        io.BytesIO(xml), tag=tags, resolve_entities=False, remove_comments=True, remove_pis=True
    )
    for _, element in parser:
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def _check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise Refusal(
            "The workbook unpacks to more than {most} MB.",
            code="workbook_unpacks_too_large",
            most=limits.UNPACKED_BYTES // 1024**2,
        )


def _check_markup_at_once(xml: bytes) -> None:
    held = 0
    for start in range(0, len(xml), _PIECE):
        piece = xml[start : start + _PIECE]
        held = 0 if _LETS_GO.search(piece) else held + piece.count(b"<") + piece.count(b"=")
        if held > _MARKUP_AT_ONCE:
            raise Refusal(
                "The workbook is too intricate. Copy the table into a new one.",
                code="workbook_too_intricate",
            )
