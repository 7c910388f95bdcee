"""The engineer's pages and routes, for each kind of assembly."""

import io

import openpyxl
import pytest

from chains.models import ChainVersion
from compensators.models import GroupSet, Part
from shimwright.jobs.models import Job
from tests.calc.test_assemblies import ONE_SHIM_TWO_GAPS, TWO_SHIMS_ONE_GAP
from tests.tables import GROUND_SPACER, MAIN_BEARINGS, SIDE_SHIMS, STAMPED_MARKS
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.drafts import Editor, followed, release_form, text_of
from tests.web.forms import Form

TIED = {"reading": ["Backlash=0.75", "Preload=1.91"]}


def chains_of(api, table, **options):
    response = api.upload(table, "AX", **options)
    assert response.status_code == 201, response.content
    return [chain["id"] for chain in response.json()["chains"]]


def sizes_picked(api, chain, **query):
    return [shim["size"] for shim in api.read(f"chains/{chain}/pick/", **query)["shims"]]


def chart_rows(chain):
    client = browser_of("engineer")
    while (response := client.get(f"/chains/{chain}/chart.xlsx")).status_code == 202:
        run_jobs()
    sheet = openpyxl.load_workbook(io.BytesIO(response.content)).active
    return [[cell for cell in row if cell is not None] for row in sheet.values]


def test_the_route_takes_marks(api):
    (chain,) = chains_of(api, MAIN_BEARINGS)
    answer = api.read(f"chains/{chain}/pick/", link=["Bore=3", "Journal=3"])
    assert (answer["pieces"], answer["doubt"]) == ([2.5025, 2.5025], None)
    assert (
        "implausible"
        in api.read(f"chains/{chain}/pick/", link=["Bore=74.05", "Journal=1"])["doubt"]
    )
    for query in ({"reading": 5.032}, {"link": "Bore=3"}, {"link": "Bore"}, {}):
        assert api.get(f"chains/{chain}/pick/", query).status_code == 400


@pytest.mark.slow
@pytest.mark.parametrize("release", [True, False])
def test_either_tied_chain_answers_for_both(api, release):
    backlash, preload = chains_of(api, SIDE_SHIMS, release=release)
    assert sizes_picked(api, backlash, **TIED) == sizes_picked(api, preload, **TIED) == [1, 1.05]
    assert api.read(f"chains/{preload}/pick/", reading=[1.91, "Backlash=0.75"])["size"] == 1.05
    alone = api.get(f"chains/{backlash}/pick/", {"reading": 0.75})
    assert (alone.status_code, "Preload" in alone.text) == (400, True)


def test_the_chart_of_two_classed_links_is_the_manuals_matrix(api):
    (chain,) = chains_of(api, MAIN_BEARINGS)
    rows = chart_rows(chain)
    top = rows.index(["Bore", "Journal 1", "Journal 2", "Journal 3"])
    assert rows[top + 1 : top + 4] == [
        ["1", "2 × 2.4905", "2 × 2.4935", "2 × 2.4965"],
        ["2", "2 × 2.4935", "2 × 2.4965", "2 × 2.4995"],
        ["3", "2 × 2.4965", "2 × 2.4995", "2 × 2.5025"],
    ]


def test_a_chart_says_how_to_work_out_a_reading_or_a_ground_size(api):
    (marks,) = chains_of(api, STAMPED_MARKS)
    formula = "0.01 × A + 0.01 × C + 0.01 × G1 − 0.01 × D + Bearing width − 19.24"
    assert [f"Work out the reading: {formula}, in mm"] in chart_rows(marks)
    rows = chart_rows(api.chain_id(GROUND_SPACER))
    assert ["Grind it to", "−0.01 − reading, in mm"] in rows
    assert ["Within", "±0.0015 mm"] in rows


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [MAIN_BEARINGS, STAMPED_MARKS, SIDE_SHIMS, GROUND_SPACER, ONE_SHIM_TWO_GAPS, TWO_SHIMS_ONE_GAP],
    ids=["classes", "values", "tied", "ground", "one shim", "one gap"],
)
def test_each_kind_has_its_pages_and_its_proof_and_saves_unchanged(api, table):
    client = browser_of("engineer")
    for chain in chains_of(api, table):
        for tab in ("", "groups/", "proof/", "edit/"):
            assert client.get(f"/chains/{chain}/{tab}").status_code == 200
        assert "Selection chart" in chart_rows(chain)[0][0]
        assert api.read(f"chains/{chain}/groups/")["no_fit_share"] < 0.01
        job = api.create(f"chains/{chain}/proofs/", samples=10_000)["job"]
        run_jobs()
        assert Job.objects.get(pk=job).result["out_of_limits"] == 0
        assert "First-pass yield" in text_of(client.get(f"/chains/{chain}/proof/"))
        assert "Groups" in text_of(Editor(chain).trial())
        assert "Nothing differs" in followed(client, Editor(chain, client).save())
    assert api.upload(table, "AX").json()["revision"] == 1


