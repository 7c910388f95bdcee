"""The floor's awkward cases, at the station page. The gearbox's gap is 0.04 to 0.16."""

from decimal import Decimal as D

import openpyxl
import pytest
from django.db import connection

from compensators.models import Part
from production.assembly.models import Fit, Reading, Unit
from production.assembly.selectors import fits_left
from production.orders.models import Order
from production.stock.models import Lot, Movement
from shimwright.accounts.models import User
from tests.tables import GEARBOX, with_columns
from tests.web.clients import browser_of, csv_file, race
from tests.web.plant import LARGE, PARTS, SMALL, THICK, Plant
from tests.web.station import Station

TWO_CHAINS = """\
chain,name,role,min,max,upper,lower,sizes,positions,after,part
Preload,Gap,gap,0.04,0.16,,,,2,Pinion,
Preload,Stack,link,1.7,2.0,,,,,,
Preload,Shim,shim,,,0.01,-0.01,1.73 1.83,,,PRE
Pinion,Gap,gap,0.04,0.16,,,,,,
Pinion,Stack,link,1.7,2.0,,,,,,
Pinion,Shim,shim,,,0.01,-0.01,1.73 1.83,,,PIN
"""


def station_for(plant, table=None, units=10, code="X"):
    if table:
        plant.chain = plant.chain_id(table, code)
    plant.create("orders/", product=code if table else "GB-80", units=units, number=f"O-{code}")
    return Station(order=f"O-{code}")


def unit(plant, serial="S1"):
    return plant.read(f"units/{plant.read('units/', serial=serial)['results'][0]['id']}/")


def decide(plant, remedy, **terms):
    (hold,) = plant.read("holds/")["results"]
    return plant.send(f"holds/{hold['id']}/decision/", {"remedy": remedy, "reason": "Why"} | terms)


@pytest.fixture
def station(plant):
    for number, part in enumerate(PARTS, start=1):
        plant.receive(5, part)
        Part.objects.filter(number=part).update(bin=f"A-{number}", marking=f"{number} dots")
    return station_for(plant)


@pytest.mark.slow
def test_a_unit_is_built_from_badge_to_final_gap(plant, station):
    fresh = Station("Bench 2")
    assert "nobody's badge" in fresh.send("S1").told
    assert fresh.send(fresh.person.badge, "S1").prompt == "Choose the order"
    assert fresh.send("1").prompt == "Send the reading"
    assert not Unit.objects.exists()
    assert fresh.send("1.912").answer == ["3", "1.830", "3 dots", "A-3"]
    assert "0.072 to 0.092" in fresh.text("gap")
    assert fresh.send(LARGE).prompt == "Fit it, then press Enter"
    assert not Fit.objects.exists()
    assert "S1 has SH-80-1.830 (lot L1)" in fresh.send("").told
    assert fresh.send("0.085").text("outcome") == "Built Final check: Passed"
    fit = Fit.objects.get()
    assert (str(fit.by), str(fit.station), fit.recommended) == ("early shift", "Bench 2", [LARGE])
    assert plant.stock()["on_hand"] == 4
    assert fresh.send("S2").prompt == "Send the reading"


@pytest.mark.parametrize(("sent", "value"), [("1,85", "1.85"), ("+001.912", "1.912")])
def test_a_reading_is_taken_as_the_gauge_types_it(station, sent, value):
    station.send("S1", sent)
    assert Reading.objects.get().value == D(value)


@pytest.mark.parametrize("sent", ["", LARGE, "0002", "S1", "4006381333931"])
def test_a_blank_or_a_barcode_is_no_reading(station, sent):
    assert station.send("S1", sent).told.startswith("Refused")
    assert ("from the gauge" in station.told, station.prompt) == (True, "Send the reading")
    assert not Reading.objects.exists()


@pytest.mark.slow
def test_an_implausible_reading_is_questioned_and_enter_does_not_confirm_it(plant, station):
    assert "19.12 mm is implausible" in station.send("S1", "19.12").told
    station.send("")
    assert not Reading.objects.exists()
    assert station.send("1.912").answer[1] == "1.830"
    assert station.send("/BACK", "S2", "19.12", "/KEEP").text("outcome").startswith("Held")
    assert Reading.objects.get(unit__serial="S2").is_implausible


