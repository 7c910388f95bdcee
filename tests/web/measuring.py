"""Synthetic measurements, and a way to import them."""

from tests.web.clients import csv_file


def column(values):
    return "value\n" + "".join(f"{value:.4f}\n" for value in values)


def send_file(api, table, name="log.csv", **options):
    return api.post(f"chains/{api.chain}/measurements/", {"file": csv_file(table, name), **options})


def imported(api, table, **options):
    response = send_file(api, table, **options)
    assert response.status_code == 201, response.text
    return response.json()
