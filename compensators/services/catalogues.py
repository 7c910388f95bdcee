"""Importing a parts table: it is compared with the record first, and then saved in bulk."""

from copy import copy

from django.db import transaction
from django.db.models import Count, Max

from compensators.calc import Shim
from compensators.models import Part
from compensators.report.doubts import odd_parts
from compensators.selectors import uses_of
from compensators.services import corrections
from compensators.services.parts import (
    KnownParts,
    check_family,
    drawing_of,
    has_default_number,
    lock_parts,
)
from compensators.table.reading import CatalogueTable
from shimwright.accounts.models import User
from shimwright.core import limits
from shimwright.core.faults import Cell, Conflict, Faults, Refusal
from shimwright.core.messages import Message
from shimwright.core.text import abridged, counted, listed, quoted
from shimwright.db import bulk
from shimwright.events.log import record
from shimwright.events.models import Event

_MOST_LISTED = 20
_INSERT = bulk.Insert(Part)
_UPDATE = bulk.Update(Part, ["size", "upper", "lower", "marking", "bin"])
_FAMILY_COLUMN = [field.name for field in Part._meta.fields[1:]].index("family")


class CatalogueImport:
    """What a table would do to the parts on record. Making one writes nothing.

    A known part may get a new marking or bin, and a blank cell changes nothing. With `may_correct`,
    one that nothing uses may also get another size or tolerance.
    """

    def __init__(self, table: CatalogueTable, *, may_correct: bool) -> None:
        self.table, self.may_correct, self.mark = table, may_correct, _catalogue_mark()
        self.known = KnownParts(table.shims)
        self.added = self.known.added
        self.updated: list[Part] = []
        self.corrected: list[tuple[Part, Shim]] = []  # each as it is, and as it will be
        self.withdrawn: list[str] = []
        self._compare()
        self.new_rows, self.changed_rows = (
            _INSERT.prepare(self.added),
            _UPDATE.prepare(self.updated),
        )

    @property
    def corrections(self) -> list[str]:
        lines = [
            f"{quoted(part.number)} goes from {part.shim.drawing} to {right.drawing}."
            for part, right in self.corrected
        ]
        return _shortened(lines)

    @property
    def doubts(self) -> list[str]:
        entered = {part.number for part in self.added} | {p.number for p, _ in self.corrected}
        odd = (odd_parts([p.shim for p in sizes.values()]) for sizes in self.known.sizes.values())
        return _shortened([doubt for each in odd for n, doubt in each.items() if n in entered])

    @property
    def notes(self) -> list[str]:
        return [f"Still withdrawn: {abridged(self.withdrawn)}."] if self.withdrawn else []

    def _compare(self) -> None:
        faults, rows = Faults(), dict[str, Cell]()
        for shim in self.table.shims:
            place = self.table.places[shim.number]
            try:
                part = self._part_for(shim)
                if rows.setdefault(part.number, place) != place:
                    raise Refusal(
                        "This part stands in {rows} too.", code="part_twice", rows=rows[part.number]
                    )
                self._change(part, shim)
            except Refusal as refusal:
                faults.add(place, refusal.cause)
        self._check_corrections(faults, rows)
        for family, sizes in self.known.sizes.items():
            if len(sizes) > limits.CATALOGUE_SIZES:
                faults.add(
                    family,
                    Message(
                        "A family holds up to {most} sizes.",
                        code="family_too_large",
                        most=limits.CATALOGUE_SIZES,
                    ),
                )
        faults.refuse(
            Message("The table clashes with the parts on record.", code="catalogue_clashes")
        )

    def _part_for(self, shim: Shim) -> Part:
        named, sized = self.known.by_number(shim), self.known.by_size(shim)
        if sized and (has_default_number(shim) or sized is named):
            return sized
        if sized and not (named and named.withdrawn_at):
            raise Conflict(
                "This size is on record as {sized:quoted}, and keeps that number. If the record "
                "is wrong, put it right on that part's page.",
                code="size_has_other_number",
                sized=sized.number,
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
                part=part.number,
            )
        self.corrected.append((copy(part), shim))
        sizes = self.known.sizes[part.family.number]
        sizes[shim.size] = sizes.pop(part.size)
        part.size, part.upper, part.lower = shim.size, shim.upper, shim.lower

    def _check_corrections(self, faults: Faults, rows: dict[str, Cell]) -> None:
        uses = uses_of([part for part, _ in self.corrected]) if self.corrected else {}
        for part, right in self.corrected:
            clash = f"It is {part.shim.drawing}, and cannot also be {right.drawing}."
            if part.pk in uses:
                used = f"It is used by {listed(uses[part.pk])}."
                faults.add(
                    rows[part.number],
                    Message(
                        "{clash} {used} {if_in_use}",
                        code="part_in_use_clash",
                        clash=clash,
                        used=used,
                        if_in_use=corrections.IF_IN_USE,
                    ),
                )
            elif not self.may_correct:
                cure = "Nothing uses it, so correct=true would put the record right."
                faults.add(
                    rows[part.number],
                    Message("{clash} {cure}", code="part_clash", clash=clash, cure=cure),
                )


@transaction.atomic
def import_parts(prepared: CatalogueImport, name: str, *, by: User | None) -> CatalogueImport:
    """Returns what was saved. If the parts have changed meanwhile, the table is compared again."""
    wrong = corrections.lock_with_drafts([part for part, _ in prepared.corrected])
    if prepared.mark != _catalogue_mark():
        again = CatalogueImport(prepared.table, may_correct=prepared.may_correct)
        if again.corrections != prepared.corrections:
            raise Conflict(
                "The parts were changed in the meantime. Import the table again.",
                code="parts_changed",
            )
        prepared = again
    if not (prepared.added or prepared.updated):
        return prepared
    lock_parts(prepared.updated)
    if wrong:
        corrections.require_unused(wrong)
        corrections.outdate_drafts(wrong)
    prepared.known.save_families()
    for part, row in zip(prepared.added, prepared.new_rows, strict=True):
        row[_FAMILY_COLUMN] = part.family.pk  # a new family has only now got its id
    _UPDATE.run(prepared.changed_rows)
    _INSERT.run(prepared.new_rows)
    changes: dict[str, tuple[object, object]] = {
        "added": (None, len(prepared.added)),
        "updated": (None, len(prepared.updated)),
    }
    changes |= {p.number: (p.shim.drawing, right.drawing) for p, right in prepared.corrected}
    record("parts.imported", name, by=by, changes=changes)
    return prepared


def _catalogue_mark() -> object:
    """A release adds parts. Whatever else changes one records an event."""
    events = Event.objects.filter(kind__startswith="part").order_by("-pk")
    return Part.objects.aggregate(Count("pk"), Max("pk")), events.values_list("pk").first()


def _shortened(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LISTED
    return (
        [*lines[:_MOST_LISTED], f"So it is with {counted(more, 'more part')}."]
        if more > 0
        else lines
    )
