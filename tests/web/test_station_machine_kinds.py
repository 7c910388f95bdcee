"""The station's state machine, over measured links, sets, tied and ground shims, and kits.

What is booked is what the screen showed, and a unit that counts as built keeps every gap by the
arithmetic here.
"""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal as D

import pytest

from production.assembly.models import Decision, Fit, Reading, Unit
from production.station.commands import Command
from production.stock.models import Movement
from tests.tables import with_columns
from tests.web.assembly_plant import table
from tests.web.kinds import FOUR, ONE_SHIM, TWO_SHIMS, Line
from tests.web.station_claims import Book, Shown
from tests.web.test_station_machine import KEYS, LOTS, SEEDS, Walk, newest, since

STEPS = 130
ROWS = ["1", "2", "3", "213", "321", "111", "21", "241"]
BEARINGS = with_columns(table("main-bearings").replace(",7\n", ",3\n"), "Shell", mix=1)


@dataclass
class Kind:
    table: str
    # By chain: its readings, its limits, and the ratio of the shims that go in with each chain.
    chains: dict[str, tuple[list[str], str, dict[str, str]]]
    thicknesses: tuple[str, ...] = ("1.0",)


KINDS = {
    "old shims": Kind(
        FOUR.replace(",4,", ",3,"),
        {"Play": (["1.8", "1.88", "1.9", "1.95"], "0.04 0.16", {"Play": "-1"})},
        ("1.700", "1.750", "1.800", "0"),
    ),
    "sets": Kind(BEARINGS, {"Main bearing": (ROWS, "0.042 0.060", {"Main bearing": "-1"})}),
    "tied": Kind(
        table("side-shims").replace("0.50..1.60", "0.90..1.15"),
        {
            "Backlash": (["0.75", "0.72", "0.78"], "0.1 0.2", {"Backlash": "-0.6"}),
            "Preload": (
                ["1.91", "1.85", "1.9", "1.6"],
                "-0.2 -0.1",
                {"Backlash": "-1", "Preload": "-1"},
            ),
        },
    ),
    "ground": Kind(
        table("ground-spacer"),
        {"Front preload": (["-40.012", "-40.011"], "-0.012 -0.008", {"Front preload": "1"})},
        ("40.002", "40.002", "40.01", "39.99"),
    ),
    "two shims": Kind(TWO_SHIMS, {"table": (["3.02", "3.1", "3.3"], "0.04 0.1", {"table": "-1"})}),
    "no shim": Kind(
        ONE_SHIM,
        {
            "Mesh": (["1.85", "1.9"], "0.04 0.16", {"Mesh": "-1"}),
            "Float": (["1.9", "1.95", "2.05"], "0.04 0.26", {"Mesh": "-1"}),
        },
    ),
}


