"""Reads .xlsx workbooks.

Libraries give a cell's value, but not its format, nor whether its formula was ever worked out, and
they build a whole sheet before its size can be checked.
"""

import datetime as dt
import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache, reduce

from shimwright.core.messages import Message
from shimwright.sheets.read.cells import UNSAVED, Sheet, Unreadable, Value
from shimwright.sheets.read.filling import Filling
from shimwright.sheets.read.package import Element, Package, name_of
from shimwright.sheets.read.styles import Style

WORKBOOK = "xl/workbook.xml"
_YES = ("1", "true")
_PLAIN = Style()
_ESCAPED = re.compile(r"_x([0-9A-Ca-cE-Fe-f][0-9A-Fa-f]{3})_")
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_DAY_ZERO = dt.datetime.combine(dt.date(1899, 12, 30), dt.time())
_AREA = re.compile(r"([A-Z]+)(\d+):([A-Z]+)(\d+)")


def read_xlsx(package: Package) -> list[Sheet]:
    return list(_Workbook(package).sheets())


class _Workbook:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._parts = {
            link.get("Id"): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:],
            )
            for _, link in package.elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        settings = {
            key: value in _YES
            for _, element in package.elements(WORKBOOK, "workbookPr", "calcPr", "definedName")
            for key, value in element.items()
        }
        paths = [path for kind, path in self._parts.values() if kind == "worksheet"]
        package.count_ahead(paths, cell=b"</v>", row=b"</v></c></row>")
        # Programs that write formulas without working them out save 0, and ask for this.
        self._zero_is_unsaved = settings.get("fullCalcOnLoad", False)
        self._texts = [_text(text) for _, text in self._part("sharedStrings", "si")]
        self._styles = self._read_styles(from_1904=settings.get("date1904", False))

    def sheets(self) -> Iterator[Sheet]:
        for name, sheet in self._package.elements(WORKBOOK, "sheet", "definedName"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            kind, path = self._parts.get(link, ("", ""))
            if name == "sheet" and kind == "worksheet":
                hidden = sheet.get("state", "visible") != "visible"
                filling = Filling(sheet.get("name", ""), self._package.budget, hidden=hidden)
                self._fill(filling, path)
                yield filling.finish()

    def _part(self, kind: str, *names: str) -> Iterator[tuple[str, Element]]:
        for path in [path for held, path in self._parts.values() if held == kind][:1]:
            yield from self._package.elements(path, *names)

    def _read_styles(self, *, from_1904: bool) -> dict[str, Style]:
        codes: dict[int, str] = {}
        struck: list[bool] = []
        styles: list[Style] = []
        style_of = lru_cache(Style.of)
        for name, element in self._part("styles", "numFmt", "font", "xf", "cellStyle", "dxf"):
            place = name, name_of(element.getparent())
            if place == ("numFmt", "numFmts"):
                codes[int(element.get("numFmtId", 0))] = element.get("formatCode", "")
            elif place == ("font", "fonts"):
                struck.append(_is_struck(element))
            elif place == ("xf", "cellXfs"):
                number, font = int(element.get("numFmtId", 0)), int(element.get("fontId", 0))
                is_struck = any(struck[font : font + 1])
                styles.append(
                    style_of(number, codes.get(number), is_struck=is_struck, from_1904=from_1904)
                )
        return {str(number): style for number, style in enumerate(styles)}

    def _fill(self, filling: Filling, path: str) -> None:
        row = -1
        passed = ("hyperlink", "conditionalFormatting", "dataValidation")
        for name, element in self._package.elements(path, "row", "col", "mergeCell", *passed):
            if name == "row":
                row = _from_zero(element.get("r", row + 2))
                if self._fill_row(filling, row, element) and _is_hidden(element, "ht"):
                    filling.hide(rows=[row])
            elif name == "col" and _is_hidden(element, "width"):
                filling.hide(columns=range(_from_zero(element.get("min")), int(element.get("max"))))
            elif name == "mergeCell" and (area := _AREA.fullmatch(element.get("ref", ""))):
                rows = range(_from_zero(area[2]), int(area[4]))
                filling.merged.append((rows, range(_column(area[1]), _column(area[3]) + 1)))

    def _fill_row(self, filling: Filling, row: int, cells: Element) -> bool:
        column, is_filled = -1, False
        for cell in cells:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column(letters) if letters else column + 1
            if len(cell):
                filling.put(row, column, self._value(cell))
                is_filled = True
        return is_filled

    def _value(self, cell: Element) -> Value:
        kind, style = cell.get("t", "n"), self._styles.get(cell.get("s", "0"), _PLAIN)
        first = cell[0]
        saved = first.text
        if name_of(first) != "v":
            if (inline := cell.find("{*}is")) is not None:
                return style.text(_text(inline))
            saved = cell.findtext("{*}v")
            if cell.find("{*}f") is not None and self._is_unsaved(saved, kind):
                return UNSAVED
        if not saved:
            return ""
        match kind:
            case "n":
                return style.number(float(saved))
            case "s":
                return style.text(self._texts[_from_zero(int(saved) + 1)])
            case "b":
                return style.text("yes" if saved in _YES else "no")
            case "d":
                return style.text(_moment(saved))
            case "e":
                return Unreadable.error(saved)
        return style.text(saved)

    def _is_unsaved(self, saved: str | None, kind: str) -> bool:
        if saved == "0":
            return self._zero_is_unsaved
        return saved is None or (not saved and kind != "str")


def _moment(text: str) -> Value:
    """Strict OOXML writes a date, a time of day or a duration in ISO 8601."""
    try:
        if duration := _DURATION.fullmatch(text):
            days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
            span = dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            return span if span.days else _rounded(_DAY_ZERO + span).time()
        is_a_time = text.startswith("T") or text[2:3] == ":"
        whole = f"{_DAY_ZERO.date()}T{text.removeprefix('T')}" if is_a_time else text
        moment = _rounded(dt.datetime.fromisoformat(whole).replace(tzinfo=None))
    except (ValueError, OverflowError):
        return Unreadable(
            Message(
                "The cell is marked as a date or a time, but holds none.", code="moment_cell_empty"
            )
        )
    # Some programs give a time of day the date that their days are counted from.
    return moment.time() if is_a_time or moment.year < 1900 else moment


def _rounded(moment: dt.datetime) -> dt.datetime:
    """Excel writes 08:30 as 08:29:59.99999999999680."""
    milliseconds = round(moment.microsecond / 1000)
    return moment.replace(microsecond=0) + dt.timedelta(milliseconds=milliseconds)


def _text(string: Element) -> str:
    """Without the runs that are struck out, unless all are, and without phonetic hints."""
    if len(string) == 1 and not len(string[0]):
        text = string[0].text or ""
    else:
        runs = string.findall("{*}r")
        kept = [run for run in runs if not _is_struck(run.find("{*}rPr"))] or runs
        text = "".join(part.findtext("{*}t") or "" for part in (string, *kept))
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _is_struck(font: Element | None) -> bool:
    line = None if font is None else font.find("{*}strike")
    return line is not None and line.get("val", "1") in _YES


def _is_hidden(line: Element, size: str) -> bool:
    return line.get("hidden") in _YES or line.get(size) == "0"


def _from_zero(number: str | int) -> int:
    if not 0 < int(number) < 2**31:
        raise ValueError(f"{number} is no place in a sheet")
    return int(number) - 1


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    return reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters, 0) - 1
