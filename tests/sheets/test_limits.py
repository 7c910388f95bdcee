import re

import pytest

from production.formats.reading import parse_measurements
from shimwright.core import limits
from shimwright.core.faults import Refusal
from tests.sheets.oversized import OVERSIZED, oversized
from tests.sheets.saved import saved
from tests.tables import ROOT, faults_of, table_of

# So that the files are quick to make. benchmarks/reading.py tries them at full size.
SMALL = {"FILE_BYTES": 2**20, "UNPACKED_BYTES": 5 * 2**20, "ROWS": 2000, "CELLS": 20_000}
SMALL |= {"FORMATTED_CELLS": 50_000, "SHEETS": 20}


@pytest.mark.parametrize("name", OVERSIZED)
def test_a_file_past_a_limit_is_refused(name, monkeypatch):
    for limit, value in SMALL.items():
        monkeypatch.setattr(limits, limit, value)
    (fault,) = faults_of(oversized(name))
    assert OVERSIZED[name][1] in fault


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("ROWS", "6: The table is too large"),
        ("FORMATTED_CELLS", "only formatted"),
        ("SHEETS", "sheets"),
    ],
)
def test_an_xls_has_the_same_limits(limit, cause, monkeypatch):
    monkeypatch.setattr(limits, limit, 5)
    assert cause in faults_of(saved("xls"))[0]


@pytest.mark.parametrize(
    "text",
    [
        "K2002/1 a\n" + "1\n" * 100,
        "K2002 " + "a\x0f" * 40 + "\nK0001/1 1\n" + "K0014/0 7\n" * 40,
        "feature,value\n" + "".join(f"f{n},1\n" for n in range(51)),
    ],
    ids=["values", "fields for every characteristic", "characteristics"],
)
def test_measurements_past_a_limit_are_refused(text, monkeypatch):
    monkeypatch.setattr(limits, "QDAS_FIELDS", 100)
    monkeypatch.setattr(limits, "CHARACTERISTICS", 50)
    with pytest.raises(Refusal, match=r"too many fields|over 50 characteristics"):
        parse_measurements(text.encode(), "file")


def test_a_chain_at_its_limit_is_read():
    assert len(table_of("name,nominal\n" + "a,1\n" * limits.LINKS).chains[0].links) == limits.LINKS


def test_the_list_of_faults_has_an_end():
    faults = faults_of("name,nominal\n" + "".join(f"a,x{n}\n" for n in range(limits.FAULTS + 7)))
    assert faults[limits.FAULTS :] == ["And 7 more."]


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs/file-formats.md").read_text("utf-8")
    stated = {
        name: int(figure.replace(",", "")) * (2**20 if in_megabytes else 1)
        for figure, in_megabytes, name in re.findall(r"\| ([\d,]+)( MB)? \| `(\w+)` \|", manual)
    }
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
