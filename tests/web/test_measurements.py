"""Importing measurements, exporting them, and taking a size as measured."""

from functools import partial

import pytest
from pytest import approx

from chains.models import ChainVersion
from production.process.selectors import readings_of
from tests.samples import normal
from tests.tables import EXAMPLES, GEARBOX, VALVE, with_columns
from tests.web.clients import Api, browser_of, csv_file, race, run_jobs
from tests.web.forms import Form
from tests.web.measuring import column, imported, send_file
from tests.web.plant import day

HOUSINGS = (EXAMPLES / "housings.dfq").read_bytes()
SIGMA = 0.065744


def readings(plant):
    version = ChainVersion.objects.of_chain(plant.chain).first()
    return readings_of([version])[version].values.tolist()


def watch(plant, **query):
    return plant.read(f"chains/{plant.chain}/watch/", **query)


def take(plant, link="", measured=True):
    return plant.create(f"chains/{plant.chain}/distribution/", link=link, measured=measured)


def test_imported_readings_join_the_stations_in_the_order_of_time(plant):
    plant.fit(plant.order(5), "S1", 1.912)
    answer = imported(
        plant, f"serial,date,value\nS1,{day(-1)},1.5\nS0,{day(-1)},1.8\nS9,{day(-3)},1.7\n"
    )
    assert (answer["count"], answer["known"]) == (3, 1)
    assert readings(plant) == [1.7, 1.8, 1.912]


def test_a_station_that_measures_an_imported_serial_later_takes_its_place(plant):
    imported(plant, "serial,value\nS1,1.5\nS2,1.8\n")
    plant.fit(plant.order(5), "S1", 1.912)
    assert readings(plant) == [1.8, 1.912]


