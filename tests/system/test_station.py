"""The station in a real browser, and many stations against a server that is killed."""

import http.client
import json
import re
import threading
import time
from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.system.browser import logged_in
from tests.system.page_checks import SCREENS, overflowing, serious_findings
from tests.system.services import wait_for

PART = "SH-80-1.830"
FONT_SIZE = "(cell) => parseFloat(getComputedStyle(cell).fontSize)"


def open_a_line(site, units, pieces):
    chain = site.import_product()
    site.api("orders/", product="GB-80", units=units, number="O-1")
    site.api("receipts/", part=PART, quantity=pieces, lot="L1")
    return chain


def on_hand(site):
    return site.api(f"stock/?part={PART}")["results"][0]["on_hand"]


def become_a_station(page, language=""):
    page.goto("/users/new/")
    page.get_by_label("Username").fill("early-shift")
    page.get_by_label("Badge").fill("B-4711")
    page.get_by_label("Assembler").check()
    if language:
        page.locator("main select[name=language]").select_option(language)
    page.get_by_role("button", name="Add the user").click()
    page.goto("/station-tokens/")
    page.get_by_label("Name").fill("Bench 1")
    page.get_by_role("button", name="Add a station").click()
    token = page.locator("#secret").inner_text()
    page.goto("/login/station/")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def test_a_unit_is_built_by_keyboard_alone_through_a_dropped_connection(site):
    open_a_line(site.serve(), units=5, pieces=10)
    with logged_in(site) as page:
        become_a_station(page)

        def send(text, prompt, end="Enter"):
            page.keyboard.type(text)
            page.keyboard.press(end)
            expect(page.get_by_label(prompt)).to_be_focused()

        expect(page.get_by_label("Scan your badge")).to_be_focused()
        send("B-4711", "Scan the unit's serial")
        send("S1", "Choose the order")
        send("1", "Send the reading")
        send("1,99", "Scan the bin of SH-80-1.930", end="Tab")
        send("", "Send the reading", end="F2")

        page.context.set_offline(True)
        send("+001.912", "Send the reading")
        expect(page.locator("#unsaved")).to_contain_text("No connection")
        send(PART, "Send the reading")  # it must not be kept for a screen that nobody has seen
        page.context.set_offline(False)
        expect(page.get_by_label(f"Scan the bin of {PART}")).to_be_focused()
        expect(page.locator("#answer")).to_contain_text(re.compile(r"3\s+1\.830"))
        expect(page.locator("#dropped")).to_be_visible()
        send(PART, "Fit it")

        # Now the server gets the fit, and its answers are lost.
        page.route("**/turn/", lambda route: (route.fetch(), route.abort()))
        page.keyboard.press("Enter")
        expect(page.locator("#unsaved")).to_contain_text("No connection")
        assert on_hand(site) == 9
        page.reload()
        expect(page.locator("#unsaved")).to_contain_text("Not saved")
        page.unroute_all(behavior="ignoreErrors")
        expect(page.get_by_label("Send the final gap")).to_be_focused()
        expect(page.locator("#unsaved")).to_be_hidden()
        send("0.085", "Scan the next serial")
        expect(page.locator("#outcome")).to_contain_text(re.compile(r"Built.*Passed", re.S))

        # A slow answer comes in the middle of a scan, after a key that was pressed early.
        delayed = []
        page.route("**/turn/", lambda route: delayed.append(route), times=1)
        page.keyboard.type("S2\n")
        page.keyboard.press("F9")
        page.keyboard.type("1.7")
        expect(page.locator("#unsaved")).to_contain_text("Waiting")
        delayed[0].continue_()
        expect(page.get_by_label("Measure the shim")).to_be_focused()
        send("30", "Send the gap over the 1.730 shim")

    history = site.api(f"units/{site.api('units/')['results'][0]['id']}/")["history"]
    assert " ".join(each["kind"] for each in history) == "reading parked reading fit check"
    assert {(each["by"], each["station"]) for each in history} == {("early-shift", "Bench 1")}
    assert on_hand(site) == 9


