"""The auditor's day: histories, the log, and revisions side by side."""

import html
import re

from chains.models import Product
from production.assembly.models import Unit
from production.stock.models import Lot
from shimwright.accounts.services import add_station, change_user, token_of
from shimwright.events.models import Event
from tests.tables import GEARBOX
from tests.web.clients import Api, browser_of, csv_file, user_with
from tests.web.plant import day
from tests.web.test_feed import rows_of


def words(page):
    assert page.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


def test_a_units_page_tells_who_changed_what_stood_behind_it(plant):
    plant.receive(5)
    plant.receive(5, lot="L2")
    plant.build(plant.order(10), ["S1"], lot="L1")
    for lot in Lot.objects.all():
        Api("engineer").create(
            f"lots/{lot.pk}/status/", status="quarantine", reason=f"Burrs in {lot}"
        )
    address = f"/log/?record=assembly.unit.{Unit.objects.get().pk}"
    auditor = browser_of("auditor")
    assert address in auditor.get(Unit.objects.get().get_absolute_url()).text
    history = words(auditor.get(address))
    assert "engineer Lot decided L1" in history
    assert "Revision released GB-80, revision 1" in history
    assert "Burrs in L1" in history
    assert "Burrs in L2" not in history


def test_a_units_own_steps_do_not_crowd_the_changes_out_of_its_page(plant):
    plant.receive(5)
    plant.build(plant.order(10), ["S1"], lot="L1")
    unit, auditor = Unit.objects.get(), browser_of("auditor")
    changes = words(auditor.get(unit.get_absolute_url())).partition("lots and people")[2]
    assert "Revision released" in changes
    assert not re.search("Unit (measured|fitted|checked)", changes)
    assert "Unit fitted" in words(auditor.get(f"/log/?record=assembly.unit.{unit.pk}"))


def test_an_import_stands_in_the_history_of_each_order(plant):
    for units in (10, 12):
        table = f"order,product,units\nA-1,GB-80,{units}\nA-2,GB-80,5\n"
        assert plant.post("orders/import/", {"file": csv_file(table, "erp.csv")}).status_code == 201
    order = plant.read("orders/", number="A-1")["results"][0]["id"]
    page = words(browser_of("auditor").get(f"/orders/{order}/"))
    assert "Order changed A-1 units: 10 → 12 Imported from erp.csv." in page
    assert "revision: GB-80, revision 1" in page


def test_the_log_is_filtered_paged_and_exported(plant):
    order, auditor = plant.order(10, number="=A1"), browser_of("auditor")
    for units in range(11, 63):
        Api("planner").create(f"orders/{order}/", units=units)
    query = {"kind": "order.changed", "actor": user_with("planner").pk, "since": day(0), "q": "a1"}
    first = auditor.get("/log/", query)
    rest = auditor.get("/log/", query | {"before": first.context["older"]})
    assert [len(page.context["events"]) for page in (first, rest)] == [50, 2]
    rows = rows_of(auditor.get("/log/export.csv", query))
    assert [row["changes"] for row in rows] == [f"units: {n} → {n + 1}" for n in range(61, 9, -1)]
    assert rows[0]["subject"] == "'=A1"
    assert "No event matches" in auditor.get("/log/", query | {"until": day(-1)}).text
    assert auditor.get("/log/", {"since": "0001-01-01", "until": "9999-12-31"}).status_code == 200
    for record in ("authtoken.token.1", "orders.order.x", "nothing", "orders.order.0"):
        assert auditor.get("/log/", {"record": record}).status_code == 404


def test_a_release_has_its_reason_and_revisions_are_compared(plant):
    header, first, *_ = GEARBOX.strip().splitlines()
    name = first.split(",")[header.split(",").index("name")]
    plant.upload(GEARBOX.replace(name, "Renamed"), release=False)
    product, auditor = Product.objects.get(), browser_of("auditor")
    plant.create(f"products/{product.pk}/release/", reason="Change note 17")
    assert "Change note 17" in auditor.get(product.get_absolute_url()).text
    page = words(auditor.get(f"/products/{product.pk}/compare/"))
    assert "Renamed — " in page
    assert "Nothing differs" in auditor.get(f"/products/{product.pk}/compare/?from=2&to=2").text
    assert auditor.get(f"/products/{product.pk}/compare/?from=9").status_code == 404


def test_no_secret_stands_in_an_event(db):
    user = user_with("assembler")
    secrets = [user.badge, token_of(user), add_station("Bench 1")[1], "B-OWN"]
    change_user(user, roles=user.roles, badge="B-OWN")
    browser_of("admin").post(f"/users/{user.pk}/reset-password/")
    user.refresh_from_db()
    log = str(list(Event.objects.values()))
    assert "user.password_changed" in log
    assert [secret for secret in [*secrets, user.password] if secret in log] == []
