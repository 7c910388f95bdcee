"""An order's gross need as a workbook: by part, by chain, and a chart for each station."""

import datetime as dt

from chains.calc.tied_chains import chains_with
from compensators.report.chart_sheet import add_selection_chart
from compensators.table.writing import size_places
from production.calc import GrossNeed
from production.report.plan import (
    chain_basis,
    no_fit_sentence,
    parts_grid,
    parts_shown,
    plan_facts,
    plan_notes,
    substitutes_sentence,
    total_text,
    unplanned_notes,
)
from production.report.safety import CAUSES, with_causes
from shimwright.core.grid import Entry, Grid, GridColumn, TickBox
from shimwright.core.messages import tr
from shimwright.sheets.write.workbook import Workbook


def plan_workbook(plan: GrossNeed, *, subject: str, at: dt.datetime) -> bytes:
    """`subject` names the product and its revision."""
    workbook = Workbook(subject=subject, stamp=tr("Planned {at:%Y-%m-%d %H:%M %Z}", at=at).strip())
    _add_quantities(workbook, plan)
    if plan.parts:
        _add_chains(workbook, plan)
    groupings = [*(chain.grouping for chain in plan.chains), *plan.unplanned]
    # Tied chains have one chart between them.
    groupings = [each for each in groupings if chains_with(each.chain)[0].name == each.chain.name]
    for grouping in groupings:
        own = tr("Chart {chain}", chain=grouping.chain.name)
        add_selection_chart(workbook, grouping, own if groupings[1:] else tr("Selection chart"))
    return workbook.to_bytes()


def _add_quantities(workbook: Workbook, plan: GrossNeed) -> None:
    sheet = workbook.sheet(tr("Quantities"), heading=tr("Gross need"))
    for note in unplanned_notes(plan):
        sheet.note(note, loud=True)
    if not plan.parts:
        return
    sheet.facts(plan_facts(plan))
    sheet.grid(with_causes(parts_grid(plan), [part.safety_by_cause for part in parts_shown(plan)]))
    for chain in filter(lambda chain: chain.lines, plan.chains):
        said = filter(
            None, [chain_basis(chain), substitutes_sentence(chain), no_fit_sentence(chain)]
        )
        sheet.note(f"{chain.grouping.chain.name}: {' '.join(said)}")
    notes = dict.fromkeys(note for chain in plan.chains for note in chain.grouping.notes)
    for note in [*notes, *plan_notes(plan), tr(CAUSES)]:
        sheet.note(note)


def _add_chains(workbook: Workbook, plan: GrossNeed) -> None:
    # Programs find the sheet by its released name, which other languages need not follow.
    name = tr("Pick list", context="gross need by chain")
    sheet = workbook.sheet(name, heading=tr("Gross need by chain"))
    sheet.note(total_text(plan))
    for note in unplanned_notes(plan):
        sheet.note(note, loud=True)
    sheet.signature(tr("Picked by"))  # above the table, so that it never has a page to itself
    rows: list[list[Entry]] = []
    for chain in plan.chains:
        name = chain.grouping.chain.name
        groups = {
            each.pack.pieces[0].number: each.number
            for each in chain.grouping.groups
            if each.pack.pieces == each.pack.pieces[:1] * chain.grouping.seat.compensator.set_size
        }
        for shim in {shim.number: shim for shim in chain.grouping.own_shims}.values():
            if quantity := chain.pieces.get(shim.number):
                part: list[Entry] = [shim.number, shim.size, shim.unit, shim.marking, shim.bin]
                rows.append([name, groups.get(shim.number), *part, quantity, TickBox()])
    fields = [
        GridColumn(tr("Chain")),
        GridColumn(tr("Group"), 0),
        GridColumn(tr("Part")),
        GridColumn(tr("Size"), size_places([part.shim for part in plan.parts])),
        GridColumn(tr("Unit", context="of measure")),
        GridColumn(tr("Marking")),
        GridColumn(tr("Bin")),
        GridColumn(tr("Quantity"), 0, is_key=True),
        GridColumn(tr("Picked")),
    ]
    total: list[Entry] = [tr("Total"), None, None, None, None, None, None, plan.total, None]
    sheet.grid(Grid(fields, rows, total).without_empty_fields())
