"""The architecture page names only files and names that exist."""

import re

import pytest

from tests.tables import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
_PATH = r"`((?:chains|compensators|config|production|shimwright|tests)/[\w/.]*)(?:: (\w+))?`"


@pytest.mark.parametrize(("path", "name"), sorted(set(re.findall(_PATH, PAGE))))
def test_it_is_there(path, name):
    assert (ROOT / path).exists()
    if name:
        assert re.search(rf"^(def |class )?{name}\b", (ROOT / path).read_text("utf-8"), re.M)
