"""Webhooks, against a receiver that each test starts."""

import base64
import datetime as dt
import hmac
import json
import socket

import pytest
from django.utils import timezone

from production.erp.jobs import start_deliveries
from production.erp.models import Webhook, WebhookDelivery
from production.erp.webhooks import delivery
from tests.receivers import Receiver
from tests.web.clients import browser_of, run_jobs


@pytest.fixture
def receiver(settings):
    with Receiver() as receiver:
        settings.WEBHOOK_HOSTS = [receiver.host]
        yield receiver


@pytest.fixture
def hook(plant, receiver):
    return plant.create("webhooks/", url=f"{receiver.url}?key=k3y", kinds=["stock.received"])


def send(*, later=False):
    if later:
        past = timezone.now() - dt.timedelta(seconds=1)
        WebhookDelivery.objects.filter(state="waiting").update(due_at=past)
        Webhook.objects.update(paused_until=past)
    start_deliveries()
    run_jobs()


def log_of(plant, hook):
    found = plant.read(f"webhooks/{hook['id']}/deliveries/")["results"]
    return [(each["state"], [attempt["answer"] for attempt in each["attempts"]]) for each in found]


def test_a_delivery_is_the_event_signed(plant, receiver, hook):
    plant.receive(5)
    send()
    send()
    ((_, headers, body),) = receiver.requests
    key = base64.b64decode(hook["secret"].removeprefix("whsec_"))
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    signature = base64.b64encode(hmac.digest(key, signed, "sha256")).decode()
    assert headers["webhook-signature"] == f"v1,{signature}"
    (event,) = plant.read("events/", kind="stock.received")["results"]
    assert json.loads(body) == {"type": "stock.received", "timestamp": event["at"], "data": event}


def test_no_secret_is_shown_again(plant, hook):
    admin, auditor, pk = browser_of("admin"), browser_of("auditor"), hook["id"]
    for page in (f"/webhooks/{pk}/", f"/admin/erp/webhook/{pk}/change/", "/admin/erp/webhook/"):
        assert hook["secret"] not in admin.get(page).text
    assert hook["secret"] not in plant.get("webhooks/").text + plant.get("events/").text
    assert "k3y" not in plant.get("events/").text + auditor.get(f"/webhooks/{pk}/").text


def test_a_failure_is_retried_given_up_and_sent_again(plant, receiver, hook):
    receiver.status = 500
    plant.receive(5)
    send()
    assert log_of(plant, hook) == [("waiting", ["500"])]
    for _ in range(12):
        send(later=True)
    assert log_of(plant, hook) == [("failed", ["500"] * 10)]
    receiver.status = 200
    browser_of("admin").post(f"/webhooks/{hook['id']}/send-again/")
    send()
    assert log_of(plant, hook) == [("delivered", ["500"] * 10 + ["200"])]
    assert len({headers["webhook-id"] for _, headers, _ in receiver.requests}) == 1


def test_a_silent_receiver_is_not_asked_for_each_event(plant, receiver, hook, monkeypatch):
    monkeypatch.setattr(delivery, "WAIT_SECONDS", 0.1)
    receiver.is_awake.clear()
    plant.receive(5)
    plant.receive(6)
    send()
    assert log_of(plant, hook) == [("waiting", []), ("waiting", ["No answer in time."])]


def test_no_redirect_is_followed(plant, receiver, hook):
    receiver.status, receiver.headers = 307, {"Location": "/elsewhere"}
    plant.receive(5)
    send()
    assert [path for path, _, _ in receiver.requests] == ["/hook?key=k3y"]
    assert log_of(plant, hook) == [("waiting", ["307, a redirect, which is not followed."])]


def test_one_that_is_gone_is_switched_off_and_later_catches_up(plant, receiver, hook):
    receiver.status = 410
    plant.receive(5)
    send()
    plant.receive(6)
    send(later=True)
    assert len(receiver.requests) == 1
    receiver.status = 200
    plant.create(f"webhooks/{hook['id']}/", is_active=True)
    send(later=True)
    assert [state for state, _ in log_of(plant, hook)] == ["delivered"] * 2


@pytest.fixture
def offline(monkeypatch, settings):
    settings.WEBHOOK_HOSTS = ["erp.example", "mes.example:8443"]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("It looked a host up."))


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("https://ERP.example/hook", 201),
        ("http://erp.example:81/", 201),
        ("https://mes.example:8443/", 201),
        ("https://mes.example/", 400),
        ("https://other.example/", 400),
        ("https://erp.example.other.example/", 400),
        ("https://erp.example@other.example/", 400),
        ("https://other.example\\@erp.example/", 400),
        ("https://other.example/erp.example", 400),
        ("https://erp.example:x/", 400),
        ("ftp://erp.example/", 400),
        ("erp.example", 400),
    ],
)
def test_only_listed_hosts_are_taken(api, offline, url, status):
    assert api.send("webhooks/", {"url": url}).status_code == status


def test_a_host_that_is_no_longer_listed_gets_nothing(plant, offline, settings):
    hook = plant.create("webhooks/", url="https://erp.example/", kinds=["stock.received"])
    settings.WEBHOOK_HOSTS = []
    plant.receive(5)
    send()
    refused = "“erp.example” is not listed in SHIMWRIGHT_WEBHOOK_HOSTS."
    assert log_of(plant, hook) == [("waiting", [refused])]


def test_a_missing_certificate_file_is_a_failed_attempt(plant, offline, monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "none.pem"))
    hook = plant.create("webhooks/", url="https://erp.example/", kinds=["stock.received"])
    plant.receive(5)
    send()
    assert log_of(plant, hook) == [("waiting", ["It could not be sent (OSError)."])]
