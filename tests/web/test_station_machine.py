"""The station as a state machine: any key in any step, with stock moving and two benches at work.

What is booked is what the screen showed, and every sentence on the screen is true. For a long run,
set STATION_WALKS to a range of seeds, such as 0:60.
"""

import os
import random
import re
from collections import Counter
from decimal import Decimal as D

import pytest
from django.db.models import Max

from production.assembly.models import Check, Fit, Hold, Reading, Removal, Unit
from production.station.commands import Command
from production.stock.models import EmptyBin, Lot, Movement
from tests.web.station import Station
from tests.web.station_claims import Book, Shown, check_sentences
from tests.web.test_station import TWO_CHAINS, station_for

SEEDS = range(*map(int, os.environ.get("STATION_WALKS", "0:3").split(":")))
STEPS = 150

ONE_CHAIN = """\
name,role,min,max,upper,lower,sizes,pieces,part
Play,gap,0.04,0.16,,,,,
Stack,link,1.7,2.0,,,,,
Shim,shim,,,0.01,-0.01,{sizes},{pieces},{family}
"""
PRODUCTS = [
    (
        ONE_CHAIN.format(sizes="1.73 1.78 1.83", pieces=1, family="ONE"),
        ["ONE-1.730", "ONE-1.780", "ONE-1.830"],
    ),
    (
        ONE_CHAIN.format(sizes="0.85 0.90 0.95", pieces=2, family="PAK"),
        ["PAK-0.850", "PAK-0.900", "PAK-0.950"],
    ),
    (TWO_CHAINS, ["PIN-1.730", "PIN-1.830", "PRE-1.730", "PRE-1.830"]),
]
LOTS = ["L1", "L2", "L3"]
READINGS = ["1.80", "1.86", "1.88", "1.88", "1.912", "1.95", "1.97", "2.0", "19.12"]
GAPS = ["0.1", "0.11", "0.12", "0.13", "0.17", "0.82"]
KEYS = ["", "/BACK", "/1", "/2", *(f"/F{n}" for n in (1, 2, 3, 4, 4, 6, 7, 8, 9, 10))]
REMEDIES = ["shim again", "grind", "replace", "concession", "concession", "scrap", "release"]
RECORDS = (Reading, Fit, Check, Removal, Movement, Hold)


def newest():
    return {model: model.objects.aggregate(last=Max("pk", default=0))["last"] for model in RECORDS}


def since(marks, model):
    return model.objects.filter(pk__gt=marks[model]).order_by("pk")


def name_of_position(record):
    name = str(record.chain)
    return f"{name}, position {record.position}" if name == "Preload" else name


