from playwright.sync_api import expect

from tests.samples import normal
from tests.system.browser import logged_in
from tests.web.measuring import column


def test_from_a_file_of_readings_to_new_groups_and_a_simulated_line(site, tmp_path):
    site.serve().import_product()
    (tmp_path / "log.csv").write_text(column([*normal(300, 1.98, 0.066), 19.12]))
    with logged_in(site) as page:
        page.goto("/watch/")
        page.get_by_role("link", name="Input shaft end play").click()
        page.get_by_role("link", name="Import measurements").click()
        page.get_by_label("File of measurements").set_input_files(tmp_path / "log.csv")
        page.get_by_role("button", name="Preview").click()
        expect(page.get_by_text("19.12 in log.csv")).to_be_visible()
        page.get_by_label("Yes, go ahead").check()
        page.get_by_role("button", name="Import").click()
        page.get_by_role("button", name="Use measured").click()

        page.get_by_label("Chain").get_by_role("link", name="Control chart").click()
        page.get_by_role("row", name="Add to the ends").get_by_role("button").click()
        expect(page.get_by_text("the whole stack (300 values)")).to_be_visible()
        page.get_by_role("button", name="Release version 2").click()

        plan = site.api("plans/", what_if={"product": "GB-80", "units": 100})
        page.goto(f"/plans/{plan['id']}/")
        page.get_by_role("link", name="Simulate the line").click(timeout=60_000)
        page.get_by_role("button", name="Run").click()
        expect(page.get_by_role("cell", name="SH-80-2.030")).to_be_visible(timeout=60_000)
