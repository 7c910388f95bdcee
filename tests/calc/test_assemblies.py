"""Each kind of assembly, against its manual or a closed form."""

import math
import re
from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from chains.calc import Refusal, allocate
from compensators.calc import (
    Assembly,
    Measuring,
    Seat,
    Selector,
    Stack,
    prove,
    size_all,
    size_groups,
    stack_from,
)
from compensators.calc.entries import checked_entries, entry_for, row_of_marks
from compensators.calc.matrix import axes_of, cells_of
from compensators.calc.sizing import sizes_for
from tests.tables import (
    EXAMPLES,
    GROUND_SPACER,
    MAIN_BEARINGS,
    SIDE_SHIMS,
    STAMPED_MARKS,
    chain_of,
    faults_of,
    table_of,
    with_columns,
)

D = Decimal
PHI = norm.cdf
HEADER = "chain,name,role,direction,nominal,tolerance,min,max,part,sizes,shared\n"
ONE_SHIM_TWO_GAPS = HEADER + (
    "Front,Play,gap,,,,0.05,0.25,,,\nFront,Depth,link,+,1.2,±0.09,,,,,\n"
    "Front,Shim,compensator,-,,±0.005,,,FS,0.80..1.30 by 0.05,yes\n"
    "Rear,Play,gap,,,,0.0,0.3,,,\nRear,Depth,link,+,1.2,±0.06,,,,,\nRear,Shim,compensator,-,,,,,,,yes\n"
)
TWO_SHIMS_ONE_GAP = HEADER + (
    "Shaft,Play,gap,,,,0.04,0.08,,,\nShaft,Depth,link,+,5.3,±0.3,,,,,\n"
    "Shaft,Spacer,compensator,-,,±0.004,,,SP,4.6..5.4 by 0.2,\n"
    "Shaft,Foil,compensator,-,,±0.002,,,FO,0.10..0.28 by 0.02,\n"
)


def assembly_of(table):
    grouping = size_all(table_of(table).chains)[0]
    return Assembly(grouping.chain, grouping.shims)


def pick(shimwright, name, flag, *entries, **named):
    entries = [*entries, *(f"{key}={value}" for key, value in named.items())]
    return shimwright.json("pick", EXAMPLES / name, *(w for e in entries for w in (flag, e)))


@pytest.mark.parametrize(("bore", "journal"), list(product((1, 2, 3), repeat=2)))
def test_a_shells_grade_is_the_sum_of_the_marks(shimwright, bore, journal):
    """Toyota RM451U."""
    answer = pick(shimwright, "main-bearings.csv", "--link", bore=bore, Journal=journal)
    size = {2: 2.4905, 3: 2.4935, 4: 2.4965, 5: 2.4995, 6: 2.5025}[bore + journal]
    assert (answer["pieces"], answer["gap"]) == ([size, size], {"min": 0.042, "max": 0.06})


def test_a_measured_size_narrows_the_gap_that_its_class_would_give(shimwright):
    answer = pick(shimwright, "main-bearings.csv", "--link", Bore="74,035", Journal=2)
    assert answer["gap"] == {"min": 0.045, "max": 0.057}


def test_stamped_numbers_and_a_width_give_the_manuals_pack(shimwright):
    answer = pick(
        shimwright, "stamped-marks.csv", "--link", "Bearing width=19.90", A=5, C=3, G1=4, D=3
    )
    assert (answer["size"], answer["pieces"]) == (0.75, [0.5, 0.25])


@pytest.mark.parametrize(
    ("backlash", "preload", "sizes"),
    [(0.75, 1.91, [1, 1.05]), (0.52, 2.05, [0.6, 1.6]), (1.07, 1.92, [1.55, 0.5]), (1.09, 1.7, [])],
)
def test_side_shims_are_chosen_together(shimwright, backlash, preload, sizes):
    answer = pick(shimwright, "side-shims.csv", "--reading", Preload=preload, backlash=backlash)
    assert answer["fits"] == bool(sizes)
    assert [(shim["name"], shim["size"]) for shim in answer["shims"]] == list(
        zip(["Left shim", "Right shim"], sizes, strict=False)
    )
    assert [gap["chain"] for gap in answer["gaps"]] == ["Backlash", "Preload"][: len(sizes)]


