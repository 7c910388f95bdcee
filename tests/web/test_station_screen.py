"""What is booked is what the station's screen showed. The gearbox's gap is 0.04 to 0.16."""

from decimal import Decimal as D

import pytest
from django.core import signing

from production.assembly.models import Check, Fit, Reading, Unit
from production.station.state import Screen, State
from production.station.steps.base import STEPS
from production.stock.models import EmptyBin, Lot, Movement
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.accounts.services import change_user
from shimwright.api.models import IdempotentRequest
from shimwright.events.models import Event
from tests.web.plant import LARGE, SMALL, THICK, ago
from tests.web.station import Station
from tests.web.test_station import TWO_CHAINS, station_for, unit

CONFIRM = "Fit it, then press Enter"


def issue(plant, quantity, lot, part=LARGE):
    plant.create("moves/", part=part, lot=lot, quantity=quantity, to="Line 1", **{"from": "Store"})


def booked(kind):
    lines = Movement.objects.filter(kind=kind).order_by("pk")
    return list(lines.values_list("holding__lot__number", flat=True))


@pytest.mark.slow
@pytest.mark.parametrize("before", [[], ["/DROP", LARGE]])
def test_the_bin_can_be_reported_empty_at_confirm(plant, before):
    plant.receive(1)
    station = station_for(plant).send("S1", "1.912", LARGE, *before)
    assert (station.prompt, "F4 The bin is empty" in station.text("commands")) == (CONFIRM, True)
    assert "The unit is parked" in station.send("/F4").text("stock")
    assert (unit(plant)["state"], EmptyBin.objects.count()) == ("waiting for a shim", 1)


@pytest.mark.slow
def test_after_dropping_the_lines_last_shim_the_store_is_not_reported_empty(plant):
    plant.receive(5)
    station = station_for(plant)
    issue(plant, 1, "L1")
    station.send("S1", "1.912", LARGE, "/DROP", LARGE)
    assert "Fetch it from the store" in station.send("/EMPTY").text("stock")
    assert unit(plant)["state"] == "in progress"


@pytest.mark.slow
def test_a_pack_asks_which_of_its_bins_is_empty(plant):
    table = "name,role,min,max,sizes,pieces,part\nG,gap,0,0.02\nL,link,0.5,0.8\n"
    station = station_for(plant, table + "S,shim,,,0.1 0.5,3,P\n")
    station.send("S1", "0.71", "P-0.100", "P-0.500", "/EMPTY", "P-0.100")
    assert EmptyBin.objects.get().part.number == "P-0.100"


def test_a_key_that_does_nothing_says_so(plant):
    assert "F8 does not apply now" in station_for(plant).send("S1", "/F8").told


@pytest.mark.slow
def test_a_begun_unit_whose_size_has_run_out_is_parked_when_it_is_scanned(plant):
    plant.receive(1)
    station = station_for(plant).send("S1", "1.912", "/BACK", "S2", "1.912", LARGE, "", "/SKIP")
    assert "The unit is parked" in station.send("S1").text("stock")
    assert plant.exceptions()["Units waiting for a shim"] == [f"S1 waits for {LARGE}"]
    assert station.send("S3").prompt == "Send the reading"
    assert "S3" in station.text("who")


@pytest.mark.slow
def test_the_lot_shown_is_booked_though_another_has_reached_the_line(plant):
    plant.receive(5)
    plant.receive(5, lot="L2")
    station = station_for(plant).send("S1", "1.912", LARGE)
    assert station.text("hint").startswith("Lot L1.")
    issue(plant, 2, "L2")
    station.send("/DROP", LARGE, "")
    assert (booked("scrap"), booked("fit")) == (["L1"], ["L1"])


@pytest.mark.slow
def test_two_benches_that_were_shown_one_last_piece_both_book_its_lot(plant):
    plant.receive(1)
    plant.receive(5, lot="L2")
    first = station_for(plant).send("S1", "1.912", LARGE)
    Station("Bench 2", order="O-X").send("S2", "1.912", LARGE, "")
    first.send("")
    assert booked("fit") == ["L1", "L1"]
    assert plant.exceptions()["More fitted than the book had: count these"]


@pytest.mark.slow
def test_a_lot_that_arrives_after_the_screen_is_not_booked(plant):
    station = station_for(plant).send("S1", "1.912", LARGE)
    assert station.text("hint").startswith("Lot unknown.")
    plant.receive(5)
    assert "(lot unknown)" in station.send("").told


@pytest.mark.slow
def test_a_dropped_shim_is_of_the_lot_scanned_and_the_next_lot_follows_the_last_piece(plant):
    plant.receive(5)
    plant.receive(1, lot="L2")
    station = station_for(plant).send("S1", "1.912", LARGE, "L2", "/DROP", LARGE)
    assert (booked("scrap"), station.text("hint")[:7]) == (["L2"], "Lot L1.")


