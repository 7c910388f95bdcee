from playwright.sync_api import expect

from tests.shared_links import product_of
from tests.system.browser import logged_in
from tests.system.page_checks import serious_findings
from tests.tables import TWELVE_LINKS

PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""


def test_an_engineer_pastes_a_chain_tries_a_tolerance_and_simulates_it(site):
    with logged_in(site.serve()) as page:
        page.goto("/chains/new/")
        page.get_by_label("Product code").fill("RD-12")
        page.get_by_label("Chain").fill("End play")
        page.get_by_role("button", name="Open the editor").click()
        results = page.locator("#results")

        page.get_by_label("name, row 1").evaluate(PASTE, TWELVE_LINKS.replace(",", "\t"))
        expect(results).to_contain_text("8,996.8 ppm")
        page.get_by_label("upper, row 6", exact=True).fill("wide")
        expect(page.get_by_label("upper, row 6", exact=True)).to_have_attribute(
            "aria-invalid", "true"
        )
        page.get_by_label("upper, row 6", exact=True).evaluate(PASTE, "0,045\t-0,045\n")
        expect(results).to_contain_text("0.0320")  # the worst case, 0.1 narrower at each end

        page.get_by_role("button", name="Save the draft").click()
        page.get_by_text("The chain as a loop").click()
        expect(page.get_by_role("img", name="The chain's loop")).to_contain_text("200 ±0.045")
        page.go_back()
        page.get_by_label("name, row 1", exact=True).fill("Play")
        page.get_by_role("button", name="Save the draft").click()
        expect(page.get_by_role("heading", name="Play", exact=True)).to_be_visible()
        page.get_by_role("link", name="Monte Carlo").click()
        page.get_by_role("button", name="Run").click()
        expect(page.get_by_text("10,000,000, seed")).to_be_visible(timeout=60_000)


def test_the_grid_is_worked_by_keyboard_alone(site):
    chain = site.serve().import_product()
    with logged_in(site) as page:
        page.goto(f"/chains/{chain}/edit/")
        keys = page.keyboard
        page.get_by_label("nominal, row 1").focus()
        keys.press("ArrowDown")
        expect(page.get_by_text("nominal: The size on the drawing.")).to_be_visible()
        keys.type("wide")
        expect(page.get_by_text("Mend the faults below first.")).to_be_visible()
        assert not serious_findings(page)

        page.get_by_label("Remove row 2").press("Enter")
        expect(page.get_by_label("name, row 2")).to_be_focused()
        expect(page.get_by_label("name, row 2")).to_have_value("Cover spigot")

        for key in ("Escape", "Tab", "ArrowDown", "ArrowDown", "Tab", "Enter"):
            keys.press(key)
        expect(page.get_by_label("sigma, row 1")).to_be_focused()
        expect(page.get_by_label("mean, row 1")).to_have_count(0)


def log_in(page, site):
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill(site.password)
    page.get_by_role("button", name="Log in").click()


def test_edits_and_live_results_survive_an_expired_login(site):
    chain = site.serve().import_product()
    with logged_in(site) as page:
        page.goto(f"/chains/{chain}/edit/")
        depth, results = page.get_by_label("nominal, row 2"), page.locator("#results")
        save = page.get_by_role("button", name="Save as a new draft")
        depth.fill("18o")
        expect(save).to_be_disabled()

        page.context.clear_cookies(name="sessionid")
        depth.fill("181")
        with page.expect_popup() as popup:
            page.get_by_role("link", name="log in again").click()
        log_in(popup.value, site)
        popup.value.get_by_role("navigation", name="Main").wait_for()
        popup.value.close()
        page.dispatch_event("body", "focus")
        expect(results).to_contain_text("2.45 to 3.31 mm")

        page.context.clear_cookies(name="sessionid")
        depth.fill("182")
        save.click()
        log_in(page, site)
        page.get_by_role("button", name="Send it again").click()
        expect(page.get_by_text("Saved in GB-80, revision 2")).to_be_visible()
    assert site.api(f"chains/{chain}/analysis/?revision=2")["worst_case"]["min"] == 3.45


def test_a_large_product_is_uploaded_and_edited_by_way_of_jobs(site):
    table = {"name": "table.csv", "mimeType": "text/csv", "buffer": product_of(12).encode()}
    with logged_in(site.serve()) as page:
        page.goto("/products/upload/")
        page.get_by_label("Chain table").set_input_files(table)
        page.get_by_label("Product code").fill("BIG")
        page.get_by_role("button", name="Upload").click()
        page.get_by_role("link", name="Chain 0").click(timeout=60_000)
        expect(page.get_by_text("Correlation")).to_be_visible(timeout=60_000)
        page.get_by_role("link", name="Edit").click()
        page.get_by_label("nominal, row 2").fill("50.1")
        expect(page.locator("#results")).to_contain_text("also change “Chain 1”", timeout=60_000)
        page.get_by_role("button", name="Save as a new draft").click()
        expect(page.get_by_text("Saved in BIG, revision 2")).to_be_visible(timeout=60_000)