@pytest.mark.parametrize("sent", ["24.0153", LARGE, "L1", "O-X"])
def test_a_stray_scan_is_no_serial_unless_the_assembler_says_so(station, sent):
    assert station.send(sent).told.startswith("Check this")
    assert station.send("/KEEP", "1.912").answer[1] == "1.830"
    assert Unit.objects.get().serial == sent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reading", "words"), [("2.11", "too wide by 0.03 mm"), ("1.6", "too narrow by 0.08 mm")]
)
def test_no_fit_says_by_how_much_and_holds_the_unit(plant, station, reading, words):
    assert words in station.send("S1", reading).text("outcome")
    assert "An engineer will decide" in station.send("S1").text("outcome")
    assert plant.fit("O-X", "S1").json()["code"] == "held"


@pytest.mark.slow
def test_a_wrong_bin_is_refused_with_the_right_one(station):
    station.send("S1", "1.912")
    for screen in ("Scan bin A-3", "Fit it, then press Enter"):
        assert "Take 1.830 from bin A-3" in station.send(SMALL).told
        assert station.prompt == screen
        station.send(LARGE)
    assert not Fit.objects.exists()


@pytest.mark.slow
@pytest.mark.parametrize("label", ["a-3", "sh-80-1.830", "#id"])
def test_any_of_a_bins_labels_will_do(station, label):
    code = label.replace("id", str(Part.objects.get(number=LARGE).pk))
    assert station.send("S1", "1.912", code).prompt == "Fit it, then press Enter"


@pytest.mark.slow
def test_an_empty_bin_leads_to_another_size_where_that_is_safe(plant, station):
    # 1.88 leaves 0.14 to 0.16 with 1.73, and 0.04 to 0.06 with 1.83.
    assert station.send("S1", "1.88").answer[1] == "1.730"
    assert station.send("/EMPTY").answer[1] == "1.830"
    assert "1.730 is not at hand" in station.text("stock")
    assert plant.exceptions()["Bins reported empty: fill or count these"] == [f"{SMALL} at Line 1"]
    assert plant.stock(SMALL)["on_hand"] == 5
    assert station.send(LARGE, "", "/SKIP", "S2", "1.88").answer[1] == "1.830"


@pytest.mark.slow
def test_an_empty_bin_with_no_safe_size_parks_the_unit_until_stock_comes(plant, station):
    assert "The unit is parked" in station.send("S1", "1.881", "/EMPTY").text("stock")
    assert station.answer[1] == "1.830"
    assert plant.exceptions()["Units waiting for a shim"] == [f"S1 waits for {LARGE}"]
    assert unit(plant)["state"] == "waiting for a shim"
    plant.receive(20, lot="L2")
    assert not station.send("/BACK", "S1").text("stock")
    station.send(LARGE, "")
    assert not {"Units waiting for a shim", "Bins reported empty"} & set(plant.exceptions())


@pytest.mark.slow
def test_the_next_serial_follows_a_parked_unit(plant, station):
    assert "not a bin's label" in station.send("S1", "1.881", "S2").told
    assert "next serial" in station.send("/EMPTY").text("hint")
    assert "not a bin's label" in station.send("L1").told
    assert station.send("S2").prompt == "Send the reading"
    assert "S2" in station.text("who")
    assert unit(plant)["state"] == "waiting for a shim"


@pytest.mark.slow
def test_a_mean_is_shown_short_and_a_part_with_no_bin_by_its_number(plant):
    table = with_columns(GEARBOX, "End play", resolution="0.001", points="3")
    station = station_for(plant, table).send("S1", "1.912", "1.912", "1.913")
    assert station.text("gap").endswith("Reading 1.9123 mm")
    assert station.answer[3].startswith("SH-80-1.8")
    assert Reading.objects.get().value == D("1.912333333")


@pytest.mark.slow
def test_a_shim_in_hand_is_recorded_though_the_book_has_none(plant):
    station = station_for(plant)
    assert station.send("S1", "1.912", LARGE, "").told.startswith("Saved")
    assert plant.exceptions()["More fitted than the book had: count these"]
    assert "Units waiting for a shim" not in plant.exceptions()


@pytest.mark.slow
def test_the_first_choice_in_hand_beats_a_substitute(plant):
    plant.receive(5)
    assert station_for(plant).send("S1", "1.88", SMALL).answer[1] == "1.730"


