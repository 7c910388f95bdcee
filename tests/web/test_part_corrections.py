"""Families and parts: one spelling, labels that two people edit, and putting a wrong one right."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compensators.models import Family, GroupSet, Part
from shimwright.events.models import Event
from shimwright.jobs.models import Job
from tests.tables import GEARBOX, second_chain
from tests.web.clients import Api, browser_of, csv_file, race, run_jobs
from tests.web.forms import Form
from tests.web.test_families import FROM_CATALOGUE, RINGS, import_parts

WIDER = RINGS.replace("1.83,±0.005", "1.83,±0.008")


def ring(api, number="40208"):
    (part,) = api.read("parts/", part=number)["results"]
    return part


def page_of(number):
    return Part.objects.get(number=number).get_absolute_url()


def upload(client, table):
    return Form.at(client, "/families/upload/").send(file=csv_file(table))


def large_catalogue(families):
    rows = (f"F{f},{1 + n / 100:.2f},±0.005" for f in range(families) for n in range(300))
    return "family,size,tolerance\n" + "\n".join(rows)


@pytest.mark.parametrize(("first", "second"), [("ACME-40", "acme-40"), ("ШАЙБА", "шайба")])
def test_a_family_is_one_in_any_case(api, first, second):
    import_parts(api, f"family,size,tolerance\n{first},1.83,±0.01")
    again = import_parts(api, f"family,size,tolerance\n{second},1.83,±0.01\n{second},1.9,±0.01")
    assert (again.json()["families"], again.json()["added"]) == ([first], 1)
    form = Form.at(browser_of("planner"), "/families/upload/")
    form.send(file=csv_file("size,tolerance\n1.7,±0.01"), family=second)
    chain = api.chain_id(GEARBOX.replace("SH-80", second))
    assert api.read(f"chains/{chain}/pick/", reading=1.9)["part"].startswith(first)
    assert Family.objects.get().number == first
    numbers = [part["part"] for part in api.read("parts/", family=second)["results"]]
    assert f"{first}-1.700" in numbers
    assert all(number.startswith(first) for number in numbers)


def test_one_table_may_spell_its_family_in_two_ways(api):
    api.chain_id(GEARBOX + second_chain(GEARBOX, "Output", "sh-80"))
    import_parts(api, "family,size\nNew,1\nNEW,2")
    assert sorted(Family.objects.values_list("number", flat=True)) == ["New", "SH-80"]
    assert Part.objects.count() == 6


def test_two_rows_cannot_mean_one_part(api):
    import_parts(api, "family,part,size\nA,X,1")
    twice = api.post(
        "parts/import/", {"file": csv_file("family,part,size\nA,,1\nA,X,2"), "correct": True}
    )
    assert "stands in table.csv, row 2 too" in twice.json()["errors"][0]["message"]


def test_a_draft_sized_before_its_family_came_joins_it(api):
    api.chain_id(GEARBOX.replace("SH-80", "sh-80"), release=False)
    import_parts(api, "family,size,tolerance\nSH-80,1.83,±0.01")
    api.create(f"products/{api.read('products/')['results'][0]['id']}/release/")
    assert {part.number[:6] for part in Part.objects.all()} == {"SH-80-"}
    assert "Used by" in browser_of("planner").get(Family.objects.get().get_absolute_url()).text


def test_a_part_number_is_one_in_any_case(api):
    import_parts(api, "family,part,size\nA,Ring-1,1")
    assert import_parts(api, "family,part,size,bin\nA,RING-1,1,B7").json()["updated"] == 1
    other = import_parts(api, "family,part,size\nB,ring-1,2")
    assert "belongs to the family" in other.json()["errors"][0]["message"]
    assert (ring(api, "rING-1")["part"], ring(api, "Ring-1")["bin"]) == ("Ring-1", "B7")


def test_stored_families_that_differ_only_in_case_stay_apart(api):
    for number in ("ACME", "acme"):
        Family.objects.create(number=number, unit="mm")
    for row in ("acme,a,1", "ACME,b,1"):
        import_parts(api, f"family,part,size\n{row}")
    assert [part["part"] for part in api.read("parts/", family="acme")["results"]] == ["a"]


@pytest.mark.django_db(transaction=True)
def test_two_imports_at_once_make_one_family():
    clients = {"ACME": Api("planner"), "acme": Api("engineer")}
    answers = race(
        *(
            lambda name=name, client=client: import_parts(client, f"family,size\n{name},1")
            for name, client in clients.items()
        )
    )
    assert sorted(answer.json()["added"] for answer in answers) == [0, 1]
    assert (Family.objects.count(), Part.objects.count()) == (1, 1)


def test_a_page_opened_earlier_does_not_undo_a_label(api, gearbox):
    part = Part.objects.get(number="SH-80-1.830")
    marking, bin = f"{part.pk}-marking", f"{part.pk}-bin"
    planner, address = browser_of("planner"), part.family.get_absolute_url()
    earlier = Form.at(planner, address)
    Form.at(browser_of("engineer"), address).send(**{bin: "C-3"})
    conflict = earlier.send(**{marking: "red"})
    assert "Bin of SH-80-1.830 was empty, and is now “C-3”" in conflict.text
    assert ring(api, part.number)["marking"] == ""
    again = Form(planner, conflict)
    assert (again[marking], again[bin]) == ("red", "C-3")
    again.send()
    assert [ring(api, part.number)[key] for key in ("marking", "bin")] == ["red", "C-3"]
    assert Event.objects.last().changes == {"marking of SH-80-1.830": {"from": "", "to": "red"}}


@pytest.mark.slow
def test_the_largest_family_can_be_labelled(api):
    import_parts(api, large_catalogue(1))
    thickest = Part.objects.get(number="F0-3.990")
    for page, part in ((1, Part.objects.get(number="F0-1.000")), (6, thickest)):
        form = Form.at(
            browser_of("planner"), f"/families/{part.family_id}/?page={page}", button="Save"
        )
        form.send(**{f"{part.pk}-bin": "Z"})
        assert ring(api, part.number)["bin"] == "Z"


def test_importing_again_corrects_a_part_when_asked_to(api):
    import_parts(api, RINGS)
    assert "correct=true" in import_parts(api, WIDER).json()["errors"][0]["message"]
    done = api.post("parts/import/", {"file": csv_file(WIDER), "correct": True}).json()
    assert (done["added"], done["updated"], ring(api)["upper"]) == (0, 1, 0.008)
    assert done["notes"] == ["“40208” goes from 1.830 ±0.005 mm to 1.830 ±0.008 mm."]


def test_the_page_asks_before_an_import_corrects(api):
    import_parts(api, RINGS)
    planner = browser_of("planner")
    question = upload(planner, RINGS.replace("1.83,", "1.84,"))
    assert "goes from 1.830 ±0.005 mm to 1.840" in question.text
    assert ring(api)["size"] == 1.83
    Form(planner, question).confirm()
    assert ring(api)["size"] == 1.84


@pytest.mark.parametrize(
    ("row", "doubt"),
    [("18.3,±0.005", "far thicker"), ("0.183,±0.005", "far thinner"), ("1.83,±0.05", "far wider")],
)
def test_a_slip_in_a_catalogue_is_questioned(api, row, doubt):
    table = RINGS.replace("1.83,±0.005", row)
    assert doubt in upload(browser_of("planner"), table).text
    assert not Part.objects.exists()
    (note,) = import_parts(api, table).json()["notes"]
    assert doubt in note
    assert import_parts(api, table).json()["notes"] == []


def test_a_part_is_corrected_on_its_page(api):
    import_parts(api, "family,size,tolerance\nA,1.5,±0.01\nA,1.6,±0.01\nA,1.07,±0.01")
    planner = browser_of("planner")
    form, earlier = (Form.at(planner, page_of("A-1.070"), button="Correct") for _ in range(2))
    assert "has this size as" in form.send(size="1.6").text
    assert "is above the upper" in form.send(lower="0.02").text
    assert "far thicker" in form.send(size="17").text
    form.send(size="1,7", reason="A slip")
    assert ring(api, "A-1.700")["size"] == 1.7
    assert "Size was “1.07”, and is now “1.7”" in earlier.send(upper="0.02").text
    event = Event.objects.last()
    assert (event.kind, event.reason, event.changes["size"]["to"]) == (
        "part.corrected",
        "A slip",
        "1.7",
    )


def test_a_part_is_corrected_and_removed_by_route(api):
    import_parts(api, RINGS)
    right = api.create("parts/correct/", part="40208", number="40280", lower=-0.004)
    assert [right[key] for key in ("part", "size", "lower")] == ["40280", 1.83, -0.004]
    assert api.send("parts/correct/", {"part": "40280", "number": "40201"}).status_code == 409
    assert api.create("parts/remove/", part="40280")["size"] == 1.83
    assert Part.objects.count() == 12


def test_a_family_in_the_wrong_unit_is_removed_and_imported_again(api):
    import_parts(api, "family,size\nA,0.05\nA,0.06")
    planner = browser_of("planner")
    for address in (page_of("A-0.050"), Family.objects.get().get_absolute_url()):
        question = Form.at(planner, address, action="remove/").send()
        Form(planner, question).confirm()
    assert import_parts(api, "family,size (in)\nA,0.05").json()["added"] == 1


def test_a_draft_does_not_bring_a_removed_part_back(api):
    import_parts(api, RINGS)
    chain = api.chain_id(FROM_CATALOGUE, release=False)
    wrong = GroupSet.objects.get().shims[0].number
    api.create("parts/remove/", part=wrong)
    release = f"products/{api.read('products/')['results'][0]['id']}/release/"
    assert api.send(release).status_code == 409
    api.create(f"chains/{chain}/groups/")
    api.create(release)
    assert not Part.objects.filter(number=wrong).exists()


def test_a_part_with_stock_stays_as_it_is(api):
    import_parts(api, RINGS)
    api.create("receipts/", part="40208", quantity=5, lot="L1")
    answers = [
        api.send("parts/correct/", {"part": "40208", "upper": 0.008}),
        api.send("parts/remove/", {"part": "40208"}),
        api.post("parts/import/", {"file": csv_file(WIDER), "correct": True}),
        upload(browser_of("planner"), WIDER),
    ]
    assert [answer.status_code for answer in answers] == [409, 409, 400, 400]
    assert all("Withdraw it on its page" in answer.text for answer in answers)
    assert ring(api)["upper"] == 0.005


def test_a_part_in_use_is_withdrawn_and_replaced(api):
    import_parts(api, RINGS)
    chain, engineer = api.chain_id(FROM_CATALOGUE), browser_of("engineer")
    assert "used by released groups" in engineer.get(page_of("40208")).text
    Form.at(engineer, f"{page_of('40208')}withdraw/").send(reason="Its tolerance is wider")
    assert "Still withdrawn: 40208." in import_parts(api, RINGS).json()["notes"]
    assert import_parts(api, WIDER.replace("40208", "40308")).json()["added"] == 1
    assert api.read(f"chains/{chain}/pick/", reading=1.93)["part"] == "40208"
    sizes = [group["size"] for group in api.read(f"chains/{chain}/groups/")["groups"]]
    api.create(f"chains/{chain}/groups/", sizes=sizes, release=True)
    choice = api.read(f"chains/{chain}/pick/", reading=1.93)
    assert (choice["part"], choice["upper"]) == ("40308", 0.008)
    back = api.send("parts/withdraw/", {"part": "40208", "reason": "No", "withdrawn": False})
    assert "has this size as “40308”" in back.text


def test_a_withdrawn_size_is_not_designed_again_until_it_is_reinstated(api, gearbox):
    assert api.create("parts/withdraw/", part="SH-80-1.830", reason="A slip")["withdrawn"]
    assert "is withdrawn" in api.send(f"chains/{gearbox}/groups/", {"release": True}).text
    address = f"{page_of('SH-80-1.830')}withdraw/?reinstate"
    Form.at(browser_of("engineer"), address).send(reason="The wrong part")
    assert api.create(f"chains/{gearbox}/groups/", release=True)["version"] == 2


@pytest.mark.slow
def test_a_large_catalogue_is_a_job_and_is_saved_in_bulk(api):
    planner = browser_of("planner")
    page = upload(planner, large_catalogue(10))
    assert (page.status_code, Part.objects.count()) == (202, 0)
    with CaptureQueriesContext(connection) as queries:
        run_jobs()
    page = Form(planner, page, action="/families/upload/").send()
    assert "3,000 parts added" in planner.get(page["Location"]).text
    assert len(queries) < 60
    again = import_parts(api, large_catalogue(11)).json()
    assert (again["added"], Job.objects.count()) == (300, 2)
    assert Event.objects.filter(kind="parts.imported").count() == 2
