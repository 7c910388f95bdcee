"""Whatever is scanned, in whatever order, no unsafe shim is named and no piece is lost."""

import random
from collections import Counter
from decimal import Decimal as D

import pytest

from production.assembly.models import Fit, Reading, Removal, Unit
from production.station.commands import Command
from production.station.state import State
from production.stock.models import Movement
from shimwright.accounts.models import User
from tests.web.test_station import TWO_CHAINS, station_for

BINS = ["PIN-1.730", "PIN-1.830", "PRE-1.730", "PRE-1.830"]
READINGS = ["1.79", "1.88", "1.912", "1.97", "1.99", "19.12"]
GAPS = ["0.1", "0.1", "0.1", "0.17"]
ANYTHING = [*BINS, *READINGS, "S1", "S2", "L1", "", "1", "2", "3", *(c.word for c in Command)]
REMEDIES = [
    {"remedy": "shim again"},
    {"remedy": "grind", "size": 1.89},
    {"remedy": "replace", "replaced": "Bearing"},
    {"remedy": "concession"},
    {"remedy": "scrap"},
]


def sensible(state, station):
    offered = station.page.xpath("//button/@value")
    return {
        "badge": [station.person.badge],
        "serial": ["S1", "S2", "S3", "S4"],
        "unit": ["S1", "S2", "S3", "S4", "/PLACE"],
        "measure": READINGS,
        "bin": state.pack,
        "confirm": [""],
        "special": ["1.89"],
        "check": [*GAPS, "/SKIP"],
        "other": [*BINS, "", ""],
        "drop": BINS,
    }.get(state.screen, offered)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_random_walk(plant, seed):
    chance, station = random.Random(seed), station_for(plant, TWO_CHAINS)
    login = User.objects.get(is_station=True)
    for part in BINS:
        plant.receive(3, part)
    for _ in range(120):
        state = State.sent_by(login, station.page.xpath("//input[@name='state']/@value")[0])
        if state.screen in ("bin", "confirm") and "concession" not in state.stock_note:
            gap = Reading.objects.get(pk=state.reading).value - D(station.answer[1])
            assert D("0.05") <= gap <= D("0.15")
        offered = [*station.page.xpath("//button/@value"), ""]
        (pool,) = chance.choices([sensible(state, station), offered, ANYTHING], [7, 2, 1])
        station.send(chance.choice(pool))
        if chance.random() < 0.1:
            station.repeat()
        for hold in plant.read("holds/")["results"][:1] if chance.random() < 0.3 else ():
            ruling = chance.choice(REMEDIES) | {"reason": "Why"}
            assert plant.send(f"holds/{hold['id']}/decision/", ruling).status_code < 500

    in_units = Counter(Fit.objects.filter(removal=None).values_list("movements__part__number"))
    scrap = Counter(Movement.objects.filter(kind="scrap").values_list("part__number"))
    assert in_units or Removal.objects.exists()
    for part in BINS:
        assert plant.stock(part)["on_hand"] + in_units[part,] + scrap[part,] == 3
    for unit in Unit.objects.all():
        assert (plant.read(f"units/{unit.pk}/")["state"] == "built") == bool(unit.built_at)
