from decimal import Decimal as D

import pytest
from pytest import approx

from chains.models import Product, Revision
from compensators.models import Part
from compensators.services.imports import is_overtaken, prepare_import
from shimwright.events.models import Event
from tests.tables import GEARBOX, TWELVE_LINKS, VALVE, second_chain, table_of
from tests.web.clients import Api, browser_of, csv_file

DEEPER = GEARBOX.replace(",180,", ",180.1,")


def test_import_and_look_up(api):
    answer = api.upload().json()
    (chain,) = answer["chains"]
    assert (answer["code"], chain["name"]) == ("GB-80", "Input shaft end play")
    choice = api.read(f"chains/{chain['id']}/pick/", reading="1.912")
    assert (choice["part"], choice["gap"]) == ("SH-80-1.830", {"min": 0.072, "max": 0.092})
    assert api.read(f"chains/{chain['id']}/pick/", reading="2.081")["fits"] is False
    assert api.read(f"chains/{chain['id']}/analysis/")["mean"] == approx(1.88)
    assert api.read("products/")["results"][0]["chains"] == [chain]


def test_a_catalogue_alone_serves_for_look_ups(api):
    chain = api.chain_id(VALVE, "V6")
    choice = api.read(f"chains/{chain}/pick/", reading="0.45", fitted="2.80")
    assert (choice["size"], choice["part"]) == (3.05, "V6-TABLE-3.050")


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["", "SN-0042", "NaN", "1e400", "4006381333931"])
def test_a_bad_reading_is_refused(api, gearbox, reading):
    response = api.get(f"chains/{gearbox}/pick/", {"reading": reading})
    assert response.status_code == 400
    assert response.json()["errors"][0]["where"] == "reading"


def test_the_same_file_twice_makes_no_duplicates(api, gearbox):
    assert api.chain_id(code="gb-80") == gearbox
    assert (Product.objects.count(), Revision.objects.count(), Part.objects.count()) == (1, 1, 4)


@pytest.mark.slow
def test_routes_mean_the_released_revision(api, gearbox):
    def size_for_2_1(**query):
        return api.read(f"chains/{gearbox}/pick/", reading="2.1", **query)["size"]

    assert api.chain_id(DEEPER, release=False) == gearbox
    assert (size_for_2_1(), size_for_2_1(revision=2)) == (None, 2.03)
    assert Part.objects.count() == 4
    assert api.chain_id(DEEPER) == gearbox
    assert (size_for_2_1(), size_for_2_1(revision=1)) == (2.03, None)
    assert sorted(part.size for part in Part.objects.all()) == [
        D(n) / 100 for n in range(163, 204, 10)
    ]


def test_bad_input_saves_nothing(api):
    response = api.upload(GEARBOX.replace("180", "18O").replace("126.5,0,-0.16", "126.5,0,0.16"))
    assert (response.status_code, response.json()["code"]) == (400, "invalid_input")
    assert [fault["where"] for fault in response.json()["errors"]] == [
        "table.csv, cell E3 (nominal)",
        "table.csv, cell G7 (lower)",
    ]
    assert not Product.objects.exists()


def test_an_impossible_design_is_kept_only_as_a_draft(api):
    impossible = GEARBOX.replace("0.01,-0.01", "0.07,-0.07")
    refusal = api.upload(impossible).json()
    assert refusal["code"] == "impossible_design"
    assert "by more than 0.02 mm" in refusal["errors"][0]["message"]
    assert not Product.objects.exists()

    chain = api.chain_id(impossible, release=False)
    engineer = browser_of("engineer")
    assert "by more than 0.02 mm" in engineer.get(f"/chains/{chain}/").text
    assert api.get(f"chains/{chain}/pick/", {"reading": 1.9}).status_code == 400
    page = engineer.post(f"/revisions/{Revision.objects.get().pk}/release/", follow=True)
    assert "Nothing was released" in page.text
    assert not Revision.objects.get().is_released


def test_a_part_never_gets_a_second_tolerance(api, gearbox):
    response = api.upload(GEARBOX.replace("0.01,-0.01", "0.005,-0.005"), "GB-90")
    assert response.status_code == 400
    assert "cannot also be" in response.json()["errors"][0]["message"]
    assert Product.objects.count() == 1


def test_a_clash_that_arises_after_the_draft_stops_its_release(api):
    api.chain_id(GEARBOX.replace("0.01,-0.01", "0.011,-0.009"), "GB-90", release=False)
    draft = Revision.objects.get()
    api.chain_id(GEARBOX.replace("0,0.16,0.04", "0,0.159,0.039"))
    page = browser_of("engineer").post(f"/revisions/{draft.pk}/release/", follow=True)
    assert "cannot also be" in page.text
    assert not Revision.objects.get(pk=draft.pk).is_released


