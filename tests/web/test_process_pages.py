"""Capability and its reasons, and the process pages with two people, repeats and large files."""

import statistics
from html import unescape

import pytest
from django.utils import timezone
from lxml import html
from pytest import approx

from chains.models import Adoption, Product
from compensators.models import GroupSet, Part
from production.process.jobs import overview
from production.process.models import Import, Measurement
from shimwright.events.models import Event
from shimwright.jobs.models import Job
from tests.samples import normal
from tests.tables import GEARBOX, VALVE, with_columns
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.forms import Form
from tests.web.measuring import column, imported, send_file


def watch(api, **query):
    return api.read(f"chains/{api.chain}/watch/", **query)


def text_of(api, tab):
    return unescape(browser_of("engineer").get(f"/chains/{api.chain}/{tab}/").text)


def kinds():
    found = Event.objects.order_by("pk").values_list("kind", flat=True)
    return [kind for kind in found if kind.startswith(("measurements.", "distribution."))]


@pytest.mark.slow
def test_a_stack_is_judged_by_the_range_that_its_groups_cover(plant):
    values = [round(value, 4) for value in normal(200, 1.9, 0.05)]
    imported(plant, column(values))
    low, high = _covered(plant)
    mean, sigma = statistics.mean(values), statistics.stdev(values)
    found = watch(plant)["capability"]
    assert found["limits"] == approx({"min": low, "max": high})
    assert found["pp"]["value"] == approx((high - low) / (6 * sigma))
    ppk = min(mean - low, high - mean) / (3 * sigma)
    assert found["ppk"]["value"] == approx(ppk)
    for tab in ("watch", "measurements"):
        assert "the range of readings that its groups cover" in text_of(plant, tab)
        assert f"{ppk:.2f}" in text_of(plant, tab)


def _covered(plant):
    groups = plant.read(f"chains/{plant.chain}/groups/")["groups"]
    return groups[0]["reading_from"], groups[-1]["reading_to"]


@pytest.mark.parametrize(
    ("table", "link", "values", "reason"),
    [
        (GEARBOX, "", [1.9, 1.91, 1.92], "needs 5 values or more, and there are 3"),
        (GEARBOX, "", [1.9] * 6, "all the same"),
        ("name,nominal\na,2", "a", [2, 2.001, 1.999] * 2, "drawn without a tolerance"),
        ("name,nominal,tol\na,2,±0.1", "", [2, 2.001, 1.999] * 2, "gap is drawn without limits"),
    ],
    ids=["few", "equal", "exact link", "no gap"],
)
def test_a_blank_capability_has_its_reason(api, table, link, values, reason):
    api.chain = api.chain_id(table, release=False)
    imported(api, column(values), link=link)
    found = watch(api, link=link)
    assert not (found["capability"] and found["capability"]["ppk"])
    assert reason in found["capability_note"]
    assert reason in text_of(api, "measurements")


@pytest.mark.slow
def test_a_serial_is_one_piece_in_any_case(plant):
    order = plant.order(5)
    imported(plant, "serial,value\nРед-1,1.90\nРед-2,1.91\nРЕД-2,1.92")
    assert watch(plant)["count"] == 2
    assert imported(plant, "serial,value\nрЕД-1,1.93")["known"] == 1
    plant.build(order, ["ред-2"])
    assert watch(plant)["count"] == 2
    assert imported(plant, "serial,value\nРЕД-2,1.95\nРЕД-3,1.9", confirm=True)["known"] == 1


def preview_of(plant, client, table):
    form = Form.at(client, f"/chains/{plant.chain}/measurements/import/")
    return form.send(file=csv_file(table))


def test_an_import_sent_again_does_not_undo_its_withdrawal(plant):
    engineer = browser_of("engineer")
    form = Form(engineer, preview_of(plant, engineer, column([1.9, 1.91])))
    first = form.send()
    plant.create(f"measurement-imports/{Import.objects.get().pk}/withdraw/", reason="Wrong gauge")
    assert form.send().url == first.url
    assert watch(plant)["count"] == 0
    assert kinds() == ["measurements.imported", "measurements.withdrawn"]


