"""Notices in the pages, and by mail to a server that each test starts."""

import datetime as dt

import pytest
from django.db.models import F

from production.notices.jobs import start_notifying, start_watching
from production.notices.mail import send_due
from production.notices.models import Notice, Recipient
from production.notices.services import keep_in_step
from production.notices.sources import Finding
from shimwright.accounts.models import User
from shimwright.jobs.models import Job, JobState
from shimwright.jobs.transitions import stop
from tests.receivers import MailServer
from tests.web.clients import browser_of, run_jobs, user_with
from tests.web.plant import LARGE, day


@pytest.fixture
def mail(settings, plant):
    for role in ("planner", "engineer"):
        User.objects.filter(pk=user_with(role).pk).update(email=f"{role}@plant.example")
    with MailServer() as server:
        settings.SMTP = {"host": "127.0.0.1", "port": server.port, "timeout": 30}
        settings.DEFAULT_FROM_EMAIL = "shims@plant.example"
        settings.SITE_URL = "https://shims.example"
        yield server


def notify():
    start_notifying()
    run_jobs()


def park(plant, order, serial):
    reading = {"order": order, "serial": serial, "chain": plant.chain, "reading": 1.912}
    plant.create(f"readings/{plant.create('readings/', **reading)['id']}/bin-empty/", part=LARGE)


def let_pass(**time):
    Recipient.objects.update(mailed_at=F("mailed_at") - dt.timedelta(**time))
    Notice.objects.update(at=F("at") - dt.timedelta(**time))


def texts(topic):
    return list(Notice.objects.filter(topic=topic, ended_at=None).values_list("text", flat=True))


def test_a_parked_unit_is_told_to_the_planner_until_it_is_fitted(plant):
    order, planner = plant.order(10), browser_of("planner")
    park(plant, order, "S1")
    notify()
    notify()
    assert "1 new notice<" in planner.get("/orders/").text
    assert "new notice" not in browser_of("engineer").get("/orders/").text
    assert f"S1 waits for {LARGE}." in planner.get("/notices/").text
    assert "new notice" not in planner.get("/orders/").text
    plant.receive(500)
    plant.build(order, ["S1"])
    notify()
    assert texts("parked") == []


def test_a_burst_is_one_message(plant, mail):
    order = plant.order(10)
    for serial in ("S1", "S2", "S3"):
        park(plant, order, serial)
    notify()
    for serial in ("S4", "S5"):
        park(plant, order, serial)
        notify()
    (first,) = mail.messages
    assert (first["To"], first["Subject"]) == ("planner@plant.example", "Shimwright: 3 notices")
    assert first.get_content().count("https://shims.example/units/") == 3
    let_pass(minutes=11)
    notify()
    let_pass(minutes=11)
    notify()
    assert [each["Subject"] for each in mail.messages[1:]] == ["Shimwright: 2 notices"]


def test_a_digest_comes_once_a_day(plant, mail):
    choice = {"topics": ["parked"], "mailing": "daily", "email": "own@plant.example"}
    assert browser_of("auditor").post("/notices/choose/", choice).status_code == 302
    browser_of("planner").post("/notices/choose/", choice | {"mailing": "never"})
    order = plant.order(10)
    for serial in ("S1", "S2"):
        park(plant, order, serial)
        notify()
    assert mail.messages == []
    let_pass(days=1)
    notify()
    notify()
    sent = [(each["To"], each["Subject"]) for each in mail.messages]
    assert sent == [("own@plant.example", "Shimwright: 2 notices")]


def test_mail_that_is_refused_is_not_lost(plant, mail):
    mail.answer = "451 Try later"
    park(plant, plant.order(10), "S1")
    notify()
    assert "Try later" in browser_of("planner").get("/notices/").text
    mail.answer = "250 OK"
    let_pass(minutes=11)
    notify()
    assert [each["Subject"] for each in mail.messages] == [f"Shimwright: S1 waits for {LARGE}."]


def test_a_held_unit_is_told_to_the_engineer(plant, mail):
    unit = plant.fit(plant.order(10), "S1").json()["unit_id"]
    plant.create(f"units/{unit}/holds/", chain=plant.chain, reason="Scratch")
    notify()
    (message,) = [each for each in mail.messages if each["To"] == "engineer@plant.example"]
    assert "S1 is held." in message.get_content()


def test_sizes_that_run_out_late_batches_and_failed_jobs(plant):
    plant.order(1000, start=0, due=0)
    stop(Job.objects.first(), JobState.FAILED, "It broke.")
    plant.plan()
    batch = plant.batches(part=LARGE)[0]
    plant.create(f"batches/{batch['id']}/release/")
    notify()
    assert f"{LARGE} runs out on {day(0)}, before a batch can arrive." in texts("running_out")
    assert [text.split()[0] for text in texts("late_batch")] == [batch["number"]]
    assert [text.endswith("It broke.") for text in texts("failed_job")] == [True]


@pytest.mark.slow
def test_a_process_alarm(plant):
    order = plant.order(200)

    def alarms_after(readings):
        for serial, reading in readings:
            plant.create(
                "readings/", order=order, serial=f"S{serial}", chain=plant.chain, reading=reading
            )
        start_watching()
        run_jobs()
        return texts("process_alarm")

    assert alarms_after((n, (1.85, 1.89, 1.91, 1.87)[n % 4]) for n in range(100)) == []
    (alarm,) = alarms_after((n, (2.03, 2.04)[n % 2]) for n in range(100, 110))
    assert alarm.startswith("GB-80, ")


def test_a_notice_that_ended_unmailed_is_mailed_when_it_comes_back(mail):
    def find(**texts):
        keep_in_step("parked", [Finding(key, text, "/") for key, text in texts.items()])
        send_due()

    find(a="A")
    find(a="A", b="B")
    find(a="A", c="C")
    let_pass(minutes=11)
    send_due()
    find(a="A again", b="B", c="C")
    let_pass(minutes=11)
    send_due()
    assert [each["Subject"] for each in mail.messages] == [f"Shimwright: {n}" for n in "ACB"]
    assert sorted(texts("parked")) == ["A again", "B", "C"]
