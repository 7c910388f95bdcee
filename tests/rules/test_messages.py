"""Every fault has a code and a literal template, and its text is made when it is shown."""

import ast
import datetime as dt
import json
import pickle
from collections import defaultdict
from decimal import Decimal
from string import Formatter

import pytest

from shimwright.core.faults import Cell, Conflict, Fault, Field, Refusal
from shimwright.core.messages import Message
from tests.rules.source import nodes


def messages():
    """The place, template, code and parameters of each call that makes a message."""
    for where, call in nodes(ast.Call):
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        name = ast.unparse(call.func).rpartition(".")[2]
        is_ours = name == "__init__" or (name[0].isupper() and name != "ValidationError")
        if is_ours and call.args and "code" in keywords and "core/" not in where.replace("\\", "/"):
            code = keywords.pop("code")
            yield where, call.args[0], code, keywords.keys() - {"where", "field", "faults"}


def test_each_template_is_a_literal_that_uses_all_its_parameters():
    wrong = []
    for where, template, code, parameters in messages():
        if not (isinstance(template, ast.Constant) and isinstance(code, ast.Constant)):
            wrong.append(f"{where} has no literal template and code")
        elif parameters != {name for _, name, *_ in Formatter().parse(template.value) if name}:
            wrong.append(f"{where} has other parameters than its template")
    assert wrong == []
    assert len(list(messages())) > 400


def test_a_code_stands_for_one_template():
    templates = defaultdict(set)
    for _, template, code, _ in messages():
        templates[ast.unparse(code)].add(ast.unparse(template))
    assert {code: found for code, found in templates.items() if len(found) > 1} == {}


@pytest.mark.parametrize(
    ("template", "value", "text"),
    [
        ("{x:quoted}", "{x} L1", "“{x} L1”"),
        ("{x:plain}", Decimal("1.5E+2"), "150"),
        ("{x:approx}", 0.1 + 0.2, "0.3"),
        ("{x:percent}", 0.125, "12.50 %"),
        ("{x:batch/batches}", 1, "1 batch"),
        ("{x:batch/batches}", 1200, "1,200 batches"),
        ("{x:and}", ["a", "b", "c"], "a, b and c"),
        ("{x:quoted or}", {"a": 1, "b": 2}, "“a” or “b”"),
        ("{x:abridged}", range(12), "0, 1, 2, 3, 4, 5, 6, 7, 8, 9 and 2 more"),
        ("{x:%d.%m.}", dt.date(2027, 1, 31), "31.01."),
        ("{x:%H:%M}", dt.datetime(2027, 1, 31, 14, 5, tzinfo=dt.UTC), "14:05"),
        ("{x:g}", float("inf"), "inf"),
        ("({x})", Message("Row {row}", code="row", row=3), "(Row 3)"),
    ],
)
def test_a_message_reads_the_same_after_it_was_stored(template, value, text):
    message = Message(template, code="example", x=value)
    stored = json.dumps(message.to_json(), allow_nan=False)
    assert str(message) == str(Message.from_json(json.loads(stored))) == text


def test_a_refusal_keeps_its_kind_and_places_through_a_job_or_another_process():
    cause = Message("There is no lot {lot:quoted}.", code="unknown_lot", lot="K1")
    places = [Cell("stock.csv", 4, "C", "Lot"), Cell("stock.csv", 5), Field("lot"), cause, "a.csv"]
    refusal = Conflict("It clashes.", [Fault(place, cause) for place in places], code="clash")
    stored = json.loads(json.dumps(refusal.to_json()))
    for again in (Refusal.from_json(stored), pickle.loads(pickle.dumps(refusal))):
        assert (type(again), again.cause, again.faults) == (Conflict, refusal.cause, refusal.faults)
    assert str(refusal).splitlines()[:4] == [
        "It clashes.",
        "  stock.csv, cell C4 (Lot): There is no lot “K1”.",
        "  stock.csv, row 5: There is no lot “K1”.",
        "  lot: There is no lot “K1”.",
    ]


def test_another_program_may_raise_a_refusal_with_plain_text():
    refusal = Refusal("Too {thick}.", where="Shim 3")
    assert (refusal.args, refusal.message, refusal.where) == (
        ("Too {thick}.",),
        "Too {thick}.",
        "Shim 3",
    )
    assert str(refusal.faults[0]) == str(refusal) == "Shim 3: Too {thick}."
