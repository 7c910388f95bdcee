from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.system.page_checks import overflowing, serious_findings

MADE_UP = "Viikko {week}\nTyö;Tuote;Määrä;Tila\n{rows}"


def test_made_up_headings_are_asked_about_once(site, tmp_path):
    site.serve().import_product()
    first, second = tmp_path / "week 1.csv", tmp_path / "week 2.csv"
    rows = "A-1;GB-80;30;käynnissä\nA-2;GB-80;400;valmis\n"
    first.write_text(MADE_UP.format(week=1, rows=rows), "cp1252")
    second.write_text(MADE_UP.format(week=2, rows=rows + "A-3;GB-80;7;käynnissä"), "utf-8")
    with logged_in(site) as page:
        page.goto("/orders/import/")
        page.get_by_label("Table of orders").set_input_files(first)
        page.get_by_role("button", name="Preview").click()
        meanings = {"Työ": "number", "Tuote": "product", "Määrä": "units", "Tila": "status"}
        page.set_viewport_size({"width": 375, "height": 667})
        page.get_by_label("Meaning of Työ").focus()
        for heading, column in meanings.items():
            expect(page.get_by_label(f"Meaning of {heading}")).to_be_focused()
            page.keyboard.type(column)
            page.keyboard.press("Tab")
        assert not overflowing(page)
        assert not serious_findings(page)
        page.get_by_label("Header row").press("Enter")
        page.get_by_label("“käynnissä” under Tila means").select_option("open")
        page.get_by_label("“valmis” under Tila means").select_option("closed")
        page.get_by_role("button", name="Preview again").click()
        expect(page.get_by_text("Left out, as closed in the table: “A-2”")).to_be_visible()
        page.get_by_role("button", name="Import").click()
        expect(page.get_by_text("Imported: 1 new")).to_be_visible()

        page.goto("/orders/import/")
        page.get_by_label("Table of orders").set_input_files(second)
        page.get_by_role("button", name="Preview").click()
        expect(page.locator(".unknown")).to_have_count(0)
        page.get_by_role("button", name="Import").click()
        expect(page.get_by_text("Imported: 1 unchanged and 1 new")).to_be_visible()
    assert {o["number"]: o["units"] for o in site.api("orders/")["results"]} == {
        "A-1": 30,
        "A-3": 7,
    }
