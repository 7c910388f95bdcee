"""The menu, the first steps and the search box."""

import pytest
from lxml import html

from production.assembly.models import Unit
from production.stock.models import Lot
from tests.web.clients import browser_of
from tests.web.plant import LARGE


def texts(response, path):
    return [
        " ".join(each.text_content().split()) for each in html.fromstring(response.text).xpath(path)
    ]


def heading_for(role, text):
    return texts(browser_of(role).get("/search/", {"q": text}, follow=True), "//h1")[0]


def results_for(role, text):
    return texts(browser_of(role).get("/search/", {"q": text}), "//main//tr")


def test_the_menu_has_the_sections_and_the_pages_of_the_open_one(db):
    page = browser_of("admin").get("/plan/settings/")
    assert texts(page, "//header//nav[1]/a")[:5] == [
        "Plan",
        "Stock",
        "Line",
        "Engineering",
        "Admin",
    ]
    assert texts(page, "//header//a[@aria-current]") == ["Plan", "Settings"]
    assert texts(page, "//header/nav/a") == [
        "Overview",
        "Orders",
        "Batches",
        "Schedule",
        "Settings",
    ]


def test_an_assembler_has_one_row(db):
    page = browser_of("assembler").get("/units/")
    assert texts(page, "//header//nav/a") == ["Station", "Units", "Look-up"]


@pytest.mark.parametrize(
    ("role", "when_empty", "when_at_work"),
    [
        ("admin", "/first-steps/", "/plan/"),
        ("planner", "/first-steps/", "/plan/"),
        ("engineer", "/first-steps/", "/products/"),
        ("assembler", "/station/", "/station/"),
        ("auditor", "/units/", "/units/"),
    ],
)
def test_each_role_starts_at_its_work(api, role, when_empty, when_at_work):
    assert browser_of(role).get("/").url == when_empty
    api.chain_id()
    api.create("orders/", product="GB-80", units=5)
    assert browser_of(role).get("/").url == when_at_work


def test_the_first_steps_follow_the_records_and_offer_no_closed_door(plant):
    page = browser_of("engineer").get("/first-steps/")
    assert texts(page, "//li[.//*[contains(@class, 'badge')]]/h2")[:2] == [
        "Add a product ✓ Done",
        "Release it ✓ Done",
    ]
    assert texts(page, "//li[@aria-current]/h2") == ["Place an order"]
    assert texts(page, "//ol//a") == []
    assert texts(
        browser_of("planner").get("/first-steps/"), "//ol//a[contains(@class, 'primary')]"
    ) == ["New order"]


@pytest.fixture
def records(plant):
    plant.receive(5, lot="Ü-77")
    order = plant.order(50, start=0, number="WO-4711")
    plant.build(order, ["Größe-1", "Größe-2"])
    plant.plan()
    return order


def test_a_typed_or_scanned_name_leads_straight_to_its_record(plant, records):
    unit, lot = Unit.objects.get(serial="Größe-1"), Lot.objects.get(number="Ü-77")
    batch = plant.batches()[0]["id"]
    pick_list = plant.create("pick-lists/", order=records)["id"]
    addresses = {
        f"/units/{unit.pk}/": [
            "Größe-1",
            " GRÖSSE-1 ",
            "]C0Größe-1",
            "(21)Größe-1",
            "]C121Größe-1",
        ],
        f"/lots/{lot.pk}/": ["ü-77", "(10)Ü-77", "(01)04012345678901(10)Ü-77"],
        f"/orders/{records}/": ["wo-4711", "]C0WO-4711"],
        f"/stock/{lot.part_id}/": [LARGE.lower(), f"#{lot.part_id}"],
        f"/products/{unit.product_id}/": ["gb-80"],
        f"/batches/{batch}/": [f"B-{batch:05}", f"R-{batch}", f"S-{batch}-3"],
        f"/pick-lists/{pick_list}/": [f"PL-{pick_list:05}"],
    }
    browser = browser_of("planner")
    for address, spellings in addresses.items():
        for text in spellings:
            assert browser.get("/search/", {"q": text}).get("Location") == address, text


def test_a_name_of_two_records_lists_both(plant, records):
    plant.build(records, ["WO-4711"])
    assert results_for("planner", "WO-4711") == [
        "Unit WO-4711 GB-80 · WO-4711",
        "Order WO-4711 GB-80",
    ]


def test_a_part_of_a_name_is_listed_and_never_taken_for_the_record(records):
    assert results_for("planner", "471") == ["Order WO-4711 GB-80"]
    assert [row.split()[1] for row in results_for("planner", "größe")] == ["Größe-2", "Größe-1"]


def test_the_search_shows_only_what_the_user_may_open(records):
    assert heading_for("assembler", "WO-4711") == "Find: WO-4711"
    assert results_for("assembler", "WO-4711") == []
    assert "Größe-1" in heading_for("assembler", "größe-1")


@pytest.mark.parametrize(
    "text",
    ["", "%", "_", "(", "\0", "<b>x", "#" + "9" * 30, "B-0", pytest.param("x" * 5000, id="long")],
)
def test_odd_text_finds_nothing(records, text):
    page = browser_of("planner").get("/search/", {"q": text})
    assert (page.status_code, texts(page, "//main//tr"), "<b>x" in page.text) == (200, [], False)
