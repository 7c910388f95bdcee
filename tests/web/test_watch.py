import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.samples import normal
from tests.tables import EXAMPLES, GEARBOX, TWELVE_LINKS
from tests.web.clients import browser_of
from tests.web.measuring import column, imported

SIGMA = 0.065744


def watch(plant, **query):
    return plant.read(f"chains/{plant.chain}/watch/", **query)


def page(plant, path="watch/"):
    response = browser_of("engineer").get(f"/chains/{plant.chain}/{path}")
    assert response.status_code == 200
    return response.text


def test_a_process_as_drawn_raises_nothing(plant):
    assert "Nothing has been measured yet" in page(plant)
    imported(plant, column(normal(500, 1.88, SIGMA)))
    found = watch(plant)
    assert (found["alarms"], found["regrouping"]["cause"]) == ([], None)
    assert [line["planned"] for line in found["mix"]] == approx(
        [0.062948, 0.435878, 0.435878, 0.062948, 0.002349], abs=1e-6
    )
    assert not any(line["differs"] for line in found["mix"])
    assert not found["estimate"]["is_shifted"]
    assert "The sizes can stay" in page(plant)


@pytest.mark.slow
def test_a_shift_shows_in_the_chart_the_estimate_and_the_mix(plant):
    imported(plant, column([*normal(300, 1.88, SIGMA), *normal(100, 1.95, SIGMA)]))
    found = watch(plant, last=100)
    assert found["alarms"] == ["The mean has moved up"]
    assert 300 < found["control"]["alarms"][0]["first"] < 340
    assert found["estimate"]["mean"] == approx(1.95, abs=0.02)
    shares = np.diff(stats.norm.cdf([1.68, 1.78, 1.88, 1.98, 2.08], 1.95, SIGMA))
    assert [line["count"] for line in found["mix"][:4]] == approx(100 * shares, abs=1)
    assert found["mix"][3]["differs"]
    assert "<b>Alarm:</b> The mean has moved up" in page(plant)


@pytest.mark.slow
def test_groups_that_should_move_head_the_overview_and_can_be_drafted(plant):
    plant.chain = plant.chain_id(GEARBOX.replace("SH-80", "SH-99"), "ZZ-99")
    imported(plant, column(normal(500, 1.98, SIGMA)))
    first, second = plant.read("watch/")["results"]
    assert (first["product"], second["regrouping"]) == ("ZZ-99", None)
    assert first["regrouping"]["no_fit_share"] == approx(stats.norm.sf(0.1 / SIGMA), abs=2e-4)
    assert "Others needed" in browser_of("planner").get("/watch/").text
    assert 'name="sizes" value="1.63 1.73 1.83 1.93 2.03"' in page(plant)
    sizes = first["regrouping"]["moves"][0]["sizes"]
    plant.create(f"chains/{plant.chain}/groups/", sizes=sizes, release=True)
    assert watch(plant)["regrouping"]["cause"] is None
    assert plant.read("watch/")["results"][0]["regrouping"]["cause"] is None


def test_the_overview_follows_each_reading_import_and_withdrawal(plant):
    def seen():
        (summary,) = plant.read("watch/")["results"]
        return summary["offset"] and round(1.88 + summary["offset"] * SIGMA, 4)

    assert seen() is None
    source = imported(plant, "date,value\n2026-03-01 00:00:00,1.8\n")["id"]
    assert (seen(), watch(plant)["newest"][:19]) == (1.8, "2026-03-01T00:00:00")
    plant.fit(plant.order(1), "S1", 1.92)
    assert seen() == 1.86
    plant.create(f"measurement-imports/{source}/withdraw/", reason="Test")
    assert seen() == 1.92


def test_a_links_capability_is_by_its_drawing_and_the_files_subgroups(plant):
    rows = "".join(f"{n // 2},{12.01 + 0.01 * (-1) ** n:.2f}\n" for n in range(20))
    imported(plant, "sample,value\n" + rows, link="Cover spigot")
    found, sigma = watch(plant, link="Cover spigot")["capability"], 0.02 / 1.128379
    assert found["subgroups"] == 10
    assert (found["cp"]["value"], found["cpk"]["value"]) == approx(
        (0.1 / 6 / sigma, 0.04 / 3 / sigma)
    )
    assert "Cpk" in page(plant, "watch/?link=Cover+spigot")


@pytest.mark.slow
def test_the_final_gap_is_judged_by_each_positions_last_check(plant):
    order, gaps = plant.order(5), [0.08, 0.10, 0.09, 0.12, 0.11]
    for serial, gap in enumerate(gaps):
        assert watch(plant)["final_gap"] is None
        path = f"fits/{plant.fit(order, serial).json()['id']}/check/"
        plant.create(path, gap=0.15)
        plant.create(path, gap=gap)
    found = watch(plant)["final_gap"]
    assert (found["count"], found["outside"]) == (5, 0)
    assert found["pp"]["value"] == approx(0.12 / 6 / 0.00025**0.5)
    assert found["cp"]["value"] == approx(0.12 / 6 / (0.0175 / 1.128379))
    assert "Tolerance ÷ 6σ within" in page(plant)
    plant.chain_id(GEARBOX.replace("0.16,0.04", "0.18,0.04"))
    assert (watch(plant)["final_gap"], watch(plant)["count"]) == (None, 5)


def test_a_chain_with_no_shim_is_judged_by_its_gap(api):
    api.chain = api.chain_id(TWELVE_LINKS, "T12")
    imported(api, column(normal(100, 0.435, 0.07)))
    found = watch(api)
    assert found["capability"]["limits"] == {"min": 0.25, "max": 0.62}
    assert found["mix"] == []


@pytest.mark.parametrize("values", [[1.9], [1.9] * 120, [1.9] * 110 + [1.91], [1.9, 1.5] * 60])
def test_odd_readings_break_no_page(plant, values):
    imported(plant, column(values), confirm=True)
    assert watch(plant)["count"] == len(values)
    assert "Against the prediction" in page(plant)
    assert "Measured against drawn" in page(plant, "measurements/")
    assert "GB-80" in browser_of("planner").get("/watch/").text


@pytest.mark.parametrize("name", ["centre-finder", "clutch", "unknown-link", "pack-set", "valve"])
def test_every_kind_of_chain_has_its_tabs(api, name):
    api.chain = api.chain_id((EXAMPLES / f"{name}.csv").read_text("utf-8"), "X", release=False)
    assert "Newest values" in page(api)
    assert "Measured against drawn" in page(api, "measurements/")
