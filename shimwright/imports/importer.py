"""What each kind of import supplies to the flow."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import msgspec

from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal
from shimwright.core.grid import Grid
from shimwright.core.json_form import Json
from shimwright.imports.sheet_view import SheetView
from shimwright.jobs.registry import Report
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.read.reader import read_sheets
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.write.template import Template

_ROWS_SHOWN = 100


@dataclass(frozen=True)
class ImportedFile:
    name: str
    content: bytes
    sheets: Sequence[Sheet]  # none if it is no table
    mapping: ImportMapping
    by: User
    is_for_a_page: bool  # whose user sees the doubts before it is saved, and can be asked again


class ImportReview(msgspec.Struct):
    """What a file was read as, what it would do, and at last what it did. A job hands it back."""

    mapping: ImportMapping = UNMAPPED
    columns: list[ColumnsRead] = []
    notes: list[str] = []
    doubts: list[str] = []
    summary: str = ""  # of what would change; empty if nothing can be imported yet
    headings: list[tuple[str, str]] = []  # of the changes, each with its style
    changes: list[list[str]] = []
    more_changes: int = 0
    seen: str = ""  # stands for all that a person would confirm
    details: Json = {}  # the import's own, for its route or its page
    stored_refusal: Json | None = None
    remembered: str = ""  # the file that the mapping was remembered from
    view: SheetView | None = None
    is_taken: bool = False
    done: str = ""  # a sentence, once it is saved
    page: str = ""  # where to go on from there

    def show_changes(self, summary: str, grid: Grid, rest: Iterable[object] = ()) -> None:
        """The first rows are shown. All of them count for `seen`, and so does the `rest`."""
        first = Grid(grid.fields, grid.rows[:_ROWS_SHOWN]).without_empty_fields()
        self.summary, self.more_changes = summary, len(grid.rows) - len(first.rows)
        self.headings = [(field.heading, field.style) for field in first.fields]
        self.changes = [[text for _, text in row] for row in first.shown_rows]
        shown = repr([summary, grid.rows, self.doubts, *rest])
        self.seen = hashlib.sha256(shown.encode()).hexdigest()

    @property
    def refusal(self) -> Refusal | None:
        return Refusal.from_json(self.stored_refusal) if self.stored_refusal else None


Save = Callable[[], None]  # runs in a transaction, and completes the review


class Importer:
    """Pass one to `register_importer`, in a module that the app's `jobs` imports."""

    kind: ClassVar[str]
    template: ClassVar[Template]
    roles: ClassVar[Sequence[Role]]
    layout: ClassVar[Layout]
    small_bytes: ClassVar[int]  # a larger file is a job's work
    has_sizes: ClassVar[bool] = False  # whose columns may have units
    needs_preview: ClassVar[bool] = False

    def read(self, content: bytes, name: str, mapping: ImportMapping) -> list[Sheet]:
        return read_sheets(content, name, mapping)

    def is_small(self, size: int, options: Json, sheets: Callable[[], Sequence[Sheet]]) -> bool:
        return size <= self.small_bytes

    def as_understood(self, sheet: Sheet) -> ColumnsRead | None:
        """For a file that is refused."""
        return self.layout.as_understood(sheet)

    def as_shown(self, table: ColumnsRead) -> ColumnsRead:
        """With the names that `meanings` has."""
        return table

    @property
    def meanings(self) -> list[str]:
        return self.layout.names

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save] | None:
        """Fills in the review, and writes nothing.

        It returns what makes the rows ready to save, which a preview never calls. For a page, all
        of it runs in the asker's language, so whatever is saved must not come from `tr`.
        """
        raise NotImplementedError


IMPORTERS: dict[str, Importer] = {}


def register_importer(importer: Importer) -> Importer:
    IMPORTERS[importer.kind] = importer
    return importer
