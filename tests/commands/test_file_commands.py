import subprocess
import sys

import pytest
from pytest import approx

from tests.tables import EXAMPLES, GEARBOX, ROOT, VALVE, second_chain

GEARBOX_FILE = EXAMPLES / "gearbox.csv"


def test_analyse(shimwright):
    (chain,) = shimwright.json("analyse", EXAMPLES / "twelve-links.csv")["chains"]
    assert (chain["name"], chain["unit"], chain["nominal"]) == ("twelve-links", "mm", 0.25)
    assert chain["worst_case"] == {"min": -0.068, "max": 0.938}
    assert chain["rss"] == approx({"min": 0.435 - 0.2136117, "max": 0.435 + 0.2136117})
    assert chain["reject_ppm"] == approx(8996.8, abs=0.05)
    keys = ("name", "min", "max", "sensitivity", "variance_share")
    assert {key: chain["links"][1][key] for key in keys} == approx(
        {"name": "A2", "min": 1.69, "max": 1.75, "sensitivity": -1, "variance_share": 0.059172},
        abs=1e-6,
    )
    assert "8,996.8 ppm" in shimwright.text("analyse", EXAMPLES / "twelve-links.csv")


def test_plan(shimwright):
    plan = shimwright.json("plan", GEARBOX_FILE, "--units", 1000)
    expected = {
        **{"number": 1, "part": "SH-80-1.630", "size": 1.63, "upper": 0.01, "lower": -0.01},
        **{"reading_from": 1.68, "reading_to": 1.78, "share": approx(0.062948, abs=5e-7)},
        **{"expected": approx(62.948, abs=5e-4), "quantity": 86},
    }
    assert {key: plan["chains"][0]["groups"][0][key] for key in expected} == expected
    assert plan["service_level"] == approx(0.99049, abs=5e-6)
    assert sum(part["quantity"] for part in plan["parts"]) == 1129
    assert "1,129 pieces" in shimwright.text("plan", GEARBOX_FILE, "--units", 1000)


@pytest.mark.slow
def test_plan_options(shimwright):
    def groups(*options):
        return shimwright.json("plan", GEARBOX_FILE, "--units", 1000, *options)["chains"][0][
            "groups"
        ]

    assert sum(group["quantity"] for group in groups("--service-level", 0.95)) == 1101
    assert groups("--method", "textbook")[0]["expected"] == approx(65.46, abs=0.005)
    assert len(groups("--cover", "worst-case")) == 9  # 0.86 in windows of 0.10


def test_pick(shimwright):
    choice = shimwright.json("pick", GEARBOX_FILE, "--reading", "1,912")
    expected = {"fits": True, "unit": "mm", "group": 3, "part": "SH-80-1.830", "size": 1.83}
    expected |= {"pieces": [1.83], "gap": {"min": 0.072, "max": 0.092}}
    assert {key: choice[key] for key in expected} == expected
    assert shimwright.json("pick", GEARBOX_FILE, "--reading", 2.081)["fits"] is False
    assert "too narrow by 1.88" in shimwright.text("pick", GEARBOX_FILE, "--reading", "-0,2")


def test_pick_with_a_shim_fitted(shimwright, table_file):
    assert "3.050" in shimwright.text("pick", table_file(VALVE), "--reading", 0.45, "--fitted", 2.8)


def test_pick_never_guesses_the_chain(shimwright, table_file):
    path = table_file(GEARBOX + second_chain(GEARBOX, "Output", "SH-90"))
    assert "“Output”" in shimwright.refusal("pick", path, "--reading", 1.9)
    choice = shimwright.json("pick", path, "--reading", 1.9, "--chain", "output")
    assert choice["part"] == "SH-90-1.830"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyse", "nowhere.csv"], "nowhere.csv: The file cannot be opened"),
        (["analyse", EXAMPLES / "valve.csv"], "no links"),
        (["plan", EXAMPLES / "twelve-links.csv", "--units", 5], "No chain has a compensator"),
        (["plan", GEARBOX_FILE, "--units", 0], "1 to 1,000,000 units"),
        (["plan", GEARBOX_FILE, "--units", "1,000"], "not a whole number"),
        (["plan", GEARBOX_FILE, "--units", 5, "--cover", 2], "cover is a share"),
        (["plan", GEARBOX_FILE, "--units", 5, "-o", "no/folder.xlsx"], "cannot be written"),
        (
            ["plan", GEARBOX_FILE, "--units", 5, "--catalogue", "p.xlsx", "-o", "p.xlsx"],
            "overwrite",
        ),
        (["pick", GEARBOX_FILE, "--reading", "SN-0042"], "not a number"),
        (["worker"], "needs REDIS_URL"),
        (["plann"], "no command"),
    ],
)
def test_refusals(shimwright, arguments, cause):
    assert cause in shimwright.refusal(*arguments)


def test_a_refused_plan_leaves_an_old_workbook_alone(shimwright, table_file, tmp_path):
    old = tmp_path / "plan.xlsx"
    old.write_bytes(b"last week")
    shimwright.refusal("plan", table_file(GEARBOX.replace("180", "x")), "--units", 5, "-o", old)
    assert old.read_bytes() == b"last week"


def test_users_text_is_not_markup(shimwright, table_file):
    assert "[/bold] :smile:" in shimwright.text(
        "analyse", table_file("name,nominal\n[/bold] :smile:,1")
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import chains.calc, compensators.calc, production.calc", {"django", "config"}),
        (
            f"from config.cli import main; main(['plan', {str(GEARBOX_FILE)!r}, '--units', '5'])",
            {"django", "celery"},
        ),
    ],
)
def test_the_mathematics_never_loads_django(code, absent):
    script = f"{code}; import sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    assert not absent & set(done.stdout.decode(errors="replace").splitlines()[-1].split())
