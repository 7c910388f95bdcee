"""Requests made up from the API's own schema, valid and not. None may end in a server error."""

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from config.wsgi import application
from shimwright.accounts.services import token_of
from tests.web.clients import run_jobs, user_with
from tests.web.plant import LARGE

# Made-up names find no records, and so would never get past the first check.
KNOWN = {"product": "GB-80", "part": LARGE, "lot": "L1", "serial": "1", "line": "Line 1"}
KNOWN |= {"location": "Store", "source": "Store", "to": "Line 1", "family": "SH-80"}


@pytest.fixture
def on_record(plant):
    """The id of a record for each kind of route, in a plant that is at work."""
    order = plant.order(50)
    plant.receive(100)
    plant.build(order, "12")
    plant.plan()
    plant.create("pick-lists/", order=order)
    export = plant.create("exports/", kind="stock")["id"]
    run_jobs()
    ids = {"chains": plant.chain, "exports": export}
    for kind in ("products", "orders", "plans", "batches", "jobs", "pick-lists", "lots", "units"):
        listed = plant.get(f"{kind}/")
        ids[kind] = listed.json()["results"][0].get("id", 1) if listed.status_code == 200 else 1
    return ids


@pytest.fixture
def schema(on_record):
    """As Django's own test client does, keep the test's connection open between requests."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    loaded = schemathesis.openapi.from_dict(SchemaGenerator().get_schema(public=True))
    loaded.app = application
    yield loaded
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def aim_at_records(case, ids):
    known = KNOWN | {"order": ids["orders"], "chain": ids["chains"], "batch": ids["batches"]}
    for fields in (case.body, case.query):
        if isinstance(fields, dict):
            fields.update({name: known[name] for name in known.keys() & fields.keys()})
    if "id" in (case.path_parameters or {}):
        case.path_parameters["id"] = ids.get(case.path.split("/")[3], 1)


def test_no_request_ends_in_a_server_error(schema, on_record):
    headers = {"Authorization": f"Token {token_of(user_with('admin'))}"}
    statuses = []

    def try_out(operation):
        modes = [operation.as_strategy(generation_mode=mode) for mode in GenerationMode]

        @settings(
            max_examples=settings().max_examples // 10,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],
        )
        @given(st.one_of(modes), st.booleans())
        def send(case, is_at_random):
            if not is_at_random:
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
