"""From an empty site to a pick list on paper, with an ERP's own exports."""

import subprocess

from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.system.services import require, wait_for
from tests.tables import EXAMPLES, ROOT
from tests.web.plant import THICK

EXPORTS = ROOT / "tests" / "sheets" / "exports"


def as_libreoffice_reads(workbook, folder):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "csv", "--outdir", folder, workbook]
    subprocess.run([require("soffice"), profile, *convert], check=True, capture_output=True)
    return (folder / f"{workbook.stem}.csv").read_text(errors="replace")


def upload(page, address, file):
    page.goto(address)
    page.locator("input[type=file]").set_input_files(file)


def current_plan(site):
    def once_idle():
        jobs = site.api("jobs/")["results"]
        return all(job["state"] == "succeeded" for job in jobs) and site.api("plans/live/")

    return {line["part"]: line for line in wait_for(once_idle)["parts"]}


def test_from_an_empty_site_to_the_pick_list(site, tmp_path):
    site.template = None
    with logged_in(site.serve()) as page:
        page.goto("/products/")
        page.get_by_role("link", name="Upload a chain table").click()
        page.get_by_label("Chain table").set_input_files(EXAMPLES / "gearbox.csv")
        page.get_by_label("Product code").fill("GB")
        page.get_by_role("button", name="Upload").click()
        expect(page.get_by_text("The table is on record")).to_be_visible()

        upload(page, "/orders/import/", EXPORTS / "orders-with-status.csv")
        page.get_by_role("button", name="Preview").click()
        page.get_by_role("button", name="Import").click()
        expect(page.get_by_role("link", name="A-1")).to_be_visible()
        upload(page, "/stock/import/", EXPORTS / "stock-blocked.csv")
        page.get_by_role("button", name="Import").click()
        expect(page.get_by_text("2 rows added")).to_be_visible()

        plan = current_plan(site)
        assert round(sum(line["expected"] for line in plan.values())) == 30
        assert sum(line["on_hand"] for line in plan.values()) == plan[THICK]["on_hand"] == 7

        page.goto("/batches/")
        for box in page.get_by_role("checkbox").all():
            box.check()
        page.get_by_role("button", name="Release the ticked ones").click()
        expect(page.get_by_text("batches released")).to_be_visible()
        for batch in site.api("batches/?state=released")["results"]:
            page.goto(f"/batches/{batch['id']}/")
            page.get_by_role("link", name="Receive").click()
            page.get_by_role("button", name="Receive").click()
            expect(page.get_by_text("received.")).to_be_visible()
        received = current_plan(site)
        assert {part: line["on_hand"] for part, line in received.items()} == {
            part: line["on_hand"] + line["to_make"] for part, line in plan.items()
        }

        page.goto("/orders/")
        page.get_by_role("link", name="A-1").click()
        page.get_by_role("button", name="Make a pick list").click()
        with page.expect_download() as download:
            page.locator("a[href$='.xlsx']").click()
        download.value.save_as(tmp_path / "list.xlsx")

    paper = as_libreoffice_reads(tmp_path / "list.xlsx", tmp_path)
    assert all(part in paper for part in plan)
    assert "K2" in paper
    assert "K1" not in paper  # the blocked lot
