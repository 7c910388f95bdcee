import json

import pytest
from pytest import approx

from chains.models import ChainVersion, Revision
from chains.table.writing import rows_of
from tests.calc.test_methods import SHARED
from tests.tables import EXAMPLES, GEARBOX, TWELVE_LINKS, open_workbook
from tests.web.clients import browser_of, csv_file, run_jobs


def imported(api, name):
    return api.chain_id((EXAMPLES / f"{name}.csv").read_text(), name)


def edited(chain, row, **cells):
    """The editor's form, with one row changed."""
    version = ChainVersion.objects.filter(chain_id=chain).latest("pk")
    rows = [each | cells if each["name"] == row else each for each in rows_of(version.drawn)]
    return {"rows": json.dumps(rows), "seen": version.fingerprint, "save": ""}


@pytest.mark.slow
def test_a_simulation_job_gives_the_commands_figures(api, shimwright, monkeypatch):
    monkeypatch.setattr("chains.calc.montecarlo.CHUNK", 40_000)
    chain = api.chain_id(TWELVE_LINKS)
    response = api.send(f"chains/{chain}/simulations/", {"samples": 100_000, "seed": 5})
    assert response.status_code == 202
    run_jobs()
    result = api.read(f"jobs/{response.json()['job']}/")["result"]
    del result["histogram"]
    command = ("analyse", EXAMPLES / "twelve-links.csv", "--samples", 100_000, "--seed", 5)
    assert result == shimwright.json(*command)["chains"][0]["monte_carlo"]
    assert "100,000, seed 5" in browser_of("engineer").get(f"/chains/{chain}/simulations/").text


@pytest.mark.slow
@pytest.mark.parametrize("body", [{"samples": 10**12}, {"samples": 0}, {"samples": 9, "seed": -1}])
def test_a_bad_simulation_is_refused_at_once(api, gearbox, body):
    assert api.send(f"chains/{gearbox}/simulations/", body).status_code == 400
    assert api.read("jobs/")["results"] == []


def test_solving_by_route_and_page(api):
    chain, engineer = imported(api, "unknown-link"), browser_of("engineer")
    assert api.read(f"chains/{chain}/solution/", **{"from": "min"})["unknown"]["nominal"] == 19.15
    page = engineer.get(f"/chains/{chain}/solve/", {"start": "min", "step": "0,1"})
    assert "19.1 +0.2/−0.4 mm" in page.text
    form = {"rows": page.context["cells"], "seen": page.context["version"].fingerprint, "save": ""}
    engineer.post(f"/chains/{chain}/edit/", form)
    assert api.read(f"chains/{chain}/analysis/", revision=2)["worst_case"] == {"min": 0.2, "max": 2}


def test_allocating_by_route_and_page(api):
    chain = imported(api, "one-grade")
    assert api.read(f"chains/{chain}/allocation/", method="grade")["grading"]["grade"] == 11
    page = browser_of("planner").get(f"/chains/{chain}/allocate/", {"method": "grade"})
    assert "IT11 overshoots by 0.03 mm" in page.text


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.csv")), ids=lambda path: path.stem)
def test_every_example_has_its_pages_and_workbook(api, path):
    api.post("parts/import/", {"file": csv_file((EXAMPLES / "parts/tappets.csv").read_text())})
    chain, engineer = imported(api, path.stem), browser_of("engineer")
    for tab in (
        "",
        "edit/",
        "solve/",
        "allocate/",
        "simulations/",
        "groups/",
        "proof/",
        "trade-offs/",
    ):
        assert engineer.get(f"/chains/{chain}/{tab}").status_code == 200
    assert engineer.post(f"/chains/{chain}/trial/", edited(chain, "")).status_code == 200
    assert "Inputs" in open_workbook(api.get(f"chains/{chain}/analysis.xlsx").content)


def test_a_formula_that_is_sampled_in_many_states_is_left_to_a_job(api):
    states = "; ".join(f"state {n}: {30 + n}" for n in range(6))
    table = f"name,role,nominal,tolerance,formula,temperature,expansion\ng,gap,,,a*b/c,{states},\n"
    table += "".join(f"{name},,10,±0.1,,,11e-6\n" for name in "abc")
    chain = api.upload(table, release=False).json()["chains"][0]["id"]
    assert browser_of("engineer").get(f"/chains/{chain}/").status_code == 202


def test_a_trial_is_compared_and_not_stored(gearbox):
    form = edited(gearbox, "Housing depth", upper="0.3")
    page = browser_of("engineer").post(f"/chains/{gearbox}/trial/", form).text
    assert "Compared with revision 1" in page
    assert "1.45 to 2.31 mm" in page
    assert "1.45 to 2.51 mm" in page
    assert Revision.objects.count() == 1


def test_a_bad_cell_is_marked_and_the_edit_is_kept(gearbox):
    engineer, form = browser_of("engineer"), edited(gearbox, "Cover spigot", nominal="12..")
    assert engineer.post(f"/chains/{gearbox}/trial/", form).context["at_fault"] == [(2, "nominal")]
    page = engineer.post(f"/chains/{gearbox}/edit/", form)
    assert "Nothing was saved" in page.text
    assert page.context["sheet"]["rows"][2]["nominal"] == "12.."


