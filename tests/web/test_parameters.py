"""A parameter that a route does not know is named, or refused if the client prefers."""

import pytest

from tests.web.plant import LARGE

STRICT = {"Prefer": "return=minimal, handling=strict"}


def test_a_misspelt_filter_is_named(plant):
    plant.receive(5)
    response = plant.get("movements/", {"prat": "nothing", "part": LARGE, "größe\n": 1})
    assert len(response.json()["results"]) == 1
    assert response["Ignored-Parameters"] == "prat, gr%C3%B6%C3%9Fe%0A"
    assert "Ignored-Parameters" not in plant.get("movements/", {"part": LARGE})


@pytest.mark.parametrize("encoding", ["json", "multipart"])
def test_a_strict_client_is_refused_before_anything_is_booked(plant, encoding):
    body = {"part": LARGE, "quantity": 5, "lot": "L1", "inspekt": True}
    refused = plant.post("receipts/", body, format=encoding, headers=STRICT)
    assert (refused.status_code, refused.json()["errors"][0]["where"]) == (400, "inspekt")
    assert plant.stock()["on_hand"] == 0
    taken = plant.post("receipts/", body, format=encoding)
    assert (taken.status_code, taken["Ignored-Parameters"]) == (201, "inspekt")


def test_one_inside_an_object_goes_by_its_path(plant):
    response = plant.send("plans/?now=1", {"what_if": {"product": "GB-80", "units": 5, "du": 1}})
    assert (response.status_code, response["Ignored-Parameters"]) == (202, "now, what_if.du")


def test_known_parameters_pass_a_strict_client(plant):
    query = {"reading": "1.912", "revision": 1}
    assert plant.get(f"chains/{plant.chain}/pick/", query, headers=STRICT).status_code == 200
    assert plant.get("orders/", {"page": 1, "state": "open"}, headers=STRICT).status_code == 200


def test_a_route_with_no_body_still_takes_any(plant):
    job = plant.create("plans/")["job"]
    cancelled = plant.post(f"jobs/{job}/cancel/", "{", content_type="application/json")
    assert cancelled.status_code == 200
    assert plant.send(f"jobs/{job}/retry/", {"force": 1})["Ignored-Parameters"] == "force"
