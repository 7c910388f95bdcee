"""Does the tutorial in a browser, and holds its labels, figures and pictures against the pages."""

import re

from scripts.screenshots import do_the_tutorial
from tests.tables import ROOT

TUTORIAL = " ".join((ROOT / "docs" / "tutorial.md").read_text("utf-8").split())

# As the tutorial words each figure, and as a page shows it.
FIGURES = {
    "must be 0.04 to 0.16 mm": "Required 0.04 to 0.16 mm",
    "mean is 1.88 mm": "Mean 1.88 mm",
    "between 1.4500 and 2.3100 mm": "Worst case 1.4500 2.3100",
    "each cause 25.7 %": "Housing depth 180 ±0.1 25.7 % Front bearing width 19.75 +0.2/0 25.7 %",
    "0.1 mm wide": "one size fits 0.1 mm",
    "each serve 43.59 %": "1.880 43.59 % 3 SH-80-1.830 1.830 ±0.01 over 1.880 to 1.980 43.59 %",
    "no size fits 0.23 %": "No fit 0.23 % of units",
    "1,129 pieces": "1,129 pieces for 1,000 units",
    "runs out is 99.05 %": "no size runs out 99.05 %",
    "would be 0.04 %": "without safety stock 0.04 %",
    "at 479": "479 pieces of SH-80-1.830 received.",
    "group 3, 1.830 mm": "3 1.830 SH-80-1.830",
    "0.072 to 0.092 mm": "1.912 mm SH-80-1.830 (lot L-1) 0.072 to 0.092 mm 0.085 mm Passed",
}


def test_the_pages_show_what_the_tutorial_says(site, tmp_path):
    seen = " ".join(do_the_tutorial(site.serve(), tmp_path))

    assert [said for said in FIGURES if said not in TUTORIAL] == []
    assert [shown for shown in FIGURES.values() if shown not in seen] == []

    sizes = re.findall(r"[\d.]+", re.search(r"four groups: (.+?) mm", TUTORIAL)[1])
    pieces = re.findall(r"\d+", re.search(r"pieces: (.+?) of the four", TUTORIAL)[1])
    assert len(sizes) == 4
    for size, quantity in zip(sizes, pieces, strict=True):
        assert f"SH-80-{size} {quantity} {size}" in seen

    paths = re.findall(r"\*\*(.+?)\*\*", TUTORIAL)
    assert [label for path in paths for label in path.split(" → ") if label not in seen] == []

    pictures = set(re.findall(r"\(pictures/(.+?)\)", TUTORIAL))
    assert pictures == {picture.name for picture in tmp_path.glob("*.png")}