class KindWalk(Walk):
    def set_up(self, seed):
        self.kind = KINDS[seed[0]]
        line = Line(self.plant, self.kind.table, stock=4)
        self.parts, self.benches = line.parts, [line.station(), line.station("Bench 2", "late")]

    def look(self, bench):
        shown = Shown.on(bench)
        assert ("It is right" in bench.text("commands")) == ("F4 if it is" in shown.told), shown
        self.drawn[bench] = shown, newest(), None

    def enter(self, bench, key=None):
        shown, page = self.drawn[bench][0], bench.page
        anything = [*self.parts, *LOTS, "S1", "1.9", "2", *(c.word for c in Command)]
        offered = bench.page.xpath("//button[kbd]/@value") or KEYS
        pools = [self.sensible(bench, shown), offered, KEYS, anything]
        (pool,) = self.chance.choices(pools, [16, 2, 1, 1])
        entry, marks, book = key or self.chance.choice(pool), newest(), Book()
        print(self.benches.index(bench), shown, repr(entry))
        told = bench.send(entry).told
        if told.startswith("Refused"):
            assert (newest(), Book().empty) == (marks, book.empty), told
        for fit in since(marks, Fit):
            self.check_booking(fit, shown, page, entry)
        self.done["Reading"] += since(marks, Reading).count()
        self.look(bench)

    def sensible(self, bench, shown):
        chain = self.kind.chains.get(shown.position.partition(",")[0])
        readings, limits, _ = chain or ([], "0 0", {})
        low, high = map(D, limits.split())
        if named := re.fullmatch(r"Scan the bin of (\S+)", shown.prompt):
            return [named[1]]
        choices = {
            "Send the reading|Enter the mark": readings,
            "Send the final gap": [
                *[str((low + high) / 2)] * 6,
                str(high + (high - low) / 9),
                "/F3",
            ],
            "Measure the|Grind": self.kind.thicknesses,
            "Fit them all": ["", "", "", *LOTS[:1]],
            "Scan the lot": LOTS,
        }
        found = (pool for prompt, pool in choices.items() if re.search(prompt, shown.prompt))
        return ("F4 if it is" not in shown.told and next(found, None)) or super().sensible(
            bench, shown
        )

    def check_booking(self, fit, shown, page, entry):
        lines = fit.movements.order_by("pk")
        booked = [(line.part, line.holding.lot.number) for line in lines]
        if not (booked or fit.old_shim):  # a special shim, or a chain with none of its own
            return
        self.done["Fit"] += 1
        assert fit.unit.serial.upper() == shown.serial.upper()
        if shown.prompt.startswith("Fit them all"):
            name = rf"{fit.chain}( {fit.position}| \(.*)?"
            (row,) = (r for r in page.xpath("//*[@id='kit']//li") if re.fullmatch(name, r[0].text))
            sizes = [fit.old_shim.fitted] if fit.old_shim else [part.size for part, _ in booked]
            assert sorted(sizes_in(row[1].text)) == sorted(sizes)
            assert {lot for _, lot in booked} == set(
                re.findall(r"(?:lot|\+) (\S+?)\b", row[2].text)
            )
            return
        other = re.fullmatch(r"Press Enter if (.+) is in", shown.prompt)
        parts = other[1].split(" + ") if other else shown.parts
        assert Counter(part.number for part, _ in booked) == Counter(parts), shown
        for part in set(parts):
            assert {lot for each, lot in booked if each.number == part} == set(shown.lots_of(part))
        if shown.prompt.startswith("Grind"):
            assert fit.special == D(entry)

    def check_gaps(self, unit):
        fits = {(str(f.chain), f.position): f for f in unit.fits.filter(removal=None)}
        for (chain, position), fit in fits.items():
            _, limits, ratios = self.kind.chains[chain]
            shims = {fits[name, position]: D(ratio) for name, ratio in ratios.items()}
            gap = fit.reading.value + sum(ratio * thickness(each) for each, ratio in shims.items())
            low, high = map(D, limits.split())
            assert low <= gap <= high, (unit, chain, position)
            (traced,) = (
                p
                for p in self.plant.read(f"units/{unit.pk}/")["positions"]
                if (p["name"], p["position"]) == (chain, position)
            )
            if traced["final_check"] == "passed":  # it was taken over the shims that are in
                last = unit.checks.filter(chain=fit.chain, position=position).last()
                assert all(each.reading.fits.first().at <= last.at for each in shims)


def sizes_in(text):
    for count, size in re.findall(r"(?:(\d+) × )?([\d.]+)", text):
        yield from [D(size)] * int(count or 1)


def thickness(fit):
    if fit.old_shim:
        return fit.old_shim.fitted
    return fit.special or sum(line.part.size for line in fit.movements.all())


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[::3])
@pytest.mark.parametrize("kind", KINDS)
def test_what_is_booked_is_what_the_screen_showed(plant, kind, seed):
    walk = KindWalk(plant, (kind, seed))
    for _ in range(STEPS):
        walk.step()
    print(walk.done)
    assert walk.done["Reading"]
    conceded = Decision.objects.filter(remedy="concession").values("hold__unit")
    for unit in Unit.objects.exclude(built_at=None).exclude(pk__in=conceded):
        walk.check_gaps(unit)
    walk.check_books()
    reused = Fit.objects.exclude(old_shim=None).exclude(removal__fate="never fitted")
    assert set(Counter(reused.values_list("unit", "old_shim__position")).values()) <= {1}
    ground = Movement.objects.filter(fits__special__isnull=False, fits__removal__fate="stock")
    assert not ground.exists()
