"""The inner loop of simulated annealing over the machines' queues.

A step exchanges two runs of batches, of which one may be empty. It times the changed queues from
their first change, and stops as soon as the step is lost, or the queue is back on its old times.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shimwright.core.compiled import compiled

Array = NDArray[Any]

BATCH = np.dtype(
    [
        *[(name, "f8") for name in ("minutes", "due", "weight", "setup", "size_setup")],
        *[(name, "i4") for name in ("family", "size", "is_locked", "sets_up_ahead")],
        ("home", "i4"),  # its machine in the earlier schedule, or -1
        ("rank", "i4"),  # its position there
        ("machine", "i8"),
        ("position", "i8"),
    ],
    align=True,
)
# A machine after so many batches of its queue. `end` is in working minutes.
STATE = np.dtype(
    [
        *[(name, "f8") for name in ("end", "lock_delay", "lateness", "setup")],
        *[(name, "i4") for name in ("family", "size", "rank", "interval")],
    ],
    align=True,
)
_TOLERANCE = 1e-6
_STEP_WORK = 40  # choosing a step takes as long as timing so many batches


class Tables(NamedTuple):
    """The problem, and where the search stands. Batches are in order of family, then due date."""

    batches: Array
    releases: Array  # by machine and batch, in working minutes; infinite if it cannot be made there
    choices: Array  # by batch: the number of its machines, and then these
    calendars: Array  # by machine and interval: `WorkingTime`'s total and pause
    queues: Array  # by machine and position
    lengths: Array
    states: Array  # by machine, and by the number of batches done


def _follow(
    batches: Array,
    releases: Array,
    calendar: Array,
    states: Array,
    queue: Array,
    machine: int,
    span: tuple[int, int, int, int],
    move_cost: float,
    most: float,
    keep: bool,
) -> tuple[float, float, float, int]:
    """The lock delay, lateness and set-up of a queue, and the batches that it took to find them.

    `span` is its first changed position, the first unchanged one after that, its length, and its
    length before. A lateness over `most` comes back as infinite. `keep` writes the states.
    """
    first, same_from, length, old_length = span
    state = states[first]
    end, delay, late, setups = state["end"], state["lock_delay"], state["lateness"], state["setup"]
    family, size, rank, interval = state["family"], state["size"], state["rank"], state["interval"]
    for position in range(first, length):
        batch, release = batches[queue[position]], releases[queue[position]]
        within_family = 0.0 if batch["size"] == size else batch["size_setup"]
        setup = within_family if batch["family"] == family else batch["setup"]
        family, size = batch["family"], batch["size"]
        start = max(end + setup, release if batch["sets_up_ahead"] else release + setup)
        end, setups = start + batch["minutes"], setups + setup
        while end - _TOLERANCE > calendar[interval, 0]:
            interval += 1
        late += batch["weight"] * max(0.0, end + calendar[interval, 1] - batch["due"])
        delay += start - release if batch["is_locked"] else 0.0
        if batch["home"] == machine:
            late += 0.0 if batch["rank"] == rank + 1 else move_cost
            rank = batch["rank"]
        elif batch["home"] >= 0:
            late += move_cost
        if keep:
            batch["machine"], batch["position"] = machine, position
            new = states[position + 1]
            new["end"], new["lock_delay"], new["lateness"], new["setup"] = end, delay, late, setups
            new["family"], new["size"], new["rank"], new["interval"] = family, size, rank, interval
        elif late > most:
            return math.inf, math.inf, math.inf, position - first
        elif position >= same_from:
            old, last = states[position + 1 + old_length - length], states[old_length]
            if abs(old["end"] - end) < 1e-9 and old["rank"] == rank:
                return (
                    delay + last["lock_delay"] - old["lock_delay"],
                    late + last["lateness"] - old["lateness"],
                    setups + last["setup"] - old["setup"],
                    position - first,
                )
    return delay, late, setups, length - first


def _nearby(share: float, reach: int) -> int:
    """An offset of up to `reach` either way. Each doubling of the distance is as likely."""
    distance = int((reach + 1.0) ** abs(2 * share - 1))
    return distance if share < 0.5 else -distance


def _run_at(
    batches: Array, queue: Array, length: int, position: int, share: float
) -> tuple[int, int]:
    """From and to: one batch, a few, those of its size, or its campaign: in part or whole."""
    first, end, own = position, position + 1, batches[queue[position]]
    if 0.4 <= share < 0.5:
        return first, min(length, position + 2 + int((share - 0.4) * 30))
    is_by_size = share < 0.6
    while 0.5 <= share < 0.9 and first and _is_like(batches[queue[first - 1]], own, is_by_size):
        first -= 1
    goes_on = 0.5 <= share < 0.6 or share >= 0.7
    while goes_on and end < length and _is_like(batches[queue[end]], own, is_by_size):
        end += 1
    return first, end


def _is_like(one: Any, other: Any, in_size: bool) -> bool:
    return bool(one["family"] == other["family"] and (not in_size or one["size"] == other["size"]))


def _can_go(batches: Array, releases: Array, queue: Array, first: int, end: int) -> bool:
    for position in range(first, end):
        if batches[queue[position]]["is_locked"] or releases[queue[position]] == math.inf:
            return False
    return True


def _position_at(states: Array, length: int, worked: float) -> int:
    low, high = 0, length
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if states[middle + 1]["end"] < worked else (low, middle)
    return low


def _copy(target: Array, at: int, source: Array, first: int, end: int) -> int:
    for n in range(end - first):
        target[at + n] = source[first + n]
    return at + end - first


def _is_less(one: tuple[float, float, float], other: tuple[float, float, float]) -> bool:
    for n in range(3):
        if abs(one[n] - other[n]) > _TOLERANCE + 1e-13 * one[n]:
            return one[n] < other[n]
    return False


def _total(states: Array, lengths: Array) -> tuple[float, float, float]:
    delay = late = setup = 0.0
    for machine in range(len(lengths)):
        last = states[machine, lengths[machine]]
        delay, late = delay + last["lock_delay"], late + last["lateness"]
        setup += last["setup"]
    return delay, late, setup


@compiled(_follow, _nearby, _run_at, _is_like, _can_go, _position_at, _copy, _is_less, _total)
def anneal(  # noqa: C901 (one loop: each helper would be handed a dozen arrays at every step)
    tables: Tables,
    best: Array,
    least: Array,
    move_cost: float,
    temperatures: tuple[float, float],
    work: int,
    random: np.random.Generator,
) -> None:
    """Takes steps by Metropolis's rule, until about `work` batches have been timed.

    Lateness and set-up time each have their temperature, and a lock is never delayed. `least` is
    the lowest of the three so far, compared in order, and `best` has each batch's place then.
    """
    batches, releases, choices, calendars, queues, lengths, states = tables
    for_lateness, for_setup = temperatures
    count = len(batches)
    drafts = np.empty((2, count), np.int32)
    # The machines to time again, each with the start of its span. At first, all.
    changed = np.zeros((max(2, len(lengths)), 4), np.int64)
    for machine in range(len(lengths)):
        changed[machine, 0], changed[machine, 3] = machine, lengths[machine]
    taken = len(lengths)

    while taken or work > 0:
        if taken:
            for n in range(taken):
                m, span = (
                    changed[n, 0],
                    (changed[n, 1], changed[n, 2], changed[n, 3], changed[n, 3]),
                )
                lengths[m] = changed[n, 3]
                work -= _follow(
                    batches, releases[m], calendars[m], states[m], queues[m],
                    m, span, move_cost, math.inf, taken > 0,
                )[3]  # fmt: skip
            taken, total = 0, _total(states, lengths)
            if _is_less(total, (least[0], least[1], least[2])):
                least[0], least[1], least[2] = total
                for n in range(count):
                    best[n, 0], best[n, 1] = batches[n]["machine"], batches[n]["position"]
        work -= _STEP_WORK

        # The run to move, and where to: beside its own family, or about its time on any machine.
        chosen = int(random.random() * count)
        one, at = batches[chosen]["machine"], batches[chosen]["position"]
        a, b = _run_at(batches, queues[one], lengths[one], at, random.random())
        kin = batches[min(max(chosen + _nearby(random.random(), 12), 0), count - 1)]
        if random.random() < 0.5 and kin["family"] == batches[chosen]["family"]:
            other, c = kin["machine"], kin["position"] + int(2 * random.random())
        else:
            other = choices[chosen, 1 + int(random.random() * choices[chosen, 0])]
            c = _position_at(states[other], lengths[other], states[one, at + 1]["end"])
            c += _nearby(random.random(), lengths[other] + 2) + int(2 * random.random())
        c = d = min(max(c, 0), lengths[other])
        if c < lengths[other] and random.random() < 0.4:
            c, d = _run_at(batches, queues[other], lengths[other], c, random.random())
        if one == other and c < a:
            a, b, c, d = c, d, a, b
        if (one == other and (c < b or (c == b and (a == b or c == d)))) or not (
            _can_go(batches, releases[other], queues[one], a, b)
            and _can_go(batches, releases[one], queues[other], c, d)
        ):
            continue

        # The new queues, from their first change on.
        touched = 1 if one == other else 2
        for n in range(touched):
            m, first, end = (one, a, b) if n == 0 else (other, c, d)
            source, start, stop = (other, c, d) if n == 0 else (one, a, b)
            same_from = _copy(drafts[n], first, queues[source], start, stop)
            if one == other:
                same_from = _copy(drafts[n], same_from, queues[m], b, c)
                same_from, end = _copy(drafts[n], same_from, queues[m], a, b), d
            length = _copy(drafts[n], same_from, queues[m], end, lengths[m])
            changed[n, 0], changed[n, 1], changed[n, 2], changed[n, 3] = m, first, same_from, length

        allowed = -math.log(1 - random.random())
        delay = late = setup = 0.0
        for n in range(touched):
            last = states[changed[n, 0], lengths[changed[n, 0]]]
            delay, late = delay - last["lock_delay"], late - last["lateness"]
            setup -= last["setup"]
        for n in range(touched):
            m = changed[n, 0]
            span = (changed[n, 1], changed[n, 2], changed[n, 3], lengths[m])
            most = (allowed + 20) * for_lateness - late  # no step saves more in set-ups
            costs = _follow(
                batches, releases[m], calendars[m], states[m], drafts[n],
                m, span, move_cost, most, taken > 0,
            )  # fmt: skip
            delay, late, setup = delay + costs[0], late + costs[1], setup + costs[2]
            work -= costs[3]
        if delay <= _TOLERANCE and late / for_lateness + setup / for_setup <= allowed:
            taken = touched
            for n in range(touched):
                _copy(queues[changed[n, 0]], changed[n, 1], drafts[n], changed[n, 1], changed[n, 3])
