"""Machines, their calendars and their table, and the shop's pages."""

import datetime as dt
import io

import openpyxl
import pytest
from django.utils import timezone
from lxml import html

from compensators.models import Family
from production.calc import Calendar
from production.shop import scheduling, shifts
from production.shop.models import Machine
from production.shop.table import TEMPLATE
from shimwright.sheets.write import workbook
from tests.schedules import times_of
from tests.tables import GEARBOX
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.forms import Form
from tests.web.plant import THIN, day, total
from tests.web.shop import GRINDERS, by_batch, queues

TABLE = """machine,shifts,weekdays,days down,family,piece minutes,setup minutes,size setup minutes
Mill,6-14; 22:00–06:00,Mon-Sat,2027-03-25..2027-03-26,,,,
Mill;Grinder 1,,,,SH-80,1.5,30,5
"""


@pytest.fixture
def busy(shop, monkeypatch):
    monkeypatch.setattr(scheduling, "_SECONDS", 0.1)
    shop.order(2000, start=8, due=40)
    shop.first = shop.schedule()
    return shop


def test_a_machine_is_added_and_changed_by_its_name(plant):
    added = plant.send("machines/", {"name": "Mill"})
    assert (added.status_code, added.json()["shifts"]) == (201, [])
    body = {"name": "MILL", "shifts": ["6:00 to 14.30"], "weekdays": "Sat-Mon, wed"}
    changed = plant.send(
        "machines/", body | {"days_down": ["25.03.2027", "2027-04-01 8:00..2027-04-01 9:30"]}
    )
    assert (changed.status_code, changed.json()) == (
        200,
        {
            "id": added.json()["id"],
            "name": "Mill",
            "shifts": ["06:00-14:30"],
            "weekdays": "1010011",
            "days_down": ["2027-03-25", "2027-04-01 08:00..2027-04-01 09:30"],
        },
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"shifts": ["early"]}, "is not a shift"),
        ({"shifts": ["06:00-24:30"]}, "is not a shift"),
        ({"shifts": ["06:00-06:00"]}, "has no working time"),
        ({"shifts": ["8:00-4:30"]}, "Use the 24-hour clock"),
        ({"weekdays": "0000000"}, "Mill would work on no day"),
        ({"weekdays": "T"}, "not a day of the week"),
        ({"days_down": ["01/02/2027"]}, "could be either way"),
        ({"days_down": ["2027-02-02..2027-02-01"]}, "does not end after"),
        ({"days_down": ["2020-01-01..9999-12-31"]}, "Mill has no working time"),
        ({"name": "A;B"}, "semicolon"),
    ],
)
def test_a_bad_calendar_is_refused(plant, body, message):
    answer = plant.send("machines/", {"name": "Mill"} | body)
    assert answer.status_code == 400
    assert message in answer.text
    assert plant.read("machines/")["results"] == []


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"machines": ["Grindr 1"]}, "Did you mean “Grinder 1”"),
        ({"piece_minutes": 0}, "not a time from 0.0001"),
        ({"setup_minutes": -1}, "not a time from 0"),
    ],
)
def test_a_bad_routing_is_refused(shop, body, message):
    assert message in shop.send("supplies/", {"family": "SH-80"} | body).text


@pytest.mark.parametrize(("saturday", "hours"), [("2027-03-27", 7), ("2027-10-30", 9)])
def test_a_night_shift_follows_the_clocks_change(saturday, hours):
    with timezone.override("Europe/Berlin"):
        origin = shifts.midnight(dt.date.fromisoformat(saturday))
        time = shifts.working_time(["22:00-06:00"], Calendar("0000010"), [], origin, minutes=0)
    assert time.intervals[0] == (22 * 60, (22 + hours) * 60)