@pytest.mark.slow
def test_a_planner_may_bring_a_product_but_not_change_one(db):
    planner = Api("planner")
    assert planner.upload(release=False).status_code == 201
    assert planner.upload().status_code == 201
    assert planner.upload().status_code == 201
    assert planner.upload(DEEPER).status_code == 403
    assert Api("engineer").upload(DEEPER).json()["revision"] == 2


def test_upload_page_lists_the_faults(db):
    table = csv_file(GEARBOX.replace("180", "<b>x</b>"))
    page = browser_of("planner").post("/products/upload/", {"file": table, "code": "GB"})
    assert page.status_code == 400
    assert "cell E3 (nominal)" in page.text
    assert "&lt;b&gt;x" in page.text


def test_a_draft_is_released_or_discarded_from_its_page(api, gearbox):
    engineer, product = browser_of("engineer"), Product.objects.get()
    api.upload(GEARBOX + second_chain(GEARBOX, "Output"), release=False)
    engineer.post(f"/products/{product.pk}/discard-draft/")
    assert product.draft is None
    api.upload(DEEPER, release=False)
    engineer.post(f"/revisions/{product.draft.pk}/release/")
    assert product.released.number == 2


@pytest.mark.parametrize(
    ("table", "shown"),
    [
        (
            GEARBOX.replace("Shim", "<i>Shim"),
            ["Groups of &lt;i&gt;Shim", "<svg", "over 1.880 to 1.980"],
        ),
        (TWELVE_LINKS, ["8,996.8 ppm", "max 0.62"]),
        (VALVE, ["It has no links", "3.300"]),
        ("name,nominal\nBlock,5", ["5.0000"]),
    ],
)
def test_chain_pages(api, table, shown):
    page = browser_of("engineer").get(f"/chains/{api.chain_id(table)}/").text
    assert [text for text in shown if text not in page] == []


def test_look_up_page(gearbox):
    def page(reading):
        return browser_of("assembler").get("/look-up/", {"chain": gearbox, "reading": reading}).text

    assert "SH-80-1.830" in page("1,912")
    assert "too wide by 0.001 mm" in page("2.081")
    assert "is not a reading" in page("SN-0042")


@pytest.mark.parametrize(
    ("first", "release", "is_undone"),
    [(DEEPER, True, False), (DEEPER, False, False), (GEARBOX.replace("180", "181"), False, True)],
    ids=["a released twin", "a drafted twin", "another table"],
)
def test_an_import_is_overtaken_only_by_another_table(api, gearbox, first, release, is_undone):
    prepared = prepare_import(code="GB-80", chains=table_of(DEEPER).chains, release=release)
    api.chain_id(first, release=release)
    assert is_overtaken(prepared) is is_undone


def test_an_upload_that_renames_and_releases_records_one_event_with_both(api, gearbox):
    before = Event.objects.count()
    body = {"file": csv_file(DEEPER), "code": "GB-80", "name": "Gearbox", "release": True}
    api.post("products/import/", body)
    (event,) = Event.objects.all()[before:]
    assert event.kind == "revision.released"
    assert event.changes["name"] == {"from": "", "to": "Gearbox"}


def test_a_refused_reading_is_named_beside_its_field(gearbox):
    page = browser_of("assembler").get("/look-up/", {"chain": gearbox, "reading": "SN-0042"})
    assert list(page.context["form"].errors) == ["reading"]


def test_sizes_typed_into_a_first_draft_are_named_when_a_later_revision_drops_them(api):
    wide = GEARBOX.replace("0,0.16,0.04", "0,0.2,0.04")  # so that other sizes cover it too
    chain = api.chain_id(wide, release=False)
    api.create(f"chains/{chain}/groups/", sizes=[1.625, 1.765, 1.905])
    api.create(f"products/{Product.objects.get().pk}/release/")
    api.chain_id(wide + second_chain(wide, "Output", "SH-90"))
    notes = api.upload(wide.replace(",180,", ",180.3,")).json()["notes"]
    assert "1.625 1.765 1.905, do not carry over" in notes[0]


def test_a_products_chains_are_paged(api):
    rows = "".join(f"Chain {n},Block,5\n" for n in range(1, 23))
    api.upload(f"chain,name,nominal\n{rows}")
    address, client = Product.objects.get().get_absolute_url(), browser_of("engineer")
    assert "all 22 chains" in client.get("/products/").text
    first, second = (client.get(address, {"page": n}).text for n in (1, 2))
    assert (">Chain 20<" in first, ">Chain 21<" in first, ">Chain 21<" in second) == (1, 0, 1)