@pytest.mark.slow
def test_a_quarantined_lot_stops_counting_at_once(plant, station):
    lot = Lot.objects.get(part__number=SMALL)
    offer = f"chains/{plant.chain}/offer/"
    assert plant.read(offer, reading=1.88)["part"] == SMALL
    plant.create(f"lots/{lot.pk}/status/", status="quarantine", reason="Burrs")
    assert plant.read(offer, reading=1.88)["part"] == LARGE
    page = browser_of("assembler").get("/look-up/", {"chain": plant.chain, "reading": "1.88"})
    assert "1.830 mm, in bin A-3, is in stock" in page.text
    assert station.send("S1", "1.88").answer[1] == "1.830"
    assert "Do not use lot L1" in station.send("/BACK", "S2", "1.83").text("stock")
    assert "(lot N7)" in station.send(SMALL, "N7", "/KEEP", "").told


@pytest.mark.slow
def test_a_bin_that_holds_a_quarantined_lot_needs_the_lot_scanned(plant, station):
    plant.receive(5, lot="L2")
    for lot in ("L1", "L2"):
        plant.create("moves/", part=LARGE, lot=lot, quantity=2, to="Line 1", **{"from": "Store"})
    bad = Lot.objects.get(part__number=LARGE, number="L1")
    plant.create(f"lots/{bad.pk}/status/", status="quarantine", reason="Burrs")
    assert "Do not use lot L1" in station.send("S1", "1.912", LARGE).text("hint")
    assert station.send("").told.startswith("Refused")
    assert "is quarantined" in station.send("L1").told
    assert plant.fit("O-X", "S2").status_code == 409
    assert "(lot L2)" in station.send("L2", "").told


@pytest.mark.slow
def test_several_points_become_one_reading_and_too_much_spread_means_reseat(plant):
    points = {"points": "A B C", "point rule": "max", "largest spread": 0.02}
    station = station_for(plant, with_columns(GEARBOX, "gap", **points))
    assert station.send("S1", "1.87").prompt == "Send the reading at point B (2 of 3)"
    assert "Reseat the parts" in station.send("1.87", "1.891").told
    assert (station.prompt[-10:], Reading.objects.count()) == ("A (1 of 3)", 0)
    assert station.send("1.87", "1.89", "1.87").answer[1] == "1.830"
    assert "from the max of A 1.87, B 1.89, C 1.87" in unit(plant)["history"][0]["text"]


@pytest.mark.slow
def test_a_final_gap_that_was_refused_for_its_spread_cannot_be_skipped(plant):
    points = {"points": "A B", "largest spread": 0.02}
    station = station_for(plant, with_columns(GEARBOX, "gap", **points))
    assert "Reseat" in station.send("S1", "1.90", "1.93").told
    assert "Skip the final check" in station.send("1.911", "1.913", LARGE, "").text("commands")
    assert "Reseat" in station.send("0.07", "0.12").told
    assert "does not apply" in station.send("/SKIP").told


@pytest.mark.slow
@pytest.mark.parametrize(("direction", "size"), [("-", "2.130"), ("+", "1.870")])
def test_a_gap_over_the_master_is_converted_by_the_chains_sign(plant, direction, size):
    table = (
        "name,role,direction,min,max,sizes,master\nPlay,gap,,0.04,0.06,,\n"
        f"Stack,link,{'+' if direction == '-' else '-'},1.8,2.2,,\n"
        f"Shim,shim,{direction},,,1.80..2.20 by 0.01,2.000\n"
    )
    station = station_for(plant, table)
    assert station.send("S1").prompt == "Send the gap over the 2.000 master"
    assert station.send("0.180").answer[1] == size
    assert "Gap 0.18 over 2.000" in station.text("gap")
    assert "master" in plant.fit("O-X", "S2", 0.18, f"X-TABLE-{size}").json()["message"]
    assert plant.fit("O-X", "S2", 0.18, f"X-TABLE-{size}", fitted=2).status_code == 201
    assert plant.get(f"chains/{plant.chain}/pick/?reading=0.18").status_code == 400


@pytest.mark.slow
def test_a_gap_over_an_old_shim_is_converted_by_its_measured_thickness(station):
    assert station.send("S1", "/OLD", SMALL).told.startswith("Refused")
    assert station.send("1.730", "0.182", "/AGAIN", "0.182").answer[1] == "1.830"
    assert [each.value for each in Reading.objects.all()] == [D("1.912")] * 2


