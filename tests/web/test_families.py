import pytest
from pytest import approx

from chains.models import Product
from compensators.models import Family, GroupSet, Part
from tests.tables import EXAMPLES, GEARBOX, open_workbook, rows_under, second_chain
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.test_chains import edited

RINGS = (EXAMPLES / "parts" / "spacer-rings.csv").read_text()
FROM_CATALOGUE = (EXAMPLES / "parts" / "gearbox-from-catalogue.csv").read_text()


def import_parts(api, table, name="table.csv"):
    return api.post("parts/import/", {"file": csv_file(table, name)})


def test_a_chain_takes_its_parts_from_a_catalogue(api, shimwright):
    assert "Import its catalogue" in api.upload(FROM_CATALOGUE).json()["errors"][0]["message"]
    assert import_parts(api, RINGS).json()["added"] == 13
    choice = api.read(f"chains/{api.chain_id(FROM_CATALOGUE)}/pick/", reading=1.93)
    assert [choice[key] for key in ("part", "size", "marking", "bin")] == [
        "40208",
        1.83,
        "cyan",
        "A-08",
    ]
    files = EXAMPLES / "parts"
    command = (
        "pick",
        files / "gearbox-from-catalogue.csv",
        "--catalogue",
        files / "spacer-rings.csv",
    )
    assert shimwright.json(*command, "--reading", 1.93).items() <= choice.items()


def test_designed_sizes_reuse_the_erps_numbers(api):
    import_parts(api, "family,part,size,tolerance\nSH-80,0071,1.83,±0.01")
    assert api.read(f"chains/{api.chain_id()}/pick/", reading=1.9)["part"] == "0071"
    other = api.upload(GEARBOX.replace("0.01,-0.01", "0.009,-0.009"), "GB-90")
    assert "cannot also be" in other.json()["errors"][0]["message"]


def test_importing_again_changes_only_labels(api):
    import_parts(api, RINGS)
    again = import_parts(api, RINGS.replace("A-01", "B-07").replace("yellow", "")).json()
    assert (again["added"], again["updated"]) == (0, 1)
    export = browser_of("planner").get(f"/families/{Family.objects.get().pk}/parts.xlsx").content
    assert rows_under(open_workbook(export)["Parts"], "Family")[1]["Marking"] == "yellow"
    again = import_parts(api, export, "export.xlsx").json()
    assert (again["added"], again["updated"], Part.objects.count()) == (0, 0, 13)


def test_a_catalogue_in_inches(api):
    import_parts(api, "Thickness (in),tolerance\n.003,±.0002\n.015625,±.0005", "Brass.csv")
    parts = api.read("parts/", family="Brass")["results"]
    assert [(part["part"], part["unit"]) for part in parts] == [
        ("Brass-0.0030", "in"),
        ("Brass-0.015625", "in"),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("SR-62,1,2.5,±0.005,,\nSR-62,2,2.50,±0.005,,", "has this size in row 3 too"),
        ("SR-62,1,0,,,", "above zero"),
        ("SR-62,1,-2,,,", "above zero"),
        ("SR-62,40201,1.52,±0.01,,", "cannot also be 1.520 ±0.01"),
        ("SR-62,40201,2.5,±0.005,,", "cannot also be 2.500"),
        ("SR-62,9,1.52,±0.005,,", "keeps that number"),
        ("SR-70,40201,1.52,±0.005,,", "belongs to the family"),
    ],
)
def test_a_bad_catalogue_saves_nothing(api, row, cause):
    import_parts(api, RINGS)
    response = import_parts(api, f"family,part,size,tolerance,marking,bin\nNew,7,1,,,\n{row}")
    (fault,) = response.json()["errors"]
    assert cause in fault["message"]
    assert fault["where"].startswith("table.csv, ")
    assert (Family.objects.count(), Part.objects.count()) == (1, 13)


def test_bins_are_edited_on_the_familys_page(api, gearbox):
    part = Part.objects.get(number="SH-80-1.830")
    browser_of("planner").post(f"/families/{part.family_id}/", {f"{part.pk}-bin": "C-3"})
    assert api.read(f"chains/{gearbox}/pick/", reading=1.9)["bin"] == "C-3"


