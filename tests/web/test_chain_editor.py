"""The editor with two engineers at work, a shared link, and slips of the hand."""

import json
from decimal import Decimal as D

import pytest

from chains.models import ChainVersion, Product, Revision
from chains.table.columns import COLUMNS
from shimwright.events.models import Event
from shimwright.jobs.models import Job
from tests.calc.test_exact_limits import LEVER
from tests.shared_links import SHARING
from tests.tables import GEARBOX, open_workbook, second_chain
from tests.web.clients import browser_of, user_with
from tests.web.drafts import Editor, draft_page, followed, text_of
from tests.web.forms import Form


@pytest.fixture
def front_and_rear(api):
    return [chain["id"] for chain in api.upload(SHARING).json()["chains"]]


def nominals(chain):
    links = ChainVersion.objects.filter(chain=chain).latest("pk").drawn.links
    return {link.name: link.nominal for link in links}


def test_saving_an_unchanged_released_chain_makes_no_draft(gearbox):
    editor = Editor(gearbox).type("Housing depth", nominal="180,0")
    assert "Nothing differs from GB-80, revision 1" in followed(editor.client, editor.save())
    assert Revision.objects.count() == 1


def test_a_conflict_shows_the_difference_and_keeps_both_engineers_work(gearbox):
    mine = Editor(gearbox).type("Cover spigot", nominal="11.9").type("Housing depth", upper="0.2")
    theirs = Editor(gearbox, browser_of("admin")).type("Housing depth", nominal="181", upper="0.3")
    theirs.type("Washer", direction="-", nominal="1")
    del theirs.rows["Front bearing width"]
    theirs.save()

    conflict = mine.save()
    assert "“Housing depth”, nominal was “180”, and is now “181”." in text_of(conflict)
    assert nominals(gearbox)["Cover spigot"] == 12
    assert mine.on(conflict).save().status_code == 302
    links = {link.name: link for link in ChainVersion.objects.latest("pk").drawn.links}
    assert (links["Housing depth"].nominal, links["Housing depth"].upper) == (181, D("0.2"))
    assert (links["Cover spigot"].nominal, links["Washer"].nominal) == (D("11.9"), 1)
    assert "Front bearing width" not in links


def test_edits_of_two_chains_do_not_clash(api):
    chains = api.upload(GEARBOX + second_chain(GEARBOX, "Output")).json()["chains"]
    one, other = (Editor(chain["id"]).type("Housing depth", nominal="181") for chain in chains)
    assert (one.save().status_code, other.save().status_code) == (302, 302)
    assert [nominals(chain["id"])["Housing depth"] for chain in chains] == [181, 181]


def test_a_save_that_is_sent_again_does_not_undo_a_later_one(gearbox):
    first = Editor(gearbox).type("Housing depth", nominal="181")
    first.save()
    Editor(gearbox).type("Housing depth", nominal="182").save()
    assert first.save().status_code == 302
    assert nominals(gearbox)["Housing depth"] == 182
    changes = [event.changes for event in Event.objects.filter(kind="draft.edited")]
    assert changes[1:] == [
        {"Input shaft end play: Housing depth nominal": {"from": "181", "to": "182"}}
    ]


def test_edits_survive_the_discarding_of_their_chain(gearbox):
    engineer = browser_of("engineer")
    opened = Form.at(engineer, "/chains/new/").send(code="gb-80", name="Output")
    chain = int(opened.url.split("/")[2])
    editor = Editor(chain).type("Spacer", nominal="5")
    Form(engineer, draft_page(engineer), button="Discard").send()

    conflict = editor.save()
    assert "does not have this chain. Saving brings it back" in conflict.text
    assert editor.on(conflict).save().status_code == 302
    assert nominals(chain) == {"Spacer": 5}
    assert Product.objects.get().draft.versions.count() == 2


@pytest.mark.parametrize("button", ["Discard", "Remove"])
def test_an_unseen_edit_is_not_discarded_or_removed(api, gearbox, button):
    api.upload(GEARBOX + second_chain(GEARBOX, "Output"), release=False)
    engineer = browser_of("engineer")
    page = draft_page(engineer) if button == "Discard" else engineer.get(f"/chains/{gearbox}/edit/")
    form = Form(engineer, page, button=button)
    Editor(gearbox, browser_of("admin")).type("Housing depth", nominal="181").save()
    assert "was “180”, and is now “181”" in followed(engineer, form.send())
    assert nominals(gearbox)["Housing depth"] == 181


def test_a_shared_link_names_the_chains_that_it_changes(front_and_rear):
    editor = Editor(front_and_rear[0]).type("Housing", nominal="50.05")
    assert "also change “Rear”" in editor.trial().text
    assert "also change “Rear”" in followed(editor.client, editor.save())
    assert nominals(front_and_rear[1])["Housing"] == D("50.05")


@pytest.mark.slow
def test_a_shared_link_that_breaks_another_chain_is_questioned(front_and_rear):
    editor = Editor(front_and_rear[0]).type("Housing", nominal="51").type("Shaft", nominal="50.5")
    breaks = "breaks “Rear”, which needs 0.2 to 0.8 mm. Its worst case becomes 1.3 to 1.7 mm"
    assert breaks in editor.trial().text
    question = editor.save()
    assert breaks in question.text
    assert Revision.objects.count() == 1
    assert editor.on(question).save(confirm=True).status_code == 302
    assert nominals(front_and_rear[1])["Housing"] == 51


