"""Signs of life from a command that takes long, and counts that could be misread."""

import json
import threading
from argparse import ArgumentTypeError

import pytest

from production.commands import plan
from shimwright import terminal
from tests.tables import EXAMPLES


def test_a_long_plan_shows_its_progress_beside_its_json(shimwright, monkeypatch):
    plan_order, is_written, lines = plan.plan_order, threading.Event(), []

    def write(text, **options):
        if "file" not in options:
            print(text)
        elif "40 %" in text:
            lines.append((text, options["file"] is terminal.sys.stderr))
            is_written.set()

    def slowly(*arguments, progress, **options):
        progress(0.4)
        is_written.wait(60)
        return plan_order(*arguments, **options)

    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(terminal, "print", write, raising=False)
    monkeypatch.setattr(plan, "plan_order", slowly)
    printed = shimwright.text("plan", EXAMPLES / "gearbox.csv", "--units", 1000, "--json")
    assert json.loads(printed)["units"] == 1000
    text, is_on_standard_error = lines[0]
    assert text.startswith("Finding the least stock: 40 % (")
    assert is_on_standard_error


@pytest.mark.parametrize("text", ["10.000", "10,000"])
def test_a_count_with_a_thousands_mark_is_refused(text):
    with pytest.raises(ArgumentTypeError, match="Did you mean 10000"):
        terminal.whole_number(text)
