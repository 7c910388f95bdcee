"""Each relative link in the manual leads to a file, and each anchor to a heading."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from tests.tables import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def prose_of(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors_of(page: Path) -> set[str]:
    """As GitHub makes them: a heading that repeats gets -1, -2 and so on."""
    headings = re.findall(r"^#+ (.+)", prose_of(page), re.MULTILINE)
    slugs = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def is_broken(link: str, page: Path) -> bool:
    address = urlsplit(link)
    if address.scheme:
        return False
    target = page.parent / unquote(address.path) if address.path else page
    if address.fragment and target.is_file():
        return unquote(address.fragment) not in anchors_of(target)
    return not target.exists()


def broken_links_of(page: Path) -> list[str]:
    links = re.findall(r"\]\(([^)\s]+)", prose_of(page))
    return [link for link in links if is_broken(link, page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_no_link_is_broken(page):
    assert broken_links_of(page) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The day's work\n[a](#the-days-work) [b](page.md#night) ![c](gone.png) [d](#comment)\n"
        "```sh\n# comment\n```\n",
        "utf-8",
    )
    assert broken_links_of(page) == ["page.md#night", "gone.png", "#comment"]