def test_tied_shims_are_measured_over_their_masters(shimwright, table_file):
    """1.00 left and 1.05 right, as for stacks of 0.75 and 1.91."""
    lines = SIDE_SHIMS.strip().splitlines()
    masters = ["master", "", "", "0.9", "", "", "", "", "1.1"]
    path = table_file("\n".join(map(",".join, zip(lines, masters, strict=True))))
    readings = ["--reading", "Backlash=0.21", "--reading", "Preload=-0.09"]
    assert "master of 0.9" in shimwright.refusal("pick", path, *readings)
    fitted = ["--fitted", "Backlash=0.9", "--fitted", "Preload=2"]
    answer = shimwright.json("pick", path, *readings, *fitted)
    assert [shim["size"] for shim in answer["shims"]] == [1, 1.05]
    assert "several shims" in shimwright.refusal(
        "pick", path, *readings, *fitted[:3], "Preload=1.1"
    )


def test_a_spacer_is_ground_to_the_aim(shimwright):
    answer = pick(shimwright, "ground-spacer.csv", "--reading", "-40.012")
    assert (answer["size"], answer["grind"]) == (40.002, {"min": 40.0005, "max": 40.0035})
    # 40.070 at the worst case, 0.0005 for the gauge, two tolerances of 0.001, and 0.02 to come off.
    assert answer["part"] == "IS-40-40.100"


@pytest.mark.slow
@given(st.decimals("-40.2", "-39.9", places=4), st.sampled_from(["+", "0.7", "1.25"]))
def test_whatever_is_ground_within_its_limits_keeps_the_gap(reading, direction):
    table = GROUND_SPACER.replace("compensator,+,", f"compensator,{direction},")
    assembly, ratio = assembly_of(table), D(direction.replace("+", "1"))
    choice, (blank,) = assembly.pick(reading), assembly.shims
    thinnest = (D("-0.012") + D("0.0005") - reading) / ratio + D("0.001")
    if not choice.fits:
        assert thinnest + D("0.0011") > blank.size - D("0.021")
        return
    assert choice.grind.min <= choice.pack.limits.min <= choice.pack.limits.max <= choice.grind.max
    assert reading + ratio * choice.grind.min - D("0.0005") >= D("-0.012")
    assert reading + ratio * choice.grind.max + D("0.0005") <= D("-0.008")
    assert choice.grind.max <= blank.size - D("0.001") - D("0.02")


@pytest.mark.slow
def test_a_ground_shim_takes_up_what_a_tied_catalogue_leaves():
    table = SIDE_SHIMS.replace("SS,0.50..1.60 by 0.05,\n", "BL,grind,\n")
    assembly = assembly_of(table)
    selection = assembly.choose([Stack(D("0.75")), Stack(D("1.9137"))])
    assert [pack.size for pack in selection.packs.values()] == [1, D("1.0637")]
    (limits,) = selection.grind.values()
    assert (limits.min, limits.max) == (D("1.0187"), D("1.1087"))


@pytest.mark.parametrize(("tie", "size"), [("", "5.40"), ("thinner", "5.40"), ("Thicker", "5.42")])
def test_a_reading_between_two_sizes_goes_by_the_tie(tie, size):
    """Toyota's manual takes the thicker, and Suzuki's the thinner."""
    table = (
        f"name,role,min,max,sizes,tie\nGap,gap,0.15,0.25,,\nTappet,shim,,,5.06..5.74 by 0.02,{tie}"
    )
    assembly = assembly_of(table)
    assert assembly.pick(D("5.610")).pack.size == D(size)
    (band,) = (band for band in assembly.selector.bands if D("5.610") in band)
    assert band.pack.size == D(size)


