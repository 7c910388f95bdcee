"""What the commands share: their arguments, and how they print."""

import hashlib
import json
import re
import sys
import threading
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from shimwright.core.faults import Refusal
from shimwright.core.grid import Facts, Grid, Section
from shimwright.core.json_form import Json
from shimwright.core.parsing import parse_number
from shimwright.sheets.read.encodings import ENCODINGS
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.read.reader import read_file
from shimwright.sheets.table.headings import index_by_letter
from shimwright.sheets.table.mapping import meanings_in, parse_mapping
from shimwright.sheets.table.report import ColumnsRead, sentences

SECONDS_BETWEEN_LINES = 4.0


def add_file_arguments(parser: ArgumentParser, content: str = "a chain table") -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help=f"{content}: CSV, .xlsx, .xls or .ods"
    )
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")
    add = parser.add_argument_group("how to read the file").add_argument
    add(
        "--column",
        action="append",
        default=[],
        metavar="HEADING=COLUMN",
        help="what a heading means; HEADING= leaves it out, and =COLUMN:VALUE gives a constant",
    )
    add("--sheet", default="", metavar="NAME", help="the only one to read")
    add("--header-row", type=whole_number, default=0, metavar="N", help="default: it is found")
    add("--encoding", default="", choices=ENCODINGS, metavar="NAME", help="such as cp1251")


def mappings_in(options: Namespace, *others: Path | None) -> dict[Path | None, ImportMapping]:
    """By the file. Other files than the command's own get the meanings of their headings."""
    told = {"sheet": options.sheet, "header_row": abs(options.header_row)}
    mapping = parse_mapping(options.column, **told, encoding=options.encoding)
    mappings: dict[Path | None, ImportMapping] = dict.fromkeys(others, UNMAPPED)
    named = [each for each in mapping.meanings if index_by_letter(each.heading) is None]
    if not (named and any(others)):
        return mappings | {options.file: mapping}
    for path in filter(None, others):
        mappings[path] = ImportMapping(tuple(meanings_in(read_file(path), named)))
    elsewhere = [each for own in mappings.values() for each in own.meanings]
    here = meanings_in(read_file(options.file, mapping), mapping.meanings)
    own = tuple(each for each in mapping.meanings if each in here or each not in elsewhere)
    return mappings | {options.file: replace(mapping, meanings=own)}


def mapping_in(options: Namespace) -> ImportMapping:
    return mappings_in(options)[options.file]


def number(text: str) -> Decimal:
    try:
        return parse_number(text)
    except Refusal as refusal:
        raise ArgumentTypeError(refusal.message) from None


def whole_number(text: str) -> int:
    """Also takes 1e6 and 1_000_000."""
    if grouped := re.fullmatch(r"([1-9][0-9]{0,2})[.,]([0-9]{3})", text.strip()):
        raise ArgumentTypeError(
            f"{text} is not a whole number. Did you mean {''.join(grouped.groups())}?"
        )
    value = number(text.replace("_", ""))
    if value != value.to_integral_value() or "," in text:
        raise ArgumentTypeError(f"{text} is not a whole number.")
    return int(value)


def print_json(figures: Json) -> None:
    print(json.dumps(figures, indent=2, allow_nan=False))


def print_notes(notes: Iterable[str], columns: Iterable[ColumnsRead] = ()) -> None:
    """The columns too, unless each was used under its own name."""
    for sentence in sentences(table for table in columns if not table.is_plain):
        print(sentence, file=sys.stderr)
    for note in dict.fromkeys(notes):
        print(f"Note: {note}", file=sys.stderr)


class Printer:
    """Readable output. Users' text is never read as markup, and no figure is cut short."""

    def __init__(self) -> None:
        from rich.console import Console  # JSON output has no use for it

        self._console: Console = Console(markup=False, emoji=False, highlight=False)
        self._started = False

    def heading(self, text: str) -> None:
        if self._started:
            self._console.print()
        self._started = True
        self._console.print(text, style="bold", soft_wrap=True)

    def line(self, text: str) -> None:
        self._console.print(text, soft_wrap=True)

    def section(self, section: Section, prefix: str = "") -> None:
        self.heading(prefix + section.title)
        self.facts(section.facts)
        for grid in section.grids:
            self.grid(grid)
        for note in section.notes:
            self.line(note)

    def facts(self, facts: Facts) -> None:
        width = max((len(label) for label, _ in facts), default=0)
        for label, value in facts:
            self.line(f"  {label:<{width}}  {value}")

    def grid(self, grid: Grid) -> None:
        from rich import box
        from rich.table import Table

        table = Table(box=box.SIMPLE_HEAD, show_footer=bool(grid.total), collapse_padding=True)
        footers = [text for _, text in grid.shown_total] or [""] * len(grid.fields)
        for field, footer in zip(grid.fields, footers, strict=True):
            table.add_column(
                field.heading.replace(" (", "\n("),
                footer,
                justify="right" if field.is_number else "left",
                style="bold" if field.is_key else "",
            )
        for row in grid.shown_rows:
            table.add_row(*(text for _, text in row))
        roomy = self._console.options.update_width(10_000)
        self._console.width = max(
            self._console.width, self._console.measure(table, options=roomy)[1]
        )
        self._console.print(table)


def add_output_argument(parser: ArgumentParser, content: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.xlsx", help=f"write {content}")


def check_output(output: Path | None, *sources: Path | None) -> None:
    if output and output.suffix.lower() != ".xlsx":
        raise Refusal(
            "The workbook's name must end in .xlsx.", code="workbook_name", where=str(output)
        )
    if output and output.resolve() in (source.resolve() for source in sources if source):
        raise Refusal(
            "That would overwrite a table that is read. Choose another name.",
            code="would_overwrite_table",
            where="-o",
        )


def subject_of(source: Path) -> str:
    """A file has no revision number, so its checksum tells one state of it from another."""
    return f"{source.stem}, file revision {hashlib.sha256(source.read_bytes()).hexdigest()[:8]}"


def add_sampling_arguments(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument("--samples", type=whole_number, metavar="N", help=purpose)
    parser.add_argument("--seed", type=whole_number, default=0, metavar="S", help="default: 0")


def print_sections(topics: Iterable[tuple[str, Sequence[Section]]]) -> None:
    report = Printer()
    for name, sections in topics:
        for number, section in enumerate(sections):
            report.section(section, "" if number else f"{name}: ")


def progress(title: str) -> AbstractContextManager[Callable[[float], object]]:
    """Shows on standard error that work goes on. Yields the function that takes the share done."""
    return _bar(title) if sys.stderr.isatty() else _lines(title)


@contextmanager
def _bar(title: str) -> Iterator[Callable[[float], object]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done: bar.update(task, total=1, completed=done)


@contextmanager
def _lines(title: str) -> Iterator[Callable[[float], object]]:
    """For a log or a pipe. A thread writes them, since one step of the work may be long."""
    share = ""
    start = time.monotonic()
    is_over = threading.Event()

    def show(done: float) -> None:
        nonlocal share
        share = f": {int(100 * done)} %"

    def write() -> None:
        while not is_over.wait(SECONDS_BETWEEN_LINES):
            print(f"{title}{share} ({time.monotonic() - start:.0f} s)", file=sys.stderr, flush=True)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield show
    finally:
        is_over.set()
        writer.join()