def test_a_tick_confirms_only_the_doubts_that_were_shown(plant):
    def log(value):
        return "serial,value\n" + "".join(f"S{n},{value + n / 1000:.3f}\n" for n in range(9))

    engineer = browser_of("engineer")
    form = Form(engineer, preview_of(plant, engineer, log(1.9)))
    imported(plant, log(1.85))
    page = form.send(confirmed=form["seen"]).text
    assert "The preview has changed" in page
    assert "would replace others" in page
    assert Import.objects.count() == 1


@pytest.mark.slow
def test_a_large_file_is_read_and_saved_by_jobs(plant):
    engineer, table = browser_of("engineer"), column(normal(4000, 1.9, 0.05))
    waiting = preview_of(plant, engineer, table)
    assert waiting.status_code == 202
    run_jobs()
    form = Form(engineer, Form(engineer, waiting, action="/import/").send())
    assert (form.send().status_code, Measurement.objects.count()) == (202, 0)
    run_jobs()
    assert "Imported 4,000 values" in engineer.get(form.send().url).text
    again = send_file(plant, table)
    assert (again.status_code, again.json()["known"]) == (200, 4000)
    assert Job.objects.filter(kind="import_file").count() == 3
    assert (Measurement.objects.count(), kinds()) == (4000, ["measurements.imported"])


@pytest.mark.slow
def test_a_large_file_is_questioned_as_a_small_one_is(plant):
    answer = send_file(plant, column(normal(4000, 19, 0.5)))
    assert (answer.status_code, answer.json()["code"]) == (400, "questioned")
    assert not Import.objects.exists()


@pytest.mark.slow
def test_a_stale_page_does_not_drop_a_colleagues_distribution(plant):
    engineer, address = browser_of("engineer"), f"/chains/{plant.chain}/measurements/"
    imported(plant, column(normal(60, 1.9, 0.05)))
    Form.at(engineer, address, button="Use measured").send()
    stale = Form.at(engineer, address, button="Use drawn")
    imported(plant, column(normal(70, 1.95, 0.05)))
    plant.create(f"chains/{plant.chain}/distribution/", measured=True)
    assert "(n = 130)”" in engineer.get(stale.send().url).text
    assert Adoption.objects.get(withdrawn_at=None).count == 130
    Form.at(engineer, address, button="Use drawn").send()
    assert kinds()[-2:] == ["distribution.adopted", "distribution.dropped"]


def test_a_withdrawal_says_first_that_it_ends_a_distribution(plant):
    engineer, source = browser_of("engineer"), imported(plant, column(normal(60, 1.9, 0.05)))
    address = f"/measurement-imports/{source['id']}/withdraw/"
    form = Form.at(engineer, address)
    plant.create(f"chains/{plant.chain}/distribution/", measured=True)
    page = form.send(reason="Wrong gauge")
    assert "will give way to the drawing" in page.text
    assert Import.objects.get().withdrawn_at is None
    assert Form(engineer, page).send().status_code == 302
    assert not Adoption.objects.filter(withdrawn_at=None).exists()


def test_the_watch_over_many_chains_is_a_job_that_new_readings_do_not_restart(plant, monkeypatch):
    monkeypatch.setattr(overview, "_FEW_MEASURED", 0)
    plant.chain_id(VALVE, "V6")
    imported(plant, column([1.9, 1.91]))
    engineer = browser_of("engineer")
    address = engineer.get("/watch/").url
    assert engineer.get(address).status_code == 202
    run_jobs()
    imported(plant, column([1.92, 1.93]))
    page = engineer.get(address)
    assert (page.status_code, "As of" in page.text, len(page.context["page"])) == (200, True, 2)
    assert len(plant.read("watch/")["results"]) == 2