def test_a_set_mixes_neighbours_only_where_it_may():
    table = MAIN_BEARINGS.replace("0.042,0.060", "0.041,0.061")
    entries = {"Bore": "74.032", "Journal": "68.997"}  # 5.035 − 0.051 = 4.984 = 2.4905 + 2.4935
    for mix, pieces in (("0", ["2.4905", "2.4905"]), ("1", ["2.4935", "2.4905"])):
        assembly = assembly_of(with_columns(table, "Shell", mix=mix))
        pack = assembly.choice([stack_from(assembly.chain, entries)]).pack
        assert [piece.size for piece in pack.pieces] == list(map(D, pieces))


def test_a_set_is_sized_as_one_piece_of_twice_the_ratio():
    table = "name,role,direction,nominal,tolerance,set\nGap,gap,,0.1,±0.05,\nBore,link,+,4,±0.2,\n"
    as_set = size_groups(chain_of(table + "Shell,shim,-,,±0.005,2"))
    as_one = size_groups(chain_of(table + "Shell,shim,-2,,±0.005,"))
    assert [(g.pack.pieces * 2, g.readings, g.share) for g in as_one.groups] == [
        (g.pack.pieces, g.readings, g.share) for g in as_set.groups
    ]


def test_only_the_classes_that_are_too_wide_get_no_fit():
    table = MAIN_BEARINGS.replace("74.044", "74.046")
    assembly = assembly_of(table)
    choices = [
        assembly.choice([stack_from(assembly.chain, {"Bore": b, "Journal": "1"})]) for b in "123"
    ]
    assert [choice.fits for choice in choices] == [True, True, False]
    assert choices[2].excess == D("0.002")


def test_a_formula_of_measured_links_is_judged_at_its_worst_case():
    table = (
        "name,role,min,max,measured,formula,sizes\nGap,gap,0.1,0.2,,Depth - Radius^2 / 10,\n"
        "Depth,link,3,4,yes,,\nRadius,link,4.99,5.01,,,\nShim,shim,,,,,0.3..1.5 by 0.05"
    )
    assembly = assembly_of(table)
    choice = assembly.choice([stack_from(assembly.chain, {"Depth": "3.6"})])
    assert choice.pack.size == D("0.95")
    assert (choice.gap.min, choice.gap.max) == (D("0.13999"), D("0.15999"))


def test_the_shares_of_classes_are_those_of_the_sum_of_two_marks():
    outer = PHI(-1)  # a part beyond its limits counts in the class next to it
    middle = 1 - 2 * outer
    expected = [
        outer**2,
        2 * outer * middle,
        middle**2 + 2 * outer**2,
        2 * outer * middle,
        outer**2,
    ]
    grouping = size_groups(chain_of(MAIN_BEARINGS))
    assert [group.share for group in grouping.groups] == pytest.approx(expected, abs=2e-4)
    assert grouping.no_fit_share == pytest.approx(0, abs=1e-12)


def test_measured_values_have_the_exact_shares_of_what_is_measured():
    grouping = size_groups(chain_of(STAMPED_MARKS))
    sigma = math.hypot(0.01, 0.01, 0.08 / 6, 0.01, 0.25 / 6)
    (group,) = (group for group in grouping.groups if group.pack.size == D("0.75"))
    assert group.share == pytest.approx(PHI(0.775, 0.705, sigma) - PHI(0.725, 0.705, sigma))


