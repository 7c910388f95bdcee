"""The shared mechanisms for forms and heavy work, on a small page of their own."""

import datetime as dt
import re
import time

import pytest
from django import forms
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils import timezone
from rest_framework.response import Response

from config import urls
from production.plant.models import Location
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.api import idempotency
from shimwright.api.models import IdempotentRequest
from shimwright.api.views import Route
from shimwright.core.faults import Conflict, Fault
from shimwright.core.messages import Message
from shimwright.events.log import record
from shimwright.jobs import heavy, registry
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Job, Queue
from shimwright.jobs.registry import JobType, Outcome
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.uploads import keep, kept
from shimwright.web.views import form_page
from tests.released.interface import PACKAGES
from tests.tables import ROOT
from tests.web.clients import Api, browser_of, csv_file, race, run_jobs, user_with
from tests.web.forms import Form

pytestmark = [pytest.mark.urls(__name__), pytest.mark.django_db]


class PlaceForm(forms.Form):
    name = forms.CharField(label="Called", max_length=10)
    is_line = forms.BooleanField(required=False)


@open_to(*OFFICE)
def add(request):
    def act(form):
        name = form.cleaned_data["name"]
        ask(request, [f"{name} is shouted."] if name.isupper() else [])
        with saving(request):
            Location.objects.create(name=f"{name} {Location.objects.count()}", is_line=False)
        return redirect("/added/")

    return form_page(request, PlaceForm(request.POST or None), act, "Add", "Add")


@open_to(*OFFICE)
def edit(request):
    row = Location.objects.all()
    shown = Record(
        "The place", lambda: row.values("name", "is_line").get(), row.select_for_update().get
    )

    def act(form):
        with saving(request, shown):
            row.update(**form.cleaned_data)
        return redirect("/edited/")

    return form_page(request, PlaceForm(request.POST or None), act, "Edit", "Save", record=shown)


def _count_lines(arguments, report):
    lines = kept(arguments["file"]).read().decode().split()
    if not lines[0].isalpha():
        fault = Fault("row 1", Message("No name.", code="no_name"))
        raise Conflict("It clashes.", [fault], code="clash")
    return Outcome({"lines": len(lines)}, lambda: Location.objects.create(name=lines[0], is_line=1))


COUNT = JobType("count_lines", Queue.PLANS, _count_lines)


def _counted(request, file):
    arguments = {"file": keep(file), "key": request_key(request)}
    return run_heavy(request, COUNT, arguments, is_small=file.size < 5, title="Count")


@open_to(*OFFICE)
def upload(request):
    ask(request, ["Is it this file?"] if "ask" in request.POST else [])
    outcome = _counted(request, request.FILES["file"])
    with saving(request):
        outcome.save()
    return HttpResponse(f"{outcome.result['lines']} lines")


@open_to(*OFFICE)
@transaction.atomic
def careless(request):
    record("plant.changed", "The plant", by=request.user)
    return redirect("/")


class Upload(Route):
    writers = OFFICE
    schema = None

    def post(self, request):
        return Response(_counted(request, request.FILES["file"]).result)


urlpatterns = [
    path("add/", add),
    path("add/too/", add),
    path("careless/", careless),
    path("edit/", edit),
    path("upload/", upload),
    path("api/v1/upload/", Upload.as_view()),
    *urls.urlpatterns,
]


@pytest.fixture
def planner(db, monkeypatch):
    monkeypatch.setitem(registry.TYPES, COUNT.kind, COUNT)
    return browser_of("planner")


def names():
    return sorted(Location.objects.values_list("name", flat=True))


def test_a_repeat_changes_nothing_and_leads_where_the_first_did(planner):
    form = Form.at(planner, "/add/")
    assert [form.send(name="Hall").url for _ in range(3)] == ["/added/"] * 3
    assert names() == ["Hall 0"]


@pytest.mark.django_db(transaction=True)
def test_twins_in_flight_save_once(planner):
    form = Form.at(planner, "/add/")
    twin = browser_of("planner")
    sent = form.fields | {"name": "Hall"}
    answers = race(lambda: planner.post("/add/", sent), lambda: twin.post("/add/", sent))
    assert [answer.status_code for answer in answers] == [302, 302]
    assert names() == ["Hall 0"]


def test_a_saved_form_with_other_values_is_questioned_and_then_saved_once(planner):
    form = Form.at(planner, "/add/")
    form.send(name="Hall")
    asked = form.send(name="Yard")
    assert "saved already, with other values" in asked.text
    assert names() == ["Hall 0"]
    for _ in range(2):
        Form(planner, asked).confirm()
    assert names() == ["Hall 0", "Yard 1"]


def test_a_question_needs_its_own_answer(planner):
    first = Form.at(planner, "/add/")
    asked = Form(planner, first.send(name="HALL"))
    assert "HALL is shouted" in asked.send().text
    assert "YARD is shouted" in asked.confirm(name="YARD").text
    assert names() == []
    asked.confirm()
    first.send(name="HALL")
    assert names() == ["HALL 0"]