def test_saving_makes_a_draft_and_leaves_the_release_alone(api, gearbox):
    browser_of("engineer").post(
        f"/chains/{gearbox}/edit/", edited(gearbox, "Housing depth", nominal="181")
    )
    assert api.read(f"chains/{gearbox}/analysis/")["mean"] == approx(1.88)
    assert api.read(f"chains/{gearbox}/analysis/", revision=2)["mean"] == approx(2.88)


def test_a_released_chain_tells_an_engineer_of_its_products_draft(gearbox):
    engineer, groups = browser_of("engineer"), f"/chains/{gearbox}/groups/?revision=1"
    assert "is in draft" not in engineer.get(groups).text
    engineer.post(f"/chains/{gearbox}/edit/", edited(gearbox, "Housing depth", nominal="181"))
    assert '?revision=2">Revision 2</a> is in draft.' in engineer.get(groups).text


def test_an_edit_never_overwrites_a_colleagues(gearbox):
    engineer, address = browser_of("engineer"), f"/chains/{gearbox}/edit/"
    mine = edited(gearbox, "Cover spigot", nominal="11.9")
    engineer.post(address, edited(gearbox, "Housing depth", nominal="181"))
    assert "changed since you opened it" in engineer.post(address, mine).text


def test_a_shared_link_changes_in_every_chain(api):
    front, rear = (chain["id"] for chain in api.upload(SHARED).json()["chains"])
    browser_of("engineer").post(f"/chains/{front}/edit/", edited(front, "Housing", nominal="11"))
    analysis = api.read(f"chains/{rear}/analysis/", revision=2)
    assert (analysis["mean"], analysis["shared"]["links"][0]["name"]) == (-11, "Housing")


def test_pasted_cells_go_through_the_reader(db):
    def paste(text):
        return browser_of("engineer").post("/chains/paste/", {"cells": text}).json()

    assert paste(GEARBOX.replace(",", "\t").replace(".", ","))["rows"][3]["nominal"] == "19.75"
    assert "cell B2" in paste("name\tnominal\na\tten")["notes"][0]


FIRST = "Pinion,Gap,gap,0.04,0.16,\nPinion,Stack,link,1.7,2.0,\n"
SECOND = "Preload,Gap,gap,0.1,0.2,pinion\nPreload,Case,link,3,4,\n"
HEADER = "chain,name,role,min,max,after\n"


@pytest.fixture
def two_chains(api):
    chains = api.upload(HEADER + FIRST + SECOND, "DF", release=False).json()["chains"]
    return [chain["id"] for chain in chains]


def test_a_pasted_chain_may_come_after_another_of_its_product(two_chains):
    def paste(text):
        address = f"/chains/paste/?chain={two_chains[1]}"
        return browser_of("engineer").post(address, {"cells": text.replace(",", "\t")}).json()

    alone, together = paste(HEADER + SECOND), paste(HEADER + FIRST + SECOND)
    assert [row["name"] for row in alone["rows"]] == ["Gap", "Case"]
    assert alone["rows"][0]["after"] == "pinion"
    assert len(alone["notes"]) == 1
    assert together["rows"] == alone["rows"]
    assert "only “Preload” was taken" in together["notes"][0]
    assert "no chain “ring”" in paste(HEADER + SECOND.replace("pinion", "ring"))["notes"][0]


@pytest.mark.slow
def test_a_chain_is_removed_from_a_draft_unless_it_is_needed(two_chains, gearbox):
    def remove(chain):
        return browser_of("engineer").post(f"/chains/{chain}/remove/", follow=True).text

    first, second = two_chains
    assert "only from a draft" in remove(gearbox)
    assert "“Preload” is shimmed after it" in remove(first)
    assert "Preload is removed" in remove(second)
    assert "A revision needs a chain" in remove(first)
    assert set(ChainVersion.objects.values_list("chain", flat=True)) == {first, gearbox}


@pytest.mark.parametrize("rows", ["", "7", "[7]", '[{"name": 7}]', "[[]]", "[" * 5000])
def test_a_garbled_grid_is_refused(gearbox, rows):
    assert (
        "notice bad"
        in browser_of("engineer").post(f"/chains/{gearbox}/trial/", {"rows": rows}).text
    )


def test_a_chain_that_could_not_be_read_back_is_not_stored(api):
    # In micrometres, the process mean is beyond the largest number that a cell may hold.
    table = "name,nominal,tolerance,mean,unit\na,999999999999,±2,1000000 m,µm"
    assert api.upload(table, "HUGE").status_code == 400
    assert api.read("products/")["results"] == []


def test_a_chain_with_a_converted_tolerance_can_be_sized_again(api):
    chain = api.chain_id(
        "name,role,nominal,tolerance,min,max,unit\ng,gap,,,0.04,0.16,mm\n"
        "a,,1,±0.1 mm,,,in\ns,compensator,,±0.005,,,mm"
    )
    # A stack 0.2 wide, in windows of 0.11.
    assert len(api.create(f"chains/{chain}/groups/", cover="worst-case")["groups"]) == 2