@pytest.mark.slow
def test_a_unit_is_done_when_all_positions_are_and_another_shift_resumes_it(plant):
    station = station_for(plant, TWO_CHAINS)
    assert station.send("S1").text("place") == "Pinion"
    assert "Shim Pinion first" in station.send("/PLACE", "2").told
    station.send("1", "1.912", "PIN-1.830", "", "/SKIP", "1.83", "PRE-1.730", "", "0.1")
    assert (unit(plant)["state"], unit(plant)["built_at"]) == ("in progress", None)
    late = Station("Bench 2", "late shift")
    assert late.send(late.person.badge, "S1").text("place") == "Preload, position 2"
    assert "PIN-1.830 by early shift · Not checked" in late.text("places")
    late.send("1.83", "PRE-1.730", "", "0.1")
    assert late.text("outcome") == "Built Final check: Not checked"


@pytest.mark.slow
def test_shimming_a_chain_again_voids_the_readings_of_those_after_it(plant):
    station = station_for(plant, TWO_CHAINS)
    station.send("S1", "1.912", "PIN-1.830", "", "/SKIP", "1.83", "PRE-1.730", "", "/SKIP", "1.83")
    named = unit(plant)["positions"][2]["recorded_reading"]
    station.send("/PLACE", "1", "/REWORK", "/STOCK")
    assert [p["next"] for p in unit(plant)["positions"]] == ["measure", "take out", "measure"]
    assert plant.send("fits/", {"recorded_reading": named, "part": "PRE-1.730"}).status_code == 409
    assert (station.prompt, station.text("place")) == ("Take the shim out", "Preload, position 1")
    assert station.send("/STOCK").text("place") == "Pinion"


@pytest.mark.slow
def test_after_measuring_again_the_old_answer_cannot_be_confirmed(plant, station):
    other = Station("Bench 2", order="O-X")
    station.send("S1", "1.912", LARGE)
    assert other.send("S1", "/AGAIN", "1.99").answer[1] == "1.930"
    assert "replaced by a later one" in station.send("").told
    assert (station.answer[1], Fit.objects.count()) == ("1.930", 0)
    assert plant.fit("O-X", "S1").status_code == 409


@pytest.mark.slow
def test_a_stray_value_from_the_gauge_does_not_replace_the_reading(station):
    assert "To measure again, first press F2" in station.send("S1", "1.912", "1.75").told
    assert station.answer[1] == "1.830"


@pytest.mark.slow
def test_a_wrong_shim_that_is_in_is_recorded_and_holds_the_unit(plant, station):
    station.send("S1", "1.912", "/OTHER", SMALL, "")
    assert "so the gap is 0.172 to 0.192 mm" in station.text("outcome")
    assert (plant.stock(SMALL)["on_hand"], plant.stock()["on_hand"]) == (4, 5)


@pytest.mark.slow
@pytest.mark.parametrize(("reading", "state"), [("1.98", "built"), ("1.912", "held")])
def test_a_correction_puts_both_bins_right_and_holds_only_a_gap_that_is_out(
    plant, station, reading, state
):
    station.send("S1", reading, LARGE, "", "/OTHER", THICK, "")
    assert (plant.stock()["on_hand"], plant.stock(THICK)["on_hand"]) == (5, 4)
    assert unit(plant)["state"] == state
    assert [len(plant.read("units/", part=part)["results"]) for part in (LARGE, THICK)] == [0, 1]


@pytest.mark.slow
def test_a_correction_after_a_count_does_not_correct_the_bins_twice(plant, station):
    station.send("S1", "1.98", LARGE, "")
    for part, found in ((LARGE, 5), (THICK, 4)):
        plant.create("counts/", part=part, quantity=found, location="Store")
    station.send("/OTHER", THICK, "")
    assert (plant.stock()["on_hand"], plant.stock(THICK)["on_hand"]) == (5, 4)


@pytest.mark.slow
@pytest.mark.parametrize(("fate", "left", "scrapped"), [("/SCRAP", 4, 1), ("/STOCK", 5, 0)])
def test_rework_records_where_the_shim_went(plant, station, fate, left, scrapped):
    station.send("S1", "1.912", LARGE, "", "0.08", "/PLACE", "/REWORK", fate)
    assert (plant.stock()["on_hand"], station.prompt) == (left, "Send the reading")
    assert Movement.objects.filter(kind="scrap").count() == scrapped
    assert unit(plant)["built_at"] is None
    station.send("1.99", THICK, "", "/SKIP")
    assert station.text("outcome") == "Built Final check: Not checked"


