"""The floor's awkward cases, for each kind of assembly."""

import pytest

from production.stock.models import Lot, Movement
from tests.web.kinds import Line, refusal

pytestmark = pytest.mark.slow

# Each chain's entries, the last of which names a shim; what a fit adds; and its pieces.
KINDS = {
    "tappets": ({"Intake": {"reading": 5.44}}, {}, 1),
    "main-bearings": ({"Main bearing": {"links": {"Bore": 2, "Journal": 2}}}, {}, 2),
    "stamped-marks": (
        {"Left retainer": {"links": {"A": 5, "C": 3, "G1": 4, "D": 3, "Bearing width": 19.9}}},
        {},
        2,
    ),
    "side-shims": ({"Backlash": {"reading": 0.75}, "Preload": {"reading": 1.91}}, {}, 1),
    "ground-spacer": ({"Front preload": {"reading": -40.012}}, {"special": 40.002}, 1),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def measured(line, kind):
    return [line.read(chain=name, position=1, **body) for name, body in KINDS[kind][0].items()][-1]


def fit_of(answer, kind):
    return {"recorded_reading": answer["id"], "part": answer["part"]} | KINDS[kind][1]


@every_kind
def test_a_shim_in_the_hand_beats_the_book_and_a_retry_books_it_once(plant, kind):
    line = Line(plant, kind, stock=0)
    answer = measured(line, kind)
    assert (answer["in_stock"], line.unit()["state"]) == (False, "waiting for a shim")
    first, *again = (plant.send("fits/", fit_of(answer, kind), key=k) for k in ("a", "a", "b"))
    assert [each.json() for each in again] == [first.json()] * 2
    assert [piece["discrepancy"] for piece in first.json()["pieces"]] == [True] * KINDS[kind][2]
    assert (Movement.objects.count(), line.unit()["final_check"]) == (KINDS[kind][2], "not checked")
    assert [
        unit["serial"] for unit in plant.read("units/", part=answer["parts"][0])["results"]
    ] == ["S1"]


@every_kind
def test_an_answer_that_was_measured_again_cannot_be_fitted(plant, kind):
    line = Line(plant, kind, stock=0)
    old, new = measured(line, kind), measured(line, kind)
    assert "replaced by a later one" in refusal(plant.send("fits/", fit_of(old, kind)), 409)
    assert plant.send("fits/", fit_of(new, kind)).status_code == 201


@every_kind
@pytest.mark.parametrize("cause", ["empty", "quarantine"])
def test_a_part_that_is_not_to_be_had_is_not_counted_on(plant, kind, cause):
    line = Line(plant, kind)
    first = measured(line, kind)
    part = first["parts"][0]
    if cause == "empty":
        answer = plant.create(f"readings/{first['id']}/bin-empty/", part=part)
    else:
        lot = Lot.objects.get(part__number=part)
        plant.create(f"lots/{lot.pk}/status/", status="quarantine", reason="Cracks")
        answer = measured(line, kind)
    has_another = kind not in ("main-bearings", "ground-spacer")
    assert (first["in_stock"], answer["in_stock"]) == (True, has_another)
    kit = line.kit()
    assert (part in [piece["part"] for piece in kit["pieces"]]) is not has_another
    assert bool(kit["short"]) == (line.unit()["state"] == "waiting for a shim") != has_another
