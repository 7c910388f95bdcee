"""Uploading and releasing a revision: what is replaced, what carries over, and who may do it."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from chains.models import Product, Revision
from shimwright.events.models import Event
from tests.tables import EXAMPLES, GEARBOX, VALVE, second_chain, with_columns
from tests.web.clients import Api, browser_of
from tests.web.drafts import Editor, draft_page, followed, release_form, text_of, upload
from tests.web.forms import Form
from tests.web.measuring import column, imported

DEEPER = GEARBOX.replace(",180,", ",180.3,")
RENAMED_LINK = GEARBOX.replace("Cover spigot", "Lid spigot")
MOVED = [1.55, 1.65, 1.75, 1.85, 1.95, 2.05]
NO_SIZE_FITS = with_columns(GEARBOX, "Shim", sizes="5.0 5.1")
NO_GAP_FITS = "name,role,nominal,tolerance,min,max\nGap,gap,,,0.1,0.4\nBlock,,5,±0.1,,"
UNSOLVED = (EXAMPLES / "unknown-link.csv").read_text()


@pytest.fixture
def engineer(db):
    return browser_of("engineer")


def sizes(api, chain):
    return [group["size"] for group in api.read(f"chains/{chain}/groups/")["groups"]]


def released_number(code="GB-80"):
    return Product.objects.get(code=code).released.number


@pytest.mark.slow
def test_an_upload_shows_the_draft_work_that_it_would_replace_and_asks(api, gearbox, engineer):
    Editor(gearbox, browser_of("admin")).type("Cover spigot", nominal="11.9").save()
    question = upload(engineer, DEEPER)
    assert "replaces draft revision 2 of GB-80, which admin began" in text_of(question)
    assert "“Cover spigot” has nominal 11.9 in the draft, and 12 in the table" in question.text
    assert "“Housing depth”" not in question.text
    assert api.read(f"chains/{gearbox}/analysis/", revision=2)["mean"] == approx(1.98)

    Editor(gearbox, browser_of("admin")).type("Cover spigot", nominal="11.8").save()
    again = Form(engineer, question).confirm()
    assert "nominal 11.8 in the draft" in again.text
    assert released_number() == 1
    assert Form(engineer, again).confirm().status_code == 302
    assert api.read(f"chains/{gearbox}/analysis/")["mean"] == approx(2.18)


def test_the_route_replaces_a_draft_and_says_what_went(api, gearbox):
    api.upload(GEARBOX + second_chain(GEARBOX, "Output"), release=False)
    answer = api.upload(DEEPER)
    assert (answer.status_code, answer.json()["released"]) == (201, True)
    assert "“Output” is left out." in answer.json()["notes"][0]


def test_a_table_that_holds_the_drafts_work_is_not_questioned(gearbox, engineer):
    Editor(gearbox).type("Housing depth", nominal="180.3").save()
    assert upload(engineer, DEEPER.replace(",12,", ",12.1,")).status_code == 302


@pytest.mark.parametrize(
    ("row", "cells", "difference"),
    [
        (
            "Housing depth",
            {"nominal": "181"},
            "“Input shaft end play”, “Housing depth”, nominal",
        ),
        (None, None, "is now “1.9 2 2.1 2.2 2.3”"),
    ],
)
def test_a_release_never_freezes_what_its_page_did_not_show(
    api, gearbox, engineer, row, cells, difference
):
    api.upload(DEEPER, release=False)
    form = release_form(engineer)
    if row:
        Editor(gearbox, browser_of("admin")).type(row, **cells).save()
    else:
        api.create(f"chains/{gearbox}/groups/?revision=2", sizes=[1.9, 2, 2.1, 2.2, 2.3])
    assert difference in followed(engineer, form.send())
    assert released_number() == 1


def test_a_large_draft_names_the_chain_that_changed(api, gearbox, engineer, monkeypatch):
    monkeypatch.setattr("chains.forms._MOST_ROWS", 3)
    api.upload(DEEPER, release=False)
    form = release_form(engineer)
    Editor(gearbox).type("Housing depth", nominal="181").save()
    assert "“Input shaft end play”, SHA-256 was" in followed(engineer, form.send())


def test_a_release_that_is_sent_again_changes_nothing(api, gearbox, engineer):
    api.upload(DEEPER, release=False)
    form = release_form(engineer)
    assert form.send().url == form.send().url
    assert Event.objects.filter(kind="revision.released").count() == 2


def test_the_release_of_a_discarded_draft_says_so(api, gearbox, engineer):
    api.upload(DEEPER, release=False)
    form = release_form(engineer)
    Form(engineer, draft_page(engineer), button="Discard").send()
    assert "has been discarded" in form.send().text


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        (NO_SIZE_FITS, "100.00 % of the units would have no fit"),
        (NO_GAP_FITS, "Only 0.00 % of the units would fit"),
        (UNSOLVED, "is not solved"),
    ],
    ids=["no size fits", "no gap fits", "unsolved"],
)
def test_a_revision_that_cannot_be_built_is_questioned_every_way(api, engineer, table, doubt):
    question = upload(engineer, table, "BY-UPLOAD")
    assert doubt in text_of(question)
    assert not Product.objects.exists()
    assert Form(engineer, question).confirm().status_code == 302
    assert released_number("BY-UPLOAD") == 1

    assert doubt in followed(engineer, upload(engineer, table, "BY-BUTTON", release=False))
    question = release_form(engineer, "BY-BUTTON").send()
    assert doubt in text_of(question)
    assert Form(engineer, question).confirm().status_code == 302
    assert released_number("BY-BUTTON") == 1

    assert doubt in api.upload(table, "BY-IMPORT").json()["notes"][-1]
    product = api.upload(table, "BY-ROUTE", release=False).json()["id"]
    answer = api.create(f"products/{product}/release/")
    assert answer["released"]
    assert doubt in answer["notes"][0]


@pytest.mark.parametrize("table", [GEARBOX, VALVE], ids=["gearbox", "valve"])
def test_a_sound_table_is_released_without_a_question(engineer, table):
    assert upload(engineer, table).status_code == 302


@pytest.fixture
def moved(api, gearbox):
    api.create(f"chains/{gearbox}/groups/", sizes=MOVED, release=True)
    return gearbox


@pytest.mark.slow
def test_moved_sizes_carry_over_while_they_serve(api, moved, engineer):
    page = followed(engineer, upload(engineer, GEARBOX.replace(",180,", ",180.02,")))
    assert "keeps the sizes chosen for it" in page
    assert (released_number(), sizes(api, moved)) == (2, MOVED)

    Editor(moved).type("Housing depth", nominal="179.99").save()
    assert release_form(engineer).send().status_code == 302
    assert (released_number(), sizes(api, moved)) == (3, MOVED)


def test_moved_sizes_that_no_longer_serve_are_named_before_the_release(api, moved, engineer):
    named = "1.55 1.65 1.75 1.85 1.95 2.05, do not carry over"
    assert named in upload(engineer, DEEPER).text
    upload(engineer, DEEPER, release=False)
    assert named in release_form(engineer).send().text
    assert (released_number(), sizes(api, moved)) == (1, MOVED)


def test_a_chain_that_a_table_restores_gets_its_released_sizes_back(api, moved):
    api.upload(DEEPER, release=False)
    api.upload(GEARBOX + second_chain(GEARBOX, "Output"))
    assert (released_number(), sizes(api, moved)) == (2, MOVED)


def test_sizes_that_nobody_moved_follow_the_drawing(api, gearbox, engineer):
    assert upload(engineer, DEEPER).status_code == 302
    assert sizes(api, gearbox) == [1.93, 2.03, 2.13, 2.23]


@pytest.mark.slow
def test_a_planner_does_not_overrule_an_engineers_work_on_her_draft(db):
    planner = Api("planner")
    chain = planner.chain_id(release=False)
    Editor(chain).type("Housing depth", nominal="180.3").save()
    assert planner.upload().status_code == 403
    assert planner.upload(DEEPER).status_code == 403  # which would release the engineer's edit
    browser = browser_of("planner")
    assert "Upload a new table" not in draft_page(browser).text
    assert "Only an engineer may change it" in upload(browser, GEARBOX).text
    assert not Revision.objects.get().is_released


def test_a_planner_does_not_release_an_engineers_sizes(db):
    planner = Api("planner")
    chain = planner.chain_id(release=False)
    Api("engineer").create(f"chains/{chain}/groups/", sizes=MOVED)
    assert planner.upload().status_code == 403


def test_codes_and_names_are_one_in_any_case_of_any_alphabet(api, engineer):
    table = GEARBOX.replace("Input shaft end play", "Хлабина")
    chain = api.chain_id(table, "РД-1")
    answer = api.upload(table.replace("Хлабина", "ХЛАБИНА"), "рд-1").json()
    assert (answer["code"], answer["chains"]) == ("РД-1", [{"id": chain, "name": "ХЛАБИНА"}])
    assert answer["notes"] == ["“рд-1” was taken as the product “РД-1”."]
    assert [product["code"] for product in api.read("products/", code="Рд-1")["results"]] == [
        "РД-1"
    ]
    page = Form.at(engineer, "/chains/new/").send(code="рД-1", name="хлабина")
    assert "has a chain of this name already: ХЛАБИНА" in page.text
    assert Product.objects.get().draft is None


@pytest.fixture
def measured(plant):
    """The stack is in use as measured: at 2.08, where the drawing has 1.88."""
    imported(plant, column(2.08 + 0.03 * norm.ppf((np.arange(200) + 0.5) / 200)), confirm=True)
    plant.create(f"chains/{plant.chain}/distribution/", measured=True)
    return plant


@pytest.mark.slow
def test_a_measured_distribution_that_holds_carries_over_and_sizes_the_groups(measured, engineer):
    assert upload(engineer, RENAMED_LINK).status_code == 302
    assert measured.read(f"chains/{measured.chain}/analysis/")["mean"] == approx(2.08, abs=0.002)
    assert measured.read(f"chains/{measured.chain}/groups/")["no_fit_share"] < 0.003


@pytest.mark.slow
def test_measurements_that_a_revision_leaves_behind_are_named_first(measured, engineer):
    editor = Editor(measured.chain).type("Housing depth", nominal="180.3")
    renamed = GEARBOX.replace("Input shaft end play", "End play")
    for page in (editor.trial(), upload(engineer, DEEPER), upload(engineer, renamed)):
        assert "without the measured distribution of the whole stack" in page.text
        assert "the readings of its stack" in page.text
    assert released_number() == 1
    assert "the measured distribution" in measured.upload(DEEPER).json()["notes"][-1]


@pytest.mark.slow
def test_a_page_says_whether_it_rests_on_the_drawing_or_on_measurements(measured, engineer):
    chain = f"chains/{measured.chain}"
    assert "As measured" in Editor(measured.chain).type("Cover spigot", name="Lid").trial().text
    assert "As measured" in engineer.get(f"/{chain}/simulations/").text
    assert "uses the drawing" in engineer.get(f"/{chain}/allocate/").text
    assert "uses the drawing" in measured.read(f"{chain}/allocation/", method="equal")["notes"][-1]
