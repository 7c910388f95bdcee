"""The foreman's day, in a real browser."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.schedules import check_live
from tests.system.browser import logged_in
from tests.web.plant import day

GRINDERS = ["Grinder 1", "Grinder 2"]
WAIT = {"timeout": 90_000}


@pytest.fixture
def shop(site):
    site.serve().import_product()
    site.api("plant/", weekdays="1111111", shifts=3)
    for name in GRINDERS:
        site.api("machines/", name=name)
    times = {"piece_minutes": 10, "setup_minutes": 45, "size_setup_minutes": 10}
    site.api("supplies/", family="SH-80", machines=GRINDERS, **times)
    site.api("orders/", product="GB-80", number="4711", units=900, start=day(4), due=day(24))
    return site


def live(site):
    return site.api("schedules/live/")["operations"]


def schedule(page):
    page.get_by_role("link", name="Plan", exact=True).click()
    page.get_by_role("link", name="Schedule", exact=True).click()
    page.get_by_role("button", name="Make a schedule").click()
    expect(page.locator(".gantt")).to_be_visible(**WAIT)


def test_a_batch_is_dragged_moved_by_keys_locked_and_put_back(shop):
    with logged_in(shop) as page:
        schedule(page)
        before = live(shop)
        first = min(before, key=lambda each: each["setup_start"])
        (other,) = set(GRINDERS) - {first["machine"]}
        bar, notice = (
            page.locator(f"[data-batch='{first['batch']}']"),
            page.locator(".card .notice"),
        )
        for _ in range(3):
            page.get_by_role("button", name="Zoom out").click()
        lane = page.get_by_role("group", name=other)
        width = page.locator(".gantt").bounding_box()["width"]
        bar.drag_to(
            lane, source_position={"x": 2, "y": 9}, target_position={"x": width - 60, "y": 30}
        )
        expect(notice).to_contain_text(f"{first['number']} begins on {other}")
        expect(notice).to_contain_text(f"Now late, or later: {first['number']}")
        expect(notice).to_contain_text("Order 4711 may have to wait")
        expect(bar).to_be_focused()

        page.keyboard.press("Shift+ArrowUp" if other == GRINDERS[1] else "Shift+ArrowDown")
        page.keyboard.press("l")  # before the move has come back
        expect(notice).to_contain_text(f"is locked on {first['machine']}")
        page.keyboard.press("Shift+ArrowLeft")
        expect(notice).to_contain_text("Unlock it first")
        for _ in range(3):
            page.keyboard.press("Control+z")
        expect(page.get_by_role("button", name="Undo")).to_be_disabled()
        expect(notice).to_contain_text(f"On time again: {first['number']}")
    kept = ("batch", "machine", "locked")
    assert [[o[key] for key in kept] for o in live(shop)] == [
        [o[key] for key in kept] for o in before
    ]


def test_a_breakdown_and_a_rush_order_are_tried_and_then_taken(shop):
    with logged_in(shop) as page:
        schedule(page)
        before = shop.api("schedules/live/")
        broken = min(before["operations"], key=lambda each: each["setup_start"])["machine"]
        page.get_by_role("link", name="Machine down").click()
        page.get_by_label("Machine").select_option(label=broken)
        page.get_by_label("Working again at").fill(f"{day(12)}T06:00")
        page.get_by_role("button", name="Try it").click()
        expect(page.get_by_text("would move")).to_be_visible(**WAIT)
        assert shop.api("schedules/live/")["version"] == before["version"]
        page.get_by_role("button", name="Record it and schedule again").click()
        expect(page.get_by_text("Schedule 2,")).to_be_visible(**WAIT)
        assert all(o["setup_start"] >= day(12) for o in live(shop) if o["machine"] == broken)

        page.get_by_role("link", name="Rush order").click()
        page.get_by_label("Product").select_option(index=1)
        page.get_by_label("Units").fill("600")
        page.get_by_label("Start").fill(day(2))
        page.get_by_role("button", name="Try it").click()
        expect(page.get_by_text("What-if order").first).to_be_visible(**WAIT)
        page.get_by_role("link", name="Place this order").click()
        page.get_by_label("Order number").fill("RUSH-1")
        page.get_by_role("button", name="Plan the order").click()
        page.get_by_role("link", name="Schedule", exact=True).click()
        page.get_by_role("button", name="Schedule again").click()
        expect(page.get_by_text("Schedule 3,")).to_be_visible(**WAIT)
        expect(page.get_by_role("cell", name="RUSH-1").first).to_be_visible()
        page.get_by_role("link", name="Plan", exact=True).click()
        shortages = page.locator(".card", has_text="Shortages caused by the shop's capacity")
        expect(shortages).to_contain_text("RUSH-1")
    mended = dt.datetime.fromisoformat(f"{day(12)}T06:00Z")
    routing = {"SH-80": (GRINDERS, 10, 45, 10)}
    check_live(live(shop), routing, lambda machine, at: machine != broken or at >= mended)
    assert sum(each["quantity"] for each in live(shop)) > 1500
