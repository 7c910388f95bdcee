"""A program written against a release keeps working. Names may be added, and none taken away."""

import json
import runpy

import pytest

from tests.released import interface
from tests.released.formats import FOLDER
from tests.tables import ROOT


@pytest.fixture(params=sorted(FOLDER.glob("interface-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def takes_the_same_calls(now, then):
    def by_position(parameters):
        return [each.rstrip("=") for each in parameters if not each.startswith("*")]

    def named(parameters):
        return {each.strip("*=") for each in parameters}

    def required(parameters):
        return named(each for each in parameters if not each.endswith("="))

    return (
        by_position(now)[: len(by_position(then))] == by_position(then)
        and named(then) <= named(now)
        and required(now) <= required(then)
    )


def test_python_names_keep_their_arguments(released):
    now = interface.python_names()
    assert released["python"].keys() - now.keys() == set()
    changed = {
        name: now[name]
        for name, then in released["python"].items()
        if then is not None and not takes_the_same_calls(now[name] or [], then)
    }
    assert changed == {}


def test_routes_keep_their_parameters_and_keys(released):
    now = interface.json_keys()
    gone = {
        route: set(keys) - set(now.get(route, ())) for route, keys in released["routes"].items()
    }
    assert {route: keys for route, keys in gone.items() if keys} == {}


@pytest.mark.parametrize(
    ("title", "present"),
    [
        ("flags", interface.flags),
        ("addresses", interface.addresses),
        ("job kinds", interface.job_kinds),
    ],
)
def test_names_stay(released, title, present):
    assert set(released["names"][title]) - set(present()) == set()


@pytest.mark.parametrize("program", sorted(FOLDER.glob("program-*.py")), ids=lambda path: path.stem)
def test_a_program_prints_what_it_printed_with_its_release(program, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    runpy.run_path(str(program))
    printed = capsys.readouterr().out.split("\n")
    released = program.with_suffix(".txt").read_text("utf-8").split("\n")
    # This line begins with the pieces planned from readings, which follow the forecast.
    for line in {"program-1": [6]}.get(program.stem, []):
        (now, printed[line]), (then, released[line]) = (
            lines[line].split(" ", 1) for lines in (printed, released)
        )
        assert int(now) == pytest.approx(int(then), rel=0.1)
    assert printed == released
