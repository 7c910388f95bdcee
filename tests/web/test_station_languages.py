"""The station speaks the language of whoever is signed on, and books the same in any."""

import csv
import io
import re
from dataclasses import asdict

import pytest
from django.apps import apps
from django.core import signing
from django.db import connection, models, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import translation
from lxml import html

from production.assembly.models import Fit, Hold, Reading
from production.station.state import State
from shimwright.accounts.models import User
from tests.tables import GEARBOX, with_columns
from tests.web.assembly_plant import table
from tests.web.clients import browser_of
from tests.web.kinds import FOUR, ONE_SHIM, TWO_SHIMS, Line
from tests.web.plant import LARGE, PARTS
from tests.web.station import Station
from tests.web.test_station import station_for
from tests.web.test_units import cells

POINTS = with_columns(GEARBOX, "gap", points="A B C", **{"largest spread": 0.02})
PART = "PART"  # the product's first
SHELLS = "MB-2.4905 MB-2.4935 MB-2.4965 MB-2.4995 MB-2.5025"
VALVES = f"0,260 0.140 {'0,200 ' * 6} {'0.340 ' * 7} 0,540 {'5,240 5.300 5,360 5.420 ' * 4}"
# The table, the entries, and the fits and holds that they must leave.
WALKS = {
    "one shim": (
        table("gearbox"),
        "L1 S1 19,12 1,912 SH-80-1.730 SH-80-1.830 /F6 SH-80-1.830 /F8 /OK 0,085 "
        "/F1 /F8 /F2 1.912 /F4 /BACK S2 1.912 SH-80-1.830 /OK 0,17 S3 2,9 /F4 "
        "S4 /F9 1,730 0.082 /F7 SH-80-1.930 /OK /F3 /F9 /BACK /F10",
        (3, 3),
    ),
    "points": (POINTS, "S1 1,87 1.87 1,9 1,912 1.912 1,911 SH-80-1.830 /OK 0,08 0.08 0,09", (1, 0)),
    "kit": (
        FOUR,
        "S1 1,912 1.912 /F2 1,7 1,8 1.85 1,9 /F4 P-1.800 P-1.600 P-1.700 P-1.750 P-1.850 /OK "
        "0,1 0.1 /F1 4 /F3",
        (4, 0),
    ),
    "old shims": ("tappets", f"S1 /F9 /F9 {VALVES} T-01 T-29 /OK 0,2 0.2", (16, 0)),
    "classes": ("main-bearings", f"S1 213 2132212 1132312 {SHELLS} /OK 0,051", (7, 0)),
    "pack": ("stamped-marks", "S1 5 3 4 3 29,9 19,90 RS-0.500 RS-0.250 /OK 0,002", (1, 0)),
    "tied": ("side-shims", "S1 0,75 1.91 SS-1.000 SS-1.050 /OK 0,15 -0,14", (2, 0)),
    "one shim in two gaps": (ONE_SHIM, "S1 1,912 1.96 M-1.800 /OK 0,11 0.16", (2, 0)),
    "two shims": (TWO_SHIMS, "S1 3,02 W-2.000 S-0.950 /OK 0,07", (1, 0)),
    "ground": (
        "ground-spacer",
        f"S1 -40,012 {PART} 40,01 39,99 /F4 {PART} 40,003 -0.009",
        (1, 0),
    ),
}
# The same in German, or a name.
ALIKE = "in mm Position Station Enter Esc SH RS SS MB IS Line Bench early shift"


@pytest.fixture(autouse=True)
def english_afterwards():
    with translation.override("en"):
        yield


def speaks(user, language):
    User.objects.filter(pk=user.pk).update(language=language)


def login():
    return User.objects.get(is_station=True)


def state_of(station):
    return State.sent_by(login(), station.page.xpath("//input[@name='state']/@value")[0])


def all_rows():
    """Without times, and with each id as its rank, since a rollback need not reset a sequence."""
    tables = [m for m in apps.get_models(include_auto_created=True) if m._meta.managed]
    ranks = {
        m: {pk: n for n, pk in enumerate(sorted(m._base_manager.values_list("pk", flat=True)))}
        for m in tables
    }
    rows = {}
    for model in tables:
        if model._meta.app_label in ("sessions", "api", "accounts"):
            continue
        for field in model._meta.concrete_fields:
            if isinstance(field, models.DateTimeField) or field.name == "subject_id":
                continue
            values = model._base_manager.order_by("pk").values_list(field.attname, flat=True)
            if field.is_relation or field.primary_key:
                values = map(ranks[field.related_model or model].get, values)
            rows[str(field)] = list(values)
    return rows


def walk(station, language, entries):
    """The screens, their states and the database that it leads to. Then it is undone."""
    screens, states = [], []
    with transaction.atomic():
        speaks(station.person, language)
        station.send(station.person.badge)
        for entry in entries:
            page = station.send(entry).page
            labels = page.xpath("//@aria-label | //@data-heading")
            screens.append(" ".join([*page.itertext(), *labels]))
            state = asdict(state_of(station))
            state["kit"] = [(each["at"], each["pack"], each["later"]) for each in state["kit"]]
            for name in ("notice", "stock_note", "signed_on", "taken_at", "unit", "reading", "fit"):
                del state[name]
            states.append(state)
        rows, counts = all_rows(), (Fit.objects.count(), Hold.objects.count())
        transaction.set_rollback(True)
    return screens, states, rows, counts


