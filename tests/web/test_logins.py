"""What ends a login, what a tablet is told, and the admin's forms when stale or repeated."""

import io
import re
import time

import pytest
from django.test import Client
from openpyxl import load_workbook

from shimwright.accounts import services
from shimwright.accounts.models import StationToken, User
from shimwright.accounts.roles import Role
from shimwright.events.models import Event
from tests.web.clients import browser_of, user_with
from tests.web.forms import Form
from tests.web.station import Station
from tests.web.test_accounts import log_in, reset_password, secret_in, status_with


@pytest.fixture
def admin(db):
    return browser_of("admin")


@pytest.fixture
def bench(db):
    return services.add_station("Bench 4")


@pytest.fixture
def tablet(bench):
    tablet = Client()
    tablet.post("/login/station/", {"token": bench[1]})
    return tablet


def switch(admin, user, is_on):
    form = Form.at(admin, f"/users/{user.pk}/", button="Save")
    assert form.send(is_active=["on"] if is_on else []).status_code == 302


def test_switching_off_and_on_revives_no_session_token_or_shift(admin):
    user = services.add_user(username="late", roles=[Role.PLANNER, Role.ASSEMBLER])
    password, token, signed_on = reset_password(user), services.token_of(user), time.time()
    browser = Client()
    browser.force_login(user)
    assert (browser.get("/jobs/").status_code, status_with(token)) == (200, 200)
    assert user.may_work_since(signed_on)

    switch(admin, user, False)
    switch(admin, user, True)
    user.refresh_from_db()
    assert (browser.get("/jobs/").status_code, status_with(token)) == (302, 401)
    assert (user.may_work_since(signed_on), user.may_work_since(time.time())) == (False, True)
    assert (log_in("late", password), services.wearer_of(user.badge)) == (302, user)


def test_a_user_who_was_stored_as_switched_off_comes_back_without_old_logins(admin):
    browser, token = browser_of("planner"), services.token_of(user_with("planner"))
    User.objects.filter(username="planner").update(is_active=False)
    switch(admin, user_with("planner"), True)
    assert (browser.get("/jobs/").status_code, status_with(token)) == (302, 401)


def test_other_changes_leave_a_user_logged_in(admin):
    browser, token = browser_of("planner"), services.token_of(user_with("planner"))
    Form.at(admin, f"/users/{user_with('planner').pk}/", button="Save").send(full_name="Office")
    assert (browser.get("/jobs/").status_code, status_with(token)) == (200, 200)


def test_an_older_form_does_not_switch_a_user_on_again(admin):
    planner = user_with("planner")
    older = Form.at(admin, f"/users/{planner.pk}/", button="Save")
    switch(admin, planner, False)
    conflict = older.send(full_name="Office")
    assert "Switched on was “yes”, and is now “no”" in conflict.text
    Form(admin, conflict, button="Save").send()
    planner.refresh_from_db()
    assert (planner.full_name, planner.is_active) == ("Office", False)


def test_an_admin_is_asked_before_giving_up_the_role(admin):
    services.add_user(username="deputy", roles=[Role.ADMIN])
    form = Form.at(admin, f"/users/{user_with('admin').pk}/", button="Save")
    question = form.send(is_admin=[], is_planner="on")
    assert ("This is you" in question.text, user_with("admin").is_admin) == (True, True)
    Form(admin, question, button="Save").confirm()
    assert user_with("admin").roles == ["planner"]


def test_reloading_the_page_of_a_new_secret_keeps_that_secret(admin, bench):
    planner = user_with("planner")
    renew = Form.at(admin, "/station-tokens/", action="renew/")
    add = Form.at(admin, "/station-tokens/", button="Add a station")
    reset = Form.at(admin, f"/users/{planner.pk}/", action="reset-password/")
    new = Form.at(admin, "/users/new/")
    sends = [
        renew.send,
        lambda: add.send(name="Bench 5"),
        reset.send,
        lambda: new.send(username="office", is_planner="on"),
    ]
    secrets = [secret_in(send()) for send in sends]
    assert [send().status_code for send in sends] == [302] * 4
    assert [status_with(token) for token in secrets[:2]] == [200, 200]
    assert (log_in("planner", secrets[2]), log_in("office", secrets[3])) == (302, 302)


