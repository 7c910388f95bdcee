"""The import of measurements: one characteristic of a file, for one chain."""

from collections.abc import Callable
from dataclasses import asdict, replace

import msgspec
from django.conf import settings
from django.forms.models import model_to_dict
from django.utils import translation

from chains.models import ChainVersion
from production.formats.columns import VALUE, layout_with
from production.formats.model import MeasurementFile, limits_text
from production.formats.reading import is_table, parse_measurements
from production.formats.tables import parse_tables
from production.formats.value_columns import measured_sheets, with_values_named
from production.process.preview import Options, preview_import
from production.process.report import preview_section
from production.process.services import PreparedMeasurements
from production.process.template import MEASUREMENTS_TEMPLATE
from production.report.process import characteristic_json
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal
from shimwright.core.grid import Grid
from shimwright.core.json_form import Json
from shimwright.core.messages import tr, tr_noop
from shimwright.db.stored_text import english
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.mapping import ImportMapping
from shimwright.sheets.table.dates import DateOrder
from shimwright.sheets.table.report import ColumnsRead

_OF_THE_IMPORT = ("link", "filename", "characteristic", "unit", "count", "doubts")


class Choices(Options, frozen=True, kw_only=True):
    """All that the user says of the values."""

    version: int
    dates: DateOrder | None = None
    characteristic: str = ""
    must_choose: bool = False  # a route's import; a preview lists the characteristics instead
    confirm: bool = True


class MeasurementImporter(Importer):
    kind = "measurements"
    template, layout, roles = MEASUREMENTS_TEMPLATE, layout_with([]), [Role.ENGINEER]
    small_bytes = 24_000  # some thousands of values
    has_sizes = needs_preview = True

    def read(self, content: bytes, name: str, mapping: ImportMapping) -> list[Sheet]:
        return measured_sheets(super().read(content, name, mapping)) if is_table(content) else []

    def as_understood(self, sheet: Sheet) -> ColumnsRead | None:
        sheet, headings = with_values_named(sheet, [])
        return layout_with(headings).as_understood(sheet)

    def as_shown(self, table: ColumnsRead) -> ColumnsRead:
        """The reader knows each column of values by its own heading."""
        names = self.meanings
        used = (
            u if u.column.rstrip(" 0123456789") in names else replace(u, column=VALUE)
            for u in table.used
        )
        return replace(table, used=tuple(used))

    @property
    def meanings(self) -> list[str]:
        return [VALUE, *super().meanings]

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save] | None:
        """Its details have the `file`; with a characteristic, its `preview`; at last, `saved`."""
        choices = msgspec.convert(options, Choices)
        version = ChainVersion.objects.filter(pk=choices.version).first()
        if version is None:
            raise Refusal(
                "The draft that these values were meant for is gone.", code="measured_draft_gone"
            )
        read = _parsed(file, choices)
        review.notes, review.columns = list(read.notes), list(read.columns)
        review.details = _file_json(read)
        if not (choices.characteristic or choices.must_choose) and len(read.characteristics) > 1:
            return None
        report(0.6, tr_noop("Comparing it with what is on record"))
        chosen = read.choose(choices.characteristic)
        preview = preview_import(version, chosen, file.name, choices)
        source = preview.source
        review.details["preview"] = {
            "source": model_to_dict(source, _OF_THE_IMPORT),
            "duplicate": preview.duplicate and preview.duplicate.pk,
            "known": preview.known,
            "notes": list(preview.notes),
            "summary": asdict(preview_section(preview, chosen.label)),
            "sizes": [float(value.size) for value in preview.values] if file.is_for_a_page else [],
        }
        values = tr(
            "{count:value/values} of {subject}", count=source.count, subject=preview.subject
        )
        if file.is_for_a_page and not preview.duplicate:
            review.doubts = list(source.doubts)
            known = tr(
                "{values}, of which {known:,} are on record", values=values, known=preview.known
            )
            review.show_changes(
                known if preview.known else values, Grid([], []), [source.basis, source.digest]
            )

        def make_ready() -> Save:
            preview.require_confirmed(choices.confirm)
            if source.doubts and translation.get_language() != settings.LANGUAGE_CODE:
                source.doubts = self._doubts_in_english(version, file, choices)
            prepared = PreparedMeasurements(preview)

            def save() -> None:
                saved, is_new = prepared.save(by=file.by)
                review.details["saved"] = {"id": saved.pk, "is_new": is_new}
                review.done = (
                    tr("Imported {values}.", values=values)
                    if is_new
                    else tr("These values were imported already.")
                )
                review.page = version.url_of("process:measurements")

            return save

        return make_ready

    def _doubts_in_english(
        self, version: ChainVersion, file: ImportedFile, choices: Choices
    ) -> list[str]:
        """They are stored. They name sheets and cells, so the file is read once more."""
        with english():
            file = replace(file, sheets=self.read(file.content, file.name, file.mapping))
            chosen = _parsed(file, choices).choose(choices.characteristic)
            return list(preview_import(version, chosen, file.name, choices).source.doubts)


def _parsed(file: ImportedFile, choices: Choices) -> MeasurementFile:
    if file.sheets:
        return parse_tables(file.sheets, file.name, choices.dates)
    return parse_measurements(file.content, file.name, choices.dates, file.mapping)


def _file_json(file: MeasurementFile) -> Json:
    return {
        "characteristics": [characteristic_json(each) for each in file.characteristics],
        "limits": [each.limits and limits_text(each.limits) for each in file.characteristics],
        "choices": [
            (str(each.number), f"{each.number}: {each.label}") for each in file.characteristics
        ],
    }


MEASUREMENTS = register_importer(MeasurementImporter())