@pytest.mark.slow
def test_a_dropped_shim_is_scrapped_without_touching_the_unit(plant, station):
    station.send("S1", "1.912", LARGE, "/DROP", LARGE)
    assert (plant.stock()["on_hand"], Fit.objects.count()) == (4, 0)
    assert station.prompt == "Fit it, then press Enter"


@pytest.mark.slow
def test_an_entry_sent_again_gets_the_same_screen_and_one_movement(plant, station):
    first = station.send("S1", "1.912", LARGE, LARGE, "").told
    assert (station.repeat().told, plant.stock()["on_hand"]) == (first, 4)
    assert "different request" in station.repeat(entry="/AGAIN").told
    station.send("/BACK", "/DROP", LARGE).repeat()
    assert plant.stock()["on_hand"] == 3


@pytest.mark.slow
def test_a_filled_position_says_who_filled_it(plant, station):
    late = Station("Bench 2", "late shift", "O-X").send("S1")
    station.send("S1", "1.912", LARGE, "")
    assert "early shift filled this position at Bench 1" in late.send("1.91").told


@pytest.mark.slow
def test_two_stations_and_one_last_shim(transactional_db):
    plant = Plant().open()
    plant.receive(1)
    stations = [station_for(plant), Station("Bench 2", order="O-X")]
    for serial, each in zip(("S1", "S2"), stations, strict=True):
        each.send(serial, "1.912", LARGE)
    connection.close()
    told = race(*(lambda each=each: each.send("").told for each in stations))
    assert sorted(text[text.index("(") :] for text in told) == ["(lot L1).", "(lot L1)."]
    assert plant.stock()["on_hand"] == -1


@pytest.mark.slow
def test_a_failed_check_holds_the_unit_and_a_slip_is_questioned(plant, station):
    assert "implausible" in station.send("S1", "1.912", LARGE, "", "0.82").told
    assert "0.161 mm, which is too wide" in station.send("0.161").text("outcome")
    assert (unit(plant)["final_check"], unit(plant)["built_at"]) == ("failed", None)
    decide(plant, "shim again")
    station.send("S1", "/SCRAP", "1.99", THICK, "", "0.06")
    assert station.text("outcome") == "Built Final check: Passed"


@pytest.mark.slow
def test_a_special_shim_is_ground_to_a_size_that_keeps_the_gap(plant, station):
    station.send("S1", "1.6")
    assert "1.45 to 1.55 mm" in decide(plant, "grind", size=1.551).json()["message"]
    assert decide(plant, "grind", size=1.5, blank=SMALL).status_code == 201
    assert station.send("S1").answer == ["Special", "1.500", "±0.01"]
    assert "must be 1.49 to 1.51 mm" in station.send("1.52").told
    assert "special shim of 1.503 mm, ground from SH-80-1.730" in station.send("1.503").told
    assert (plant.stock(SMALL)["on_hand"], unit(plant)["state"]) == (4, "built")


@pytest.mark.slow
def test_a_special_shim_after_a_failed_check_goes_by_that_check(plant, station):
    station.send("S1", "1.912", LARGE, "", "0.25")  # so the stack is 2.08 ±0.01
    assert "1.94 to 2.02 mm" in decide(plant, "grind", size=1.83).json()["message"]
    decide(plant, "grind", size=1.98)
    assert station.send("S1").prompt == "Take the shim out"
    assert station.send("/STOCK").answer[:2] == ["Special", "1.980"]


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "state"), [("0.17", "built"), ("0.2", "held")])
def test_a_concession_covers_the_gap_that_was_shown(plant, station, gap, state):
    station.send("S1", "2.1")
    assert decide(plant, "concession").json()["parts"] == [THICK]  # leaves 0.16 to 0.18
    station.send("S1", THICK, "", gap)
    verdict = "accepted by concession" if state == "built" else "failed"
    assert (unit(plant)["state"], unit(plant)["final_check"]) == (state, verdict)


@pytest.mark.slow
@pytest.mark.parametrize(("whole", "pinion"), [(True, "take out"), (False, "check")])
def test_a_replaced_part_has_the_unit_measured_again(plant, whole, pinion):
    station_for(plant, TWO_CHAINS).send("S1", "1.912", "PIN-1.830", "", "/SKIP", "2.0")
    assert decide(plant, "replace").json()["errors"][0]["where"] == "replaced"
    decide(plant, "replace", replaced="Side bearing", whole_unit=whole)
    assert [p["next"] for p in unit(plant)["positions"]] == [pinion, "measure", "measure"]