@pytest.mark.slow
def test_another_shim_is_booked_to_the_lot_that_its_screen_names(plant):
    for part, lot in ((LARGE, "L1"), (THICK, "T1"), (THICK, "T2")):
        plant.receive(5, part, lot)
    station = station_for(plant).send("S1", "1.98", LARGE, "L1", "/OTHER", THICK)
    assert station.text("hint").startswith("Lot T1.")
    issue(plant, 1, "T2", THICK)
    station.send("")
    assert booked("fit") == ["T1"]


@pytest.mark.parametrize("between", [[""], ["rubbish"], ["/OLD", "/BACK"], ["/F7"], []])
def test_a_question_that_has_left_the_screen_cannot_be_confirmed(plant, between):
    station = station_for(plant).send("S1", "19.12")
    assert "19.12" not in (station.send(*between) if between else station.reload()).told
    assert station.send("/F4").told.startswith("Refused")
    assert not Reading.objects.exists()


@pytest.mark.slow
def test_an_implausible_gap_sent_twice_is_only_questioned_twice(plant):
    station = station_for(plant).send("S1", "1.912", LARGE, "", "0.82", "0.82", "0.82")
    assert ("0.82 mm is implausible" in station.told, Check.objects.count()) == (True, 0)
    assert station.send("/F4").text("outcome").startswith("Held")


@pytest.mark.slow
def test_a_reload_keeps_the_unit_and_its_lot(plant):
    plant.receive(5)
    plant.receive(5, lot="L2")
    station = station_for(plant).send("S1", "1.912", LARGE, "L2").reload()
    assert (station.prompt, station.answer[1]) == (CONFIRM, "1.830")
    assert "S1 has SH-80-1.830 (lot L2)" in station.send("").told


@pytest.mark.slow
def test_a_reload_shows_what_another_bench_has_done_since(plant):
    station = station_for(plant).send("S1", "1.912", LARGE)
    Station("Bench 2", order="O-X").send("S1", LARGE, "")
    assert station.reload().prompt == "Send the final gap"
    assert "has changed" in station.told


def test_a_lot_put_on_hold_is_named_at_confirm(plant):
    plant.receive(5)
    station = station_for(plant).send("S1", "1.912", LARGE)
    plant.create(f"lots/{Lot.objects.get().pk}/status/", status="quarantine", reason="Burrs")
    assert "Do not use lot L1" in station.reload().text("hint")


@pytest.mark.slow
@pytest.mark.parametrize("first", [[], ["1.79", "/AGAIN"]])
def test_an_older_reading_that_arrives_late_does_not_replace_a_newer(plant, first):
    slow = station_for(plant).send("S1", *first)
    Station("Bench 2", order="O-X").send("S1", *(["/AGAIN"] if first else []), "1.99")
    assert "was not saved" in slow.send("1.912").told
    assert (Reading.objects.latest("pk").value, slow.answer[1]) == (D("1.99"), "1.930")


@pytest.mark.slow
def test_an_older_final_gap_that_arrives_late_does_not_replace_a_newer(plant):
    slow = station_for(plant).send("S1", "1.912", LARGE, "")
    Station("Bench 2", order="O-X").send("S1", "0.08")
    assert "was not saved" in slow.send("0.17").told
    assert unit(plant)["final_check"] == "passed"


@pytest.mark.slow
def test_a_reading_is_not_taken_after_the_chain_before_it_was_shimmed_again(plant):
    slow = station_for(plant, TWO_CHAINS).send("S1", "1.912", "PIN-1.830", "", "/SKIP")
    other = Station("Bench 2", order="O-X").send("S1", "/PLACE", "1", "/REWORK", "/SCRAP")
    other.send("1.83", "PIN-1.730", "")
    assert "was not saved" in slow.send("1.83").told


def test_a_route_keeps_the_newer_value_and_says_so(plant):
    where = {"order": plant.order(5), "serial": "S1", "chain": plant.chain}
    newer = plant.create("readings/", **where, reading=1.99, at=ago(20))
    late = plant.create("readings/", **where, reading=1.79, at=ago(30))
    assert (late["id"], late["part"], newer["notes"]) == (newer["id"], THICK, [])
    assert "measured this later" in late["notes"][0]
    assert Event.objects.get(kind="unit.measured_earlier").changes["reading"]["to"] == "1.79"
    fit = plant.create("fits/", recorded_reading=newer["id"], part=THICK, at=ago(15))["id"]
    plant.create(f"fits/{fit}/check/", gap=0.06)
    late = plant.create(f"fits/{fit}/check/", gap=0.17, at=ago(10))
    assert (late["gap"], len(late["notes"]), unit(plant)["state"]) == (0.06, 1, "built")


