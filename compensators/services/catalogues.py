"""Importing a parts table: it is compared with the record first, and then saved in bulk."""

from copy import copy

from django.db import transaction
from django.db.models import Count, Max

from compensators.calc import Shim
from compensators.models import Part
from compensators.report.doubts import first_of, odd_parts
from compensators.selectors import uses_of
from compensators.services import corrections
from compensators.services.parts import (
    KnownParts,
    check_family,
    drawing_of,
    has_default_number,
    lock_parts,
)
from compensators.table.reading import FAMILY_TOO_LARGE, CatalogueTable
from shimwright.accounts.models import User
from shimwright.core import limits
from shimwright.core.faults import Cell, Conflict, Faults, Refusal
from shimwright.core.language import localized
from shimwright.core.messages import Message, tr
from shimwright.db import bulk
from shimwright.events.log import Events, as_new, record
from shimwright.events.models import Event

PARTS_CHANGED = Message(
    "The parts were changed in the meantime. Import the table again.", code="parts_changed"
)
_INSERT = bulk.Insert(Part)
_UPDATE = bulk.Update(Part, ["size", "upper", "lower", "marking", "bin"])
_FAMILY_COLUMN = [field.name for field in Part._meta.fields[1:]].index("family")


class CatalogueImport:
    """What a table would do to the parts on record. Making one writes nothing.

    A known part may get a new marking or bin, and a blank cell changes nothing. With `may_correct`,
    one that nothing uses may also get another size or tolerance.
    """

    def __init__(self, table: CatalogueTable, *, may_correct: bool) -> None:
        self.table = table
        self.may_correct = may_correct
        self.state = _state_of_parts()
        self.known = KnownParts(table.shims)
        self.updated: list[Part] = []
        self.corrected: dict[Part, Shim] = {}  # each as it is, and as it will be
        self.withdrawn: list[str] = []
        self._compare()
        self.new_rows = _INSERT.prepare(self.known.added)
        self.changed_rows = _UPDATE.prepare(self.updated)

    @property
    def changes(self) -> dict[str, tuple[str, str]]:
        return {p.number: (p.shim.drawing, right.drawing) for p, right in self.corrected.items()}

    @property
    def doubts(self) -> list[str]:
        """The corrections, and then the new sizes that look like slips."""
        changes = [
            tr(
                "{part:quoted} goes from {old} to {new}.",
                part=number,
                old=localized(old),
                new=localized(new),
            )
            for number, (old, new) in self.changes.items()
        ]
        entered = {part.number for part in (*self.known.added, *self.corrected)}
        odd = (odd_parts([p.shim for p in sizes.values()]) for sizes in self.known.sizes.values())
        slips = [doubt for each in odd for number, doubt in each.items() if number in entered]
        return [*first_of(changes, 20), *first_of(slips, 20)]

    @property
    def notes(self) -> list[str]:
        return (
            [tr("Still withdrawn: {parts:abridged}.", parts=self.withdrawn)]
            if self.withdrawn
            else []
        )

    def _compare(self) -> None:
        faults = Faults()
        rows: dict[str, Cell] = {}  # by the number on record
        for shim in self.table.shims:
            row = self.table.rows[shim.number]
            try:
                part = self._part_for(shim)
                if (first := rows.setdefault(part.number, row)) != row:
                    raise Refusal("This part stands in {row} too.", code="part_twice", row=first)
                self._change(part, shim)
            except Refusal as refusal:
                faults.add(row, refusal.cause)
        uses = uses_of(self.corrected)
        for part, right in self.corrected.items():
            if part.pk in uses or not self.may_correct:
                faults.add(rows[part.number], _clash(part, right, uses.get(part.pk)))
        for family, sizes in self.known.sizes.items():
            if len(sizes) > limits.CATALOGUE_SIZES:
                faults.add(family, FAMILY_TOO_LARGE)
        faults.refuse(Message("The table clashes with the parts on record.", code="parts_clash"))

    def _part_for(self, shim: Shim) -> Part:
        named, sized = self.known.by_number(shim), self.known.by_size(shim)
        if sized and (has_default_number(shim) or sized is named):
            return sized
        if sized and not (named and named.withdrawn_at):
            raise Conflict(
                "This size is on record as {sized:quoted}, and keeps that number. If the record "
                "is wrong, put it right on that part's page.",
                code="size_has_other_number",
                sized=sized,
            )
        if named:
            check_family(named, self.known.families[shim.family])
        return named or self.known.add(shim)

    def _change(self, part: Part, shim: Shim) -> None:
        before = part.shim
        if drawing_of(before) != drawing_of(shim):
            self._correct(part, shim)
        elif part.withdrawn_at:
            self.withdrawn.append(part.number)
        part.marking, part.bin = shim.marking or part.marking, shim.bin or part.bin
        if part.pk and part.shim != before:
            self.updated.append(part)

    def _correct(self, part: Part, shim: Shim) -> None:
        if part.withdrawn_at:
            raise Conflict(
                "{part:quoted} is withdrawn. Give this part a new number.",
                code="number_withdrawn",
                part=part,
            )
        self.corrected[copy(part)] = shim
        sizes = self.known.sizes[part.family.number]
        sizes[shim.size] = sizes.pop(part.size)
        part.size, part.upper, part.lower = shim.size, shim.upper, shim.lower


def _clash(part: Part, right: Shim, uses: list[Message] | None) -> Message:
    cure = Message("Nothing uses it, so correct=true would put the record right.", code="unused")
    return Message(
        "It is {wrong}, and cannot also be {right}. {cure}",
        code="part_differs",
        wrong=localized(part.shim.drawing),
        right=localized(right.drawing),
        cure=corrections.in_use(part, uses) if uses else cure,
    )


@transaction.atomic
def import_parts(prepared: CatalogueImport, name: str, *, by: User | None) -> CatalogueImport:
    """Returns what was saved. If the parts have changed meanwhile, the table is compared again."""
    wrong = corrections.lock_with_drafts(prepared.corrected)
    if prepared.state != _state_of_parts():
        again = CatalogueImport(prepared.table, may_correct=prepared.may_correct)
        if again.changes != prepared.changes:
            raise Conflict(PARTS_CHANGED)
        prepared = again
    added, updated = prepared.known.added, prepared.updated
    if not (added or updated):
        return prepared
    lock_parts(updated)
    corrections.require_unused(wrong)
    corrections.outdate_drafts(wrong)
    prepared.known.save_families()
    for part, row in zip(added, prepared.new_rows, strict=True):
        row[_FAMILY_COLUMN] = part.family.pk  # a new family has only now got its id
    _UPDATE.run(prepared.changed_rows)
    _INSERT.run(prepared.new_rows)
    drawings = [
        (p, {"drawing": (p.shim.drawing, new.drawing)}) for p, new in prepared.corrected.items()
    ]
    reason = f"Imported from {name}."  # English
    corrected = Events("part.corrected", drawings, by=by, reason=reason)
    corrected.record(part.pk for part in prepared.corrected)
    counts = as_new(added=len(added), updated=len(updated))
    record("parts.imported", name, by=by, changes={**counts, **prepared.changes})
    return prepared


def _state_of_parts() -> object:
    """A release adds parts. Whatever else changes one records an event."""
    events = Event.objects.filter(kind__startswith="part").order_by("-pk")
    return Part.objects.aggregate(Count("pk"), Max("pk")), events.values_list("pk").first()