@pytest.mark.slow
def test_a_chain_that_is_brought_back_shares_one_size_with_the_others(api):
    front, rear = (chain["id"] for chain in api.upload(SHARING).json()["chains"])
    Editor(front).type("Shaft", nominal="49.51").save()
    Form.at(browser_of("engineer"), f"/chains/{rear}/edit/", button="Remove").send()
    Editor(front).type("Housing", nominal="50.05").save()
    editor = Editor(rear)
    assert "also change “Front”" in followed(editor.client, editor.save())
    assert nominals(front)["Housing"] == nominals(rear)["Housing"] == 50
    changes = Event.objects.filter(kind="draft.edited").latest("pk").changes
    assert changes["Front: shared links"]["to"] == "as in Rear"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a\0b", "a\ud800b", "a\uffffb"], ids=["nul", "half", "ffff"])
def test_no_typed_character_breaks_a_page_or_the_workbook(api, gearbox, name):
    editor = Editor(gearbox).type("Housing depth", name=name)
    assert editor.trial().status_code == 200
    assert editor.save().status_code in (200, 302)
    revision = Revision.objects.latest("number").number
    assert not any("\0" in link for link in nominals(gearbox))
    open_workbook(api.get(f"chains/{gearbox}/analysis.xlsx?revision={revision}").content)


@pytest.mark.parametrize(
    ("row", "cells", "cause"),
    [
        ("Gap", {"after": "Middle"}, "There is no chain “Middle”"),
        ("Gap", {"after": "rear"}, "waiting for itself"),
        ("Shaft", {"nominal": "wide"}, "is not a number"),
    ],
)
def test_the_live_results_refuse_what_a_save_would(front_and_rear, row, cells, cause):
    editor = Editor(front_and_rear[0]).type(row, **cells)
    trial = editor.trial().text
    assert cause in trial
    assert "data-unsavable" in trial
    assert cause in editor.save().text


def test_removal_is_offered_only_where_it_can_succeed(api):
    front, rear = api.upload(SHARING, release=False).json()["chains"]
    pages = (browser_of("engineer").get(f"/chains/{c['id']}/edit/") for c in (front, rear))
    assert ["Remove the chain" in page.text for page in pages] == [False, True]


def test_an_allocation_is_saved_in_figures_that_a_drawing_can_carry(api):
    chain, engineer = api.chain_id(LEVER, "LV"), browser_of("engineer")
    page = engineer.get(f"/chains/{chain}/allocate/")
    editor = Editor(chain, engineer, Form(engineer, page, button="Open this").send())
    assert editor.save().status_code == 302
    # 0.075 each. The lever's field moves by −0.05 / 3, to +0.02083/−0.05417.
    deviations = [(row["upper"], row["lower"]) for row in list(editor.rows.values())[1:]]
    assert deviations == [("0.02", "-0.054"), ("0.037", "-0.037")]
    worst_case = api.read(f"chains/{chain}/analysis/", revision=2)["worst_case"]
    assert worst_case == {"min": 0.101, "max": 0.397}

    older = engineer.get(f"/chains/{chain}/allocate/", {"revision": 1}).text
    assert "Open this in the editor" not in older
    assert "An edit starts from revision 2" in older


def paste(text):
    return browser_of("engineer").post("/chains/paste/", {"cells": text}).json()


def test_pasting_takes_every_heading_of_a_size(db):
    (column,) = (column for column in COLUMNS if column.name == "nominal")
    for heading in (*column.aliases, *column.vague, "Nominal [mm]"):
        assert paste(f"Link name\t{heading}\nBlock\t5")["rows"][0]["nominal"] == "5", heading
    assert paste("Feature\tLSL\tUSL\nBlock\t4\t6")["rows"][0]["nominal"] == "5"


@pytest.mark.parametrize(
    "cells", ["0,045\t-0,045", "Shim\tcompensator\t-", "Size\tlink\t+\t5", "a\nb\n", "\t\n\t"]
)
def test_cells_without_a_header_are_left_to_the_grid(db, cells):
    assert paste(cells)["has_no_header"]


def test_a_header_that_lacks_a_column_is_not_pasted_as_a_row(db):
    assert "needs a header row with “name”" in paste("nominal\tupper\n5\t0.1")["notes"][0]


@pytest.mark.parametrize("typed", ["10,000", "10.000", "10 000", "1e4", "10'000"])
def test_samples_may_be_typed_in_thousands(gearbox, typed):
    Form.at(browser_of("engineer"), f"/chains/{gearbox}/simulations/").send(samples=typed)
    assert Job.objects.get().arguments["samples"] == 10_000


@pytest.mark.parametrize("typed", [{"samples": "10,5"}, {"samples": "1,00,0"}, {"seed": "-1"}])
def test_a_count_that_is_not_whole_starts_no_run(gearbox, typed):
    page = Form.at(browser_of("engineer"), f"/chains/{gearbox}/simulations/").send(**typed)
    assert page.context["form"].errors.keys() == typed.keys()
    assert not Job.objects.exists()


def test_a_run_is_started_once_however_often_its_form_is_sent(gearbox):
    form = Form.at(browser_of("engineer"), f"/chains/{gearbox}/simulations/")
    assert form.send().url == form.send().url
    assert Job.objects.count() == 1


def test_a_risk_that_looks_like_a_percentage_is_noted(api, gearbox):
    warnings = api.read(f"chains/{gearbox}/analysis/", risk=0.27)["warnings"]
    assert warnings == ["A risk of 0.27 is 27 %. For 0.27 %, give 0.0027."]


def test_the_grid_of_an_expired_login_is_saved_after_logging_in(gearbox):
    editor = Editor(gearbox).type("Housing depth", nominal="181")
    editor.client.logout()
    assert "/login/" in editor.save().url
    editor.client.force_login(user_with("engineer"))
    offered = Form.at(editor.client, f"/chains/{gearbox}/edit/")
    assert json.loads(offered["rows"]) == list(editor.rows.values())
    offered.send()
    assert nominals(gearbox)["Housing depth"] == 181
