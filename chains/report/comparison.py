"""A trial beside the chain that it started from."""

from chains.calc import Analysis, Chain, Refusal, analyse
from chains.report.analysis import headline_facts, span
from chains.report.differences import differences
from chains.table.writing import rows_of
from shimwright.core.grid import Grid, GridColumn, Section


def comparison_section(released: Chain, trial: Chain, revision: int) -> Section:
    title, fields = (
        f"Against revision {revision}",
        [GridColumn("Released"), GridColumn("Trial", is_key=True)],
    )
    changes = list(differences(rows_of(released), rows_of(trial)))
    if not changes:
        return Section(title, notes=["Nothing differs from the released chain."])
    grids = [Grid([GridColumn("Row"), GridColumn("Column"), *fields], changes)]
    before, after = _figures(released), _figures(trial)
    if before and after:
        rows = [[name, before.get(name, "—"), after.get(name, "—")] for name in before | after]
        grids.append(Grid([GridColumn("Result"), *fields], rows))
    sides = (("Released", released), ("Trial", trial))
    notes = [f"{side}: {chain.measured_note}" for side, chain in sides if chain.measured_note]
    return Section(title, grids=grids, notes=notes)


def _figures(chain: Chain) -> dict[str, str]:
    try:
        analysis: Analysis = analyse(chain)
    except Refusal:
        return {}  # such a chain has rows to compare, but no results
    return dict(headline_facts(analysis)) | {"Worst case": span(analysis.worst_case, chain.unit)}
