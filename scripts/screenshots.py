"""Takes the manual's pictures, by doing docs/tutorial.md and then visiting the demo plant.

Usage: python -m scripts.screenshots [FOLDER]
"""

import io
import sys
import tempfile
from pathlib import Path
from typing import Literal

from PIL import Image
from playwright.sync_api import Page, expect

from tests.system.browser import logged_in
from tests.system.services import wait_for
from tests.system.site import Site
from tests.tables import EXAMPLES, ROOT

PICTURES = ROOT / "docs" / "pictures"
WIDTH = 1280
PATIENCE = 120_000  # ms; the first plan compiles its loops

PART, SERIAL = "SH-80-1.830", "GB-0001"


class Tour:
    """A reader in the browser, who goes by the labels and keeps what the pages said."""

    def __init__(self, site: Site, page: Page, folder: Path) -> None:
        self.site, self.page, self._folder = site, page, folder
        self.seen: list[str] = []
        page.set_default_timeout(PATIENCE)

    def read(self, awaited: str = "") -> None:
        self.page.wait_for_load_state()
        expect(self.page.locator("main")).to_contain_text(awaited, timeout=PATIENCE)
        self.seen.append(" ".join(self.page.locator("body").inner_text().split()))

    def choose(self, role: Literal["link", "button"], label: str, within: str = "main") -> None:
        self.read()
        self.page.locator(within).get_by_role(role, name=label, exact=True).first.click()

    def menu(self, *labels: str) -> None:
        for label in labels:
            self.choose("link", label, within="header")

    def send(self, text: str, next_prompt: str) -> None:
        """As a scanner or a gauge does at the station."""
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_label(next_prompt)).to_be_focused(timeout=PATIENCE)
        self.read()

    def await_jobs(self) -> None:
        def are_done() -> bool:
            jobs = self.site.api("jobs/")["results"]
            return all(job["state"] not in ("queued", "running") for job in jobs)

        wait_for(are_done, PATIENCE / 1000)

    def picture(self, name: str, height: int, of: str = "") -> None:
        """The top of the page in a window of that height, or else the element `of`."""
        self.read()
        self.page.set_viewport_size({"width": WIDTH, "height": height})
        self.page.mouse.move(0, 0)
        if of:
            taken = self.page.locator(of).first.screenshot()
        else:
            self.page.evaluate("scrollTo(0, 0)")
            taken = self.page.screenshot()
        image = Image.open(io.BytesIO(taken)).convert("RGB")
        few_colours = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        few_colours.save(self._folder / f"{name}.png", optimize=True)


def do_the_tutorial(site: Site, folder: Path) -> list[str]:
    """On an empty site that is serving. Returns the text of each page on the way."""
    with logged_in(site) as page:
        tour = Tour(site, page, folder)
        _upload_and_release(tour)
        _order_and_receive(tour)
        _fit_and_find(tour)
        return tour.seen


def _upload_and_release(tour: Tour) -> None:
    tour.read("First steps")
    tour.picture("first-steps", 560)
    tour.choose("link", "Upload a chain table")
    tour.page.get_by_label("Chain table").set_input_files(EXAMPLES / "gearbox.csv")
    tour.page.get_by_label("Product code").fill("GB-80")
    tour.page.get_by_label("Size the groups and release at once").uncheck()
    tour.choose("button", "Preview")
    tour.choose("button", "Import")

    tour.choose("link", "Input shaft end play")
    tour.picture("analysis", 1010)
    tour.choose("link", "Shims")
    tour.choose("button", "Calculate sizes")
    tour.read("SH-80-1.830")
    tour.picture("groups", 900, of=".card:has(svg)")

    tour.choose("link", "Go to the product to release it")
    tour.choose("button", "Release revision 1")


def _order_and_receive(tour: Tour) -> None:
    tour.choose("link", "New order")
    tour.page.get_by_label("Units", exact=True).fill("1000")
    tour.page.get_by_label("Order number").fill("A-1")
    tour.choose("button", "Plan the order")
    tour.read("Chance without safety stock")
    tour.await_jobs()
    tour.menu("Orders")  # a fresh page has the service level of the plan that followed
    tour.choose("link", "A-1")
    tour.picture("order", 935)

    tour.menu("Plan", "Batches")
    tour.read("B-00001")
    for box in tour.page.get_by_role("checkbox").all():
        box.check()
    tour.choose("button", "Release the ticked ones")
    tour.read("batches released")
    tour.page.get_by_role("row", name=PART).get_by_role("link").first.click()
    tour.choose("link", "Receive")
    tour.page.get_by_label("Lot", exact=True).fill("L-1")
    tour.choose("button", "Receive")
    tour.read("received.")


def _fit_and_find(tour: Tour) -> None:
    tour.menu("Line", "Station")
    tour.read("Scan the unit's serial")
    tour.send(SERIAL, "Choose the order")
    tour.send("1", "Send the reading")
    tour.send("1.912", f"Scan the bin of {PART}")
    tour.picture("first-fit", 620)
    tour.send(PART, "Fit it")
    tour.send("", "Send the final gap")
    tour.send("0.085", "Scan the next serial")

    tour.menu("Units")
    tour.page.locator("header").get_by_role("searchbox").fill(SERIAL)
    tour.page.keyboard.press("Enter")
    tour.read("Export the history")
    tour.picture("unit", 860)


def visit_the_demo(site: Site, folder: Path) -> None:
    with logged_in(site) as page:
        tour = Tour(site, page, folder)
        tour.await_jobs()
        tour.menu("Plan", "Overview")
        tour.picture("overview", 856)
        tour.menu("Schedule")
        tour.choose("button", "Zoom out")
        tour.picture("gantt", 900, of=".card:has(.gantt)")

        tour.menu("Orders")
        tour.choose("link", "DEMO-1001")
        tour.choose("button", "Make a pick list")
        tour.choose("button", "Confirm, and move the stock to Line 1")
        tour.read("The stock is now at Line 1")

        tour.menu("Line", "Station")
        tour.read("Scan the unit's serial")
        tour.send(SERIAL, "Choose the order")
        page.get_by_role("button", name="DEMO-1001").click()
        tour.read("Send the reading")
        tour.send("1.912", "Scan bin A-3")
        tour.picture("station", 640)

        page.set_extra_http_headers({"Accept-Language": "de"})
        page.reload()
        tour.read("Dicke")
        tour.picture("station-de", 700)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as home, Site(Path(home)) as site:
        do_the_tutorial(site.serve(), folder)
    with tempfile.TemporaryDirectory() as home, Site(Path(home)) as site:
        visit_the_demo(site.serve("--demo"), folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else PICTURES)
