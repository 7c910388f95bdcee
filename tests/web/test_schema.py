"""Requests made up from the API's own schema, valid and not. None may end in a server error."""

import pytest
import schemathesis
from django.apps import apps
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from config.bodies import with_whole_bodies
from shimwright.accounts.services import token_of
from tests.web.clients import browser_of, run_jobs, user_with
from tests.web.measuring import imported
from tests.web.plant import LARGE

# Made-up names find no records, and so would never get past the first check.
KNOWN = {"product": "GB-80", "part": LARGE, "lot": "L1", "serial": "1", "line": "Line 1"}
KNOWN |= {"location": "Store", "from": "Store", "to": "Line 1", "family": "SH-80", "code": "P"}
# Where the fields must agree with each other, one that is made up goes into a sound request.
FIGURES = {"reading": 1.912, "gap": 0.1, "quantity": 1, "reason": "Bent", "serial": "9"}
SOUND = {
    "readings/": ("order", "serial", "chain", "reading"),
    "fits/": ("order", "serial", "chain", "reading", "part"),
    "fits/{id}/check/": ("gap",),
    "fits/{id}/correction/": ("part", "reason"),
    "scraps/": ("part", "quantity", "reason"),
}
MODELS = {"products": "chains.Product", "orders": "orders.Order", "jobs": "jobs.Job"}
MODELS |= {"plans": "planning.Plan", "batches": "planning.Batch", "exports": "planning.Export"}
MODELS |= {"pick-lists": "planning.PickList", "measurement-imports": "process.Import"}
MODELS |= {f"{name.lower()}s": f"assembly.{name}" for name in ("Unit", "Reading", "Fit", "Hold")}
MODELS |= {"lots": "stock.Lot"}


@pytest.fixture
def on_record(plant):
    """The id of a record for each kind of route, in a plant that is at work."""
    order = plant.order(50)
    plant.receive(100)
    plant.build(order, "12")
    plant.plan()
    plant.create("pick-lists/", order=order)
    plant.create("exports/", kind="stock")
    plant.create("readings/", order=order, serial="3", chain=plant.chain, reading=1.912)
    plant.create("readings/", order=order, serial="4", chain=plant.chain, reading=2.3)  # is held
    imported(plant, "value\n" + "\n".join(f"1.{n}" for n in range(850, 890)), confirm=True)
    run_jobs()
    newest = {kind: apps.get_model(model).objects.latest("pk").pk for kind, model in MODELS.items()}
    return newest | {"chains": plant.chain}


@pytest.fixture
def schema(on_record):
    """As Django's own test client does, keep the test's connection open between requests."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    described = SchemaGenerator().get_schema(public=True)
    for operation in (each for path in described["paths"].values() for each in path.values()):
        del operation["security"]  # or a third of the requests would only lack their token
    loaded = schemathesis.openapi.from_dict(described)
    loaded.app = with_whole_bodies(get_wsgi_application())
    yield loaded
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def aim_at_records(case, ids):
    known = KNOWN | {"order": ids["orders"], "chain": ids["chains"], "batch": ids["batches"]}
    for fields in (case.body, case.query):
        if isinstance(fields, dict):
            fields.update({name: known[name] for name in known.keys() & fields.keys()})
    if case.method == "POST" and isinstance(case.body, dict):
        sound = SOUND.get(case.path.removeprefix("/api/v1/"), ())
        made_up = list(case.body.items())[-1:] if sound else case.body.items()
        case.body = {name: (known | FIGURES)[name] for name in sound} | dict(made_up)
    if "id" in (case.path_parameters or {}):
        case.path_parameters["id"] = ids.get(case.path.split("/")[3], 1)


@pytest.mark.slow
def test_no_request_ends_in_a_server_error(schema, on_record):
    headers = {"Authorization": f"Token {token_of(user_with('admin'))}"}
    statuses = []

    def try_out(operation):
        modes = [operation.as_strategy(generation_mode=mode) for mode in GenerationMode]

        @settings(
            max_examples=settings().max_examples // 12,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],
        )
        @given(st.one_of(modes), st.sampled_from([True, True, False]))
        def send(case, is_aimed):
            if is_aimed:
                aim_at_records(case, on_record)
            with transaction.atomic():
                response = case.call(headers=headers)
                transaction.set_rollback(True)
            statuses.append((response.status_code, case))

        send()

    for operation in schema.get_all_operations():
        try_out(operation.ok())
    assert [case.as_curl_command() for status, case in statuses if status >= 500] == []
    assert {200, 201, 202, 400, 404} <= {status for status, _ in statuses}


def test_an_id_too_large_for_the_database_is_not_found(plant):
    assert plant.get(f"chains/{2**63}/analysis/", {"revision": 1}).status_code == 404
    assert browser_of("engineer").get(f"/chains/{2**63}/?revision=1").status_code == 404
