from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.tables import MAIN_BEARINGS, SIDE_SHIMS


def test_a_gauge_steps_through_the_entries_of_the_chain_that_is_chosen(site):
    site.serve().import_product()
    site.import_product(MAIN_BEARINGS, "EN")
    site.import_product(SIDE_SHIMS, "DF")
    with logged_in(site) as page:
        page.goto("/look-up/")
        answer = page.locator("#answer")
        page.get_by_label("Chain").select_option(label="EN · Main bearing")
        page.get_by_label("Bore").focus()
        for marks, size in (("13", "2.4965"), ("33", "2.5025")):
            for mark in marks:
                page.keyboard.type(f"{mark}\n")
            expect(answer).to_contain_text(f"MB-{size}")
            page.wait_for_load_state()
            expect(page.get_by_label("Bore")).to_be_focused()
            expect(page.get_by_label("Journal")).to_be_empty()

        page.get_by_label("Chain").select_option(label="DF · Preload")
        expect(answer).to_have_count(0)
        page.get_by_label("Backlash", exact=True).focus()
        page.keyboard.type("0.52\n2.05\n")
        expect(answer).to_contain_text("SS-0.600")
        expect(answer).to_contain_text("SS-1.600")
