"""Sequencing, against brute force, textbook rules and an independent checker."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from production.calc.schedule.lot_sizing import latest_starts, merge_batches
from production.calc.schedule.sequencing import sequence
from production.calc.schedule.timetable import (
    BatchToMake,
    Resource,
    setup_minutes,
    timetable,
    weighted_lateness,
)
from production.calc.schedule.working_time import WorkingTime, without
from tests.schedules import brute_force, check_feasible, working_between

ONE = [Resource("A")]


def batch(name, minutes, due, machines="A", **more):
    return BatchToMake(name, minutes, due, tuple(machines), **more)


def random_shop(seed, count, names, horizon=2000):
    """With shifts, releases, both kinds of set-up, and machines that are busy or set up."""
    draw, machines, shifts = random.Random(seed), [], {}
    for name in names:
        length = draw.choice([40, 70, 100])
        own = [(start, start + length) for start in range(draw.randint(0, 20), horizon - 100, 100)]
        shifts[name] = [*own, (horizon, math.inf)]
        last = draw.choice([None, ("f", "1")])
        machines.append(Resource(name, WorkingTime(own, horizon), draw.choice([0, 15]), last))
    setups = {family: draw.randint(5, 30) for family in "fgh"}
    batches = [
        batch(
            str(n),
            draw.randint(1, 40),
            draw.randint(0, 70 * count // len(names)),
            draw.sample(names, draw.randint(1, len(names))),
            weight=draw.randint(1, 5),
            release=draw.choice([0, draw.randint(0, 30 * count // len(names))]),
            family=(family := draw.choice("fgh")),
            size=draw.choice("12"),
            setup=setups[family],
            size_setup=3,
            sets_up_ahead=draw.random() < 0.5,
        )
        for n in range(count)
    ]
    return batches, machines, shifts


def with_locks(batches, machines, count, seed):
    """Some are locked where a poor schedule has them."""
    draw = random.Random(seed)
    queues = {m.name: [b for b in batches if b.machines[0] == m.name] for m in machines}
    locks = {
        o.batch.name: replace(
            o.batch, machines=(o.machine,), release=o.start, is_locked=True, sets_up_ahead=True
        )
        for o in draw.sample(timetable(machines, queues), count)
    }
    return [locks.get(each.name, each) for each in batches]


def order_of(operations):
    queues = {}
    for each in operations:
        queues.setdefault(each.machine, []).append(each.batch.name)
    return queues


@pytest.mark.parametrize("seed", range(45))
def test_small_cases_equal_brute_force(seed):
    batches, machines, shifts = random_shop(seed, 6, ["A", "AB", "ABC"][seed % 3])
    batches = with_locks(batches, machines, seed // 3 % 3, seed)
    found = sequence(batches, machines, seed=seed)
    costs = check_feasible(found, batches, machines, shifts)
    assert costs == (weighted_lateness(found), setup_minutes(found))
    assert costs == brute_force(batches, machines, shifts)


@pytest.mark.parametrize("seed", range(8))
def test_larger_schedules_are_feasible_and_keep_their_locks(seed):
    batches, machines, shifts = random_shop(seed, 120, "ABCD", horizon=6000)
    batches = with_locks(batches, machines, 10, seed)
    check_feasible(sequence(batches, machines, seconds=0.1), batches, machines, shifts)


def test_when_all_are_late_it_finds_smiths_rule():
    draw = random.Random(1)
    batches = [
        batch(str(n), draw.randint(1, 100), 0, weight=draw.randint(1, 10)) for n in range(30)
    ]
    clock = least = 0
    for each in sorted(batches, key=lambda each: each.minutes / each.weight):
        clock += each.minutes
        least += each.weight * clock
    assert weighted_lateness(sequence(batches, ONE, seconds=0.5)) == least


def test_with_time_to_spare_each_family_is_one_campaign():
    batches = [
        batch(
            str(n), 10, 10_000 + n, "AB", family=str(n % 5), size=str(n % 3), setup=60, size_setup=5
        )
        for n in range(45)
    ]
    found = sequence(batches, [Resource("A"), Resource("B")], seconds=0.5)
    assert (weighted_lateness(found), setup_minutes(found)) == (0, 5 * (60 + 2 * 5))


def test_no_set_up_is_saved_at_the_cost_of_a_minutes_lateness():
    batches = [
        batch("1", 10, 1010, family="f", setup=1000),
        batch("2", 10, 2029, family="g", setup=1000),
        batch("3", 10, 9000, family="f", setup=1000),
    ]
    assert order_of(sequence(batches, ONE)) == {"A": ["1", "2", "3"]}


def test_a_seed_gives_the_same_schedule_each_time():
    batches, machines, _ = random_shop(3, 12, "AB")
    assert sequence(batches, machines, seed=7) == sequence(batches, machines, seed=7)


def test_an_earlier_sequence_stands_though_another_has_fewer_set_ups():
    batches = [batch(str(n), 10, 9000, "AB", family=str(n % 2), setup=30) for n in range(8)]
    earlier = {"A": ["3", "0", "1", "2"], "B": ["7", "6", "5", "4"]}
    assert order_of(sequence(batches, [Resource("A"), Resource("B")], earlier=earlier)) == earlier


def test_a_rush_batch_goes_in_and_nothing_else_changes_its_order():
    batches = [batch(str(n), 100, 9000, family=str(n % 3), setup=30) for n in range(20)]
    earlier = {"A": [str(n) for n in range(20)]}
    rush = batch("rush", 100, 130, family="x", setup=30)
    found = sequence([*batches, rush], ONE, earlier=earlier, seconds=0.3)
    assert order_of(found) == {"A": ["rush", *earlier["A"]]}


def test_after_a_breakdown_only_what_would_be_late_moves():
    down = Resource("A", WorkingTime([], horizon=1000))
    batches = [batch(f"a{n}", 100, 500 if n < 3 else 5000, "AB") for n in range(10)]
    batches += [batch(f"b{n}", 100, 5000, "AB") for n in range(10)]
    earlier = {name.upper(): [f"{name}{n}" for n in range(10)] for name in "ab"}
    found = sequence(batches, [down, Resource("B")], earlier=earlier, seconds=0.3)
    queues = order_of(found)
    assert weighted_lateness(found) == 0
    assert queues["A"] == earlier["A"][3:]
    assert [name for name in queues["B"] if name[0] == "b"] == earlier["B"]


def test_a_lock_that_cannot_be_kept_starts_as_soon_as_it_can():
    down = Resource("A", WorkingTime([], horizon=100))
    batches = [
        batch("urgent", 10, 0, weight=1000),
        batch("locked", 10, 900, release=50, is_locked=True),
    ]
    assert [(o.batch.name, o.start) for o in sequence(batches, [down])] == [
        ("locked", 100),
        ("urgent", 110),
    ]


intervals = st.lists(st.tuples(st.integers(-5, 60), st.integers(-5, 60)), max_size=6)


@given(intervals, intervals, st.integers(0, 50))
def test_working_time_agrees_with_counting_minutes(shifts, gaps, horizon):
    def has(own, minute):
        return any(a <= minute < b for a, b in own)

    worked = [t for t in range(99) if t >= horizon or (has(shifts, t) and not has(gaps, t))]
    time = WorkingTime(without(shifts, gaps), horizon)
    for count, minute in enumerate(worked):
        assert (time.start_at(count), time.end_at(count + 1)) == (minute, minute + 1)
    for clock in range(99):
        assert time.worked_by(clock) == sum(minute < clock for minute in worked)


def test_tenths_of_a_minute_that_fill_a_shift_end_with_it():
    machine = Resource("A", WorkingTime([(0, 3)], horizon=100))
    found = timetable([machine], {"A": [batch(str(n), 0.1, 3) for n in range(31)]})
    assert (found[29].end, found[29].lateness, found[30].start) == pytest.approx((3, 0, 100))


def test_a_peak_ahead_brings_the_latest_starts_forward():
    shifts = [(day, day + 480) for day in range(0, 14_400, 1440)]
    machine = Resource("A", WorkingTime(shifts, 14_400))
    batches = [batch("peak", 1380, 7200, setup=60), batch("before", 100, 7000, setup=20)]
    latest = latest_starts(batches, [machine])
    assert latest == {"peak": 2880, "before": 1440 + 360}
    assert working_between(shifts, latest["before"], 7200) == 1440 + 120


def merged(queue, **more):
    names = {each.name for each in queue}
    options = {"can_grow": names, "can_go": names} | more
    return merge_batches(timetable(ONE, {"A": queue}), ONE, **options)


@pytest.mark.parametrize(("due", "into"), [(80, {"3": "1"}), (79, {})])
def test_batches_merge_unless_that_makes_another_late(due, into):
    queue = [
        batch("1", 10, 999, family="f", setup=25),
        batch("2", 10, due, family="g", setup=25),
        batch("3", 10, 999, family="f", setup=25),
    ]
    assert merged(queue).into == into


def test_only_a_small_batch_is_made_before_its_release():
    queue = [batch("1", 10, 50), batch("2", 10, 999, release=500)]
    assert merged(queue).into == {}
    assert merged(queue, small={"2"}).into == {"2": "1"}
    assert merged(queue, small={"2"}, can_go=()).into == {}
    assert merged(queue, small={"2"}, can_grow=()).into == {}


@pytest.mark.parametrize("seed", range(10))
def test_merging_keeps_every_minute_of_work_and_makes_no_batch_later(seed):
    batches, machines, shifts = random_shop(seed, 40, "AB", horizon=4000)
    batches = with_locks([replace(b, due=2 * b.due) for b in batches], machines, 3, seed)
    before, free = (
        sequence(batches, machines, seconds=0.05),
        {b.name for b in batches if not b.is_locked},
    )
    after, into = merge_batches(before, machines, can_grow=free, can_go=free)
    _, setups = check_feasible(after, [each.batch for each in after], machines, shifts)
    ends = {each.batch.name: each.end for each in after}
    assert into
    assert setups <= setup_minutes(before)
    assert sum(each.batch.minutes for each in after) == sum(each.minutes for each in batches)
    for each in before:
        assert ends[into.get(each.batch.name, each.batch.name)] <= max(each.end, each.batch.due)
