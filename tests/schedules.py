"""An independent judge of schedules. It walks the clock, and uses none of the product's timing."""

import datetime as dt
import itertools
import math

ALWAYS = [(0, math.inf)]


def working_between(shifts, start, end):
    return sum(max(0, min(end, b) - max(start, a)) for a, b in shifts)


def setup_for(batch, last):
    if last is None or last[0] != batch.family:
        return batch.setup
    return batch.size_setup if last[1] != batch.size else 0


def check_feasible(operations, batches, machines, shifts):
    """`shifts` has each machine's working intervals. Returns the lateness and the set-up time."""
    by_name = {batch.name: batch for batch in batches}
    assert sorted(each.batch.name for each in operations) == sorted(by_name)
    lateness = setups = 0
    for machine in machines:
        own, free, last = shifts.get(machine.name, ALWAYS), 0, machine.set_up_for
        queue = sorted((o for o in operations if o.machine == machine.name), key=lambda o: o.start)
        for each in queue:
            batch = by_name[each.batch.name]
            setup = setup_for(batch, last)
            assert machine.name in batch.machines
            assert free - 1e-6 <= each.setup_start <= each.start <= each.end
            assert working_between(own, 0, each.setup_start) >= machine.busy_minutes - 1e-6
            assert (each.start if batch.sets_up_ahead else each.setup_start) >= batch.release - 1e-6
            assert abs(working_between(own, each.setup_start, each.start) - setup) < 1e-5
            assert abs(working_between(own, each.start, each.end) - batch.minutes) < 1e-5
            assert any(a <= each.setup_start < b for a, b in own)
            assert any(a < each.end <= b + 1e-6 for a, b in own)
            assert not batch.is_locked or abs(each.start - batch.release) < 1e-6
            lateness += batch.weight * max(0, each.end - batch.due)
            setups += setup
            free, last = each.end, (batch.family, batch.size)
    return lateness, setups


def brute_force(batches, machines, shifts):
    """The least lateness, and then set-up time, of every way to queue them. Times are whole."""
    best = {machine.name: _best_by_set(batches, machine, shifts) for machine in machines}
    totals = []
    for choice in itertools.product(*(batch.machines for batch in batches)):
        parts = [
            best[name][tuple(b.name for b, own in zip(batches, choice, strict=True) if own == name)]
            for name in best
        ]
        totals.append(tuple(map(sum, zip(*parts, strict=True))))
    return min(totals)


def _best_by_set(batches, machine, shifts):
    own = shifts.get(machine.name, ALWAYS)
    minutes = [t for t in range(3000) if any(a <= t < b for a, b in own)]  # those that it works
    able = [batch for batch in batches if machine.name in batch.machines]
    return {
        tuple(batch.name for batch in some): min(
            _cost(queue, machine, minutes) for queue in itertools.permutations(some)
        )
        for count in range(len(able) + 1)
        for some in itertools.combinations(able, count)
    }


def _cost(queue, machine, minutes):
    at, last, lateness, setups = machine.busy_minutes, machine.set_up_for, 0, 0
    for batch in queue:
        setup = setup_for(batch, last)
        while minutes[at + setup * batch.sets_up_ahead] < batch.release:
            at += 1
        if batch.is_locked and minutes[at + setup] != batch.release:
            return math.inf, math.inf
        at += setup + batch.minutes
        lateness += batch.weight * max(0, minutes[at - 1] + 1 - batch.due)
        setups, last = setups + setup, (batch.family, batch.size)
    return lateness, setups


def check_live(operations, routings, works, family_of=lambda part: part.rpartition("-")[0]):
    """A route's operations. `works(machine, moment)` says whether it runs in that minute.

    `routings` has each family's machines, minutes a piece, and long and short set-up.
    """

    def worked(machine, start, end):
        seconds, at = 0, start
        while at < end:
            until = min(end, at.replace(second=0) + dt.timedelta(minutes=1))
            seconds += (until - at).total_seconds() * works(machine, at)
            at = until
        return seconds / 60

    assert len({each["batch"] for each in operations}) == len(operations)
    for machine in {each["machine"] for each in operations}:
        free, last = None, None
        for each in sorted((o for o in operations if o["machine"] == machine), key=times_of):
            setup_start, start, end = times_of(each)
            family = family_of(each["part"])
            machines, piece, long, short = routings[family]
            setup = long if last is None or family_of(last) != family else short
            assert machine in machines
            assert (free or setup_start) <= setup_start <= start < end
            assert each["started"] or works(machine, setup_start)
            assert works(machine, end - dt.timedelta(seconds=1))
            assert worked(machine, setup_start, start) == (0 if last == each["part"] else setup)
            assert abs(worked(machine, start, end) - piece * each["quantity"]) < 1 / 30
            free, last = end, each["part"]


def times_of(operation):
    keys = ("setup_start", "start", "end")
    return [dt.datetime.fromisoformat(operation[key]).astimezone(dt.UTC) for key in keys]