def test_a_stale_form_shows_the_difference_and_keeps_the_typing(planner):
    Location.objects.create(name="Hall", is_line=False)
    mine = Form.at(planner, "/edit/")
    Form.at(browser_of("engineer"), "/edit/").send(is_line="on")
    mistyped = Form(planner, mine.send(name="Far too long a name"))
    conflict = mistyped.send(name="Yard")
    assert "Is line was “no”, and is now “yes”." in conflict.text
    assert names() == ["Hall"]
    assert Form(planner, conflict).send().url == "/edited/"
    assert Location.objects.values_list("name", "is_line").get() == ("Yard", True)


def test_a_form_sent_after_the_login_expired_is_offered_again(planner):
    form = Form.at(planner, "/add/")
    planner.logout()
    assert form.send(name="Hall").url == "/login/?next=/add/"
    assert "What you entered is kept" in planner.get("/login/").text
    planner.force_login(user_with("planner"))
    assert Form.at(planner, "/add/").send().url == "/added/"
    assert names() == ["Hall 0"]
    assert "expired when" not in planner.get("/add/").text


def test_an_unsent_form_can_be_discarded(planner):
    form = Form.at(planner, "/add/")
    planner.logout()
    form.send(name="Hall")
    planner.force_login(user_with("planner"))
    Form.at(planner, "/add/", button="Discard").send()
    assert names() == []
    assert "expired when" not in planner.get("/add/").text


def test_small_work_needs_no_job(planner):
    assert planner.post("/upload/", {"file": csv_file("a b")}).text == "2 lines"
    assert (names(), Job.objects.count()) == (["a"], 0)


def test_a_file_outlasts_a_question_and_a_job(planner):
    asked = planner.post("/upload/", {"file": csv_file("Hall b c"), "ask": ""})
    waiting = Form(planner, asked).confirm()
    form = Form(planner, waiting, action="/upload/")
    assert (waiting.status_code, form.send().status_code) == (202, 202)
    run_jobs()
    assert form.send().text == "3 lines"
    assert (names(), Job.objects.count()) == (["Hall"], 1)


def test_a_page_is_told_why_its_job_was_refused(planner):
    form = Form(planner, planner.post("/upload/", {"file": csv_file("1 2 3")}), action="/upload/")
    run_jobs()
    refused = form.send()
    assert refused.status_code == 409
    assert "<b>row 1:</b> No name." in refused.text


def test_a_route_answers_when_its_job_has_ended(planner):
    api = Api("planner")
    assert api.post("upload/", {"file": csv_file("Hall b c")}).json() == {"lines": 3}
    refused = api.post("upload/", {"file": csv_file("1 2 3")})
    assert refused.status_code == 409
    assert refused.json()["errors"] == [{"where": "row 1", "message": "No name."}]
    assert Job.objects.count() == 2


def test_the_list_of_jobs_leaves_out_what_a_request_waited_for(planner):
    api = Api("planner")
    api.post("upload/", {"file": csv_file("Hall b c")})
    (job,) = api.read("jobs/")["results"]
    assert (job["state"], job["result"]) == ("succeeded", None)
    assert "lines" not in planner.get(f"/jobs/{job['id']}/").text


@pytest.mark.django_db(transaction=True)
def test_twins_in_flight_share_one_job(planner, monkeypatch):
    def slow_enqueue(*arguments, **options):
        time.sleep(0.2)  # so that the twin looks for the job meanwhile
        return enqueue(*arguments, **options)

    def send(client):
        return lambda: client.post("/upload/", {"file": csv_file("Hall b c"), "once": "key"})

    monkeypatch.setattr(heavy, "enqueue", slow_enqueue)
    answers = race(send(planner), send(browser_of("planner")))
    assert ([answer.status_code for answer in answers], Job.objects.count()) == ([202, 202], 1)


def test_two_forms_that_came_back_on_one_page_are_not_taken_for_each_other(planner):
    sent = Form.at(planner, "/add/").fields | {"name": "Hall"}
    assert planner.post("/add/too/", sent | {"name": "Yard"}).url == "/added/"
    assert planner.post("/add/", sent).url == "/added/"
    assert names() == ["Hall 1", "Yard 0"]


def test_old_keys_are_forgotten_a_batch_at_a_time(planner, monkeypatch):
    monkeypatch.setattr(idempotency, "_FORGOTTEN_AT_ONCE", 2)
    for key in "abcd":
        IdempotentRequest.objects.create(user=user_with("planner"), key=key)
    long_ago = timezone.now() - dt.timedelta(days=91)
    IdempotentRequest.objects.exclude(key="d").update(created_at=long_ago)
    for left in ["c", "d"], ["d"], ["d"]:
        idempotency.forget_old_keys()
        assert sorted(IdempotentRequest.objects.values_list("key", flat=True)) == left


def test_a_page_that_writes_outside_saving_fails_the_tests():
    with pytest.raises(AssertionError, match="wrote outside `saving`"):
        browser_of("planner").post("/careless/")


def test_every_posted_form_carries_its_token():
    bare = {
        path.relative_to(ROOT).as_posix().partition("templates/")[2]
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.html")
        for form in re.findall(r"(?s)<form\b.*?</form>", path.read_text("utf-8"))
        if re.search(r'method="post"|hx-post', form)
        # The second sends another form's fields again, with that form's token.
        and not re.search(r'{% form_token\b|{% include "web/fields.html"', form)
    }
    # Logging in and out saves no record, and the station keys each entry itself.
    exempt = {"accounts/login.html", "web/header.html"}
    assert {name for name in bare if not name.startswith("station/")} == exempt
