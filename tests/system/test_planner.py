from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.web.plant import LARGE, day


def test_a_planners_day_from_the_erps_file_to_the_line(site, tmp_path):
    site.serve().import_product()
    site.api("plant/", weekdays="1111111")  # so that today is a working day
    (tmp_path / "erp.csv").write_text(
        f"order;item;qty;start;due\n4711;GB-80;1000;{day(1)};{day(1)}"
    )
    with logged_in(site) as page:
        page.goto("/orders/import/")
        page.get_by_label("Table of orders").set_input_files(tmp_path / "erp.csv")
        page.get_by_role("button", name="Preview").click()
        page.get_by_role("button", name="Import").click()
        page.get_by_role("link", name="Plan", exact=True).click()
        expect(page.get_by_text("Sizes that run out")).to_be_visible(timeout=60_000)

        page.get_by_role("link", name="Batches", exact=True).click()
        page.get_by_role("button", name="Release the ticked ones").click()
        page.get_by_role("row", name=LARGE).get_by_role("link").click()
        page.get_by_role("link", name="Receive").click()
        page.get_by_label("Good pieces").fill("180")
        page.get_by_label("Scrap").fill("20")
        page.get_by_role("button", name="Receive").click()
        expect(page.get_by_text("180 good, 20 scrap")).to_be_visible()

        page.goto("/orders/")
        page.get_by_role("link", name="4711").click()
        page.get_by_role("button", name="Make a pick list").click()
        page.get_by_role("button", name="Confirm").click()
        expect(page.get_by_text("The stock is now at Line 1")).to_be_visible()
    assert site.api(f"stock/?part={LARGE}")["results"][0]["at_lines"] == 180