def test_a_later_version_adds_a_size(api, gearbox):
    engineer, address = browser_of("engineer"), f"/chains/{gearbox}/groups/"
    engineer.post(f"{address}size/", {"cover": "0.9973", "sizes": "1.63..2.03 by 0.1"})
    assert not api.read(f"chains/{gearbox}/pick/", reading=2.1)["fits"]
    assert "meantime" in engineer.post(f"{address}decide/", {"release": 0}, follow=True).text
    engineer.post(f"{address}decide/", {"release": GroupSet.objects.get(version=2).pk})
    choice = api.read(f"chains/{gearbox}/pick/", reading=2.1)
    assert (choice["size"], choice["version"], choice["revision"]) == (2.03, 2, 1)
    assert len(GroupSet.objects.get(version=1).shims) == 4
    sheet = open_workbook(api.get(f"chains/{gearbox}/chart.xlsx").content).active
    assert sheet.oddHeader.left.text == "GB-80, revision 1 · groups version 2"


def test_an_unchanged_chain_keeps_its_groups_in_a_new_revision(api, gearbox):
    api.create(f"chains/{gearbox}/groups/", sizes=[1.7, 1.8], release=True)
    api.chain_id(GEARBOX + second_chain(GEARBOX, "Output", "SH-90"))
    groups = api.read(f"chains/{gearbox}/groups/", revision=2)
    assert ([group["size"] for group in groups["groups"]], groups["released"]) == ([1.7, 1.8], True)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [[1.7, 1.70], [0], [-1], [0.005], ["thin"]])
def test_bad_sizes_are_refused(api, gearbox, sizes):
    assert api.send(f"chains/{gearbox}/groups/", {"sizes": sizes}).status_code == 400


@pytest.mark.parametrize("release", [False, True])
def test_a_changed_link_makes_the_groups_stale(api, release):
    chain, engineer = api.chain_id(release=release), browser_of("engineer")
    page = engineer.post(
        f"/chains/{chain}/edit/", edited(chain, "Housing depth", nominal="181"), follow=True
    )
    assert "The groups are stale" in page.text
    product = Product.objects.get()
    assert api.send(f"products/{product.pk}/release/").status_code == 409
    api.create(f"chains/{chain}/groups/?revision={product.draft.number}")
    assert api.create(f"products/{product.pk}/release/")["released"]
    assert api.read(f"chains/{chain}/pick/", reading=2.912)["size"] == 2.83


def test_a_proof_runs_as_a_job(api, gearbox, shimwright):
    job = api.create(f"chains/{gearbox}/proofs/", samples=200_000, seed=3)["job"]
    run_jobs()
    result = api.read(f"jobs/{job}/")["result"]
    assert result["first_pass_yield"] == approx(1 - 0.002349, abs=4e-4)
    command = ("plan", EXAMPLES / "gearbox.csv", "--units", 5, "--samples", 200_000, "--seed", 3)
    assert shimwright.json(*command)["chains"][0]["proof"] == result
    assert "First-pass yield" in browser_of("engineer").get(f"/chains/{gearbox}/proof/").text


def test_trade_offs(api, gearbox):
    as_sized = api.read(f"chains/{gearbox}/trade-offs/")["options"][0]
    assert (as_sized["pieces"], as_sized["no_fit_share"]) == (1129, approx(0.002349, abs=5e-7))
    assert "One size fewer" in browser_of("engineer").get(f"/chains/{gearbox}/trade-offs/").text


def test_a_pick_list_counts_pieces_not_packs(api):
    api.chain_id((EXAMPLES / "pack-set.csv").read_text())
    order = api.create("orders/", product="GB-80", units=1000)["id"]
    run_jobs()
    sheet = open_workbook(api.get(f"orders/{order}/pick-list.xlsx").content)["Pick list"]
    lines = {row["Part"]: row["Quantity"] for row in rows_under(sheet, "Chain")[:-1]}
    assert list(lines) == ["SP-80-0.100", "SP-80-0.200", "SP-80-1.630"]
    assert lines["SP-80-1.630"] == 1000
