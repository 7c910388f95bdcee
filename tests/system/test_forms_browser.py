"""Back, a second tab and an expired login, as a real browser has them."""

import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.system.services import wait_for
from tests.web.plant import LARGE


@pytest.fixture
def page(site):
    site.serve().import_product()
    with logged_in(site) as page:
        page.goto("/stock/")
        page.get_by_role("link", name=LARGE).click()
        page.get_by_role("link", name="Receive").click()
        page.get_by_label("Good pieces").fill("40")
        page.get_by_label("Lot").fill("L1")
        yield page


def on_hand(site):
    return site.api(f"stock/?part={LARGE}")["results"][0]["on_hand"]


def log_in(page, site):
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill(site.password)
    page.get_by_role("button", name="Log in").click()


@pytest.mark.parametrize("is_cached", [True, False])
def test_back_and_send_again_books_once(site, page, is_cached):
    receive = page.get_by_role("button", name="Receive")
    receive.click()
    expect(page.get_by_text("received.")).to_be_visible()
    if not is_cached:
        page.context.new_cdp_session(page).send("Network.clearBrowserCache")
    for _ in range(2):
        page.go_back()
        expect(page.get_by_label("Good pieces")).to_have_value("40")
        receive.click()
        expect(page.get_by_text("saved already")).to_be_visible()
    assert on_hand(site) == 40


def test_a_form_outlasts_its_login(site, page):
    page.context.clear_cookies(name="sessionid")
    page.get_by_role("button", name="Receive").click()
    log_in(page, site)
    page.get_by_role("button", name="Send it again").click()
    expect(page.get_by_text("received.")).to_be_visible()
    assert on_hand(site) == 40


def test_a_form_outlasts_a_login_in_another_tab(site, page):
    page.context.clear_cookies(name="sessionid")
    with page.expect_popup() as opened:
        page.evaluate("window.open('/login/')")
    log_in(opened.value, site)
    expect(opened.value.get_by_role("navigation", name="Main")).to_be_visible()
    page.get_by_role("button", name="Receive").click()
    expect(page.get_by_text("received.")).to_be_visible()
    assert on_hand(site) == 40


def test_a_large_file_waits_for_its_job_and_then_goes_on(site, page, tmp_path):
    table = tmp_path / "stock.csv"
    table.write_text("part,lot,quantity\n" + "".join(f"{LARGE},L{n},5\n" for n in range(3000)))
    worker = site.embedded_worker()
    with closing(sqlite3.connect(site.database)) as database:
        database.execute("BEGIN IMMEDIATE")  # so that the worker does not stop with this lock
        worker.suspend()
        wait_for(lambda: worker.status() == "stopped")
    page.goto("/stock/import/")
    page.locator("input[type=file]").set_input_files(table)
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    worker.resume()
    expect(page.get_by_text("3,000 rows added")).to_be_visible(timeout=60_000)
    assert on_hand(site) == 15_000