def walks(plant, kind):
    source, entries, _ = WALKS[kind]
    line = Line(plant, source)
    for part in () if line.parts else PARTS:  # the plant knew the gearbox's already
        plant.receive(20, part)
    station = line.station()
    start, entries = station.page, entries.replace(PART, "".join(line.parts[:1])).split()
    for language in ("en", "de"):
        station.page = start
        yield walk(station, language, entries)


def words(text):
    return set(re.findall(r"[^\W\d]{2,}", text))


@pytest.mark.slow
@pytest.mark.parametrize("kind", WALKS)
def test_a_german_walk_books_the_same_and_shows_no_english_and_no_decimal_point(plant, kind):
    (english, states, rows, counts), (german, german_states, german_rows, _) = walks(plant, kind)
    assert counts == WALKS[kind][2]
    assert german_rows == rows
    assert german_states == states

    source = WALKS[kind][0]
    rows = csv.DictReader(io.StringIO(source if "\n" in source else table(source)))
    names = words(" ".join(f"{row.get('chain', 'table')} {row['name']}" for row in rows))
    for one, other in zip(english[:-1], german[:-1], strict=True):  # the last may sign off
        assert words(one) & words(other) <= names | words(ALIKE), other
        assert not re.search(r"(?<![\w.-])-?\d+\.\d+(?![\d.]*\.\d{4})", other), other


def test_the_badge_changes_the_whole_page_and_signing_off_changes_it_back(plant):
    station = Station()
    speaks(station.person, "de")
    speaks(login(), "es")
    station.reload().send(station.person.badge).repeat(language="es")
    assert (station.page.get("lang"), station.prompt) == ("de", "Seriennummer scannen")
    assert station.told == "Hinweis early shift ist angemeldet."
    assert "Nicht gespeichert" in station.page.get_element_by_id("unsaved").text_content()
    assert not station.repeat(language="de").page.xpath("//header")
    assert station.reload().page.get("lang") == "de"
    assert "Neu messen" in cells(station.browser.get("/station/commands.xlsx").content)
    station.send("/F10").repeat(language="de")
    assert (station.page.get("lang"), station.prompt) == ("es", "Escanee su tarjeta")


def test_the_look_up_and_its_charts_follow_the_badge(plant):
    station = Station()
    speaks(station.person, "de")
    speaks(login(), "es")

    def languages():
        addresses = ("/look-up/", reverse("compensators:chart", args=[plant.chain]))
        return {station.browser.get(each).headers["Content-Language"] for each in addresses}

    assert languages() == {"es"}
    station.reload().send(station.person.badge)
    assert languages() == {"de"}
    station.send("/F10")
    assert languages() == {"es"}


def test_at_a_persons_login_the_command_card_follows_the_badge_and_other_pages_do_not(plant):
    station = Station()
    speaks(station.person, "de")
    station.browser = browser_of("assembler")
    station.reload().send(station.person.badge)
    assert "Neu messen" in cells(station.browser.get("/station/commands.xlsx").content)
    assert station.browser.get("/look-up/").headers["Content-Language"] == "en"


def test_a_person_without_a_language_has_the_stations_and_else_the_browsers(plant):
    station = Station("Bench 1", "early shift")
    other = Station("Bench 2", "late shift").person
    speaks(other, "de")
    station.browser.defaults["HTTP_ACCEPT_LANGUAGE"] = "es"
    told = station.send(other.badge, station.person.badge).told
    assert told == "Nota early shift ha iniciado su turno."
    speaks(User.objects.get(full_name="Bench 1"), "bg")
    assert station.reload().prompt == "Сканирайте серийния номер"


def test_an_entry_that_is_sent_again_in_another_language_is_booked_once(plant):
    station = station_for(plant).send("S1", "1,912", LARGE, "")
    speaks(station.person, "de")
    assert (station.repeat().prompt, Fit.objects.count()) == ("Endprüfung: Spiel senden", 1)


def test_a_language_costs_a_scan_no_query(plant):
    station, counts = station_for(plant).send("S0", "1.912", "/BACK"), []
    for serial, language in (("S1", ""), ("S2", "de")):
        speaks(station.person, language)
        with CaptureQueriesContext(connection) as queries:
            station.send(serial, "1.912", "/BACK")
        counts.append(len(queries))
    assert (counts[0], Reading.objects.count()) == (counts[1], 3)


def test_a_kit_that_an_older_release_listed_is_still_shown_and_booked(plant):
    station = Line(plant, FOUR).station().send("S1", "1.7", "1.8", "1.85", "1.9")
    older = asdict(state_of(station))
    older["kit"][3]["later"] = "Nothing that suits is in stock for"
    older["pack"] = older["pack"][:3]
    signed = signing.Signer(salt=f"station {login().pk}").sign_object(older)
    station.page = html.fromstring(f'<p><input name="state" value="{signed}"></p>')
    assert "Nothing that suits is in stock for Play 4." in station.send("P-1.600").text("stock")
    assert "3 positions are fitted" in station.send("P-1.700", "P-1.750", "").told


def test_a_fit_with_no_lot_on_record_says_so_in_german(plant):
    station = station_for(plant)
    speaks(station.person, "de")
    assert "(Charge unbekannt)" in station.send("S1", "1,912", LARGE, "").told