@pytest.mark.parametrize("action", ["renew/", "revoke/"])
def test_an_older_page_does_not_end_a_token_that_it_never_showed(admin, bench, action):
    older = Form.at(admin, "/station-tokens/", action=action)
    token = services.issue_station_token(bench[0])
    assert (older.send().status_code, status_with(token)) == (409, 200)


def test_a_changed_password_keeps_this_login_and_ends_the_others(db):
    old = reset_password(user_with("planner"))
    here, elsewhere, new = browser_of("planner"), browser_of("planner"), "thin shims fit well"
    form = Form.at(here, "/password/")
    for _ in range(2):
        assert form.send(old_password=old, new_password1=new, new_password2=new).url == "/"
    assert (here.get("/jobs/").status_code, elsewhere.get("/jobs/").status_code) == (200, 302)
    assert log_in("planner", new) == 302


def test_each_act_is_an_event_without_its_secret(admin):
    password = secret_in(admin.post("/users/new/", {"username": "late", "is_assembler": "on"}))
    user = user_with("late")
    admin.post(f"/users/{user.pk}/", {"is_planner": "on", "is_active": "on", "badge": "K-77"})
    token = secret_in(admin.post("/station-tokens/", {"name": "Bench"}))
    events = Event.objects.filter(actor=user_with("admin"))
    kinds = ["user.added", "user.changed", "station.added"]
    assert [event.kind for event in events] == kinds
    assert events[1].changes["roles"] == {"from": ["assembler"], "to": ["planner"]}
    assert not re.search(f"{password}|{token}|K-77|{user.badge}", str(list(events.values())))


def test_a_name_is_stored_as_the_login_page_reads_it(admin):
    password = secret_in(admin.post("/users/new/", {"username": "Ｂüro", "is_planner": "on"}))
    assert log_in("büro", password) == 302
    assert "already" in admin.post("/users/new/", {"username": "ＢÜRO", "is_planner": "on"}).text


def test_the_sheet_of_badges_names_those_that_it_cannot_print(admin):
    services.add_user(username="late", roles=[Role.ASSEMBLER], badge="Б-7")
    sheet = load_workbook(io.BytesIO(admin.get("/users/badges.xlsx").content)).active
    assert any("Left out" in str(row) and "late" in str(row) for row in sheet.values)


def test_logging_out_on_a_tablet_ends_the_shift_and_keeps_the_station(db):
    station = Station("Bench 4")
    tablet = station.send(station.person.badge).browser
    assert "Scan your badge" not in tablet.get("/station/").text
    assert "Scan your badge" in tablet.post("/logout/", follow=True).text
    assert tablet.session.get_expiry_age() > 365 * 86_400
    assert "This device is logged in as Bench 4" in tablet.get("/login/").text


def test_a_person_is_logged_out(admin):
    assert admin.post("/logout/").url == "/login/"
    assert admin.get("/users/").status_code == 302


@pytest.mark.parametrize(
    ("end", "reason"),
    [(services.revoke_station_token, "revoked"), (services.issue_station_token, "replaced")],
)
def test_a_tablet_is_told_why_it_was_logged_out(bench, tablet, end, reason):
    end(bench[0])
    for _ in range(2):
        page = tablet.get("/station/", follow=True).text
        assert "no longer logged in as Bench 4" in page
        assert f"Its token was {reason}" in page
    tablet.post("/login/station/", {"token": services.issue_station_token(bench[0])})
    assert tablet.get("/station/").status_code == 200


def test_a_device_that_a_person_took_over_is_no_former_station(tablet):
    password = reset_password(user_with("planner"))
    tablet.post("/login/", {"username": "planner", "password": password})
    assert "Bench 4" not in tablet.post("/logout/", follow=True).text


def test_last_used_follows_a_tablet(tablet):
    StationToken.objects.update(used_at=None)
    tablet.get("/station/")
    first = StationToken.objects.get().used_at
    tablet.get("/station/")
    assert first is not None
    assert StationToken.objects.get().used_at == first