@pytest.mark.slow
def test_a_scrapped_unit_makes_room_in_its_order(plant):
    station = station_for(plant, units=1)
    assert "All 1 units" in station.send("S1", "2.2", "S2").told
    decide(plant, "scrap")
    assert station.send("S1").text("outcome").startswith("Scrapped")
    assert station.send("S2").prompt == "Send the reading"
    assert [left.total() for left in fits_left(Order.objects.all()).values()] == [1]


@pytest.mark.slow
def test_a_pack_has_each_of_its_bins_scanned(plant):
    table = "name,role,min,max,sizes,pieces,part\nG,gap,0,0.02\nL,link,0.5,0.8\n"
    table += "S,shim,,,0.1 0.5,3,P\n"
    station = station_for(plant, table)
    assert station.send("S1", "0.71").answer[1::3] == ["0.500", "2 × 0.100"]
    assert station.send("P-0.100").prompt == "Scan the bin of P-0.500"
    station.send("P-0.500", "")
    assert plant.stock("P-0.100")["on_hand"] == -2


@pytest.mark.slow
def test_a_serial_of_two_products_is_asked_about(plant, station):
    station.send("S1", "1.912")
    plant.chain_id(TWO_CHAINS, "Y")
    plant.create("orders/", product="Y", units=5, number="O-Y")
    assert station.send("/BACK", "O-Y", "O-Y", "S1").prompt == "Which unit is this?"
    assert station.send("2").answer[1] == "1.830"
    assert station.send("/BACK", "S1", "1").text("place") == "Pinion"


def test_caps_lock_makes_no_second_unit(station):
    assert station.send("Gb1", "1.912", "/back", "gB1").answer[1] == "1.830"


def test_only_a_working_assembler_stays_signed_on(station):
    User.objects.filter(pk=station.person.pk).update(is_active=False)
    assert station.send("S1").prompt == "Scan your badge"
    assert "may not work at a station" in station.send(station.person.badge).told


@pytest.mark.slow
def test_another_stations_screen_is_not_taken(station):
    other = Station("Bench 2", order="O-X")
    other.last = station.send("S1", "1.912", LARGE).last | {"entry": "", "key": "k"}
    assert "out of date" in other.repeat().told


@pytest.mark.slow
def test_text_stays_text(plant, station):
    station.send("<b>=1", "1.912")
    assert station.page.xpath("string(//dd)") == "<b>=1"
    export = plant.get("units.xlsx").content
    cells = openpyxl.load_workbook(csv_file(export, "units.xlsx")).active.iter_rows()
    assert [c.data_type for row in cells for c in row if c.value == "<b>=1"] == ["s"]


def quarantine(plant, part=LARGE):
    lot = Lot.objects.get(part__number=part, number="L1")
    plant.create(f"lots/{lot.pk}/status/", status="quarantine", reason="Burrs")


def hold(plant):
    plant.create(f"units/{unit(plant)['id']}/holds/", chain=plant.chain, reason="Scratch")


@pytest.mark.slow
def test_a_lot_quarantined_while_its_shim_goes_in_is_traced_and_holds_the_unit(plant, station):
    plant.receive(5, lot="L2")
    station.send("S1", "1.912", LARGE)
    quarantine(plant)
    assert "that lot is on hold" in station.send("").text("outcome")
    assert [each["serial"] for each in plant.read("units/", lot="L1")["results"]] == ["S1"]


@pytest.mark.slow
def test_a_shim_of_doubtful_lot_that_is_in_is_booked_to_the_lot_on_hold(plant, station):
    quarantine(plant)
    station.send("S1", "1.912", "/OTHER", LARGE, "")
    assert "lot “L1” is in" in station.text("outcome")


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["hold", "close"])
def test_a_stop_is_told_before_the_shim_goes_in_and_after_that_the_fit_is_kept(
    plant, station, stop
):
    other = Station("Bench 2", order="O-X").send("S1", "1.912")
    station.send("S1", LARGE)
    if stop == "hold":
        hold(plant)
    else:
        plant.create(f"orders/{Unit.objects.get().order_id}/", state="closed")
    assert (other.send(LARGE).prompt, other.send("S1").answer) == ("Scan the next serial", [])
    assert station.send("").told.startswith("Saved")
    assert plant.stock()["on_hand"] == 4


