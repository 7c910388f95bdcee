"""How two states of a chain's table differ, cell by cell."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chains.table.writing import Cells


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
            yield Difference(label, "", "—", "added")
        elif label not in after:
            yield Difference(label, "", "present", "removed")
        else:
            for column in before[label] | after[label]:
                was, now = before[label].get(column, "—"), after[label].get(column, "—")
                if was != now:
                    yield Difference(label, column, was, now)
