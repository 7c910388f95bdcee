"""A small synthetic plant with a row in every table, entered as users would enter it."""

from django.db import connection
from django.test import Client, override_settings
from rest_framework.authtoken.models import Token

from production.erp.jobs import start_deliveries
from production.erp.models import Webhook
from production.notices.jobs import start_notifying
from production.notices.models import Mailing
from production.notices.services import choose
from production.planning.jobs.supply_plan import REFRESH
from shimwright.accounts.provider import Provider
from shimwright.accounts.roles import Role
from shimwright.accounts.services import add_user, set_language, token_of
from shimwright.accounts.sign_on import user_signed_on
from shimwright.jobs.models import Recurrence, Worker
from shimwright.jobs.runner import attempt
from shimwright.web.uploads import keep
from tests.receivers import Receiver
from tests.released.reading import PASSWORD, TOKEN
from tests.tables import EXAMPLES, GEARBOX
from tests.web.clients import csv_file, run_jobs
from tests.web.plant import LARGE, PARTS, SMALL, THICK, Plant, day
from tests.web.station import Station

PINION = """\
chain,name,role,min,max,upper,lower,points,largest spread,after,sizes,pieces,master,part
Pinion,Höhe,gap,0.04,0.16,,,A; B,0.02,,,,,
Pinion,Stack,link,1.7,2.0,,,,,,,,,
Pinion,Shim,shim,,,0.01,-0.01,,,,0.1 1.63,3,1.5,PIN
"""
# Django's own, which the product does not use.
UNUSED = {"auth_group", "auth_group_permissions", "django_admin_log"}


def populate():
    admin = add_user(username="admin", roles=[Role.ADMIN])
    admin.set_password(PASSWORD)
    admin.save()
    token_of(admin)
    Token.objects.update(key=TOKEN)
    Client().post("/login/", {"username": "nobody", "password": "wrong"})
    plant = Plant().open()
    _engineer(plant)
    _plan(plant)
    _assemble(plant)
    _build_other_assemblies(plant)
    _correct_slips(plant)
    _run_the_shop(plant)
    _join_the_plant(plant)
    plant.plan()
    plant.create("plans/1/simulations/", runs=100, seed=1)
    plant.create("exports/", kind="stock")
    run_jobs()
    _leave_jobs_unfinished(plant)
    plant.receive(1, SMALL, lot="Not planned yet")
    keep(csv_file("A file that waits for its job"))
    with connection.cursor() as cursor:
        tables = set(connection.introspection.table_names()) - UNUSED
        empty = [t for t in tables if not cursor.execute(f"SELECT 1 FROM {t}").fetchone()]
    assert not empty, empty


def _engineer(plant):
    plant.upload(PINION, "BV-120")
    plant.upload((EXAMPLES / "clutch.csv").read_text(), "CL-1", release=False)
    plant.create(f"chains/{plant.chain}/simulations/", samples=1000, seed=1)
    plant.create(f"chains/{plant.chain}/proofs/", samples=1000, seed=1)
    values = "".join(f"{180 + (n * 7 % 11 - 5) / 100:.2f}\n" for n in range(55))
    link = {"link": "Housing depth"}
    table = {"file": csv_file(f"value\n{values}"), "measured_on": day(-1)}
    assert plant.post(f"chains/{plant.chain}/measurements/", table | link).status_code == 201
    plant.create(f"chains/{plant.chain}/distribution/", measured=True, **link)


def _plan(plant):
    plant.create("plant/", holidays=[day(20)])
    plant.create("supplies/", family="SH-80", lead_days=3, scrap_rate=0.02)
    for part in PARTS:
        plant.receive(10, part)
    order = plant.order(60, start=0, number="O-1")
    plant.create("orders/", product="BV-120", units=2, number="O-2")
    plant.plan()
    batch = plant.batches(part=LARGE)[0]["id"]
    plant.create(f"batches/{batch}/override/", quantity=50, reason="A whole strip")
    plant.create(f"batches/{batch}/release/")
    plant.receive(18, lot="L2", batch=batch, scrap=2, inspect=True)
    plant.create(f"pick-lists/{plant.create('pick-lists/', order=order)['id']}/confirm/")
    plant.create("counts/", part=THICK, quantity=3, location="Line 1")
    plant.upload(GEARBOX.replace(",180,", ",180.1,"))


