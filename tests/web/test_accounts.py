import datetime as dt
import re

import pytest
from django.db import IntegrityError
from django.db.models import F
from django.test import Client
from django.urls import reverse

from shimwright.accounts.models import FailedLogin, StationToken, User
from shimwright.accounts.services import add_station, random_password, save_password, token_of
from shimwright.web.admin_site import records
from tests.web.clients import Api, browser_of, run_jobs, user_with


@pytest.fixture
def admin(db):
    return browser_of("admin")


def reset_password(user):
    password, password_hash = random_password()
    save_password(user, password_hash)
    return password


def secret_in(response):
    assert "no-store" in response.headers["Cache-Control"]
    return re.search(r'id="secret">(\S+)<', response.text)[1]


def log_in(username, password, address="192.0.2.1", **headers):
    form = {"username": username, "password": password}
    return Client(REMOTE_ADDR=address).post("/login/", form, headers=headers).status_code


def status_with(token):
    return (
        Client().get("/api/v1/products/", headers={"Authorization": f"Token {token}"}).status_code
    )


def test_an_admin_adds_changes_and_switches_off_a_user(admin):
    first = secret_in(admin.post("/users/new/", {"username": "office", "is_planner": "on"}))
    assert log_in("office", first) == 302
    user = User.objects.get(username="office")
    page, token = f"/users/{user.pk}/", token_of(user)
    second = secret_in(admin.post(f"{page}reset-password/"))
    assert (log_in("office", first), log_in("office", second)) == (200, 302)

    admin.post(page, {"full_name": "Line office", "is_engineer": "on", "is_active": "on"})
    user.refresh_from_db()
    assert (user.roles, str(user), status_with(token)) == (["engineer"], "Line office", 200)
    admin.post(f"{page}revoke-token/")
    assert status_with(token) == 401
    admin.post(page, {"is_engineer": "on"})
    assert log_in("office", second) == 200


@pytest.mark.parametrize(
    ("form", "fault"),
    [
        ({"username": "ADMIN", "is_planner": "on"}, "already"),
        ({"username": "a b", "is_planner": "on"}, "valid username"),
        ({"username": "office"}, "at least one role"),
    ],
)
def test_a_bad_user_is_not_added(admin, form, fault):
    response = admin.post("/users/new/", form)
    assert (response.status_code, fault in response.text, User.objects.count()) == (400, True, 1)


def test_the_last_admin_cannot_be_switched_off(admin):
    response = admin.post(f"/users/{user_with('admin').pk}/", {"is_admin": "on"})
    assert "last admin" in response.text
    assert user_with("admin").is_active


def test_a_stations_token_is_shown_once_and_can_be_replaced_and_revoked(admin):
    first = secret_in(admin.post("/station-tokens/", {"name": "Line 2, bench 4"}))
    page = f"/station-tokens/{User.objects.get(is_station=True).pk}/"
    tablet = Client()
    assert tablet.post("/login/station/", {"token": first}).status_code == 302
    assert (status_with(first), tablet.get("/password/").status_code) == (200, 200)
    assert first not in admin.get("/station-tokens/").text + str(
        StationToken.objects.values().get()
    )
    assert "already" in admin.post("/station-tokens/", {"name": "line 2 bench 4"}).text

    second = secret_in(admin.post(f"{page}renew/"))
    assert (status_with(first), status_with(second)) == (401, 200)
    assert tablet.get("/password/").status_code == 302
    admin.post(f"{page}revoke/")
    assert status_with(second) == 401
    assert "No station has this token" in tablet.post("/login/station/", {"token": second}).text


def test_a_station_never_becomes_a_person(transactional_db, shimwright):
    name = add_station("Bench")[0].username
    for command in ["token", name], ["user", name, "--reset"], ["user", name, "--role", "admin"]:
        assert "is a station" in shimwright.refusal(*command)
    with pytest.raises(IntegrityError):
        User.objects.update(is_admin=True)


def test_failed_logins_are_slowed_more_and_more(db):
    def wait(seconds):
        FailedLogin.objects.update(at=F("at") - dt.timedelta(seconds=seconds))

    password = reset_password(user_with("planner"))
    assert [log_in("Planner", "guess") for _ in range(6)] == [200] * 5 + [429]
    assert log_in("planner", password) == 429
    assert log_in("planner", password, address="192.0.2.2") == 302
    wait(16)
    assert log_in("planner", "guess") == 200
    wait(16)
    assert log_in("planner", password) == 429
    wait(16)
    assert log_in("planner", password) == 302
    assert not FailedLogin.objects.exists()


def test_trying_many_names_is_slowed_too(db):
    assert [log_in(f"user{n}", "guess") for n in range(31)] == [200] * 30 + [429]


@pytest.mark.parametrize(("behind_proxy", "status"), [(False, 429), (True, 200)])
def test_a_forwarded_address_counts_only_behind_a_proxy(db, settings, behind_proxy, status):
    settings.BEHIND_TLS_PROXY = behind_proxy
    tries = [log_in("admin", "guess", x_forwarded_for=f"192.0.2.9, 192.0.2.{n}") for n in range(6)]
    assert tries[-1] == status


@pytest.mark.slow
def test_every_kind_of_record_can_be_read_but_shows_no_secret(admin, api, gearbox):
    api.send("orders/", {"product": "GB-80", "units": 5}, key="once")
    api.create(f"chains/{gearbox}/simulations/", samples=100)
    run_jobs()
    add_station("Bench")
    planner = user_with("planner")
    reset_password(planner)
    secrets = [planner.password, token_of(planner), StationToken.objects.get().digest]
    pages = [admin.get("/admin/").text]
    for model in records._registry:
        route = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        addresses = [reverse(f"{route}_change", args=[row.pk]) for row in model.objects.all()[:5]]
        for address in [reverse(f"{route}_changelist") + "?q=", *addresses]:
            response = admin.get(address)
            assert response.status_code == 200, address
            pages.append(response.text)
    assert "GB-80" in "".join(pages)
    assert not any(secret in page for secret in secrets for page in pages)
    assert admin.get("/admin/accounts/user/", {"password__startswith": "m"}).status_code == 400


def test_records_cannot_be_changed_past_the_services(admin):
    planner = user_with("planner")
    for action in "add/", f"{planner.pk}/change/", f"{planner.pk}/delete/":
        assert admin.post(f"/admin/accounts/user/{action}", {"post": "yes"}).status_code == 403
    assert Api("planner").get("orders/").status_code == 200
