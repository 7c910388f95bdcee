"""How two states of a chain differ: cell by cell, and in their results."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chains.calc import Chain, Refusal, analyse
from chains.report.analysis import headline_facts, span
from chains.table.writing import Cells, rows_of
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.messages import tr, tr_noop


class Difference(NamedTuple):
    row: str
    column: str  # none if the whole row came or went
    before: str
    after: str


def by_label(rows: Sequence[Cells]) -> dict[str, Cells]:
    """A row's label is its name. Rows of one name are told apart by their order."""
    labelled, counts = {}, Counter[str]()
    for row in rows:
        label = name = row.get("name", "")
        while label in labelled:
            counts[name] += 1
            label = f"{name} ({counts[name] + 1})"
        labelled[label] = row
    return labelled


def differences(old: Sequence[Cells], new: Sequence[Cells]) -> Iterator[Difference]:
    before, after = by_label(old), by_label(new)
    for label in before | after:
        if label not in before:
            yield Difference(label, "", "—", tr_noop("added"))
        elif label not in after:
            yield Difference(label, "", tr_noop("present"), tr_noop("removed"))
        else:
            for column in before[label] | after[label]:
                was, now = before[label].get(column, "—"), after[label].get(column, "—")
                if was != now:
                    yield Difference(label, column, was, now)


def _in_words(change: Difference) -> Difference:
    """The log keeps a difference in English, and a cell reads the same in every language."""
    if change.column:
        return change
    return change._replace(before=tr(change.before), after=tr(change.after))


def comparison_section(released: Chain, trial: Chain, revision: int) -> Section:
    title = tr("Compared with revision {number}", number=revision)
    names = tr("As released"), tr("As changed")
    fields = [GridColumn(names[0]), GridColumn(names[1], is_key=True)]
    changes = [_in_words(each) for each in differences(rows_of(released), rows_of(trial))]
    if not changes:
        return Section(title, notes=[tr("Nothing differs from the released chain.")])
    grids = [Grid([GridColumn(tr("Row")), GridColumn(tr("Column")), *fields], changes)]
    if rows := compared_results(released, trial):
        grids.append(Grid([GridColumn(tr("Result")), *fields], rows))
    sides = zip(names, (released, trial), strict=True)
    notes = [f"{side}: {chain.measured_note}" for side, chain in sides if chain.measured_note]
    return Section(title, grids=grids, notes=notes)


def compared_results(old: Chain, new: Chain) -> list[list[str]]:
    """Each result's name and both values. None if either chain has no results."""
    before, after = _figures(old), _figures(new)
    names = before | after if before and after else {}
    return [[name, before.get(name, "—"), after.get(name, "—")] for name in names]


def _figures(chain: Chain) -> dict[str, str]:
    try:
        analysis = analyse(chain)
    except Refusal:
        return {}  # such a chain has rows to compare, but no results
    return dict(headline_facts(analysis)) | {
        tr("Worst case"): span(analysis.worst_case, chain.unit)
    }
