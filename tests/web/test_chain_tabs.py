import re

import pytest

from tests.tables import TWELVE_LINKS
from tests.web.clients import browser_of


def tabs_at(client, address):
    """Each row's labels. The open one has a star."""
    nav = re.search(r'<nav aria-label="Chain">(.*?)</nav>', client.get(address).text, re.S)[1]
    return [
        [label + "*" * bool(mark) for mark, label in re.findall(r'<a href="\S+"(.*?)>(.*?)<', row)]
        for row in nav.split("</div>")[:2]
    ]


@pytest.mark.parametrize(
    ("page", "groups", "tabs"),
    [
        ("", ["Design*", "Shims", "Process"], ["Analysis*", "Edit", "Allocate", "Monte Carlo"]),
        ("proof/", ["Design", "Shims*", "Process"], ["Groups", "Proof*", "Trade-offs"]),
        ("watch/", ["Design", "Shims", "Process*"], ["Control chart*", "Measurements"]),
    ],
)
def test_the_tabs_are_grouped_by_the_work(gearbox, page, groups, tabs):
    assert tabs_at(browser_of("engineer"), f"/chains/{gearbox}/{page}") == [groups, tabs]


def test_no_tab_leads_to_a_closed_door_or_to_nothing(api):
    chain = api.chain_id(TWELVE_LINKS, "T12")
    groups, tabs = tabs_at(browser_of("planner"), f"/chains/{chain}/")
    assert groups == ["Design*", "Process"]
    assert "Edit" not in tabs
