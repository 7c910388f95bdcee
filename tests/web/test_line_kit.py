"""Measure all, fetch once, fit all, and old shims. A tappet suits an intake of its size + 0.2."""

import random
from decimal import Decimal as D
from itertools import permutations

import pytest
from django.core.signing import Signer

from compensators.models import Part
from production.assembly.models import Fit, Reading
from production.stock.models import Lot, Movement
from shimwright.accounts.models import User
from tests.tables import with_columns
from tests.web.kinds import FOUR, Line, refusal, tappet

pytestmark = pytest.mark.slow

SIZES = [
    "5.24",
    "5.08",
    "5.24",
    "5.40",
    "5.26",
    "5.08",
    "5.40",
    "5.30",
    "5.30",
    "5.26",
    "5.24",
    "5.42",
    "5.36",
    "5.36",
    "5.42",
    "5.28",
]
STACKS = [str(D(size) + D("0.2" if n < 8 else "0.34")) for n, size in enumerate(SIZES)]


@pytest.fixture
def engine(plant):
    line = Line(plant, "tappets", stock=0)
    for size in set(SIZES):
        plant.receive(5, tappet(D(size)))
    return line


def parts(kit):
    return {piece["position"]: piece["part"] for piece in kit["pieces"]}


def in_unit():
    fits = Fit.objects.filter(removal=None).order_by("chain", "position")
    return [fit.movements.get().part.size for fit in fits]