@pytest.mark.slow
def test_the_shares_of_tied_shims_reach_far_into_the_tails():
    """Alone, backlash would choose the left shim: (reading − 0.15) / 0.6, to the nearest size."""
    table = SIDE_SHIMS.replace("SS,0.50..1.60 by 0.05,\n", "RS,0.20..2.00 by 0.01,\n")
    left, _ = size_all(table_of(table).chains)
    for group in left.groups[3:-3]:
        low, high = (PHI(float(group.pack.size) + d, 1.05, 0.05 / 0.6) for d in (-0.025, 0.025))
        assert group.share == pytest.approx(high - low, rel=0.02 if high - low > 1e-2 else 0.9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [MAIN_BEARINGS, STAMPED_MARKS, SIDE_SHIMS, GROUND_SPACER, ONE_SHIM_TWO_GAPS, TWO_SHIMS_ONE_GAP],
    ids=["classes", "values", "tied", "ground", "one shim", "one gap"],
)
def test_a_proof_finds_no_gap_out_and_the_shares_that_were_predicted(table):
    for grouping in size_all(table_of(table).chains):
        proof = prove(grouping, 40_000)
        assert proof.out_of_limits == 0
        assert proof.no_fit / 40_000 == pytest.approx(grouping.no_fit_share, abs=0.005)
        used = [count / 40_000 for count in proof.use]
        assert used == pytest.approx([group.share for group in grouping.groups], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("cover", [0.9973, "worst-case"])
def test_tied_sizes_are_designed_to_their_cover(cover):
    table = SIDE_SHIMS.replace("SS,0.50..1.60 by 0.05", ",")
    groupings = size_all(table_of(table).chains, cover=cover)
    assert {shim.family for shim in groupings[0].shims} == {"LEFT-SHIM", "PRELOAD-RIGHT-SHIM"}
    assert groupings[0].shims == groupings[1].shims
    assert prove(groupings[0], 100_000).no_fit < 270
    assembly = Assembly(groupings[0].chain, groupings[0].shims)
    corners = product((D("0.63"), D("0.93")), (D("1.63"), D("2.27")))
    fits = [assembly.choose(list(map(Stack, corner))).fits for corner in corners]
    assert all(fits) == (cover == "worst-case")


def test_a_mean_and_sigma_stand_in_for_the_links():
    table = (
        "name,role,min,max,mean,sigma,tolerance\nGap,gap,0.15,0.25,5.6,0.05,\nShim,shim,,,,,±0.005"
    )
    grouping = size_groups(chain_of(table))
    assert len(grouping.groups) == math.ceil(6 * 0.05 / 0.09)
    for group in grouping.groups:
        low, high = (PHI(float(end), 5.6, 0.05) for end in vars(group.readings).values())
        assert group.share == pytest.approx(high - low)


@pytest.mark.slow
def test_a_charts_cell_holds_at_each_of_its_corners():
    assembly = assembly_of(SIDE_SHIMS)
    axes = axes_of(assembly)
    cells = list(
        zip(product(*(axis.ranges for axis in axes)), cells_of(assembly, axes), strict=True)
    )
    assert sum(cell.fits for _, cell in cells) > 0.95 * len(cells)
    for (backlash, preload), cell in (each for each in cells if each[1].fits):
        left, right = (pack.size for pack in cell.packs.values())
        for reading in (backlash.min, backlash.max):
            assert D("0.103") <= reading - D("0.6") * left <= D("0.197")
        for reading in (preload.min, preload.max):
            assert D("-0.19") <= reading - left - right <= D("-0.11")


def test_one_reading_never_names_a_tied_shim():
    chain = table_of(SIDE_SHIMS).chains[0]
    with pytest.raises(Refusal, match="chosen together"):
        Selector(Seat.of(chain), size_groups(chain).shims)


def test_a_slipped_point_is_questioned_although_the_blank_could_be_ground_that_thin():
    measuring = Measuring(assembly_of(GROUND_SPACER))
    assert measuring.doubt([D("-4.0012")])
    assert not measuring.doubt([D("-40.012")])


@pytest.mark.parametrize(
    ("text", "marks"),
    [("2132212", "2132212"), ("2-1 3", "213"), ("2", None), ("214", None), ("74.031", None)],
)
def test_a_row_of_marks(text, marks):
    assert row_of_marks(chain_of(MAIN_BEARINGS).links[0], text) == (marks and list(marks))


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("main-bearings", "--reading 5.03", "takes a value for “Bore” and “Journal” in place of"),
        ("main-bearings", "--link Bore=1", "Give a value for “Journal”"),
        (
            "main-bearings",
            "--link Bore=4 --link Journal=1",
            "“Bore” has no class “4”. Give 1, 2 or 3",
        ),
        ("main-bearings", "--link Bore=1 --link Jurnal=1", "Did you mean “Journal”?"),
        ("main-bearings", "--link Bore=1 --link bore=2", "“bore” is given twice"),
        ("main-bearings", "--link 1", "NAME=VALUE"),
        ("main-bearings", "--link Bore=1 --link Journal=1 --fitted 2.5", "no shim is fitted"),
        ("gearbox", "--link Cover=12", "has no measured links"),
        ("gearbox", "", "Give --reading"),
        ("side-shims", "--reading Backlash=0.75", "Give the reading of “Preload”"),
        ("side-shims", "--reading 0.75", "Name one of the file's chains"),
        ("side-shims", "--reading Backlash=0.75 --reading Prelod=1.9", "“Backlash” or “Preload”"),
    ],
)
def test_entries_that_are_refused(shimwright, name, arguments, cause):
    assert cause in shimwright.refusal("pick", EXAMPLES / f"{name}.csv", *arguments.split())


