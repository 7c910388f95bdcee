"""Holds, notices and jobs are stored in English, and read in each reader's language."""

import io

import openpyxl
from django.db import connection
from django.utils import translation

from production.assembly.models import Hold
from production.notices.jobs import start_notifying
from production.notices.models import Notice
from shimwright.accounts.models import User
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import Job
from shimwright.jobs.registry import TYPES
from shimwright.jobs.transitions import claim, fail_attempt
from tests.receivers import MailServer
from tests.web.clients import browser_of, run_jobs, user_with
from tests.web.forms import Form

GERMAN = {"headers": {"Accept-Language": "de"}}
IN_ENGLISH = "The final gap is 0.25 mm, which is too wide: it must be 0.04 to 0.16 mm."
IN_GERMAN = (
    "Das gemessene Spiel beträgt 0,25 mm und ist zu groß: Es muss 0,04 bis 0,16 mm betragen."
)


def held_unit(plant, order=None, serial="S1"):
    fit = plant.fit(order or plant.order(10), serial).json()
    plant.create(f"fits/{fit['id']}/check/", gap=0.25, confirmed=True)
    return fit["unit_id"]


def speaking(role, language):
    User.objects.filter(pk=user_with(role).pk).update(language=language, email=f"{role}@a.example")
    return browser_of(role)


def test_a_hold_reads_in_each_language_and_in_english_for_programs(plant):
    unit, engineer = held_unit(plant), browser_of("engineer")
    for address in ("/units/", f"/units/{unit}/", f"/holds/{Hold.objects.get().pk}/"):
        assert IN_GERMAN in engineer.get(address, **GERMAN).text
        assert IN_ENGLISH in engineer.get(address).text
    assert plant.get(f"units/{unit}/", **GERMAN).json()["history"][-1]["text"] == IN_ENGLISH
    book = openpyxl.load_workbook(io.BytesIO(engineer.get(f"/units/{unit}.xlsx", **GERMAN).content))
    assert IN_GERMAN in [cell.value for row in book["Alle Schritte"] for cell in row]


def test_a_hold_from_before_the_update_still_shows(plant):
    unit = held_unit(plant)
    with connection.cursor() as cursor:
        cursor.execute("UPDATE assembly_hold SET message = NULL")
    assert IN_ENGLISH in browser_of("engineer").get(f"/units/{unit}/", **GERMAN).text


def test_a_decision_survives_a_change_of_language_and_is_stored_in_english(plant):
    unit, engineer = held_unit(plant), browser_of("engineer")
    form = Form.at(engineer, f"/holds/{Hold.objects.get().pk}/", button="Decide")
    speaking("engineer", "de")
    assert form.send(remedy="shim again", reason="Grat").status_code == 302
    assert "Ein Ingenieur lässt neu einstellen." in engineer.get(f"/units/{unit}/").text
    texts = [line["text"] for line in plant.read(f"units/{unit}/")["history"]]
    assert "The reading of 1.912 mm is void. An engineer has it shimmed again." in texts


def test_the_oldest_holds_lead_to_all_of_them(plant):
    order, engineer = plant.order(10), browser_of("engineer")
    for number in range(6):
        held_unit(plant, order, f"S{number}")
    first = engineer.get("/units/").text
    assert (first.count(IN_ENGLISH), 'href="?state=held"' in first) == (5, True)
    assert engineer.get("/units/?state=held").text.count(IN_ENGLISH) == 6


def test_a_unit_shows_its_limits_and_leads_those_who_may_go_there_to_its_lots(plant):
    plant.receive(5, lot="K7")
    address = f"/units/{plant.fit(plant.order(10), 'S1').json()['unit_id']}/"
    auditor, assembler = (browser_of(role).get(address).text for role in ("auditor", "assembler"))
    assert "Required gap 0.04 to 0.16 mm" in assembler
    assert (">K7</a>" in auditor, ">K7</a>" in assembler) == (True, False)


def test_a_notice_is_in_its_readers_language_on_the_page_and_by_mail(plant, settings):
    held_unit(plant)
    engineer = speaking("engineer", "de")
    with MailServer() as server:
        settings.SMTP = {"host": "127.0.0.1", "port": server.port, "timeout": 30}
        settings.DEFAULT_FROM_EMAIL = "shims@plant.example"
        start_notifying()
        run_jobs()
    (message,) = server.messages
    assert f"- S1 ist gesperrt. {IN_GERMAN}" in message.get_content()
    assert f"S1 ist gesperrt. {IN_GERMAN}" in engineer.get("/notices/").text
    assert Notice.objects.get(topic="held").text == f"S1 is held. {IN_ENGLISH}"


def test_a_jobs_title_and_refusal_are_english_in_the_table_only(api):
    title = Message("{chain}, position {number}", code="position", chain="V", number=2)
    refusal = Refusal("The job has ended already.", code="job_ended")
    with translation.override("de"):
        job = enqueue(TYPES["units export"], {}, title=title, owner=None)
        fail_attempt(claim(job.pk, "test"), refusal, final=True)
    stored = Job.objects.values_list("title", "error").get(pk=job.pk)
    assert stored == ("V, position 2", "The job has ended already.")
    for address in ("/system/", "/jobs/", f"/jobs/{job.pk}/"):
        page = browser_of("admin").get(address, **GERMAN).text
        assert ("V, Position 2" in page, "Der Job ist schon beendet." in page) == (True, True)
