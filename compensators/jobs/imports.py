"""The imports of a chain table and of a parts table."""

from collections.abc import Callable, Sequence

from chains.jobs.arguments import are_small, is_small
from chains.services import check_code, find_product
from chains.table import reading as chain_table
from chains.table.template import CHAIN_TEMPLATE
from chains.table.writing import rows_of
from compensators.models import Family, Part
from compensators.report.doubts import first_of
from compensators.services import imports
from compensators.services.catalogues import CatalogueImport, import_parts
from compensators.table import reading as parts_table
from compensators.table.template import PARTS_TEMPLATE
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Conflict
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.imports.importer import (
    ImportedFile,
    Importer,
    ImportReview,
    Save,
    register_importer,
)
from shimwright.jobs.registry import Report
from shimwright.sheets.read.cells import Sheet

_OF_A_ROW = (
    "name",
    "role",
    "direction",
    "nominal",
    "upper",
    "lower",
    "tolerance",
    "min",
    "max",
    "unit",
)


class ChainImporter(Importer):
    kind = "chains"
    template, layout, roles = CHAIN_TEMPLATE, chain_table.LAYOUT, OFFICE
    small_bytes, has_sizes = 64 * 1024, True

    def is_small(self, size: int, options: Json, sheets: Callable[[], Sequence[Sheet]]) -> bool:
        """Sizing takes the time, so a short file is read to see what it holds."""
        product = find_product(check_code(options["code"]))
        revisions = filter(None, [product.draft, product.released]) if product else ()
        return (
            size <= self.small_bytes
            and all(are_small(list(each.versions.all())) for each in revisions)
            and is_small(chain_table.parse_chains(sheets()).chains)
        )

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        table = chain_table.parse_chains(file.sheets)
        review.notes, review.columns = list(table.notes), list(table.columns)
        prepared = imports.prepare_import(
            chains=table.chains,
            report=lambda done, step="": report(0.3 + 0.55 * done, step),
            **options,
        )
        imports.check_allowed(prepared, file.by)
        review.notes += prepared.notes
        review.doubts = first_of(prepared.doubts) if file.is_for_a_page else prepared.doubts
        rows = [
            [chain.name, *(row.get(column, "") for column in _OF_A_ROW)]
            for chain in table.chains
            for row in rows_of(chain)
        ]
        grid = Grid([GridColumn(column.capitalize()) for column in ("chain", *_OF_A_ROW)], rows)
        count, code = len(table.chains), prepared.code
        if prepared.release:
            summary = tr(
                "{count:chain/chains} for {product}, to be released", count=count, product=code
            )
        else:
            summary = tr(
                "{count:chain/chains} for {product}, as a draft", count=count, product=code
            )
        review.show_changes(summary, grid, (each.fingerprint for each in prepared.drawings))

        def save() -> None:
            if imports.is_overtaken(prepared):
                if file.is_for_a_page:
                    raise Conflict(
                        "A colleague changed {product} in the same moment. Preview it again.",
                        code="uploaded_in_same_moment",
                        product=prepared.code,
                    )
                review.doubts.append(
                    tr("The product was changed while the table was read. The table stands.")
                )
            revision = imports.import_product(prepared, by=file.by)
            review.details, review.page = {"revision": revision.pk}, revision.get_absolute_url()
            review.done = tr(
                "The table is on record as {product}, revision {number}.",
                product=revision.product,
                number=revision.number,
            )

        return lambda: save


class PartImporter(Importer):
    kind = "parts"
    template, layout, roles = PARTS_TEMPLATE, parts_table.LAYOUT, OFFICE
    small_bytes, has_sizes = 30_000, True  # about a thousand rows

    def prepare(
        self, file: ImportedFile, options: Json, review: ImportReview, report: Report
    ) -> Callable[[], Save]:
        table = parts_table.parse_catalogue(file.sheets, options["family"])
        review.notes, review.columns = list(table.notes), list(table.columns)
        prepared = CatalogueImport(table, may_correct=options.get("correct", True))
        review.notes += prepared.notes
        review.doubts, new, changed = prepared.doubts, prepared.known.added, prepared.updated

        def row(result: str, part: Part) -> list[str]:
            return [
                result,
                part.family.number,
                part.number,
                localized(part.shim.drawing),
                part.marking,
                part.bin,
            ]

        rows = [row(tr("new"), part) for part in new]
        rows += [row(tr("changed"), part) for part in changed]
        headings = (tr("Result"), tr("Family"), tr("Part"), tr("Size"), tr("Marking"), tr("Bin"))
        columns = map(GridColumn, headings)
        same = len(table.shims) - len(rows)
        summary = tr(
            "{new:part/parts} to add, {changed:,} to change, {same:,} as they are",
            new=len(new),
            changed=len(changed),
            same=same,
        )
        review.show_changes(summary, Grid(list(columns), rows))

        def save() -> None:
            saved = import_parts(prepared, file.name, by=file.by)
            families = sorted({family.number for family in saved.known.families.values()})
            added, updated = len(saved.known.added), len(saved.updated)
            review.details = {"families": families, "added": added, "updated": updated}
            review.done = tr(
                "{added:part/parts} added, {changed:,} changed.", added=added, changed=updated
            )
            review.page = Family.objects.get(number=families[0]).get_absolute_url()

        return lambda: save


CHAINS, PARTS = register_importer(ChainImporter()), register_importer(PartImporter())
