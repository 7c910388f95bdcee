"""Whose language a page is in, and what stays English."""

import datetime as dt
from decimal import Decimal

import pytest
from django.test import Client
from django.utils import translation
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy

from shimwright.accounts.models import User
from shimwright.accounts.services import add_station, set_language
from shimwright.core.grid import GridColumn
from shimwright.core.messages import Message, tr
from shimwright.events.models import Event
from tests.web.clients import Api, browser_of, user_with


def asking(language):
    return {"headers": {"Accept-Language": language}}


@pytest.mark.parametrize(
    ("asked", "language", "button"),
    [
        ("de-AT,de;q=0.9,en;q=0.5", "de", "Anmelden"),
        ("es-MX", "es", "Iniciar sesión"),
        ("fr, bg;q=0.8", "bg", "Вход"),
        ("fr", "en", "Log in"),
    ],
)
def test_the_login_follows_the_browser(db, asked, language, button):
    page = Client().get("/login/", **asking(asked))
    assert page["Content-Language"] == language
    assert f'<html lang="{language}">' in page.text
    assert f"<h1>{button}</h1>" in page.text


@pytest.mark.parametrize("role", ["assembler", "auditor"])
def test_a_users_own_setting_comes_before_the_browsers(db, role):
    browser = browser_of(role)
    for setting, shown in [("bg", "bg"), ("en", "en"), ("", "de")]:
        assert browser.post("/language/", {"language": setting}).status_code == 302
        assert browser.get("/units/", **asking("de"))["Content-Language"] == shown
    assert browser.post("/language/", {"language": "xx"}).status_code == 400
    assert Event.objects.latest("pk").changes == {"language": {"from": "en", "to": ""}}


def test_only_an_admin_sets_a_stations_language(db):
    station, token = add_station("Bench 1")
    tablet = Client()
    tablet.post("/login/station/", {"token": token})
    browser_of("admin").post(f"/station-tokens/{station.pk}/language/", {"language": "es"})
    tablet.post("/language/", {"language": "de"})
    assert tablet.get("/station/", **asking("bg"))["Content-Language"] == "es"
    browser_of("admin").post(f"/station-tokens/{station.pk}/revoke/")
    assert "Su token se revocó." in tablet.get("/login/").text


def test_a_language_that_the_site_no_longer_has_is_passed_over(db):
    User.objects.filter(pk=user_with("planner").pk).update(language="xx")
    assert browser_of("planner").get("/units/", **asking("es"))["Content-Language"] == "es"


def test_a_route_translates_its_errors_sentence_and_nothing_else(api, gearbox):
    def pick(reading, language):
        return api.get(f"chains/{gearbox}/pick/", {"reading": reading}, **asking(language)).json()

    assert pick("1,912", "de") == pick("1.912", "en")
    english, german = (api.get("orders/99/", **asking(each)).json() for each in ("en", "de"))
    assert german == english | {"message": "Diesen Datensatz gibt es nicht."}
    set_language(user_with("planner"), "es")
    assert Api("planner").get("orders/99/").json()["message"] == "No existe ese registro."
    assert Api("planner").read("products/") == api.read("products/")


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("en", "12,000 · 1.830 · 12.50 % · 2027-03-04 · 1.5 and 2 · “1.630”"),
        ("de", "12.000 · 1,830 · 12,50 % · 04.03.2027 · 1,5 und 2 · „1.630“"),
        ("es", "12\xa0000 · 1,830 · 12,50 % · 04/03/2027 · 1,5 y 2 · «1.630»"),
        ("bg", "12\xa0000 · 1,830 · 12,50 % · 04.03.2027 · 1,5 и 2 · „1.630“"),
    ],
)
def test_numbers_and_dates_follow_the_language_and_names_do_not(language, text):
    template = "{n:,} · {size} · {share:percent} · {day} · {sizes:plain and} · {name:quoted}"
    values = {"n": 12_000, "size": Decimal("1.830"), "share": 0.125, "day": dt.date(2027, 3, 4)}
    values |= {"sizes": [Decimal("1.50"), Decimal(2)], "name": "1.630"}
    message = Message(template, code="example", **values)
    with translation.override(language):
        assert str(message) == tr(template, **values) == text
        assert GridColumn("", places=3).show(Decimal("1.83")) == text.split(" · ")[1]


def test_djangos_lazy_text_may_be_a_parameter():
    assert str(Message("({x})", code="example", x=gettext_lazy("Language"))) == "(Language)"


def test_a_requests_user_may_be_a_parameter():
    user = SimpleLazyObject(lambda: User(username="planner"))
    assert str(Message("By {x}", code="example", x=user)) == "By planner"
