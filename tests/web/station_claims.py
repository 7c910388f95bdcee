"""Reads a station's screen as an assembler does, and holds each sentence against the records.

The book is added up here from the ledger's lines, without the product's own selectors.
"""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal as D

from compensators.models import Part
from production.assembly.models import Unit
from production.stock.models import EmptyBin, Lot, Movement

GAP = (D("0.04"), D("0.16"))
TOLERANCE = D("0.01")


@dataclass
class Shown:
    serial: str
    position: str
    prompt: str
    told: str
    hint: str
    stock: str
    outcome: str
    parts: list[str]  # one for each piece
    reading: D | None
    kit: str

    @classmethod
    def on(cls, station):
        page, parts = station.page, []
        for row in page.xpath("//*[@id='answer']//tbody/tr[td[contains(@class, 'part')]]"):
            count = re.search(r"(\d+) × ", row.text_content())
            parts += [row[-1].text_content().split()[0]] * (int(count[1]) if count else 1)
        serial = page.xpath("string(//dt[starts-with(., 'Serial')]/following-sibling::dd)")
        reading = re.search(r"Reading (\S+)", station.text("gap"))
        kit = station.text("kit")
        texts = [
            station.text("hint"),
            "" if kit else station.text("stock"),
            station.text("outcome"),
        ]
        position, reading = station.text("place"), reading and D(reading[1])
        return cls(serial, position, station.prompt, station.told, *texts, parts, reading, kit)

    def lots_of(self, part):
        if each := re.search(rf"((?:\S+ \(\d+\)(?: \+ )?)+|\S+) of {re.escape(part)}", self.hint):
            return [lot.split()[0] for lot in each[1].split(" + ")]
        alike = re.search(r"Lot (\S+)\.( |$)", self.hint)
        return [alike[1]] if alike else []

    def lot_of(self, part):
        return next(iter(self.lots_of(part)), None)


class Book:
    def __init__(self):
        self.balances = Counter()
        columns = ("part__number", "holding__lot__number", "holding__location__is_line", "quantity")
        for part, lot, is_line, quantity in Movement.objects.values_list(*columns):
            self.balances[part, lot, is_line] += quantity
        self.held = set(Lot.objects.exclude(status="usable").values_list("part__number", "number"))
        self.empty = dict(EmptyBin.objects.values_list("part__number", "store_too"))

    def usable(self, part, is_line):
        if part in self.empty and (is_line or self.empty[part]):
            return 0
        own = (
            n
            for (p, lot, there), n in self.balances.items()
            if (p, there) == (part, is_line) and (p, lot) not in self.held
        )
        return max(0, sum(own))

    def covers(self, parts, kinds=(True, False)):
        return all(sum(self.usable(p, at) for at in kinds) >= n for p, n in Counter(parts).items())


def size_of(parts):
    return sum(D(part.rpartition("-")[2]) for part in parts)


def is_safe(parts, reading):
    gap, slack = reading - size_of(parts), TOLERANCE * len(parts)
    return GAP[0] <= gap - slack and gap + slack <= GAP[1]


def check_sentences(shown, plant):
    """A sentence about stock or the unit's state that is not known here fails too."""
    record = Unit.objects.filter(serial=shown.serial).first()
    unit = plant.read(f"units/{record.pk}/") if record else None
    claims = _claims(shown, Book(), unit, record)
    for text, must_know in ((shown.stock, True), (shown.hint, False)):
        for sentence in re.split(r"(?<=\.) ", text.removeprefix("! ")) if text else ():
            known = [
                (found, holds)
                for p, holds in claims.items()
                if (found := re.fullmatch(p, sentence))
            ]
            assert known or not must_know, sentence
            assert all(holds(*found.groups()) for found, holds in known), (sentence, shown)
    if shown.outcome:
        assert shown.outcome.lower().startswith(unit["state"] if unit else "in progress"), shown
        assert ("Ask the planner" in shown.outcome) <= (not record or not record.order.is_open)
        assert ("Final check:" in shown.outcome) <= shown.outcome.lower().endswith(
            unit["final_check"] if unit else ""
        )
    if (
        shown.parts
        and "concession" not in shown.stock
        and shown.prompt != "Scan the bin that is empty"
    ):
        assert is_safe(shown.parts, shown.reading), shown
    if unit and shown.position:
        _check_task(shown, unit, record)


