import re

import pytest
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path

from config import urls
from shimwright.accounts.models import User
from shimwright.accounts.services import add_station
from shimwright.api.views import Route
from tests.web.clients import Api, browser_of, user_with
from tests.web.doors import DOORS, PUBLIC

ROLES = {"engineer": "E", "planner": "P", "assembler": "A", "admin": ""}


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern)


# Django's admin makes several routes for each kind of record.
RECORD_ROUTES = [route for route in routes() if route.startswith("admin/")]


def knock(client, method, route):
    address = re.sub(r"<[^>]+>", "999999", route)
    address = address.removeprefix("api/v1/") if isinstance(client, Api) else f"/{address}"
    return getattr(client, method.lower())(address)


def opened_by(api, browser):
    return {
        door
        for door in DOORS
        if knock(api if " api/v1/" in door else browser, *door.split(" ")).status_code != 403
    }


def test_every_route_has_its_roles_written_down():
    assert set(routes()) - set(RECORD_ROUTES) == {door.split(" ")[1] for door in DOORS} | PUBLIC


@pytest.mark.slow
@pytest.mark.parametrize("role", [None, "engineer", "planner", "assembler"])
def test_the_records_are_for_admins_alone(db, role):
    browser = browser_of(role) if role else Client()
    assert len(RECORD_ROUTES) > 50
    for route in RECORD_ROUTES:
        response = knock(browser, "GET", re.sub(r"\^\(.*\)/\$", "jobs/", route))
        if role:
            assert response.status_code == 403, route
        else:
            assert response.headers["Location"].startswith("/login/"), route


@pytest.mark.slow
@pytest.mark.parametrize("role", ROLES)
def test_each_role_opens_its_own_doors_only(db, role):
    opened = opened_by(Api(role), browser_of(role))
    assert opened == {door for door, letters in DOORS.items() if ROLES[role] in letters}


@pytest.mark.slow
def test_an_auditor_reads_all_that_the_office_does_and_writes_nothing(db):
    api, browser = Api("auditor"), browser_of("auditor")
    opened = opened_by(api, browser)
    assert opened >= {door for door, letters in DOORS.items() if "GET" in door and "EP" in letters}
    assert opened >= {"GET plan/", "GET pick-lists/", "GET users/", "GET system/"}
    posted = {
        route
        for route in {door.split(" ")[1] for door in DOORS}
        if knock(api if "api/v1/" in route else browser, "POST", route).status_code != 403
    }
    assert posted == {"password/", "language/", "notices/choose/"}


@pytest.mark.slow
def test_a_station_opens_what_an_assembler_does(db):
    api, browser, token = Api(), Client(), add_station("Bench 1")[1]
    api.credentials(HTTP_AUTHORIZATION=f"Token {token}")
    browser.post("/login/station/", {"token": token})
    assert opened_by(api, browser) == {door for door, letters in DOORS.items() if "A" in letters}


def test_nothing_opens_without_a_login(db):
    for door in DOORS:
        response = knock(Client(), *door.split(" "))
        if " api/v1/" in door:
            assert (response.status_code, response.json()["code"]) == (401, "not_authenticated")
        else:
            assert response.headers["Location"].startswith("/login/"), door
    assert Client().get("/healthz").status_code == 200


class Forgotten(Route):
    def get(self, request):
        return HttpResponse("open")


urlpatterns = [
    *urls.urlpatterns,
    path("forgotten/", lambda request: HttpResponse("open")),
    path("api/v1/forgotten/", Forgotten.as_view()),
]


@pytest.mark.urls(__name__)
def test_a_route_that_names_no_role_is_closed_even_to_admins(db):
    assert browser_of("admin").get("/forgotten/").status_code == 403
    assert Api().get("forgotten/").status_code == 403


def test_a_user_who_is_switched_off_loses_the_token(db):
    api = Api("planner")
    User.objects.update(is_active=False)
    assert api.get("orders/").status_code == 401


def test_an_unknown_route_answers_in_the_error_form(api):
    assert api.get("nothing/").json()["code"] == "not_found"


def test_an_assembler_starts_at_a_page_of_their_own(db):
    page = browser_of("assembler").get("/", follow=True)
    assert page.status_code == 200
    assert "/orders/" not in page.text


def test_user_and_token_commands(transactional_db, shimwright):
    assert "needs a role" in shimwright.refusal("user", "line-1")
    password = shimwright.text("user", "line-1", "--role", "planner").split()[-1]
    assert Client().login(username="LINE-1", password=password)
    token = shimwright.text("token", "line-1").strip()
    assert shimwright.text("token", "line-1").strip() == token
    assert (
        Client(headers={"Authorization": f"Token {token}"}).get("/api/v1/orders/").status_code
        == 200
    )
    assert shimwright.text("token", "line-1", "--new").strip() != token
    assert "no user “nobody”" in shimwright.refusal("token", "nobody")


def test_the_last_admin_stays_one(transactional_db, shimwright):
    user_with("admin")
    assert "last admin" in shimwright.refusal("user", "admin", "--role", "planner")