def test_a_draft_made_from_the_watch_does_not_replace_a_colleagues_unseen(plant):
    imported(plant, column(normal(500, 1.98, 0.066)))
    engineer = browser_of("engineer")
    form = Form.at(engineer, f"/chains/{plant.chain}/watch/", button="Make a draft")
    plant.create(f"chains/{plant.chain}/groups/", sizes=[1.63, 1.73, 1.83])
    assert "has changed since this page was opened" in form.send().text
    assert GroupSet.objects.get(released_at=None).sizes_text == "1.63 1.73 1.83"


def test_the_watch_over_all_chains_follows_a_parts_withdrawal(plant):
    plant.read("watch/")
    kept = dict(overview._KEPT)
    Part.objects.filter(pk=Part.objects.first().pk).update(withdrawn_at=timezone.now())
    plant.read("watch/")
    assert overview._KEPT[plant.chain] is not kept[plant.chain]


def test_a_date_that_is_given_for_a_file_with_dates_is_named_as_unused(plant):
    source = imported(plant, "date,value\n2026-03-01,1.9", measured_on="2026-04-01")
    assert any("the date that was given is not used" in note for note in source["notes"])
    assert watch(plant)["newest"].startswith("2026-03-01")


def test_capability_says_that_it_rests_on_stale_groups(plant):
    imported(plant, column(normal(60, 1.9, 0.05)))
    GroupSet.objects.update(inputs_hash="")
    assert "changed since those groups were sized" in watch(plant)["capability_note"]
    assert "changed since those groups were sized" in text_of(plant, "measurements")


def test_a_preview_predicts_by_the_distribution_in_use(plant):
    def curve():
        page = preview_of(plant, engineer, column(normal(30, 1.9, 0.05)))
        return str(page.context["figure"].chart)

    engineer = browser_of("engineer")
    imported(plant, column(normal(60, 1.95, 0.02)))
    as_drawn = curve()
    plant.create(f"chains/{plant.chain}/distribution/", measured=True)
    assert curve() != as_drawn


@pytest.mark.slow
def test_a_chain_of_many_packs_is_watched_by_a_job(api):
    sizes = " ".join(f"{0.6 + n / 20:.2f}" for n in range(11))
    api.chain = api.chain_id(with_columns(GEARBOX, "Shim", sizes=sizes, pieces="2"))
    imported(api, column(normal(150, 2.3, 0.1)), confirm=True)
    engineer = browser_of("engineer")
    advice = {"/watch/": "Others needed", f"/chains/{api.chain}/watch/": "units have no fit"}
    for path, text in advice.items():
        address = engineer.get(path).url
        assert engineer.get(address).status_code == 202
        run_jobs()
        page = engineer.get(address)
        assert "As of" in page.text
        assert text in page.text
    assert "Real against planned mix" in page.text
    assert watch(api)["count"] == 150


def test_the_watch_of_an_earlier_revision_says_so(plant):
    plant.upload(GEARBOX.replace(",180,", ",180.3,"), Product.objects.get().code)
    page = browser_of("engineer").get(f"/chains/{plant.chain}/watch/?revision=1")
    assert "Revision 2 is newer" in page.text
    assert "Nothing has been measured yet" in page.text


@pytest.mark.slow
def test_a_value_out_of_control_is_a_cross_and_no_dot(plant):
    imported(plant, column([*normal(100, 1.9, 0.03), 2.2]))
    (chart,) = html.fromstring(text_of(plant, "watch")).xpath("(//svg[@class='chart wide'])[1]")
    assert len(chart.xpath("polyline[@class='cross']")) == 1
    assert chart.xpath("path[contains(@class, 'dots')]/@d")[0].count("M") == 100


def test_an_export_guards_its_texts_and_not_its_numbers(plant):
    table = "serial;value\n-7;-0,0000001\n'A;1,9\n"
    imported(plant, table, confirm=True)
    export = plant.get(f"chains/{plant.chain}/measurements.csv").getvalue().decode()
    assert ",-0.0000001,mm,1,'-7," in export
    assert ",1.9,mm,1,''A," in export