def position_of(shown, unit):
    name, _, number = shown.position.partition(", position ")
    return next(
        p for p in unit["positions"] if (p["name"], p["position"]) == (name, int(number or 1))
    )


def _check_task(shown, unit, record):
    """Nobody is asked for what the position does not need, or the unit may not have."""
    needs = position_of(shown, unit)["next"]
    may_work = unit["state"] not in ("held", "scrapped") and record.order.is_open
    if shown.prompt.startswith("Send the reading"):
        assert (needs in ("measure", "fit"), may_work) == (True, True), shown
    elif shown.prompt == "Send the final gap":
        assert needs in ("check", "nothing"), shown
    elif shown.prompt == "Take the shim out":
        assert (position_of(shown, unit)["fit"] is not None, may_work) == (True, True), shown
    elif shown.parts:
        reading = record.readings.get(pk=position_of(shown, unit)["recorded_reading"])
        assert (needs, reading.value) == ("fit", shown.reading), shown
        assert may_work or "stopped" in shown.hint or "is empty" in shown.prompt, shown


def _claims(shown, book, unit, record):
    parts = shown.parts
    family = parts[0].partition("-")[0] if parts else ""
    sizes = list(Part.objects.filter(family__number=family).values_list("number", flat=True))
    packs = [[a] for a in sizes] + [[a, b] for a in sizes for b in sizes if family == "PAK"]

    def others():
        return [pack for pack in packs if is_safe(pack, shown.reading) and book.covers(pack)]

    def is_parked():
        reading = record.readings.get(pk=position_of(shown, unit)["recorded_reading"])
        return unit["state"] == "waiting for a shim" and hasattr(reading, "parking")

    def is_held(text):
        lot, _, part = text.partition(" of ")
        named = [part] if part else parts or shown.prompt.split()[-1:]
        return any((each, lot) in book.held for each in named)

    def lacks(how):
        is_reported = any(part in book.empty for part in parts)
        return not book.covers(parts) and ("reported" in how) <= is_reported

    return {
        r"(None is in stock|Not every piece is in stock|\w+ bin is reported empty)\.": lacks,
        r"No other size in stock keeps the gap\.": lambda: not others(),
        r"If the bin is empty, press F4 for another size\.": others,
        r"The unit is parked, and the planner can see it\.": is_parked,
        r"Or put the unit aside, and scan the next serial\.": is_parked,
        r"Do not use lot (.+): it is on hold\.": lambda lots: all(
            map(is_held, re.split(", | or ", lots))
        ),
        r"([\d. +]+) is not at hand\.": lambda size: any(
            size_of(pack) == size_of(size.split(" + ")) and not book.covers(pack) for pack in packs
        ),
        r"The first choice is ([\d. +]+)\.": lambda size: any(
            size_of(pack) == size_of(size.split(" + ")) and is_safe(pack, shown.reading)
            for pack in packs
        ),
        r"This size keeps the gap too\.": lambda: is_safe(parts, shown.reading),
        r"There (?:is none|are too few .+) at this line\.": lambda: not book.covers(parts, [True]),
        r"Fetch it from the store\.": lambda: book.covers(parts),
        r"The stock records show too few\.": lambda: not book.covers(parts),
        r"The stock records show too few at this line\.": lambda: not book.covers(parts, [True]),
        r"By an engineer's concession\.": lambda: record.holds.filter(
            decision__remedy="concession"
        ),
        r"Work on this unit is stopped: .*": lambda: (
            unit["state"] in ("held", "scrapped") or not record.order.is_open
        ),
        r"The unit is (\w+), so no gap is taken\.": lambda state: unit["state"] == state,
        r"If yours is another, scan that\.": lambda: all(
            (part, shown.lot_of(part)) not in book.held for part in parts
        ),
        r"If the bin is empty, press F4\.|If you do have this shim, scan its bin\.": lambda: True,
        r"First take out the shim that you measured over\.": lambda: record.readings.filter(
            value=shown.reading, fitted__isnull=False
        ),
    }