@pytest.mark.slow
def test_a_shared_shim_is_edited_once_and_makes_all_its_chains_stale(api):
    backlash, preload = chains_of(api, SIDE_SHIMS)
    editor = Editor(preload).type("Left shim", sizes="0.52..1.62 by 0.05")
    assert "also change “Backlash”" in followed(editor.client, editor.save())
    refused = followed(editor.client, release_form(editor.client, "AX").send())
    assert "“Backlash” has no groups" in refused

    assert api.send(f"chains/{backlash}/groups/?revision=2", {"sizes": [1]}).status_code == 400
    api.create(f"chains/{backlash}/groups/?revision=2")
    assert "revision 2 is released" in followed(
        editor.client, release_form(editor.client, "AX").send()
    )
    assert sizes_picked(api, backlash, **TIED) == sizes_picked(api, preload, **TIED) == [1.02, 1.05]
    assert sizes_picked(api, preload, revision=1, **TIED) == [1, 1.05]


@pytest.mark.slow
def test_the_editor_ties_and_unties_chains(api):
    lines = SIDE_SHIMS.splitlines()
    backlash, preload = chains_of(api, "\n".join([*lines[:7], lines[8]]), release=False)
    shim = {"role": "compensator", "direction": "-", "shared": "yes"}
    editor = Editor(preload).type("Left shim", **shim).type("Preload", positions="2")
    assert "as many positions: 1" in text_of(editor.save())
    editor = Editor(preload).type("Left shim", **shim)
    editor.save()
    api.create(f"chains/{preload}/groups/")
    assert sizes_picked(api, backlash, **TIED) == [1, 1.05]

    assert api.upload(SIDE_SHIMS, "AX", release=False).status_code in (200, 201)
    removal = editor.client.get(f"/chains/{backlash}/edit/")
    assert not removal.context["is_removable"]
    editor = Editor(preload)
    del editor.rows["Left shim"]
    editor.save()
    assert [version.drawn.is_tied for version in ChainVersion.objects.all()] == [False, False]
    assert all(group_set.is_stale for group_set in GroupSet.objects.all())


@pytest.mark.slow
def test_new_groups_of_tied_chains_are_released_and_discarded_together(api):
    backlash, preload = chains_of(api, SIDE_SHIMS)
    client = browser_of("engineer")
    Form.at(client, f"/chains/{backlash}/groups/", button="Calculate sizes").send(afresh="")
    assert GroupSet.objects.filter(released_at=None).count() == 2
    Form.at(client, f"/chains/{preload}/groups/", button="Discard").send()
    assert GroupSet.objects.filter(released_at=None).count() == 0
    api.create(f"chains/{preload}/groups/", release=True)
    assert [api.read(f"chains/{c}/groups/")["version"] for c in (backlash, preload)] == [2, 2]


def test_a_blank_is_typed_as_one_size_that_is_thick_enough(api):
    chain = api.chain_id(GROUND_SPACER)
    for sizes, cause in (([40.03], "too thin"), ([40.1, 40.2], "one blank")):
        assert cause in api.send(f"chains/{chain}/groups/", {"sizes": sizes}).text
    api.create(f"chains/{chain}/groups/", sizes=[40.25], release=True)
    assert api.read(f"chains/{chain}/pick/", reading=-40.2)["part"] == "IS-40-40.250"


def test_a_familys_blank_serves_the_next_product_too(api):
    api.chain_id(GROUND_SPACER)
    chain = api.chain_id(GROUND_SPACER.replace("±0.03", "±0.02"), "SP-2")
    assert api.read(f"chains/{chain}/pick/", reading=-40.012)["part"] == "IS-40-40.100"


@pytest.mark.slow
def test_the_look_up_has_the_fields_of_its_chain(api):
    bearing, (backlash, _) = api.chain_id(MAIN_BEARINGS), chains_of(api, SIDE_SHIMS)
    client = browser_of("assembler")

    def look_up(chain, **typed):
        fields = client.get("/look-up/", {"chain": chain}).context["form"].fields_of
        return text_of(client.get("/look-up/", {"chain": chain, "fields": fields, **typed}))

    assert "2 × 2.4965" in look_up(bearing, **{"link-0": "1", "link-1": "3"})
    assert "has no class “7”" in look_up(bearing, **{"link-0": "1", "link-1": "7"})
    assert "SS-1.050" in look_up(backlash, **{"reading-0": "0,75", "reading-1": "1.91"})
    assert "“Preload” could be" in look_up(backlash, **{"reading-0": "1.09", "reading-1": "1.70"})
    # Values that were typed before another chain was chosen.
    assert 'id="answer"' not in look_up(backlash, fields="", reading="0.75")


@pytest.mark.slow
@pytest.mark.parametrize("family", ["SS", "RR"])
def test_a_corrected_part_of_either_family_makes_tied_drafts_stale(api, family):
    table = f"family,size,tolerance\n{family},1.000,±0.005"
    assert api.post("parts/import/", {"file": csv_file(table)}).status_code < 300
    chains_of(
        api,
        SIDE_SHIMS.replace("SS,0.50..1.60 by 0.05,\n", "RR,0.50..1.60 by 0.05,\n"),
        release=False,
    )
    assert [each.is_stale for each in GroupSet.objects.all()] == [False, False]
    form = Form.at(browser_of("engineer"), Part.objects.get().get_absolute_url(), button="Correct")
    assert form.send(size="1.02").status_code == 302
    assert [each.is_stale for each in GroupSet.objects.all()] == [True, True]