@pytest.mark.parametrize(
    "row",
    ["{value}", "S{n},{value}", "2026-03-0{half} 10:00,{value}"],
    ids=["bare", "serial", "date"],
)
def test_the_same_file_twice_or_grown_makes_no_duplicates(plant, row):
    head = {"{": "", "S": "serial,", "2": "date,"}[row[0]] + "value\n"
    values = [1.8, 1.9, 1.9, 1.7] * 4
    lines = [row.format(n=n, half=1 + n // 8, value=value) + "\n" for n, value in enumerate(values)]
    first = imported(plant, head + "".join(lines[:12]))
    again = send_file(plant, head + "".join(lines[:12]), name="copy.csv")
    assert (again.status_code, again.json()["id"]) == (200, first["id"])
    grown = imported(plant, head + "".join(lines))
    assert (grown["known"], readings(plant)) == (12, values)
    plant.create(f"measurement-imports/{grown['id']}/withdraw/", reason="Wrong gauge")
    assert readings(plant) == values[:12]


def test_one_file_sent_twice_at_once_is_imported_once(transactional_db):
    one, other = Api(), Api()
    one.chain = other.chain = one.chain_id()
    answers = race(*(partial(send_file, api, "value\n1.8\n1.9\n") for api in (one, other)))
    assert (sorted(a.status_code for a in answers), readings(one)) == ([200, 201], [1.8, 1.9])


def test_a_piece_measured_again_counts_once_for_each_position(api):
    api.chain = api.chain_id(with_columns(GEARBOX, "End play", positions=2))
    imported(api, "serial,position,value\nA,1,1.7\nA,2,1.8\nA,1,1.9\n")
    imported(api, "serial,value\nB,1.75\nB,1.85\n")
    assert sorted(readings(api)) == [1.75, 1.8, 1.85, 1.9]
    assert "positions are 1 to 2" in send_file(api, "serial,position,value\nA,3,1.7\n").text


def test_a_part_number_in_the_serial_column_loses_no_values(plant):
    imported(plant, "serial,value\n" + "".join(f"GB-80,1.8{n}\n" for n in range(6)))
    assert len(readings(plant)) == 6


def test_two_shifts_of_one_day_lose_none_of_the_sizes_they_have_in_common(plant):
    early, late = [1.88, 1.87, 1.9, 1.88], [1.9, 1.88, 1.87, 1.91]
    for shift in (early, late):
        imported(plant, "date,value\n" + "".join(f"{day(-1)},{value}\n" for value in shift))
    assert readings(plant) == early + late


def test_a_log_with_the_newest_first_is_read_from_its_end(plant):
    rows = [f"{day(-1)},1.94\n", f"{day(-1)},1.93\n", f"{day(-2)},1.92\n", f"{day(-2)},1.91\n"]
    imported(plant, "date,value\n" + "".join(rows[1:]))
    imported(plant, "date,value\n" + "".join(rows))
    assert readings(plant) == [1.91, 1.92, 1.93, 1.94]


def test_a_piece_counts_by_its_newest_value_wherever_that_stands(plant):
    imported(plant, f"serial,date,value\nB,{day(-3)},1.8\nA,{day(-1)},1.9\nA,{day(-2)},1.7\n")
    assert readings(plant) == [1.8, 1.9]
    older = send_file(plant, f"serial,date,value\nA,{day(-2)},1.7\n")
    assert (older.status_code, "measured later" in older.text) == (400, True)


@pytest.mark.slow
def test_serials_that_are_none_are_questioned_before_values_are_lost(plant):
    imported(plant, f"serial,date,value\n1,{day(-2)},1.81\n2,{day(-2)},1.82\n3,{day(-2)},1.83\n")
    anew = f"serial,date,value\n1,{day(-1)},1.91\n2,{day(-1)},1.92\n3,{day(-1)},1.93\n"
    assert "3 values would replace others" in send_file(plant, anew).text
    lots = "serial,value\n" + "".join(f"L{n // 3},1.8{n}\n" for n in range(9))
    assert "6 values of pieces that were measured again" in send_file(plant, lots).text
    assert readings(plant) == [1.81, 1.82, 1.83]


def test_a_dash_for_a_serial_joins_no_pieces(plant):
    imported(plant, "serial,value\nA,1.81\n-,1.82\nB,1.83\n-,1.84\n")
    assert readings(plant) == [1.81, 1.82, 1.83, 1.84]


@pytest.mark.parametrize("place", ["gb1,1", "GB1,7"], ids=["small letters", "a fixture's nest"])
def test_a_unit_that_a_station_has_measured_does_not_count_twice(plant, place):
    plant.fit(plant.order(5), "GB1", 1.912)
    answer = imported(plant, f"serial,position,value\n{place},1.9\n", measured_on=day(-1))
    assert (answer["known"], readings(plant)) == (1, [1.912])


def test_a_file_with_no_dates_does_not_pass_the_stations_unasked(plant):
    plant.fit(plant.order(5), "S1", 1.912)
    assert "rather than the stations" in send_file(plant, "value\n1.8\n").text
    imported(plant, "value\n1.8\n", measured_on=day(-30))
    assert readings(plant) == [1.8, 1.912]


def test_questioned_values_are_saved_only_once_confirmed(plant):
    table = "value\n1.9\n19.12\n1.8\n"
    refused = send_file(plant, table)
    assert (refused.status_code, refused.json()["code"], readings(plant)) == (400, "questioned", [])
    assert "19.12" in imported(plant, table, confirm=True)["doubts"][0]
    assert readings(plant) == [1.9, 1.8]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (f"date,value\n{day(3)},1.9\n", {}, "cell B2 (value)"),
        ("value\n1.9\n", {"measured_on": "0001-01-01"}, "before 1980"),
        ("value\n1.9\n", {"link": "Housing"}, "Did you mean “Housing depth”"),
        ("value\n1.9\n", {"unit": "N"}, "in “N”, and the stack is in mm"),
        (HOUSINGS, {}, "1 for “Housing depth of GB-80” or 2 for"),
    ],
)
def test_refusals_save_nothing(plant, table, options, message):
    refused = send_file(plant, table, confirm=True, **options)
    assert (refused.status_code, message in refused.text) == (400, True), refused.text
    assert plant.read("measurement-imports/")["results"] == []


def test_a_preview_lists_the_characteristics_and_saves_nothing(plant):
    offered = send_file(plant, HOUSINGS, preview=True).json()["characteristics"]
    assert [(c["name"], c["count"]) for c in offered] == [
        ("Housing depth", 120),
        ("Cover spigot", 120),
    ]
    wrong = send_file(plant, HOUSINGS, preview=True, characteristic=2, link="Housing depth").json()
    assert "They would fit as “Cover spigot”" in wrong["doubts"][0]
    assert plant.read("measurement-imports/")["results"] == []


def test_an_export_imports_again_here_and_elsewhere(plant):
    plant.fit(plant.order(5), "=1+1", 1.912)
    imported(plant, "value\n1.8\n1.8\n1.7\n", measured_on=day(-2))
    export = plant.get(f"chains/{plant.chain}/measurements.csv").getvalue()
    assert b",'=1+1," in export
    assert imported(plant, export)["known"] == 4
    assert readings(plant) == [1.8, 1.8, 1.7, 1.912]
    older = plant.get(f"chains/{plant.chain}/measurements.csv", {"until": day(-1)}).getvalue()
    assert len(older.splitlines()) == 4
    plant.chain = plant.chain_id(code="GB-81")
    assert imported(plant, export)["known"] == 0
    assert readings(plant) == [1.8, 1.8, 1.7, 1.912]