@pytest.mark.parametrize("mode", ["embedded", "plant"])
def test_sixteen_stations_lose_no_fit_and_count_none_twice_while_the_server_is_killed(
    request, site, mode
):
    stations, each = 16, 6
    site = request.getfixturevalue("plant") if mode == "plant" else site.serve()
    chain = open_a_line(site, units=stations * each, pieces=1000)
    answers, unanswered, deadline = {}, [], time.monotonic() + 180

    def insist(path, key, **body):
        headers = {"Content-Type": "application/json", "Idempotency-Key": key}
        while time.monotonic() < deadline:
            try:
                status, answer = site.fetch(f"/api/v1/{path}", json.dumps(body).encode(), headers)
                return status, json.loads(answer)
            except (OSError, http.client.HTTPException):
                unanswered.append(key)
                time.sleep(0.2)
        return None, {}

    def work(station):
        for serial in (f"{station}-{n}" for n in range(each)):
            where = {"order": "O-1", "serial": serial, "chain": chain}
            _, reading = insist("readings/", f"r{serial}", **where, reading=1.912)
            insist("drops/", f"d{serial}", part=PART)  # only its key keeps this one single
            fit = {"recorded_reading": reading.get("id"), "part": PART}
            answers[serial] = [insist("fits/", f"f{serial}", **fit) for _ in range(2)]

    threads = [threading.Thread(target=work, args=[n]) for n in range(stations)]
    for thread in threads:
        thread.start()
    for done in (15, 50):
        wait_for(lambda done=done: len(answers) >= done, 120)
        site.kill(site.server)
        site.serve("--port", site.url.rpartition(":")[2])
    for thread in threads:
        thread.join()

    assert unanswered
    assert all(first == again and first[0] == 201 for first, again in answers.values())
    for serial, ((_, fit), _) in answers.items():
        unit = site.api(f"units/{fit['unit_id']}/")
        assert (unit["serial"], unit["positions"][0]["fit"]["id"]) == (serial, fit["id"])
        assert Counter(each["kind"] for each in unit["history"]) == {"reading": 1, "fit": 1}
    assert (len(answers), on_hand(site)) == (stations * each, 1000 - 2 * stations * each)


def test_a_reload_keeps_the_screen_and_an_early_key_books_nothing(site):
    open_a_line(site.serve(), units=5, pieces=1)
    with logged_in(site) as page:
        page.goto("/station/")

        def send(text, prompt, end="Enter"):
            page.keyboard.type(text)
            page.keyboard.press(end)
            expect(page.get_by_label(prompt)).to_be_focused()

        send("]C121S1", "Choose the order")
        send("1", "Send the reading")
        delayed = []
        page.route("**/turn/", lambda route: delayed.append(route), times=1)
        page.keyboard.type("1.912\n")
        page.keyboard.press("F4")
        expect(page.locator("#unsaved")).to_contain_text("Waiting")
        delayed[0].continue_()
        expect(page.locator("#dropped")).to_be_visible()
        send(PART, "Fit it")
        page.reload()
        expect(page.get_by_label("Fit it")).to_be_focused()
        expect(page.locator(".hint")).to_contain_text("Lot L1.")
        send("", "Scan the bin of the dropped shim", end="F6")
        send(PART, "Fit it")
        send("", f"Scan the bin of {PART}", end="F4")
        expect(page.locator("#answer")).to_contain_text("The unit is parked")
        send("S2", "Send the reading")


def test_a_badge_turns_the_page_german_and_loses_no_scan(site):
    open_a_line(site.serve(), units=5, pieces=10)
    with logged_in(site) as page:
        become_a_station(page, "de")
        expect(page.get_by_label("Scan your badge")).to_be_focused()
        page.keyboard.type("B-4711\nO-1\nS1\n1,912\n")
        expect(page.get_by_label(f"Fach von {PART} scannen")).to_be_focused()
        expect(page.locator("html")).to_have_attribute("lang", "de")
        expect(page.locator("header")).to_contain_text("Nachschlagen")
        expect(page.locator("#answer .size")).to_have_text("1,830")

        for width, height in SCREENS.values():
            page.set_viewport_size({"width": width, "height": height})
            page.reload()
            for part in ("#answer table", "#entry"):
                expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
            assert (overflowing(page), serious_findings(page)) == ([], [])
            group, size, marking = (
                page.locator(f"#answer td.{name}").evaluate(FONT_SIZE)
                for name in ("group", "size", "detail")
            )
            assert group == size > 2 * marking

        # Esc gives an entry up, whatever the banner's words are.
        page.route("**/turn/", lambda route: route.fulfill(status=400))
        page.keyboard.type(f"{PART}\n")
        expect(page.locator("#unsaved")).to_contain_text(re.compile("Nicht gespeichert.*400", re.S))
        with page.expect_navigation():
            page.keyboard.press("Escape")
        page.unroute_all(behavior="ignoreErrors")
        page.get_by_role("button", name="Zurück").click()
        expect(page.get_by_label("Seriennummer scannen")).to_be_focused()
        page.keyboard.press("F10")
        expect(page.get_by_label("Scan your badge")).to_be_focused()
        expect(page.locator("html")).to_have_attribute("lang", "en")
