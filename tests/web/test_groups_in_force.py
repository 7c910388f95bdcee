"""Groups' pages rest on what is in force, or say that they do not."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from chains.models import Link, Revision
from compensators.in_force import groups_of_chain, groups_of_revision, sets_in_production
from compensators.models import GroupSet
from shimwright.jobs.models import Job
from tests.tables import GEARBOX, open_workbook, rows_under, with_columns
from tests.web.clients import browser_of, run_jobs
from tests.web.forms import Form
from tests.web.measuring import column, imported
from tests.web.test_chains import edited
from tests.web.test_families import import_parts

SIGMA = (0.2**2 * 3 + 0.1**2 + 0.16**2) ** 0.5 / 6
PACKS = with_columns(
    GEARBOX.replace("0.01,-0.01", "0.002,-0.002"), "Shim", sizes="0.1..1.4 by 0.1", pieces=3
)


@pytest.fixture
def engineer(db):
    return browser_of("engineer")


def sizes_of(api, chain):
    return [group["size"] for group in api.read(f"chains/{chain}/groups/")["groups"]]


def chart_text(client, address):
    sheet = open_workbook(client.get(address).content).active
    return " ".join(str(cell) for row in sheet.iter_rows(values_only=True) for cell in row if cell)


@pytest.mark.slow
def test_trade_offs_and_the_proof_rest_on_the_measured_distribution(plant, engineer):
    chain, stack = plant.chain, norm(2.0, SIGMA)
    imported(
        plant, column(np.random.default_rng(1).permutation(stack.ppf(np.arange(0.5, 500) / 500)))
    )
    plant.create(f"chains/{chain}/distribution/", measured=True)
    found = plant.read(f"chains/{chain}/trade-offs/")
    no_fit = {option["name"]: option["no_fit_share"] for option in found["options"]}
    assert no_fit["As sized"] == approx(stack.sf(2.08), abs=0.005)
    assert no_fit["As many sizes, placed afresh"] == approx(2 * norm.cdf(-0.2 / SIGMA), abs=0.001)
    plant.create(f"chains/{chain}/proofs/", samples=1000)
    run_jobs()
    for tab in ("trade-offs", "proof", "groups"):
        assert "As measured, not as drawn" in engineer.get(f"/chains/{chain}/{tab}/").text


@pytest.mark.slow
@pytest.mark.parametrize("release", [False, True])
def test_stale_groups_are_named_with_an_offer_to_size_them(api, engineer, release):
    chain = api.chain_id(release=release)
    engineer.post(f"/chains/{chain}/edit/", edited(chain, "Housing depth", nominal="180.1"))
    draft = f"?revision={1 + release}"
    for tab in ("proof/", "trade-offs/", ""):
        page = engineer.get(f"/chains/{chain}/{tab}{draft}").text
        assert "The groups are stale" in page
        assert f'/groups/{draft}">Size them again' in page
    form = Form.at(engineer, f"/chains/{chain}/groups/{draft}", button="Calculate sizes")
    assert form["sizes"] == "1.63 1.73 1.83 1.93"
    if not release:
        assert "stale" in api.read(f"chains/{chain}/trade-offs/")["notes"][0]
        assert "stale" in api.create(f"chains/{chain}/proofs/", samples=100)["notes"][0]
    form.send()
    assert "are stale" not in engineer.get(f"/chains/{chain}/trade-offs/{draft}").text


@pytest.mark.slow
def test_draft_groups_and_an_older_revision_are_named(api, gearbox, engineer):
    chart = f"/chains/{gearbox}/chart.xlsx?revision=1"
    assert "is newer" not in chart_text(engineer, chart)
    api.create(f"chains/{gearbox}/groups/", sizes=[1.63, 1.73, 1.83, 1.93, 2.03])
    for tab in ("proof", "trade-offs"):
        assert "The line works by version 1" in engineer.get(f"/chains/{gearbox}/{tab}/").text
    api.chain_id(GEARBOX.replace("180,", "180.1,"))
    assert "hold only for units of revision 1" in chart_text(engineer, chart)
    assert "Revision 2 is newer" in engineer.get(f"/chains/{gearbox}/?revision=1").text
    assert "is newer" not in engineer.get(f"/chains/{gearbox}/").text


def test_groups_with_a_withdrawn_part_say_so(api, gearbox, engineer):
    api.create("parts/withdraw/", part="SH-80-1.830", reason="Too rough")
    warning = "withdrawn parts: SH-80-1.830"
    assert warning in engineer.get(f"/chains/{gearbox}/groups/").text
    assert warning in chart_text(engineer, f"/chains/{gearbox}/chart.xlsx")


def test_a_tolerance_beside_the_familys_holds_at_every_door(plant, engineer):
    import_parts(plant, "family,size,tolerance\nRING,1.78,±0.005\nRING,1.88,±0.005")
    table = GEARBOX.replace("0.01,-0.01", "0.03,-0.03").replace("SH-80", "RING")
    chain = plant.chain_id(with_columns(table, "Shim", sizes="family"), "GB-90")
    # 1.78 ±0.03 keeps 0.04 to 0.16 from 1.85 to 1.91. At ±0.005 it would reach to 1.935.
    assert plant.read(f"chains/{chain}/pick/", reading=1.91)["gap"] == {"min": 0.1, "max": 0.16}
    assert not plant.read(f"chains/{chain}/pick/", reading=1.92)["fits"]
    assert "No fit" in engineer.get("/look-up/", {"chain": chain, "reading": "1.92"}).text
    sheet = open_workbook(plant.get(f"chains/{chain}/chart.xlsx").content).active
    assert rows_under(sheet, "Reading (mm)")[1]["Reading (mm)"] == "1.850 to 1.910"
    assert "The wider one counts" in engineer.get(f"/chains/{chain}/groups/").text
    assert plant.read("parts/", part="RING-1.780")["results"][0]["upper"] == 0.005
    order = plant.create("orders/", product="GB-90", units=2)["id"]
    assert plant.fit(order, "A", 1.91, "RING-1.780", chain=chain).status_code == 201
    assert plant.fit(order, "B", 1.92, "RING-1.780", chain=chain).status_code != 201


def test_a_stored_revision_gets_the_wider_tolerance_too(api):
    import_parts(api, "family,size,tolerance\nRING,1.78,±0.005\nRING,1.88,±0.005")
    table = GEARBOX.replace("0.01,-0.01", "0.001,-0.001").replace("SH-80", "RING")
    chain = api.chain_id(with_columns(table, "Shim", sizes="family"))
    row = Link.objects.get(role="compensator")
    Link.objects.filter(pk=row.pk).update(cells=row.cells | {"upper": "0.03", "lower": "-0.03"})
    assert not api.read(f"chains/{chain}/pick/", reading=1.92)["fits"]
    assert api.read(f"chains/{chain}/groups/")["groups"][0]["reading_to"] == 1.91


def test_a_stations_groups_cost_one_query(api, gearbox, django_assert_num_queries):
    api.create(f"chains/{gearbox}/groups/", sizes=[1.7, 1.8], release=True)
    api.create(f"chains/{gearbox}/groups/", sizes=[1.9])
    revision = Revision.objects.get().pk
    (first,) = groups_of_revision(revision)
    with django_assert_num_queries(2):
        assert (groups_of_revision(revision), groups_of_chain(gearbox)) == ((first,), first)
    assert [each.version for each in (first, *sets_in_production())] == [2, 2]


def test_poor_sizes_are_questioned_when_typed_and_when_released(api, gearbox, engineer):
    address = f"/chains/{gearbox}/groups/"
    question = Form.at(engineer, address, button="Use these").send(sizes="1.63 1.73")
    assert "50.12 % of the units would have no fit" in question.text
    assert GroupSet.objects.count() == 1
    Form(engineer, question, button="Use these").confirm()
    question = Form.at(engineer, address, button="Release").send()
    assert "would have no fit" in question.text
    assert len(sizes_of(api, gearbox)) == 4
    Form(engineer, question).confirm()
    assert sizes_of(api, gearbox) == [1.63, 1.73]


def test_a_slipped_point_is_questioned_and_a_route_notes_it(api, gearbox, engineer):
    form = Form.at(engineer, f"/chains/{gearbox}/groups/", button="Use these")
    assert "far thicker" in form.send(sizes="1.63 1.73 1.83 1.93 20.3").text
    notes = api.create(f"chains/{gearbox}/groups/", sizes=[1.63, 1.73, 18.3], release=True)["notes"]
    assert ["would have no fit" in notes[-2], "far thicker" in notes[-1]] == [True, True]


def test_a_page_opened_earlier_neither_replaces_nor_discards_a_colleagues_draft(
    api, gearbox, engineer
):
    address = f"/chains/{gearbox}/groups/"
    api.create(f"chains/{gearbox}/groups/", sizes=[1.63, 1.73, 1.83, 1.93, 2.03])
    sizing, release = (Form.at(engineer, address, button=b) for b in ("Use these", "Release"))
    discard = Form.at(engineer, address, button="Discard")
    api.create(f"chains/{gearbox}/groups/", sizes=[1.53, 1.63, 1.73, 1.83, 1.93])
    conflict = sizing.send(sizes="1.64 1.74 1.84 1.94")
    assert "is now “1.53 1.63 1.73 1.83 1.93”" in conflict.text
    release.send()
    discard.send()
    assert GroupSet.objects.get(released_at=None).sizes_text == "1.53 1.63 1.73 1.83 1.93"
    Form(engineer, conflict, button="Use these").send()
    assert GroupSet.objects.get(released_at=None).sizes_text == "1.64 1.74 1.84 1.94"


@pytest.mark.slow
def test_forms_sent_again_change_nothing(api, gearbox, engineer):
    address = f"/chains/{gearbox}/groups/"
    sizing = Form.at(engineer, address, button="Calculate sizes")
    sizing.send()
    Form.at(engineer, address, button="Release").send()
    sizing.send()
    proof = Form.at(engineer, f"/chains/{gearbox}/proof/")
    for _ in range(2):
        proof.send()
    assert (GroupSet.objects.count(), Job.objects.filter(kind="proof").count()) == (2, 1)


def test_a_garbled_release_discards_nothing(api, gearbox, engineer):
    api.create(f"chains/{gearbox}/groups/")
    engineer.post(f"/chains/{gearbox}/groups/decide/", {"release": "yes"})
    assert GroupSet.objects.filter(released_at=None).exists()


@pytest.mark.parametrize(
    ("address", "kind", "shown"),
    [
        ("groups/", "describe_groups", "Groups of Shim"),
        ("", "describe_groups", "Groups of Shim"),
        ("trade-offs/", "trade_offs", "One size fewer"),
    ],
)
def test_the_pages_of_many_packs_are_worked_out_by_a_job(api, engineer, address, kind, shown):
    page = f"/chains/{api.chain_id(PACKS)}/{address}"
    for _ in range(3):  # the analysis has a job of its own first
        if shown in engineer.get(page).text:
            break
        run_jobs()
    assert shown in engineer.get(page).text
    assert Job.objects.filter(kind=kind).count() == 1


@pytest.mark.slow
def test_many_packs_are_sized_and_printed_by_a_job(api, engineer):
    chain = api.chain_id(PACKS)
    waiting = Form.at(engineer, f"/chains/{chain}/groups/", button="Calculate sizes").send()
    chart = f"/chains/{chain}/chart.xlsx"
    assert (waiting.status_code, engineer.get(chart).status_code) == (202, 202)
    assert GroupSet.objects.count() == 1
    run_jobs()
    Form(engineer, waiting, action="revision=1").send()
    assert GroupSet.objects.count() == 2
    assert "SH-80-1.400 + SH-80-0.400" in chart_text(engineer, chart)
    assert 1.8 in sizes_of(api, chain)


def test_a_thousand_units_may_be_typed_with_a_separator(gearbox, engineer):
    def page(units):
        return engineer.get(f"/chains/{gearbox}/trade-offs/", {"units": units}).text

    assert all("Stock is for 1,000 units" in page(typed) for typed in ("1,000", "1.000"))
    assert not any("Stock is for" in page(typed) for typed in ("0", "1.5", "", "1e12"))


def look_up(client, chain, **typed):
    page = client.get("/look-up/", {"chain": chain, **typed})
    return page.text, page.context["form"]["fitted"].value()


def test_the_look_up_reads_as_the_station_does(gearbox, engineer):
    for typed in ("1.912 mm", "+001.912", "1,912\t"):
        assert "SH-80-1.830" in look_up(engineer, gearbox, reading=typed)[0]
    assert "The gauge sent in" in look_up(engineer, gearbox, reading="0.0753 in")[0]
    assert "may be a barcode" in look_up(engineer, gearbox, reading="1912")[0]


def test_a_fitted_shim_holds_for_one_reading(gearbox, engineer):
    page, fitted = look_up(engineer, gearbox, reading="0.182", fitted="1.73 mm")
    assert ("SH-80-1.830" in page, "0.182 mm, with 1.73 mm fitted" in page, fitted) == (
        True,
        True,
        None,
    )
    assert look_up(engineer, gearbox, reading="0.18x", fitted="1.73")[1] == "1.73"


def test_the_master_stays_in_the_look_up(api, engineer):
    chain = api.chain_id(with_columns(GEARBOX, "Shim", master="1.5"))
    assert look_up(engineer, chain, reading="0.412", fitted="1.5")[1] == "1.5"
    assert look_up(engineer, chain, reading="0.182", fitted="1.73")[1] is None
