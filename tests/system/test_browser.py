from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.tables import EXAMPLES, open_workbook, rows_under


def test_a_planner_goes_from_upload_to_download(site):
    password = site.serve().run("user", "planner", "--role", "planner").stdout.split()[-1]
    with logged_in(site, "planner", password) as page:
        page.goto("/products/")
        page.get_by_role("link", name="Upload a chain table").click()
        page.get_by_label("Chain table").set_input_files(EXAMPLES / "gearbox.csv")
        page.get_by_label("Product code").fill("GB-80")
        page.get_by_role("button", name="Upload").click()

        page.get_by_role("link", name="Input shaft end play").click()
        expect(page.get_by_role("img", name="Distribution of Reading")).to_contain_text("Group 4")
        page.get_by_role("link", name="Look up a reading").click()
        page.get_by_label("Reading").fill("1,912")
        page.keyboard.press("Enter")
        expect(page.locator("#answer")).to_contain_text("SH-80-1.830")
        page.get_by_label("Reading").fill("2")
        expect(page.locator("#answer")).to_have_count(0)

        page.goto("/orders/new/")
        page.get_by_label("Product").select_option(label="GB-80")
        page.get_by_label("Units").fill("1000")
        page.get_by_role("button", name="Plan the order").click()
        with page.expect_download(timeout=60_000) as download:
            page.get_by_role("link", name="Download gross need").click(timeout=60_000)
        book = open_workbook(download.value.path().read_bytes())
    assert rows_under(book["Pick list"], "Chain")[-1]["Quantity"] == 1129