def tied_in_a_row(shims):
    rows = [HEADER.strip()]
    for n in range(shims):
        rows += [f"C{n},Gap,gap,,,,0.1,0.2,,,", f"C{n},Stack,link,+,2.15,±0.1,,,,,"]
        rows += [f"C{n},S{k},shim,-,,,,,S,0.5..1.5 by 0.05,yes" for k in (n - 1, n) if k >= 0]
    return "\n".join(rows)


def test_as_many_shims_as_the_limit_are_chosen():
    chain = table_of(tied_in_a_row(6)).chains[0]
    assembly = Assembly(chain, sizes_for(chain, 0.99, "", []))
    readings = ["0.85", "1.85", "2.35", "2.05", "1.60", "2.00"]
    packs = assembly.choose([Stack(D(reading)) for reading in readings]).packs
    assert [float(pack.size) for pack in packs.values()] == [0.7, 1.0, 1.2, 0.7, 0.75, 1.1]


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (
            MAIN_BEARINGS.replace("2: 74.032", "2: 74.031"),
            "I3.*“1” and “2” overlap, from 74.031 to",
        ),
        (MAIN_BEARINGS.replace("2: 74.032", "1: 74.032"), "I3.*“1” is given twice"),
        (MAIN_BEARINGS.replace("1: 74.026", "1: 74.020"), "I3.*not within the link's limits"),
        (MAIN_BEARINGS.replace("1: 74.026..", "1 74.026.."), "I3.*is not a mark and its sizes"),
        (MAIN_BEARINGS.replace("Journal", "bore"), "B4.*entered by its name"),
        (with_columns(MAIN_BEARINGS, "Bore", measured="no"), "N3.*classes is measured"),
        (with_columns(MAIN_BEARINGS, "Shell", master="2.5"), "N5.*for one reading"),
        (with_columns(MAIN_BEARINGS, "Shell", pieces="7"), "L5.*up to 12 pieces"),
        (with_columns(MAIN_BEARINGS, "Shell", allowance="0.1"), "N5.*“grind”"),
        (with_columns(MAIN_BEARINGS, "Oil clearance", mean="5", sigma="1"), "N2.*with no links"),
        (with_columns(MAIN_BEARINGS, "Oil clearance", mean="5"), "sigma is missing"),
        (with_columns(STAMPED_MARKS, "Shim", mix="1"), "M10.*“set” of 2"),
        (with_columns(GROUND_SPACER, "Inner spacer", set="2"), "N6.*one piece"),
        # 40 + 3σ of 0.01564 − 0.012, with 0.002 of tolerances and 0.02 to come off.
        (GROUND_SPACER.replace("compensator,+,", "compensator,+,40.05"), "E6.*at least 40.057 mm"),
        (
            SIDE_SHIMS.replace("-,,,,,,,yes", "-,,±0.01,,,SS,1 2,yes"),
            "K8.*differs from the same shim",
        ),
        (SIDE_SHIMS.replace("Right shim", "Left Shim"), "B9.*has this shim already"),
        (with_columns(SIDE_SHIMS, "Right shim", rule="thicker"), "L9.*chosen by itself"),
        (
            SIDE_SHIMS.replace("shared\n", "shared,positions\n").replace("-0.10,,,", "-0.10,,,,2"),
            "L5",
        ),
        (
            SIDE_SHIMS.replace("shared\n", "shared,after\n").replace(
                "-0.10,,,", "-0.10,,,,Backlash"
            ),
            "L5",
        ),
        (SIDE_SHIMS.replace("-,,,,,,,yes", "-,,,,,SS,1 2,"), "K8.*Mark this one too"),
        (SIDE_SHIMS.replace("Preload,Left shim", "Preload,Left shm"), "B8.*mean “Left shim”"),
        (tied_in_a_row(40), "B28.*Up to 6 shims"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_table_that_cannot_work_is_refused_with_its_cell(table, fault):
    assert any(re.search(fault, each) for each in faults_of(table)), faults_of(table)


@pytest.mark.parametrize(
    "classes",
    [
        "1: 74,026..74,032; 2: 74,032..74,038; 3: 74,038..74,044",
        "1 = 74.032 - 74.026;2=74.038–74.032; 3: 74.038 to 74.044;",
        "1: 74.026..74.032 mm\n2: 74.032 mm - 74.038 mm\n3: 74.038..74.044",
    ],
)
def test_classes_as_people_type_them(classes):
    clean = "1: 74.026..74.032; 2: 74.032..74.038; 3: 74.038..74.044"
    typed = MAIN_BEARINGS.replace(f"74.026,74.044,{clean}", f',,"{classes}"')
    assert chain_of(typed) == chain_of(MAIN_BEARINGS)


def test_a_shared_shim_that_no_other_chain_has_gets_a_note():
    notes = table_of(SIDE_SHIMS.replace("Preload,Left shim", "Preload,Ring side")).notes
    assert "“Left shim” is shared, but no other chain has that shim." in notes[0]


def test_a_mark_that_is_also_a_size_is_the_mark_unless_it_has_a_point():
    table = (
        "name,role,direction,min,max,unit,classes,sizes\nGap,gap,,0,20,µm,,\n"
        "Bore,link,+,,,µm,1: 0..6; 2: 6..12,\nShell,shim,-,,,µm,,1 2"
    )
    chain = chain_of(table)
    assert stack_from(chain, {"Bore": "2"}) == Stack(D(9), D(3))
    assert stack_from(chain, checked_entries(chain, {"Bore": "2.0"})) == Stack(D(2), D(0))


@pytest.mark.parametrize(("cell", "is_measured"), [("", True), ("yes", True), ("no", False)])
def test_a_shared_link_may_be_measured_for_one_chain_only(cell, is_measured):
    table = (
        "chain,name,min,max,shared,measured,classes\n"
        f"A,Bore,10,11,yes,,1: 10..10.5; 2: 10.5..11\nB,Bore,,,yes,{cell},"
    )
    (link,) = table_of(table).chains[1].links
    assert (link.is_measured, bool(link.classes), link.limits.max) == (is_measured, is_measured, 11)


def test_allocation_leaves_a_link_with_classes_as_it_is():
    table = MAIN_BEARINGS.replace("0.042,0.060", "0.02,0.08").replace(
        "1: 68.994..69.000; 2: 68.988..68.994; 3: 68.982..68.988", ""
    )
    bore, journal = allocate(chain_of(table), method="equal").chain.links
    assert (bore.tolerance, journal.tolerance) == (
        D("0.018"),
        D("0.06") - D("0.018") - 2 * D("0.003"),
    )


@pytest.mark.slow
def test_units_that_no_size_fits_are_not_given_to_the_sizes_beyond():
    """Rear keeps its limits only up to a shim of 1.05, which suits Front up to 1.295."""
    table = ONE_SHIM_TWO_GAPS.replace("1.2,±0.06", "1.06,").replace("±0.09", "±0.3")
    table = table.replace("0.80..1.30", "0.30..1.30").replace("0.0,0.3", "0.0,0.9")
    front, rear = size_all(table_of(table).chains)
    assert front.no_fit_share == pytest.approx(1 - PHI(1.295, 1.2, 0.1), abs=1e-3)
    assert rear.no_fit_share == pytest.approx(front.no_fit_share, abs=1e-3)


@pytest.mark.slow
def test_tied_stacks_with_no_scatter_take_one_size():
    table = SIDE_SHIMS.replace("±0.15", "").replace("±0.12", "").replace("±0.2", "")
    for grouping in size_all(table_of(table).chains):
        assert [g.pack.size for g in grouping.groups if g.share == 1] == [D("1.05")]
        assert grouping.no_fit_share == 0


def test_chains_cannot_wait_for_each_other_through_a_tie():
    table = SIDE_SHIMS.replace("shared\n", "shared,after\n").replace("-0.10,,,", "-0.10,,,,Pinion")
    (fault,) = faults_of(table + "Pinion,Depth,gap,,,,0,1,,,,Backlash")
    assert "waiting for itself" in fault


@pytest.mark.slow
def test_the_limits_of_two_ground_shims_hold_together():
    assembly = assembly_of(SIDE_SHIMS.replace("0.50..1.60 by 0.05", "grind"))
    left, right = assembly.choose([Stack(D("0.75")), Stack(D("1.91"))]).grind.values()
    assert left.width > D("0.04") < right.width
    for a, b in product((left.min, left.max), (right.min, right.max)):
        assert D("0.1") <= D("0.75") - D("0.6") * a <= D("0.2")
        assert D("-0.2") <= D("1.91") - a - b <= D("-0.1")


def test_chains_that_are_not_tied_are_asked_at_once_and_nothing_is_dropped(shimwright, table_file):
    rows = (f"{c},Gap,gap,,,,0.1,0.2,,,\n{c},Shim,shim,-,,,,,S,1..3 by 0.05,\n" for c in "AB")
    asked = ["pick", table_file(HEADER + "".join(rows)), "--reading", "A=2", "--reading", "B=2"]
    answer = shimwright.json(*asked, "--fitted", "b=0.3")
    assert [shim["size"] for shim in answer["shims"]] == [1.85, 2.15]
    assert "“Bb”" in shimwright.refusal(*asked, "--fitted", "Bb=0.3")
    assert "no measured links" in shimwright.refusal(*asked, "--link", "x=1")


def test_a_set_has_a_master_for_each_piece():
    table = (
        "name,role,min,max,sizes,set,master\nGap,gap,0.1,0.2,,,\nShim,shim,,,1.3..1.7 by 0.02,2,1.5"
    )
    measuring = Measuring(assembly_of(table))
    assert measuring.pick(D("0.19"), D(3)).pack.size == 2 * D("1.52")
    with pytest.raises(Refusal, match="all of them together"):
        measuring.pick(D("0.19"), D("1.5"))


def test_marks_with_signs_and_a_wrong_mark_that_could_be_a_size():
    table = 'name,classes,min,max\nHead,"-1: 2.8..2.9; 0: 2.9..3.0; +2: 3.0..3.1",,'
    (link,) = chain_of(table).links
    assert [entry_for(link, text).mark for text in ("−1", "2", "+2", "0")] == [
        "-1",
        "+2",
        "+2",
        "0",
    ]
    assert entry_for(link, "3.0") == 3
    with pytest.raises(Refusal, match="no class “3”"):
        entry_for(link, "3")


def test_two_shims_in_unlike_units_add_up(shimwright, table_file):
    table = "name,role,min,max,sizes,unit\nGap,gap,0.1,0.2,,mm\nA,shim,,,1.5,mm\nB,shim,,,0.01,in"
    answer = shimwright.json("pick", table_file(table), "--reading", "1.9")
    assert (answer["size"], answer["pieces"]) == (1.754, [1.5, 0.254])
