import gc
import json

import pytest
from django.utils import translation
from hypothesis import HealthCheck, settings

from config.cli import main

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=3000)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the slow tests")
    parser.addoption("--installed", action="store_true", help="also build and install the package")


def pytest_ignore_collect(collection_path, config):
    return (collection_path.name == "installed" and not config.getoption("--installed")) or None


def pytest_collection_modifyitems(config, items):
    if config.getoption("--slow"):
        return
    slow = {
        item
        for item in items
        if item.get_closest_marker("slow") or item.path.parent.name == "system"
    }
    config.hook.pytest_deselected(items=slow)
    items[:] = [item for item in items if item not in slow]


def pytest_collection_finish():
    """All that is imported by now lives to the end, so collecting garbage need not look at it."""
    gc.freeze()
    gc.set_threshold(20_000)


class Command:
    """Runs `shimwright` in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, *arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *self._capsys.readouterr()

    def text(self, *arguments):
        status, out, err = self.run(*arguments)
        assert status == 0, err
        return out

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def refusal(self, *arguments):
        status, out, err = self.run(*arguments)
        assert (status, out) == (2, "")
        return err


@pytest.fixture
def shimwright(capsys, monkeypatch):
    # The program sets this for its own process; put ours back afterwards.
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")
    return Command(capsys)


@pytest.fixture
def table_file(tmp_path):
    def write(text, name="chain.csv"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture(autouse=True)
def in_english():
    """A request leaves its language active in the thread that a test shares with it."""
    yield
    translation.deactivate()
