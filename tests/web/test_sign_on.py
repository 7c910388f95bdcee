"""Single sign-on, against a provider that the tests start."""

import pytest
import requests
from django.test import Client
from joserfc.jwk import ECKey

from config import connections
from shimwright.accounts.models import User
from shimwright.accounts.services import add_station, add_user, random_password
from shimwright.core.faults import Refusal
from tests.provider import LocalProvider
from tests.system.services import free_port
from tests.web.clients import user_with

OIDC = {
    "SHIMWRIGHT_OIDC_ISSUER": "https://id.example",
    "SHIMWRIGHT_OIDC_CLIENT_ID": "shimwright",
    "SHIMWRIGHT_OIDC_CLIENT_SECRET": "hush",
    "SHIMWRIGHT_OIDC_ROLES": "Planning=planner, Quality=auditor, Quality=Engineer",
}
MAIL = {
    "SHIMWRIGHT_SMTP_URL": "smtp+tls://me:p/w@mail.example",
    "SHIMWRIGHT_MAIL_FROM": "Shims <shims@plant.example>",
    "SHIMWRIGHT_URL": "https://shims.example",
}


@pytest.fixture
def provider(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with LocalProvider() as provider:
        yield provider


@pytest.fixture
def use(db, settings, monkeypatch):
    def use(issuer):
        for name, value in (OIDC | {"SHIMWRIGHT_OIDC_ISSUER": issuer}).items():
            monkeypatch.setenv(name, value)
        settings.SIGN_ON = connections.provider()

    return use


@pytest.fixture
def sign_on(use, provider):
    use(provider.issuer)

    def sign_on(subject, *, to="/orders/", back_in=None, **claims):
        provider.claims = {"sub": subject, **claims}
        browser = Client()
        there = browser.get("/login/sso/", {"next": to})["Location"]
        back = requests.get(there, allow_redirects=False).headers["Location"]
        return (back_in or browser).get(back, follow=True)

    return sign_on


def test_groups_give_roles_and_take_them_away(sign_on):
    page = sign_on("u1", preferred_username="planner 7", groups=["Planning", "Canteen"])
    user = page.wsgi_request.user
    assert (page.wsgi_request.path, user.username, user.roles) == (
        "/orders/",
        "planner-7",
        ["planner"],
    )
    assert not user.has_usable_password()
    again = sign_on("u1", preferred_username="renamed", groups=["Quality"]).wsgi_request.user
    assert (again.pk, again.roles) == (user.pk, ["engineer", "auditor"])
    assert "None of your groups" in sign_on("u1", groups=[]).text
    assert User.objects.get().roles == []


def test_a_local_account_is_never_taken_over(sign_on):
    admin = user_with("admin")
    User.objects.update(email="boss@plant.example")
    page = sign_on(
        "admin", preferred_username="ADMIN", email="boss@plant.example", groups=["Planning"]
    )
    assert (page.wsgi_request.user.username, page.wsgi_request.user.roles) == (
        "ADMIN-2",
        ["planner"],
    )
    admin.refresh_from_db()
    assert admin.roles == ["admin"]


def test_even_the_last_admin_loses_the_role(sign_on):
    sign_on("u5", groups=["Planning"])
    User.objects.update(is_admin=True)
    assert sign_on("u5", groups=["Planning"]).wsgi_request.user.roles == ["planner"]


def test_who_is_kept_out(sign_on):
    assert "None of your groups" in sign_on("u2", groups=["Canteen"]).text
    assert "not completed" in sign_on("u2", groups=["Planning"], back_in=Client()).text
    assert not User.objects.exists()
    page = sign_on("u2", to="https://other.example/", groups=["Planning"])
    assert page.redirect_chain[0][0] == "/"
    User.objects.update(is_active=False)
    assert "switched off" in sign_on("u2", groups=["Planning"]).text


def test_groups_may_stand_in_the_user_info(sign_on, provider):
    provider.userinfo = {"groups": ["Planning"]}
    assert sign_on("u3").wsgi_request.user.roles == ["planner"]


@pytest.mark.parametrize(
    "wrong", [{"aud": "other"}, {"iss": "https://id.example"}, {"exp": 1}, {"nonce": "old"}, None]
)
def test_a_token_that_is_not_ours_is_refused(sign_on, provider, wrong):
    if wrong is None:
        provider.key = ECKey.generate_key()
    assert "not completed" in sign_on("u4", groups=["Planning"], **wrong or {}).text
    assert not User.objects.exists()


def test_passwords_and_stations_work_while_the_provider_is_down(use):
    use(f"http://127.0.0.1:{free_port()}")
    assert "cannot be reached" in Client().get("/login/sso/", follow=True).text
    password, hashed = random_password()
    add_user(username="local", roles=["planner"], password_hash=hashed)
    assert Client().post("/login/", {"username": "local", "password": password}).status_code == 302
    assert Client().post("/login/station/", {"token": add_station("B")[1]}).status_code == 302


def test_it_is_off_by_default(db):
    assert "sign-on" not in Client().get("/login/").text
    assert Client().get("/login/sso/").status_code == 404


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SHIMWRIGHT_OIDC_ISSUER", ""),
        ("SHIMWRIGHT_OIDC_ISSUER", "http://id.example"),
        ("SHIMWRIGHT_OIDC_CLIENT_SECRET", ""),
        ("SHIMWRIGHT_OIDC_ROLES", "Planning=boss"),
        ("SHIMWRIGHT_OIDC_ROLES", "planner"),
        ("SHIMWRIGHT_SMTP_URL", "mail.example"),
        ("SHIMWRIGHT_SMTP_URL", "smtp://mail.example:x"),
        ("SHIMWRIGHT_MAIL_FROM", "shims"),
        ("SHIMWRIGHT_URL", ""),
        ("SHIMWRIGHT_WEBHOOK_HOSTS", "https://erp.example/hook"),
    ],
)
def test_a_wrong_setting_is_named(monkeypatch, name, value):
    def read():
        connections.provider(), connections.sender(), connections.webhook_hosts()
        return connections.smtp()

    for each in (OIDC | MAIL).items():
        monkeypatch.setenv(*each)
    assert (read()["password"], read()["port"]) == ("p/w", 587)
    monkeypatch.setenv(name, value)
    with pytest.raises(Refusal, match=f"^{name}"):
        read()
