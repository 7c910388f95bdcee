from collections import Counter
from decimal import Decimal as D
from itertools import combinations_with_replacement

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chains.calc import Refusal
from chains.table.reading import parse_rows
from chains.table.writing import rows_of
from compensators.calc import (
    Measuring,
    Reseat,
    Selector,
    first_in_stock,
    size_groups,
    special_shim,
    special_sizes,
)
from shimwright.core.sizes import Limits
from tests.tables import GEARBOX, chain_of

HEADER = "name,role,min,max,aim,upper,lower,sizes,pieces,points,point rule,largest spread,master\n"


def measuring(table=GEARBOX):
    grouping = size_groups(chain_of(table))
    return Measuring(Selector(grouping.seat, grouping.shims))


def with_points(cells, master=""):
    gap, shim = f"Gap,gap,0.04,0.16,,,,,,{cells},\n", "Shim,shim,,,,0.01,-0.01,1.7 1.8,,,,,"
    return HEADER + gap + shim + master


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,15", "1.15"), ("+001.912", "1.912"), ("−0.02", "-0.02"), ("1.912 mm", "1.912"), ("0", 0)],
)
def test_what_gauges_type_is_read(text, value):
    assert measuring().typed(text) == D(value)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (" ", "Nothing came"),
        ("SH-80-1.830", "not a reading"),
        ("4006381333931", "4006381333931” is not a reading"),
        ("0002", "may be a barcode"),
        ("2E0", "may be a barcode"),
        ("0.0753 in", "Switch it to mm"),
    ],
)
def test_what_may_be_a_barcode_or_another_unit_is_refused(text, advice):
    with pytest.raises(Refusal, match=advice):
        measuring().typed(text)


def test_a_gauge_in_micrometres_may_send_whole_numbers():
    table = "name,role,min,max,sizes,unit\nGap,gap,40,160,,µm\nShim,shim,,,1700 1800,µm\n"
    assert measuring(table).typed("1912") == 1912
    with pytest.raises(Refusal, match="barcode"):
        measuring(table).typed("20261912")


def test_a_reading_beyond_the_worst_case_is_questioned():
    gearbox = measuring()  # 1.45 to 2.31
    assert not gearbox.doubt([D("1.45"), D("2.31")])
    assert "19.12 mm is implausible: 1.45 to 2.31" in gearbox.doubt([D("1.9"), D("19.12")])
    assert gearbox.doubt([D("1.449")])
    assert "-0.55 to 0.31" in gearbox.doubt([D("1.912")], fitted=D(2))


def test_a_gap_with_one_limit_has_a_shim_for_an_absurd_reading_so_it_is_questioned():
    open_ended = measuring(HEADER + "Gap,gap,0.05,,0.1\nShim,shim,,,,0,0,1.7 1.8\n")
    assert open_ended.selector.pick(D("19.12")).fits
    assert open_ended.doubt([D("19.12")])
    assert not open_ended.doubt([D("1.912")])


@pytest.mark.parametrize(("rule", "value"), [("", "1.91"), ("min", "1.9"), ("max", "1.925")])
def test_points_are_combined_by_their_rule(rule, value):
    three = measuring(with_points(f"A B C,{rule},0.025"))
    assert three.combined([D("1.9"), D("1.925"), D("1.905")]) == D(value)
    with pytest.raises(Reseat, match=r"0\.026 mm apart"):
        three.combined([D("1.9"), D("1.926"), D("1.905")])
    with pytest.raises(Refusal, match="3 points: A, B and C"):
        three.combined([D("1.9"), D("1.9")])


@pytest.mark.parametrize(
    ("cell", "names"),
    [("3", ("1", "2", "3")), ("left side; top", ("left side", "top")), ('"A, B"', ("A", "B"))],
)
def test_points_and_master_are_read_and_written_back(cell, names):
    chain = chain_of(with_points(f"{cell},max,0.02", master="2.000"))
    assert (chain.gap.points, chain.compensator.master) == (names, 2)
    assert parse_rows(chain.name, rows_of(chain)) == chain


@pytest.mark.parametrize(
    ("cells", "cause"), [("1,,", "2 to 24"), ("A a,,", "one name"), (",min,", "several “points”")]
)
def test_points_that_make_no_sense_are_refused(cells, cause):
    with pytest.raises(Refusal, match=cause):
        chain_of(with_points(cells))


PACKS = measuring(HEADER + "Gap,gap,0,0.06\nShim,shim,,,,0,0,0.1 0.2 0.3 0.4,3\n").selector


@given(st.integers(5, 130), st.lists(st.sampled_from([0, 3]), min_size=4, max_size=4))
def test_a_pack_is_found_whenever_the_bins_can_make_a_safe_one(hundredths, counts):
    reading = D(hundredths) / 100
    stock = {shim.number: count for shim, count in zip(PACKS.shims, counts, strict=True)}
    sizes = [shim.size for shim in PACKS.shims if stock[shim.number]]
    safe = [
        pack
        for pieces in (1, 2, 3)
        for pack in combinations_with_replacement(sizes, pieces)
        if 0 <= reading - sum(pack) <= D("0.06")
    ]
    found = first_in_stock(PACKS, reading, stock)
    assert bool(found) == bool(safe)
    if found:
        assert tuple(sorted(piece.size for piece in found.pieces)) in safe


def test_a_pack_never_takes_more_pieces_than_there_are():
    stock = Counter({shim.number: 1 for shim in PACKS.shims[3:]})
    assert first_in_stock(PACKS, D("0.82"), stock) is None
    assert first_in_stock(PACKS, D("0.82"), stock + stock).size == D("0.8")


def test_a_special_shim_has_the_sizes_that_keep_the_gap():
    selector = measuring().selector  # 2.2 − (size ± 0.01) must lie from 0.04 to 0.16
    assert special_sizes(selector, Limits(D("2.2"), D("2.2"))) == Limits(D("2.05"), D("2.15"))
    assert special_shim(selector, D("2.1")).limits == Limits(D("2.09"), D("2.11"))
    assert special_sizes(selector, Limits(D("0.05"), D("0.05"))) is None
