"""An import is worded for its asker, and reads and stores the same in every language."""

import io
from decimal import Decimal
from html import unescape

import openpyxl
import pytest
from django.apps import apps
from django.db import transaction
from django.db.models import DateTimeField
from lxml import html

from production.orders.models import Order
from production.process.models import Import, Measurement
from shimwright.events.models import Event
from shimwright.imports.importer import IMPORTERS
from shimwright.imports.models import RememberedMapping
from shimwright.jobs.models import Job
from tests.samples import normal
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.forms import Form
from tests.web.measuring import column, imported

LANGUAGES = ["en", "de", "es", "bg"]
_TEMPLATES = {
    "chains": ("/products/template.xlsx", "/products/upload/"),
    "parts": ("/families/template.xlsx", "/families/upload/"),
    "orders": ("/orders/template.xlsx", "/orders/import/"),
    "stock": ("/stock/template.xlsx", "/stock/import/"),
    "shop": ("/shop/template.xlsx", "/shop/import/"),
    "measurements": ("/measurements/template.xlsx", "/chains/{chain}/measurements/import/"),
}


def speaking(language):
    client = browser_of("admin")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    return client


def preview(client, address, content, name="table.csv", **fields):
    return Form.at(client, address).send(file=csv_file(content, name), preview="", **fields)


def take(client, page):
    form = Form(client, page)
    answer = form.confirm() if page.context["review"].doubts else form.send()
    assert answer.status_code == 302, answer.text


def workbook_of(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Log"
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def stored():
    """The plant's records and events, but for their ids and times."""
    found = {}
    for model in apps.get_models():
        if model is Event or model.__module__.startswith(("chains", "compensators", "production")):
            fields = [
                field.name
                for field in model._meta.concrete_fields
                if not (field.primary_key or field.is_relation or isinstance(field, DateTimeField))
                and not field.name.endswith("_id")
            ]
            rows = model.objects.order_by("pk")
            if model is Event:
                rows = rows.exclude(kind="orders.imported")  # it holds only the orders' ids
            found[model] = list(rows.values_list(*fields)) if fields else []
    return found


@pytest.mark.parametrize("kind", _TEMPLATES)
def test_a_german_template_imports_again_and_stores_what_an_english_one_does(plant, kind):
    download, address = _TEMPLATES[kind]
    template = IMPORTERS[kind].template

    def after_import(language):
        client, content = speaking(language), io.BytesIO()
        book = openpyxl.load_workbook(io.BytesIO(client.get(download).content))
        for n, row in enumerate(template.rows, start=2):
            for place, entry in enumerate(row, start=1):
                book.worksheets[0].cell(n, place, entry)
        book.save(content)
        page = preview(
            client, address.format(chain=plant.chain), content.getvalue(), "t.xlsx", code="P"
        )
        review = page.context["review"]
        assert review.refusal is None
        assert [table.ignored for table in review.columns] == [()]
        with transaction.atomic():
            count = Event.objects.count()
            take(client, page)
            assert Event.objects.count() > count
            found = stored()
            transaction.set_rollback(True)
        return found

    assert after_import("de") == after_import("en")


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    "table",
    [
        "value\n1.912\n1.887\n1.950\n",
        "serial;value\nA1;1,912\nA2;1,887\nA3;1,950\n",
        "K0100 1\nK2002/1 Stack\nK0001/1 1.912\nK0001/1 1.887\nK0001/1 1.950\n",
    ],
)
def test_a_file_gives_the_same_values(plant, language, table):
    client = speaking(language)
    take(client, preview(client, f"/chains/{plant.chain}/measurements/import/", table))
    values = Measurement.objects.order_by("pk").values_list("value", flat=True)
    assert list(values) == [Decimal("1.912"), Decimal("1.887"), Decimal("1.950")]


def test_a_mapping_made_in_german_holds_in_every_language(plant):
    german, head = speaking("de"), "Työ;Tuote;Määrä\n"
    page = preview(german, "/orders/import/", head + "A-0;GB-80;30\n")
    meanings = {"meaning-0": "number", "meaning-1": "product", "meaning-2": "units"}
    for name, meaning in meanings.items():
        assert meaning in html.fromstring(page.text).xpath(f"//*[@name='{name}']")[0].value_options
    take(german, Form(german, page).send(preview="", **meanings))
    for n, language in enumerate(LANGUAGES, start=1):
        client = speaking(language)
        take(client, preview(client, "/orders/import/", f"{head}A-{n};GB-80;{n}\n"))
    assert sorted(Order.objects.values_list("units", flat=True)) == [1, 2, 3, 4, 30]
    assert RememberedMapping.objects.count() == 1


def test_a_doubt_is_asked_in_german_and_stored_in_english(plant):
    german, book = speaking("de"), workbook_of([["value"], [1.912], [1.887], [1.95], [19.12]])
    page = preview(german, f"/chains/{plant.chain}/measurements/import/", book, "log.xlsx")
    assert "19,12 in Blatt „Log“, Zelle A5" in unescape(page.text)
    take(german, page)
    assert Import.objects.get().doubts == [
        "1 value cannot belong to the stack, and will be left out: "
        "19.12 in Sheet “Log”, cell A5 (value)."
    ]


@pytest.mark.slow
def test_a_jobs_preview_is_in_the_askers_language(plant):
    german, table = speaking("de"), column(normal(4000, 1.9, 0.05))
    waiting = preview(german, f"/chains/{plant.chain}/measurements/import/", table)
    run_jobs()
    assert "4.000 Werte" in Form(german, waiting, action="/import/").send().text
    assert Job.objects.get(kind="import_file").title == "Preview of table.csv"


@pytest.mark.slow
def test_alarms_are_shown_in_german_and_answered_in_english(plant):
    imported(plant, column([*normal(100, 1.9, 0.03), 2.2]))
    german = speaking("de")
    for address in ("/watch/", f"/chains/{plant.chain}/watch/"):
        assert "Ein Wert weit über den anderen" in german.get(address).text
    answer = plant.get("watch/", headers={"Accept-Language": "de"})
    assert "A value far above the rest" in answer.text
