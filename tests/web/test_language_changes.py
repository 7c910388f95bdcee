"""Forms with a decimal comma, and forms that come back in another language."""

import pytest

from compensators.models import GroupSet, Part
from tests.web.clients import browser_of
from tests.web.forms import Form

SHIMS = """\
name,role,min,max,tolerance,sizes,part
Play,gap,0.04,0.16,,,
Stack,link,1.7,2.0,,,
Shim,shim,,,±0.01,1.65 1.75 1.85,P
"""


def speaking(language, client=None):
    client = client or browser_of("engineer")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    return client


def sizing_form(client, chain):
    return Form.at(client, f"/chains/{chain}/groups/", button="verwenden")


@pytest.mark.parametrize("language", ["en", "bg"])
def test_a_change_of_language_is_no_change_of_the_record(api, language):
    client = speaking("de")
    form = sizing_form(client, api.chain_id(SHIMS))
    speaking(language, client)
    form.send(sizes="1,65 1,75 1,85 1,95")
    assert GroupSet.objects.first().sizes_text == "1.65 1.75 1.85 1.95"


def test_a_change_of_language_does_not_hide_a_change_of_the_record(api):
    api.chain_id(SHIMS)
    client, part = speaking("de"), Part.objects.get(number="P-1.750")
    like = {"family": part.family, "upper": part.upper, "lower": part.lower}
    spare = Part.objects.create(number="S", size=2, **like)
    form = Form.at(client, spare.get_absolute_url(), button="Berichtigen")
    Part.objects.filter(pk=spare.pk).update(number="T")
    speaking("en", client)
    answer = Form(client, form.send(size="thick"), button="Correct").send(size="2")
    assert "has changed since this page was opened" in answer.text


def test_sizes_that_were_not_touched_give_way_to_a_colleagues(api):
    chain, client = api.chain_id(SHIMS), speaking("de")
    form = sizing_form(client, chain)
    api.create(f"chains/{chain}/groups/", sizes=["1.65", "1.75", "1.85", "1.95"])
    again = Form(client, form.send(cover="0,99"), button="verwenden")
    assert (again["cover"], again["sizes"]) == ("0,99", "1,65 1,75 1,85 1,95")


@pytest.mark.parametrize("sizes", ["1,650..1,950 by 0,100", "1.650..1.950 by 0.100"])
def test_a_range_of_sizes_takes_either_mark(api, sizes):
    sizing_form(speaking("de"), api.chain_id(SHIMS)).send(sizes=sizes)
    assert GroupSet.objects.first().sizes_text == "1.65 1.75 1.85 1.95"