def _assemble(plant):
    station = Station(order="O-1")
    station.send("built", "1.912", LARGE, "", "0.08")
    station.send("reworked", "1.8", SMALL, "", "/REWORK", "/SCRAP", "1.912", LARGE, "", "/SKIP")
    station.send("ground", "2.15")
    plant.create("holds/1/decision/", remedy="grind", size=2.05, reason="Deep housing")
    station.send("held", "1.912", LARGE, "", "0.17")
    station.send("waiting", "2.0", "/EMPTY", "/BACK", "/ORDER", "O-2")
    station.send("pack", "0.41", "0.414", "PIN-1.630", "PIN-0.100", "", "/SKIP")


def _build_other_assemblies(plant):
    """One unit each of graded shells, of tied shims and of a ground spacer."""

    def unit_of(example):
        chains = plant.upload((EXAMPLES / f"{example}.csv").read_text(), example).json()["chains"]
        order = plant.create("orders/", product=example, units=2, start=day(0), due=day(30))
        return [{"order": order["id"], "serial": example, "chain": each["id"]} for each in chains]

    (bearing,) = unit_of("main-bearings")
    plant.receive(4, "MB-2.4905")
    for position in (1, 2):
        plant.create("readings/", **bearing, position=position, links={"Bore": 1, "Journal": 1})
    plant.create("fits/", **bearing, position=1, part="MB-2.4905")

    backlash, preload = unit_of("side-shims")
    plant.create("readings/", **backlash, reading=0.78)
    left, _ = plant.create("readings/", **preload, reading=1.95)["shims"]
    plant.create("fits/", **backlash, part=left["part"])

    (spacer,) = unit_of("ground-spacer")
    offer = plant.create("readings/", **spacer, reading=-40.012)
    plant.create("fits/", **spacer, part=offer["part"], special=40.002)


def _correct_slips(plant):
    batch = plant.batches(part=LARGE)[0]["id"]
    plant.receive(5, lot="Wrong", batch=batch)
    receipt = plant.read(f"batches/{batch}/receipts/")["results"]
    plant.create(f"batch-receipts/{max(each['id'] for each in receipt)}/reversal/", reason="A slip")


def _run_the_shop(plant):
    plant.create("machines/", name="Grinder 1", shifts=["06:00-14:00"])
    times = {"piece_minutes": 2, "setup_minutes": 45, "size_setup_minutes": 10}
    plant.create("supplies/", family="SH-80", machines=["Grinder 1"], **times)
    for family in ("PIN", "MB", "SS", "IS-40"):
        plant.create("supplies/", family=family, is_bought=True, supplier="A supplier")
    plant.plan()
    plant.create("schedules/")
    run_jobs()
    first = plant.read("schedules/live/")["operations"][0]["batch"]
    plant.create(f"batches/{first}/start/")


def _join_the_plant(plant):
    provider = Provider(
        "https://login.example", "shimwright", "", [("a", Role.PLANNER)], "groups", ""
    )
    planner = user_signed_on(provider, {"sub": "1", "preferred_username": "sso", "groups": ["a"]})
    set_language(planner, "de")
    choose(planner, topics=["held"], mailing=Mailing.NEVER, email="")
    with Receiver() as receiver, override_settings(WEBHOOK_HOSTS=[receiver.host]):
        hook = plant.create("webhooks/", url=receiver.url, kinds=["orders.imported"])["id"]
        table = {"file": csv_file("Työ;Tuote;Määrä\nO-3;GB-80;5\n"), "remember": True}
        table["column"] = ["Työ=number", "Tuote=product", "Määrä=units"]
        assert plant.post("orders/import/", table).status_code == 201
        plant.create("orders/1/erp-number/", erp_number="1000234")
        start_deliveries()
        start_notifying()
        run_jobs()
    plant.create(f"webhooks/{hook}/", is_active=False)
    Webhook.objects.update(url="https://erp.example/hook", secret="whsec_" + "A" * 32)


def _leave_jobs_unfinished(plant):
    path = f"chains/{plant.chain}/simulations/"
    plant.create(f"jobs/{plant.create(path, samples=1000)['job']}/cancel/")
    attempt(plant.create(path, samples=3 * 10**7, seed=1)["job"], worker="worker-1")
    Worker.objects.create(name="worker-1", host="plant", queues=["simulations"], slots=1)
    Recurrence.objects.get_or_create(name=REFRESH.name)
