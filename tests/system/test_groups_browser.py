from playwright.sync_api import expect

from tests.system.browser import logged_in


def test_a_gauge_that_ends_with_tab_looks_up_one_unit_after_another(site):
    site.serve().import_product()
    with logged_in(site) as page:
        page.goto("/look-up/")
        answer, fitted = page.locator("#answer"), page.get_by_label("Shim fitted")
        fitted.fill("1.73")
        fitted.press("Tab")
        page.keyboard.type("0.182 mm")
        page.keyboard.press("Tab")
        expect(answer).to_contain_text("SH-80-1.830")
        expect(fitted).to_be_empty()

        page.wait_for_load_state()
        page.keyboard.type("1.75 mm")
        page.keyboard.press("Tab")
        expect(answer).to_contain_text("SH-80-1.630")
        page.go_back()
        page.go_back()
        expect(fitted).to_be_empty()