def test_the_kit_is_sorted_by_bin_and_each_piece_fits(engine):
    Part.objects.filter(bin="T-02").update(bin="T-2")
    readings = {}
    for n, stack in enumerate(STACKS):
        chain, position = ("Intake", "Exhaust")[n // 8], n % 8 + 1
        readings[engine.chains[chain], position] = engine.read(stack, chain, position=position)
    pieces = engine.kit()["pieces"]
    assert [p["part"] for p in pieces] == [tappet(D(size)) for size in sorted(SIZES)]
    assert pieces[0] == {
        "chain": engine.chains["Intake"],
        "position": 2,
        "part": tappet(D("5.08")),
        "bin": "T-2",
    }
    for piece in pieces:
        engine.fitted(readings[piece["chain"], piece["position"]], piece["part"])
    assert (engine.kit()["pieces"], in_unit()) == ([], [D(size) for size in SIZES])


def test_two_positions_never_count_on_one_last_piece(plant):
    line = Line(plant, FOUR, stock=0)
    plant.receive(1, "P-1.800"), plant.receive(1, "P-1.750")
    answers = [line.read(1.89, position=number) for number in (1, 2, 3)]
    assert [(a["part"], a["in_stock"]) for a in answers] == [
        ("P-1.800", True),
        ("P-1.750", True),
        ("P-1.800", False),
    ]
    assert [piece["position"] for piece in line.kit()["short"]] == [3]
    assert line.unit()["state"] == "waiting for a shim"


@pytest.mark.parametrize("seed", range(4))
def test_the_kit_serves_as_many_positions_as_any_sharing_could(plant, seed):
    line, chance = Line(plant, FOUR, stock=0), random.Random(seed)
    stock = [D(size) for size in ("1.750", "1.800", "1.850", "1.700")]
    for size in stock:
        plant.receive(1, f"P-{size}")
    for serial in map(str, range(4)):
        stacks = [D(chance.randrange(1800, 1960)) / 1000 for _ in range(4)]
        for number, stack in enumerate(stacks, start=1):
            line.read(str(stack), position=number, serial=f"U{serial}")
        kit = line.kit(f"U{serial}")
        served = [piece["part"] for piece in kit["pieces"] if piece not in kit["short"]]
        assert len(set(served)) == len(served) == most_served(stacks, stock, D("0.05"))


def most_served(stacks, shims, margin):
    def suits(stack, shim):
        return abs(stack - shim - D("0.1")) <= margin

    return max(sum(map(suits, stacks, order)) for order in permutations(shims))


def test_sixteen_valves_take_41_entries(engine):
    station = engine.station().send("S1")
    bins = [Part.objects.get(number=tappet(D(size))).bin for size in sorted(set(SIZES))]
    entries = [*STACKS, *bins, "", *["0.2"] * 8, *["0.34"] * 8]
    station.send(*STACKS)
    assert station.prompt == "Scan bin T-02"
    assert "T-10 3 × 5.240 24 Intake 1 and 3; Exhaust 3" in station.text("kit")
    assert "Wrong bin" in station.send("T-01").told
    assert "Nothing came" in station.send("").told
    assert station.send(*bins).prompt == "Fit them all, then press Enter"
    assert "Intake 4 5.400 40 · T-18 · lot L1" in station.text("kit")
    assert not Fit.objects.exists()
    station.send("").repeat().send(*entries[-16:])
    assert (len(entries), station.text("outcome")) == (41, "Built Final check: Passed")
    assert in_unit() == [D(size) for size in SIZES]


def test_the_lots_that_the_kit_shows_are_booked(plant):
    line = Line(plant, FOUR, stock=1)
    plant.receive(5, "P-1.800", "L2"), plant.receive(5, "P-1.700", "L2")
    station = line.station().send("S1", "1.9", "1.9", "1.8", "1.9", "P-1.800")
    assert "L1 (1) + L2 (2)" in station.text("kit")
    plant.receive(5, "P-1.800", "L3", location="Line 1")
    station.send("P-1.700", "L2", "")
    lots = Fit.objects.order_by("position").values_list(
        "movements__holding__lot__number", flat=True
    )
    assert list(lots) == ["L1", "L2", "L2", "L2"]


def test_a_lot_on_hold_within_reach_has_the_lot_scanned(plant):
    line = Line(plant, FOUR)
    plant.receive(5, "P-1.800", "BAD", location="Line 1")
    plant.create(
        f"lots/{Lot.objects.get(number='BAD').pk}/status/", status="quarantine", reason="Why"
    )
    station = line.station().send("S1", *["1.9"] * 4, "P-1.800")
    assert (station.prompt, station.text("hint")) == (
        "Scan the lot of P-1.800",
        "Do not use lot BAD: it is on hold.",
    )
    assert station.send("BAD").told.startswith("Refused")
    assert "4 positions are fitted" in station.send("L1", "").told


def test_an_empty_bin_and_a_drop_change_only_their_own_rows(plant):
    station = Line(plant, FOUR).station().send("S1", "1.89", "1.89", "1.75", "1.75", "P-1.650")
    assert station.send("/F4", "P-1.800").prompt == "Scan the bin of P-1.750"
    assert station.send("P-1.750", "/F6", "P-1.650").prompt == "Fit them all, then press Enter"
    station.send("")
    assert in_unit() == [D("1.75"), D("1.75"), D("1.65"), D("1.65")]
    assert plant.stock("P-1.650")["on_hand"] == 17


def test_a_kit_that_another_bench_has_changed_books_nothing(plant):
    line = Line(plant, FOUR)
    station = line.station().send("S1", *["1.9"] * 4, "P-1.800")
    line.read(1.8, position=4)
    assert "position 4 has changed since the kit was listed" in station.send("").told
    assert (Fit.objects.count(), station.prompt) == (0, "Scan the bin of P-1.700")


def test_the_last_position_is_measured_again_and_a_value_too_many_is_refused(plant):
    station = Line(plant, FOUR).station().send("S1", "1.9", "1.9")
    assert station.send("/F2").text("place") == "Play, position 2"
    assert station.send("1.8").text("place") == "Play, position 3"
    assert "measured already" in station.send("1.9", "1.9", "1.9").told


def test_position_by_position_lasts_for_the_shift(plant):
    station = Line(plant, FOUR).station().send("S1", "/F8", "1.9")
    assert station.answer[1] == "1.800"
    assert station.send("P-1.800", "", "0.1", "/BACK", "S2", "1.9").answer[1] == "1.800"


def over(line, position, gap, old, **body):
    return line.read(str(gap), position=position, fitted=str(old), **{"reuse": True} | body)


def test_old_shims_change_places_and_move_no_stock(plant):
    line = Line(plant, FOUR)
    first, second = over(line, 1, 0.2, 1.7), over(line, 2, 0.0, 1.8)
    kit = line.kit()
    moves = [(m["position"], m["from_position"], m["thickness"]) for m in kit["reused"]]
    assert (kit["pieces"], moves, second["reused"]["old_shim"]) == (
        [],
        [(1, 2, 1.8), (2, 1, 1.7)],
        first["id"],
    )
    assert "does not suit" in refusal(line.fit(first, old_shim=first["id"]), 409)
    fit = line.fitted(first, old_shim=second["id"])
    assert line.fitted(first, old_shim=second["id"])["id"] == fit["id"]
    assert (
        "the old shim of 1.800 mm from Play, position 2. Predicted gap 0.096 to 0.104"
        in line.story()
    )
    third = line.read(1.9, position=3)
    assert "booked already" in refusal(line.fit(third, old_shim=second["id"]), 409)
    again = over(line, 2, 0.0, 1.8)
    assert "booked already" in refusal(line.fit(third, old_shim=again["id"]), 409)
    assert not Movement.objects.filter(kind="fit").exists()
    plant.create(f"fits/{fit['id']}/correction/", part="P-1.800")
    assert len(line.kit()["pieces"]) == 1


def test_the_gauges_uncertainty_counts_for_an_old_shim_too(plant):
    line = Line(plant, FOUR)
    assert [over(line, 1, gap, 1.8)["part"] for gap in (0.156, 0.157)] == [None, "P-1.850"]


def test_no_shim_is_reused_unasked_and_a_master_never(plant):
    line = Line(plant, with_columns(FOUR, "Shim", master=1.8))
    assert over(line, 1, 0.1, 1.75, reuse=False)["part"] == "P-1.750"
    master = over(line, 2, 0.1, 1.8)
    assert (master["part"], line.kit()["reused"]) == ("P-1.800", [])
    assert line.fit(master, old_shim=master["id"]).status_code == 409


def test_the_fewest_shims_are_fetched(plant):
    line, chance = Line(plant, FOUR), random.Random(1)
    for serial in ("A", "B", "C", "D", "E", "F"):
        olds, stacks = (
            [D(chance.randrange(low, low + 250)) / 1000 for _ in range(4)] for low in (1650, 1750)
        )
        for number, (old, stack) in enumerate(zip(olds, stacks, strict=True), start=1):
            over(line, number, stack - old, old, serial=serial)
        kit = line.kit(serial)
        sources = {move["from_position"] for move in kit["reused"]}
        assert len(sources) == 4 - len(kit["pieces"]) == most_served(stacks, olds, D("0.056"))


@pytest.mark.parametrize(
    "entries",
    [
        ["/F9", "1.700", "0.2", "1.800", "0.0", "1.650", "0.1", "1.600", "0.35"],
        ["/F9", "/F9", "0.2", "0.0", "0.1", "0.35", "1.700", "1.800", "1.650", "1.600"],
    ],
)
def test_the_station_steps_through_the_old_shims(plant, entries):
    line = Line(plant, FOUR)
    station = line.station().send("S1", *entries)
    values = Reading.objects.order_by("position").values_list("value", flat=True)
    assert list(values) == [D("1.9"), D("1.8"), D("1.75"), D("1.95")]
    assert "Old shims are used again for Play 1, 2 and 3" in station.text("kit")
    shown = station.send("P-1.850").text("kit")
    assert "Play 1 1.800 Old shim from Play 2" in shown
    assert "Play 3 1.650 Its old shim stays" in shown
    assert station.send("", *["0.1"] * 4).text("outcome").endswith("Passed")
    assert [m.part.number for m in Movement.objects.filter(kind="fit")] == ["P-1.850"]


def test_gaps_that_are_not_saved_are_not_given_up_by_one_key(plant):
    station = Line(plant, FOUR).station().send("S1", "/F9", "/F9", "0.2", "0.15", "/BACK")
    assert "2 positions is not saved yet" in station.told
    assert "Gap 0.15, not saved yet" in station.reload().text("places")
    assert "far from any shim" in station.send("0.1", "0.1", "0.170").told
    assert "implausible" in station.send("1.070").told
    assert station.send("/BACK", "/BACK").prompt == "Scan the unit's serial"
    assert not Reading.objects.exists()


def test_a_page_from_before_the_upgrade_is_confirmed_with_its_lot(plant):
    station = Line(plant, FOUR).station().send("S1", "/F8", "1.9", "P-1.800")
    plant.receive(1, "P-1.800", "L2")
    signer = Signer(salt=f"station {User.objects.get(is_station=True).pk}")
    (field,) = station.page.xpath("//input[@name='state']")
    state = signer.unsign_object(field.value) | {"lots": {"P-1.800": "L2"}}
    for name in ("one_by_one", "noted", "over_old", "only_new", "to_check", "last", "grind", "kit"):
        del state[name]
    field.value = signer.sign_object(state)
    assert "has P-1.800 (lot L2)" in station.send("").told
    assert station.prompt == "Send the final gap"


def test_old_shims_can_be_turned_down(plant):
    station = Line(plant, FOUR).station().send("S1", "/F9", "1.800", "0.1", "/F3")
    assert station.prompt == "Fit them all, then press Enter"
    assert station.send("/F9").answer[1] == "1.800"
