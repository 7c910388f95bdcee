"""Quick, seeded runs of the checks in fuzz.py, and numbers that must never change on the way in."""

import csv
import io
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chains.calc import Refusal
from shimwright.core.parsing import parse_number
from tests.sheets.fuzz import TARGETS
from tests.tables import chain_of

WORDS = [*'0123456789+-±/.,;:^()[]"\n\t ', "e9", "e-400", "9" * 40, "..", " by ", "µm", "\0", "٣"]
SPLICES = st.tuples(
    st.floats(0, 1),
    st.integers(0, 3),
    st.sampled_from([word.encode() for word in WORDS]) | st.binary(max_size=3),
)


@pytest.mark.parametrize("name", TARGETS)
@given(data=st.data(), splices=st.lists(SPLICES, max_size=4))
def test_a_parser_answers_or_refuses(name, data, splices):
    check, seeds = TARGETS[name]
    content = bytearray(seeds[data.draw(st.integers(0, len(seeds) - 1))])
    for share, removed, added in splices:
        at = int(share * len(content))
        # A binary file that changes its length fails at the first check.
        content[at : at + (len(added) if name == "xls" else removed)] = added
    check(bytes(content))


@given(
    st.lists(
        st.decimals(0, 99_999, places=3) | st.integers(0, 9999).map(D), min_size=1, max_size=4
    ),
    st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_sizes_in_any_locale_are_read_rightly_or_refused(sizes, marks, delimiter, encoding):
    text = io.StringIO()
    written = [f"{size:,f}".translate({46: marks[0], 44: marks[1]}) for size in sizes]
    rows = [("a", size, f"±0{marks[0]}1") for size in written]
    csv.writer(text, delimiter=delimiter).writerows([("name", "nominal", "tolerance"), *rows])
    try:
        links = chain_of(text.getvalue().encode(encoding)).links
    except Refusal:
        assert marks[1] in (",", ".")  # only these could be a decimal mark
    else:
        assert [link.nominal for link in links] == sizes


def test_digits_past_the_precision_of_a_decimal_are_rounded():
    assert parse_number("1.11" + "9" * 30) == D("1.12")
    with pytest.raises(Refusal, match="too large"):
        parse_number("9" * 12 + "." + "9" * 16)
