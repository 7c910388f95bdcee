"""One page of each kind in the demo plant, found by following its links."""

from urllib.parse import urlsplit

from django.urls import resolve

from tests.system.browser import logged_in
from tests.system.page_checks import (
    SCREENS,
    keyboard_faults,
    overflowing,
    serious_findings,
    too_small,
)

_OPEN_DETAILS = "document.querySelectorAll('main details:not(.menu)').forEach(d => d.open = true)"
# A page that refreshed itself would change under a check.
_STAY = """addEventListener("htmx:beforeRequest", (event) => {
  if (event.target.matches("[hx-trigger^=every]")) event.preventDefault();
})"""


def each_kind_of_page(page):
    page.add_init_script(_STAY)
    waiting, seen = ["/first-steps/", "/search/?q=1", "/login/", "/login/station/"], set()
    for address in waiting:
        route = resolve(urlsplit(address).path).route
        is_file = "." in route.rpartition("/")[2]
        if route in seen or is_file or route.startswith(("admin/", "api/")):
            continue
        seen.add(route)
        assert page.goto(address).status in (200, 202), address
        links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
        waiting += [link for link in links if link.startswith("http")]
        page.wait_for_selector(".htmx-request", state="detached")
        page.evaluate(_OPEN_DETAILS)
        yield route


def show_on(page, screen):
    width, height = SCREENS[screen]
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("fitTables()")  # the page's own event may not have come yet


def test_every_page_fits_a_phone_works_by_keyboard_and_passes_axe(site):
    with logged_in(site.serve("--demo")) as page:
        found = {}
        for route in each_kind_of_page(page):
            found[route] = serious_findings(page)
            for screen in ("phone", "tablet", "desk"):
                show_on(page, screen)
                faults = overflowing(page) + too_small(page)
                found[route] += [f"on a {screen}: {each}" for each in faults]
            found[route] += keyboard_faults(page, "Shift+Tab" if route == "station/" else "Tab")
        assert len(found) > 60
        assert {route: own for route, own in found.items() if own} == {}

        page.set_extra_http_headers({"Accept-Language": "de"})  # which has the longest words
        show_on(page, "phone")
        assert {route: own for route in each_kind_of_page(page) if (own := overflowing(page))} == {}


def test_the_keyboard_reaches_the_content_the_search_and_the_users_menu(site):
    site.serve().import_product()
    with logged_in(site) as page:
        page.goto("/products/")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        page.keyboard.press("Tab")
        assert page.evaluate("document.activeElement.closest('main') !== null")
        page.reload()
        page.keyboard.type("/gb-80\n")
        page.wait_for_url("**/products/1/")
        page.locator("header summary").press("Enter")
        assert page.get_by_role("button", name="Log out").is_visible()
        page.keyboard.press("Escape")
        assert not page.get_by_role("button", name="Log out").is_visible()


def test_the_api_reference_passes_axe_with_routes_opened_by_keyboard(site):
    with logged_in(site.serve()) as page:
        page.goto("/api/")
        for method in ("get", "post"):
            route = page.locator(f".opblock-{method}").first
            route.locator(".opblock-summary-control").press("Enter")
            route.locator("pre.example").first.wait_for()
        page.wait_for_function("!document.getAnimations().length")
        assert serious_findings(page) == []
        for screen in SCREENS:
            show_on(page, screen)
            assert overflowing(page) == []


def test_the_keyboard_check_finds_each_kind_of_fault(site):
    with logged_in(site.serve()) as page:
        page.goto("about:blank")
        page.set_content(
            '<input><button tabindex="-1">A</button><input style="outline: none">'
            '<p hx-trigger="every 2s"><a id="b" href="b">B</a><a href="c">C</a></p>'
        )
        assert keyboard_faults(page) == [
            'skipped: <button tabindex="-1">A</button>',
            'hides its focus: <input style="outline: none">',
            'loses its focus: <a href="c">C</a>',
        ]