@pytest.mark.parametrize("stray", ["B-ZZZZ2345", "b-77", "0.085 mm", "85 um"])
def test_an_unknown_badge_or_a_value_with_its_unit_begins_no_unit(plant, stray):
    station = station_for(plant).send(stray)
    assert (station.told[:10], station.prompt) == ("Check this", "Scan the unit's serial")
    station.send("1.912")
    assert not Unit.objects.exists()


def test_serials_of_the_form_of_badges_are_questioned_only_once(plant):
    station = station_for(plant).send("B-1", "/KEEP", "1.912", "/BACK")
    assert station.send("B-2").prompt == "Send the reading"


@pytest.mark.slow
def test_a_scanners_prefix_is_left_off_every_label(plant):
    plant.receive(5)
    plant.receive(5, lot="L2")
    plant.create("orders/", product="GB-80", units=5, number="O-X")
    station = Station()
    station.send(f"]C0{station.person.badge}", "]C0O-X", "]C121S1", "1.912", f"]C0{LARGE}")
    assert "S1 has SH-80-1.830 (lot L2)" in station.send("]C110L2", "]C0/OK").told


def test_a_look_up_at_the_station_writes_nothing(plant):
    plant.receive(5, SMALL)
    station_for(plant).send("/ORDER", "1", "S1")
    assert not IdempotentRequest.objects.exists()


@pytest.mark.slow
def test_each_step_records_one_event(plant):
    plant.receive(5)
    station, last = station_for(plant), Event.objects.count()
    station.send("S1", "1.912", LARGE, "/DROP", LARGE, "").repeat().send("0.08")
    kinds = [event.kind for event in Event.objects.all()[last:] if event.kind != "stock.booked"]
    assert kinds == ["unit.measured", "stock.scrapped", "unit.fitted", "unit.checked"]
    assert Event.objects.last().actor == Fit.objects.get().by == station.person


@pytest.mark.slow
def test_a_part_with_many_lots_is_taken_from_its_oldest(plant):
    for number in range(25):
        plant.receive(1, lot=f"L{number}")
    order = plant.order(30)
    plant.build(order, range(3))
    assert booked("fit") == ["L0", "L1", "L2"]
    assert plant.create("drops/", part=LARGE, lot="l7")["lot"] == "L7"


@pytest.mark.slow
def test_the_pieces_of_a_pack_may_be_of_different_lots(plant):
    table = "name,role,min,max,sizes,pieces,part\nG,gap,0,0.02\nL,link,0.5,0.8\n"
    station = station_for(plant, table + "S,shim,,,0.1 0.5,3,P\n")
    for part in ("P-0.100", "P-0.500"):
        plant.receive(5, part)
        plant.receive(5, part, "L2")
    station.send("S1", "0.61", "P-0.100", "P-0.500", "P-0.100", "L2")
    assert "P-0.500 (lot L1) + P-0.100 (lot L2)" in station.send("").told


def test_a_shift_ends_when_its_assembler_is_switched_off_and_on_again(plant):
    station = station_for(plant).send("S1")
    for is_active in (False, True):
        person = User.objects.get(pk=station.person.pk)
        change_user(person, full_name="", roles=[Role.ASSEMBLER], is_active=is_active, badge="B-1")
    assert station.reload().prompt == "Scan your badge"


def test_every_screen_has_its_step():
    assert set(STEPS) == set(Screen)


RELEASED_KEYS = """screen tone notice operator signed_on order serial unit_order revision chain
position fit values doubted last_value fitted reading pack stock_note scanned lots
booked_lots back"""


def test_a_page_that_the_first_release_drew_still_books_its_fit(plant):
    plant.receive(5)
    station = station_for(plant).send("S1", "1.912", LARGE)
    login = User.objects.get(is_station=True)
    state = State.sent_by(login, station.page.xpath("//input[@name='state']/@value")[0])
    released = {key: getattr(state, key) for key in RELEASED_KEYS.split()}
    signed = signing.Signer(salt=f"station {login.pk}").sign_object(released)
    assert "S1 has SH-80-1.830 (lot L1)" in station.repeat(state=signed, entry="", key="k").told


def test_an_order_whose_number_is_another_ones_place_in_the_list_is_not_mistaken(plant):
    for number in ("2", "1"):
        plant.order(5, number=number)
    station = Station()
    station.send(station.person.badge, "/F9", "1")
    assert "Type / and the number" in station.told
    assert "join order 1." in station.send("/2").told