def test_the_plants_shifts_and_holidays_hold_for_a_machine_with_none(shop):
    shop.create("plant/", shifts=1, weekdays="1111100", holidays=[day(1)])
    for name in GRINDERS:
        shop.create("machines/", name=name, shifts=[])
    shop.works = lambda _, at: 6 <= at.hour < 14 and at.weekday() < 5 and str(at.date()) != day(1)
    shop.route(10)
    shop.order(500, start=9, due=9)
    assert max(each["end"] for each in shop.schedule()) > day(5)


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        "Our shop\n\n" + TABLE.replace("machine,", "MACHINE,").replace("SH-80", "sh-80"),
        TABLE.replace(",", "\t")
        .replace("1.5", "1,5")
        .replace("2027-03-25..2027-03-26", "25.3.2027 - 26.3.2027"),
        TABLE.replace("Mill;Grinder 1", "mill") + "Grinder 1,,,,SH-80,1.5,30,5\n",
    ],
)
def test_the_shop_is_imported_however_it_is_saved(shop, table):
    for _ in range(2):
        answer = shop.post("machines/import/", {"file": csv_file(table)})
        assert (answer.status_code, answer.json().get("routings")) == (201, 1), answer.text
    *_, mill = shop.read("machines/")["results"]
    assert mill["shifts"] == ["06:00-14:00", "22:00-06:00"]
    assert (mill["weekdays"], mill["days_down"]) == ("1111110", ["2027-03-25..2027-03-26"])
    supply = shop.read("supplies/")["results"][0]
    assert supply["machines"] == ["Grinder 1", "Mill"]
    assert [supply[f"{name}_minutes"] for name in ("piece", "setup", "size_setup")] == [1.5, 30, 5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Mill;Grinder 1", "Mill;Grinder 11", "cell A3 (machine): There is no machine"),
        ("SH-80", "SH-8", "Did you mean “SH-80”"),
        ("SH-80", "", "cell E3 (family): It is missing"),
        ("6-14", "6", "cell B2 (shifts)"),
        (",setup minutes", ",Set-up (h)", "“Set-up (h)” would be ignored"),
        ("30,5\n", "30,5\nMill,,,,SH-80,2,,\n", "An earlier row says otherwise"),
    ],
)
def test_a_bad_table_saves_nothing(shop, old, new, message):
    page = Form.at(browser_of("planner"), "/shop/import/").send(
        file=csv_file(TABLE.replace(old, new))
    )
    assert message in page.text.replace("</b>", "")
    assert len(shop.read("machines/")["results"]) == 2


def test_the_templates_example_imports(shop):
    book = openpyxl.load_workbook(
        io.BytesIO(browser_of("planner").get("/shop/template.xlsx").content)
    )
    for row in TEMPLATE.rows:
        book.worksheets[0].append(row)
    book.save(content := io.BytesIO())
    answer = shop.post("machines/import/", {"file": csv_file(content.getvalue(), "shop.xlsx")})
    assert (answer.json()["machines"], answer.json()["routings"]) == (2, 1)


def test_a_machine_and_a_routing_are_typed_in(shop):
    planner = browser_of("planner")
    Form.at(planner, "/shop/machines/new/").send(name="Mill", shifts="8-12", weekdays=["0", "1"])
    assert "already" in Form.at(planner, "/shop/machines/new/").send(name="mill").text
    mill = Machine.objects.get(name="Mill")
    assert (mill.shifts, mill.weekdays) == (["08:00-12:00"], "1100000")
    family = Family.objects.get().pk
    mine, theirs = (Form.at(planner, f"/shop/families/{family}/") for _ in range(2))
    assert len(mine.fields["machines"]) == 2
    assert theirs.send(machines=[mill.pk], piece_minutes="0,5").status_code == 302
    assert "has changed since" in mine.send(setup_minutes="1").text
    supply = shop.read("supplies/")["results"][0]
    assert (supply["machines"], supply["piece_minutes"], supply["setup_minutes"]) == (
        ["Mill"],
        0.5,
        45,
    )
    assert "Mon-Tue" in planner.get("/shop/machines/").text


def test_without_its_machines_a_site_plans_by_lead_time_again(shop):
    shop.order(500)
    released = shop.plan()["parts"]
    shop.schedule()
    planner = browser_of("planner")
    for machine in Machine.objects.all():
        page = Form.at(planner, machine.get_absolute_url(), "remove/").send()
        if page.status_code == 200:
            assert "will leave the schedule" in page.text
            Form(planner, page).confirm()
    run_jobs()
    plan = shop.read("plans/live/")
    assert [line["batches"] for line in plan["parts"]] == [line["batches"] for line in released]
    assert total(plan, "on_order") == 0