@pytest.mark.slow
def test_a_final_gap_sent_twice_is_not_the_next_positions_reading(plant):
    table = "name,role,min,max,sizes,master,positions,part\nG,gap,0.04,0.06,,,2\nL,link,1.8,2.2\n"
    station = station_for(plant, table + "S,shim,,,1.80..2.20 by 0.01,2,,P\n")
    station.send("S1", "0.18", "P-2.130", "", "0.050", "0.050")
    assert (station.told[:10], Reading.objects.count()) == ("Check this", 1)


@pytest.mark.slow
def test_a_unit_left_before_its_final_gap_resumes_there(station):
    assert station.send("S1", "1.912", LARGE, "", "/BACK", "S1").prompt == "Send the final gap"


@pytest.mark.slow
def test_a_gross_final_gap_cannot_be_skipped_and_counts_once_it_is_confirmed(station):
    assert "does not apply" in station.send("S1", "1.912", LARGE, "", "0.3", "/SKIP").told
    assert "does not apply" in station.send("/SKIP").told
    assert station.send("0.3", "/KEEP").text("outcome").startswith("Held")


@pytest.mark.slow
def test_a_concession_for_something_else_covers_no_gap(plant):
    station = station_for(plant, with_columns(GEARBOX, "gap", uncertainty=0.01))
    named = station.send("S1", "1.912").prompt.split()[-1]
    station.send(named, "")
    hold(plant)
    decide(plant, "concession")
    assert station.send("0.161").text("outcome").startswith("Held")


@pytest.mark.slow
def test_corrections_keep_the_check_and_respect_a_count(plant, station):
    station.send("S1", "1.912", LARGE, "", "0.1")
    for part, found in ((LARGE, 5), (THICK, 4), (SMALL, 5)):
        plant.create("counts/", part=part, quantity=found, location="Store")
    station.send("/PLACE", "/OTHER", SMALL, "", "/PLACE", "/OTHER", THICK, "")
    assert [plant.stock(part)["on_hand"] for part in (LARGE, THICK, SMALL)] == [5, 4, 5]
    assert unit(plant)["positions"][0]["final_gap"] == 0.1


@pytest.mark.slow
def test_a_stale_screen_does_not_take_out_a_newer_shim(plant, station):
    station.send("S1", "1.912", LARGE, "", "/REWORK")
    Station("Bench 2", order="O-X").send("S1", "/REWORK", "/SCRAP", "1.99", THICK, "")
    assert "Another station has changed" in station.send("/STOCK").told
    assert plant.stock(THICK)["on_hand"] == 4


@pytest.mark.slow
def test_an_empty_bin_at_the_line_leads_to_the_store_before_it_parks(plant, station):
    plant.create("moves/", part=LARGE, quantity=2, to="Line 1", **{"from": "Store"})
    assert "Fetch it from the store" in station.send("S1", "1.912", "/EMPTY").text("stock")
    assert "parked" in station.send("/DROP", LARGE, "/EMPTY").text("stock")


@pytest.mark.slow
def test_a_badge_or_a_serial_is_no_lot(plant):
    station = station_for(plant).send("S1", "1.912", LARGE)
    assert "That is a badge" in station.send(station.person.badge).told
    assert "is no lot" in station.send("S1").told


@pytest.mark.slow
@pytest.mark.parametrize("begun", [["S1"], ["S1", "1.912"], ["S1", "1.912", LARGE, ""]])
def test_a_badge_in_the_middle_of_a_unit_is_told_the_way(station, begun):
    prompt = station.send(*begun).prompt
    assert (
        "Press Esc until the station asks for a serial" in station.send(station.person.badge).told
    )
    assert station.prompt == prompt
    assert "is signed on" in station.send("/BACK", station.person.badge).told


@pytest.mark.slow
def test_a_new_serial_starts_again_if_its_order_moves_to_another_revision(plant, station):
    station.send("S1")
    plant.upload(TWO_CHAINS)
    plant.create(f"orders/{plant.read('orders/')['results'][0]['id']}/", move=True)
    assert "revision 2. Start it again" in station.send("1.912").told
    assert (station.text("place"), Reading.objects.count()) == ("Pinion", 0)
