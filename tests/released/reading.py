"""Everything that a site holds, as its users get it."""

import re

from django.test import Client

from tests.web.doors import DOORS

PASSWORD, TOKEN = "only for this fixture", "0" * 40
MOST_IDS = 14
# These answers are records. The others are worked out afresh, or change with the date.
RECORDS = re.compile(
    r"api/v1/(products|parts|orders|plans|plant|supplies|batches|lots|movements|pick-lists|stock"
    r"|locations|units|holds|measurement-imports|jobs/<|events|machines|schedules|webhooks"
    r"|chains/<int:pk>/groups)(?!.*xlsx)"
)
OF_THE_DAY = {"seconds_left", "is_late", "late", "is_out_of_date", "out_of_date"}


def admin():
    client = Client(headers={"Authorization": f"Token {TOKEN}"}, raise_request_exception=True)
    assert client.login(username="admin", password=PASSWORD)
    return client


def read_all():
    """Each address that opens, with its answer if that is a record."""
    client, found = admin(), {}
    routes = [door.removeprefix("GET ") for door in DOORS if door.startswith("GET ")]
    for route in sorted(route for route in routes if "<slug" not in route):
        for pk in range(1, MOST_IDS if "<" in route else 2):
            address = "/" + route.replace("<int:pk>", str(pk))
            if (response := client.get(address)).status_code == 200:
                found[address] = _lasting(response.json()) if RECORDS.match(route) else None
    return found


def _lasting(value):
    if isinstance(value, dict):
        return {key: _lasting(inner) for key, inner in value.items() if key not in OF_THE_DAY}
    return [_lasting(inner) for inner in value] if isinstance(value, list) else value