def test_a_link_taken_as_measured_reaches_the_analysis_groups_and_monte_carlo(plant):
    imported(plant, column(normal(200, 180.08, 0.02)), link="Housing depth")
    assert readings(plant) == []
    assert plant.read(f"chains/{plant.chain}/analysis/")["mean"] == 1.88
    assert take(plant, "Housing depth")["sigma"] == approx(0.02, abs=1e-4)
    sigma = (SIGMA**2 - (0.2 / 6) ** 2 + 0.02**2) ** 0.5
    analysis = plant.read(f"chains/{plant.chain}/analysis/")
    assert (analysis["mean"], analysis["sigma"]) == approx((1.96, sigma), abs=1e-4)
    assert "“Housing depth” (200 values)" in analysis["warnings"][0]
    job = plant.create(f"chains/{plant.chain}/simulations/", samples=50_000, seed=1)["job"]
    run_jobs()
    assert plant.read(f"jobs/{job}/")["result"]["mean"] == approx(1.96, abs=2e-3)
    assert plant.read(f"chains/{plant.chain}/pick/", reading=1.912)["size"] == 1.83
    groups = plant.create(f"chains/{plant.chain}/groups/")
    assert groups["groups"][-1]["reading_to"] > 1.96 + 2.7 * sigma
    take(plant, "Housing depth", measured=False)
    assert plant.read(f"chains/{plant.chain}/analysis/")["mean"] == 1.88
    assert (
        "before the last change"
        in browser_of("engineer").get(f"/chains/{plant.chain}/simulations/").text
    )


@pytest.mark.slow
def test_measurements_outlive_a_revision_only_while_their_link_is_drawn_the_same(plant):
    imported(plant, column(normal(60, 12.01, 0.01)), link="Cover spigot")
    take(plant, "Cover spigot")
    plant.chain_id(GEARBOX.replace("180,0.10", "180.1,0.10"))
    assert plant.read(f"chains/{plant.chain}/analysis/")["mean"] == approx(1.97, abs=1e-4)
    plant.chain_id(GEARBOX.replace("12,0.05,-0.05", "12,0.02,-0.02"))
    assert plant.read(f"chains/{plant.chain}/analysis/")["mean"] == 1.88
    assert watch(plant, link="Cover spigot")["count"] == 0


def test_withdrawing_an_import_ends_the_distribution_that_rested_on_it(plant):
    source = imported(plant, column(normal(60, 1.95, 0.05)))["id"]
    assert take(plant)["mean"] == approx(1.95, abs=1e-4)
    path = f"measurement-imports/{source}/withdraw/"
    assert plant.create(path, reason="Another product's")["withdrawn_at"]
    assert plant.read(f"chains/{plant.chain}/analysis/")["mean"] == 1.88
    assert plant.send(path, {"reason": "Again"}).status_code == 409
    assert imported(plant, column(normal(60, 1.95, 0.05)))["id"] != source


def test_too_few_values_make_no_distribution(plant):
    imported(plant, column(normal(49, 1.9, 0.05)))
    assert (
        "at least 50" in plant.send(f"chains/{plant.chain}/distribution/", {"measured": True}).text
    )


@pytest.mark.slow
def test_a_catalogue_with_no_links_gets_its_shares_from_readings(api):
    api.chain = api.chain_id(VALVE, "V6")
    imported(api, column(normal(200, 3.2, 0.05)))
    assert watch(api)["mix"][0]["planned"] is None
    take(api)
    assert sum(g["share"] for g in api.read(f"chains/{api.chain}/groups/")["groups"]) == approx(1)
    for tab in ("", "groups/", "watch/", "measurements/"):
        assert browser_of("engineer").get(f"/chains/{api.chain}/{tab}").status_code == 200


def test_the_page_imports_only_what_its_preview_showed(plant):
    engineer, path = browser_of("engineer"), f"/chains/{plant.chain}/measurements/import/"

    opened = engineer.post(path, {"file": csv_file(HOUSINGS, "housings.dfq")})
    assert opened.text.count("The file has several characteristics.") == 1
    shown = Form(engineer, opened, button="Preview again").send(
        characteristic=2, link="Cover spigot"
    )
    form = Form(engineer, shown)
    changed = form.send(characteristic=1, link="Housing depth")
    assert (changed.status_code, Api().read("measurement-imports/")["results"]) == (200, [])
    assert "Imported 120 values of “Cover spigot”" in engineer.get(form.send().url).text
    assert "no longer on the server" in form.send(**{"kept-file": "x"}).text