def test_the_page_names_a_batch_that_cannot_be_made_before_any_job(shop):
    shop.create("supplies/", part=THIN, machines=[])
    shop.order(500)
    run_jobs()
    page = Form.at(browser_of("planner"), "/shop/", "again/").send()
    assert (page.status_code, "No machine can make" in page.text, THIN in page.text) == (
        400,
        True,
        True,
    )
    assert shop.read("schedules/")["results"] == []


def test_of_two_foremen_the_second_is_told_and_changes_nothing(busy):
    planner = browser_of("planner")
    mine, theirs = (Form.at(planner, "/shop/", "change/") for _ in range(2))
    queue = max(queues(busy.first).values(), key=len)
    theirs.send(action="later", batch=queue[0])
    after = busy.live()
    assert [queue[1], queue[0], *queue[2:]] in queues(after).values()
    theirs.send(action="later", batch=queue[0])  # the same form again
    page = planner.get(mine.send(action="lock", batch=queue[2]).url)
    assert "was changed meanwhile" in page.text
    assert busy.live() == after


def test_a_family_keeps_its_letter_when_another_joins_the_chart(busy):
    busy.chain_id(GEARBOX.replace("SH-80", "AA-1"), "OTHER")
    busy.create("supplies/", family="AA-1", machines=GRINDERS, piece_minutes=1)
    busy.create("orders/", product="OTHER", units=10, due=day(30))
    busy.job_of_schedule()
    page = html.fromstring(browser_of("planner").get("/shop/").text)
    assert page.xpath("string(//*[@class='legend'])").split() == ["A", "SH-80", "B", "AA-1"]


def test_an_engineer_sees_the_chart_and_cannot_change_it(busy):
    page = browser_of("engineer").get("/shop/").text
    assert page.count("data-batch=") == len(busy.first)
    assert 'id="change"' not in page


def test_the_codes_of_a_printed_queue_start_and_receive_its_batches(busy, monkeypatch):
    codes, draw = [], workbook.barcode_image
    monkeypatch.setattr(
        workbook, "barcode_image", lambda code, height: codes.append(code) or draw(code, height)
    )
    name = max(GRINDERS, key=lambda name: len(queues(busy.first)[name]))
    queue, machine = [o for o in busy.first if o["machine"] == name], Machine.objects.get(name=name)
    content = busy.get(f"machines/{machine.pk}/queue.xlsx").content
    rows = [row for row in openpyxl.load_workbook(io.BytesIO(content)).active.values if row[4]]
    assert [(row[1], row[2], row[4]) for row in rows[1:]] == [
        (each["number"], each["part"], each["quantity"]) for each in queue
    ]
    start, receive, start_second, *_ = codes
    planner = browser_of("planner")

    def scan(code):
        return Form.at(planner, "/shop/scan/").send(code=code)

    refused = scan(receive).text
    assert "It cannot be received" in refused
    assert "batch:" not in refused
    assert f"{queue[0]['number']} is next" in scan(start_second).text
    assert "no code of a queue" in scan(THIN).text
    assert scan(start.lower()).url == "/shop/scan/"
    assert "has been started" in scan(start).text
    assert "cannot be half done" in scan(start_second).text
    assert times_of(by_batch(busy.live())[queue[0]["batch"]])[0] == busy.now
    assert Form.at(planner, scan(receive).url).send().url == "/shop/scan/"
    assert busy.stock(queue[0]["part"])["usable"] == queue[0]["quantity"]
    assert scan(queue[1]["number"]).url == f"/batches/{queue[1]['batch']}/"


def test_a_queue_that_is_out_of_date_is_noticed(busy):
    first = min(busy.first, key=times_of)
    other = Machine.objects.exclude(name=first["machine"]).get()
    planner = browser_of("planner")
    page = Form.at(planner, "/shop/scan/").send(code=f"S-{first['batch']}-{other.pk}")
    assert f"is scheduled on {first['machine']}, not on {other}" in page.text
    Form(planner, page).confirm()
    assert by_batch(busy.live())[first["batch"]]["machine"] == other.name


def test_the_next_start_ends_a_batch_that_is_not_received_yet(busy):
    one, two = max(queues(busy.first).values(), key=len)[:2]
    busy.create(f"batches/{one}/start/")
    busy.wait(minutes=50)
    busy.create(f"batches/{two}/start/")
    run_jobs()
    now = by_batch(busy.read("schedules/live/")["operations"])
    assert times_of(now[one])[2] == times_of(now[two])[0] == busy.now