class Walk:
    def __init__(self, plant, seed):
        self.plant, self.chance = plant, random.Random(seed if isinstance(seed, int) else str(seed))
        self.set_up(seed)
        self.order = plant.read("orders/")["results"][0]["id"]
        self.drawn = {}  # each bench's screen, with the records and the book at that time
        self.done = Counter()
        for bench in self.benches:
            self.look(bench)

    def set_up(self, seed):
        table, self.parts = PRODUCTS[seed % len(PRODUCTS)]
        first = station_for(self.plant, table, units=99)
        self.benches = [first, Station("Bench 2", "late", "O-X")]
        for part in self.parts:
            self.plant.receive(2, part)

    def step(self):
        bench = self.chance.choice(self.benches)
        acts = {self.enter: 70, self.reload: 5, self.repeat: 5, self.move_stock: 13, self.rule: 7}
        (act,) = self.chance.choices(list(acts), list(acts.values()))
        act(bench)
        if self.drawn[bench][0].prompt.startswith("Fit it") and self.chance.random() < 0.2:
            self.enter(bench, "/F6")  # too rare otherwise, with a lot on the screen
            self.enter(bench)

    def look(self, bench):
        shown = Shown.on(bench)
        check_sentences(shown, self.plant)
        assert ("It is right" in bench.text("commands")) == ("F4 if it is" in shown.told), shown
        self.drawn[bench] = shown, newest(), Book()

    def enter(self, bench, key=None):
        shown, drawn_at, book_shown = self.drawn[bench]
        self.bring_another_lot(shown)
        anything = [*self.parts, *LOTS, *READINGS, "S1", "B-NOBODY23", *(c.word for c in Command)]
        (pool,) = self.chance.choices([self.sensible(bench, shown), KEYS, anything], [7, 2, 1])
        entry, marks, book = key or self.chance.choice(pool), newest(), Book()
        print(self.benches.index(bench), shown, repr(entry))
        told = bench.send(entry).told
        if told.startswith("Refused"):
            assert (newest(), Book().empty) == (marks, book.empty), told
        for value in [*since(marks, Reading), *since(marks, Check)]:
            self.check_value(value, entry, shown, drawn_at)
        for fit in since(marks, Fit):
            self.check_fit(fit, shown, book, told)
        for removal in since(marks, Removal).exclude(fate="never fitted"):
            assert all(
                f"{m.part} (lot {m.holding.lot})" in shown.hint for m in removal.fit.movements.all()
            )
        for scrap in since(marks, Movement).filter(kind="scrap", removals=None):
            self.check_drop(scrap, entry, shown, told)
        if reported := re.search(r"The bin of (\S+) is reported empty", told):
            self.check_report(reported[1], shown, book_shown, book)
        self.look(bench)

    def parts_named(self, shown):
        return shown.parts or [part for part in self.parts if part in shown.hint]

    def bring_another_lot(self, shown):
        """Between a screen that names a lot and its answer, so that the book would choose anew."""
        for part in self.parts_named(shown)[:1]:
            if shown.lot_of(part) and self.chance.random() < 0.4:
                other = self.chance.choice([lot for lot in LOTS if lot != shown.lot_of(part)])
                self.plant.receive(1, part, other, location="Line 1")

    def sensible(self, bench, shown):
        serials = [f"S{Unit.objects.count() + n}" for n in (-2, -1, 0, 0, 1, 1)]
        if "F4 if it is right" in shown.told and "looks like" not in shown.told:
            return ["/F4", "", "rubbish"]
        choices = {
            "Scan your badge": [bench.person.badge],
            "serial$": [*serials, f"]C121{serials[2].lower()}"],
            "Send the reading": READINGS,
            "Send the final gap": [*GAPS, "/F3"],
            "Send the gap over": ["0.1", "0.15"],
            "Measure the": ["1.89", "1.89", "0"],
            "Fit it": ["", "", "", "", "/F6", "/F4", *LOTS],
            "Scan your shim's lot": LOTS,
            "Press Enter if": ["", "", *LOTS, *self.parts[:1]],
            "Scan the bin": self.parts_named(shown) or self.parts,
        }
        found = (pool for prompt, pool in choices.items() if re.search(prompt, shown.prompt))
        return next(found, bench.page.xpath("//button[kbd]/@value"))

    def check_value(self, value, entry, shown, drawn_at):
        """It is the one sent, or the one that the screen asked about, and it replaces no newer."""
        self.done[type(value).__name__] += 1
        if shown.prompt == "Measure the old shim":  # its gap came earlier
            return
        sent = (
            re.search(r"Check this (\S+) ", shown.told)[1] if entry in ("/F4", "/KEEP") else entry
        )
        assert D(value.points[0] if value.points else value.value) == D(sent)
        assert (value.unit.serial, name_of_position(value)) == (shown.serial, shown.position)
        position = {"unit": value.unit, "chain": value.chain, "position": value.position}
        assert list(since(drawn_at, type(value)).filter(**position)) == [value]

    def check_fit(self, fit, shown, book, told):
        self.done["Fit"] += 1
        if shown.prompt.startswith("Fit them all"):  # the walk over every kind reads a kit
            return
        assert (fit.unit.serial, name_of_position(fit)) == (shown.serial, shown.position)
        assert shown.reading in (None, fit.reading.value)
        if fit.special is not None:
            return
        other = re.fullmatch(r"Press Enter if (.+) is in", shown.prompt)
        lines = list(fit.movements.order_by("pk"))
        assert sorted(m.part.number for m in lines) == sorted(
            other[1].split(" + ") if other else shown.parts
        )
        balances = book.balances.copy()
        for line in lines:
            part, lot = line.part.number, line.holding.lot.number
            assert lot in shown.lots_of(part), shown
            assert f"{part} (lot {lot})" in told
            if fit.attempt == 1:  # from the line, unless only the store has that lot
                is_line = balances[part, lot, True] > 0 or balances[part, lot, False] <= 0
                assert line.holding.location.is_line == is_line
                balances[part, lot, is_line] -= 1
            if (part, lot) in book.held:
                assert fit.unit.holds.filter(decision=None).exists()

    def check_drop(self, scrap, entry, shown, told):
        self.done["Drop"] += 1
        lot = scrap.holding.lot.number
        assert (scrap.part.number, shown.prompt) == (entry, "Scan the bin of the dropped shim")
        assert f"from lot {lot}." in told or "The entry was saved" in told
        if entry in shown.hint:
            assert lot == shown.lot_of(entry)

    def check_report(self, part, shown, book_shown, book):
        """The store is reported only if the assembler was not sent to the line's own bin."""
        self.done["Empty"] += 1
        assert part in shown.parts or part in shown.kit
        if EmptyBin.objects.get(part__number=part).store_too and not book.empty.get(part):
            is_at_bin = shown.prompt.startswith("Scan the bin of")
            assert not is_at_bin or book_shown.usable(part, True) < shown.parts.count(part)

    def reload(self, bench):
        before, marks = self.drawn[bench][0], newest()
        after = Shown.on(bench.reload())
        assert (after.serial.upper(), newest()) == (before.serial.upper(), marks)
        if not after.told:
            assert (after.prompt, after.parts) == (before.prompt, before.parts)
            assert all(after.lot_of(part) == before.lot_of(part) for part in after.parts)
        self.look(bench)

    def repeat(self, bench):
        marks = newest()
        bench.repeat()
        assert newest() == marks
        self.look(bench)

    def move_stock(self, _):
        """Some of these are refused, as in any store."""
        pick = self.chance.choice
        what = {"part": pick(self.parts), "lot": pick(LOTS), "quantity": pick([1, 1, 2, 3])}
        where = {"location": pick(["Store", "Line 1"]), "reason": "Why"}
        status = {"status": pick(["quarantine", "usable", "usable"]), "reason": "Why"}
        path, body = pick(
            [
                ("receipts/", what),
                ("receipts/", what),
                ("moves/", what | {"from": "Store", "to": "Line 1", "quantity": 1}),
                ("moves/", what | {"from": "Store", "to": "Line 1", "lot": "", "quantity": 1}),
                ("moves/", what | {"from": "Line 1", "to": "Store", "quantity": 1}),
                ("counts/", what | where | {"quantity": pick([0, 0, 2])}),
                ("scraps/", what | where | {"quantity": 1}),
                (f"lots/{pick(Lot.objects.order_by('pk')).pk}/status/", status),
                (f"lots/{pick(Lot.objects.order_by('pk')).pk}/status/", status),
            ]
        )
        assert self.plant.send(path, body).status_code < 500

    def rule(self, _):
        """An engineer decides or holds, and a planner closes the order or opens it again."""
        plant, pick, why = self.plant, self.chance.choice, {"reason": "Why"}
        is_closed = plant.read(f"orders/{self.order}/")["state"] != "open"
        if is_closed or self.chance.random() < 0.08:
            plant.create(f"orders/{self.order}/", state="open" if is_closed else "closed")
        elif holds := plant.read("holds/")["results"]:
            ruling = {"remedy": pick(REMEDIES), "size": 1.89, "replaced": "Bearing"}
            assert (
                plant.send(f"holds/{pick(holds)['id']}/decision/", ruling | why).status_code < 500
            )
        elif last := Reading.objects.last():
            position = {"chain": last.chain_id, "position": last.position}
            assert plant.send(f"units/{last.unit_id}/holds/", position | why).status_code < 500

    def check_books(self):
        for unit in Unit.objects.all():
            assert (self.plant.read(f"units/{unit.pk}/")["state"] == "built") == bool(unit.built_at)
        for part in self.parts:
            lines = Movement.objects.filter(part__number=part)
            fitted = lines.filter(fits__isnull=False, fits__removal=None).count()
            returned = lines.filter(kind="return", removals__isnull=False).count()
            assert lines.filter(kind="fit").count() - returned == fitted


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_booked_is_what_the_screen_showed(plant, seed):
    walk = Walk(plant, seed)
    for _ in range(STEPS):
        walk.step()
    print(walk.done)
    assert walk.done["Reading"]
    assert walk.done["Fit"]
    walk.check_books()
