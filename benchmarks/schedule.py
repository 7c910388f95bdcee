"""The shop's sequencing: against published optima and CP-SAT, at size, and on a site.

Usage: python -m benchmarks.schedule optima INSTANCES OPTIMA [JOBS] | large | site [FAMILIES]

The first takes the OR-Library's files, such as wt40.txt and wtopt40.txt, which the project does not
hold. CP-SAT is measured if OR-Tools is installed.
"""

import datetime as dt
import json
import random
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.measure import median_seconds, run_command, seconds, show, show_time
from benchmarks.planning import build_plant, plan, scratch_database

SECONDS = 5
PEER_EVERY = 5  # one instance of each of the 25 classes

Row = dict[str, Any]


def scheduled(rows: Sequence[Row], *options: str) -> tuple[Row, float, float]:
    """By the whole command: its answer, its seconds and its peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "batches.csv")
        lines = [list(rows[0]), *(list(row.values()) for row in rows)]
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        start = time.perf_counter()
        text, peak = run_command("schedule", str(path), "--json", *options)
        return json.loads(text), time.perf_counter() - start, peak


def with_cp_sat(rows: Sequence[Row], workers: int) -> float:
    """The usual model of intervals that do not overlap, started from earliest due date first."""
    sat = import_module("ortools.sat.python.cp_model")
    model, horizon = sat.CpModel(), sum(row["minutes"] for row in rows)
    intervals, costs, clock = [], [], 0
    for row in sorted(rows, key=lambda row: row["due"]):
        start, late = (
            model.new_int_var(0, horizon - row["minutes"], ""),
            model.new_int_var(0, horizon, ""),
        )
        intervals.append(model.new_fixed_size_interval_var(start, row["minutes"], ""))
        model.add(late >= start + row["minutes"] - row["due"])
        model.add_hint(start, clock)
        clock += row["minutes"]
        model.add_hint(late, max(0, clock - row["due"]))
        costs.append(row["weight"] * late)
    model.add_no_overlap(intervals)
    model.minimize(sum(costs))
    solver = sat.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, workers
    solver.solve(model)
    return float(solver.objective_value)


def optima(instances: str, best: str, jobs: str = "40") -> None:
    numbers, count = list(map(int, Path(instances).read_text().split())), int(jobs)
    columns = [numbers[n : n + count] for n in range(0, len(numbers), count)]
    tables = [
        [
            {"batch": n, "minutes": minutes, "weight": weight, "due": due}
            for n, (minutes, weight, due) in enumerate(zip(*columns[k : k + 3], strict=True))
        ]
        for k in range(0, len(columns), 3)
    ]
    least = list(map(int, Path(best).read_text().split()))

    def excess(found: Sequence[float], of: Sequence[int]) -> tuple[str, float]:
        shares = [(own - known) / max(known, 1) for own, known in zip(found, of, strict=True)]
        mean = statistics.fmean(shares)
        return f"{100 * mean:.3f} %, {sum(s <= 0 for s in shares)} of {len(shares)} optimal", mean

    scheduled(tables[0])  # which compiles
    runs = [scheduled(rows) for rows in tables]
    ours = [answer["weighted_lateness"] for answer, _, _ in runs]
    figure, mean = excess(ours, least)
    show("Above the optimum, on average", figure, "1 %", met=mean <= 0.01)
    show_time("The slowest command", max(took for _, took, _ in runs), most=SECONDS)
    for workers in (1, 2) if find_spec("ortools") else ():
        theirs = [with_cp_sat(rows, workers) for rows in tables[::PEER_EVERY]]
        show(f"CP-SAT on {workers} of the cores", excess(theirs, least[::PEER_EVERY])[0])
        show("  Shimwright on those", excess(ours[::PEER_EVERY], least[::PEER_EVERY])[0])


def random_shop(load: float, batches: int = 1000, machines: int = 10) -> list[Row]:
    """30 families, each on 2 to 4 machines. At a load of 1, one set-up a batch just fits."""
    chance, names = random.Random(11), [f"M{n}" for n in range(machines)]
    families = [
        (chance.sample(names, chance.randint(2, 4)), chance.randint(30, 90)) for _ in range(30)
    ]
    horizon, rows = batches * (55 + 60) / machines / load, []
    for number in range(batches):
        able, setup = families[family := chance.randrange(len(families))]
        due = round(chance.uniform(0.05, 1) * horizon)
        rows.append(
            {
                "batch": number,
                "minutes": chance.randint(10, 100),
                "due": due,
                "weight": chance.randint(1, 5),
                "release": max(0, round(due - horizon / 4)),
                "machine": ";".join(able),
                "family": f"F{family}",
                "setup": setup,
            }
        )
    return rows


def by_earliest_due_date(rows: Sequence[Row]) -> tuple[float, float]:
    """Each batch goes to the machine on which it ends first. The lateness, and the set-up time."""
    free: dict[str, float] = {}
    families: dict[str, str] = {}
    lateness = setups = 0.0
    for row in sorted(rows, key=lambda row: row["due"]):
        options = []
        for name in row["machine"].split(";"):
            setup = row["setup"] * (families.get(name) != row["family"])
            options.append(
                (max(free.get(name, 0) + setup, row["release"]) + row["minutes"], setup, name)
            )
        end, setup, name = min(options)
        free[name], families[name] = end, row["family"]
        lateness, setups = lateness + row["weight"] * max(0, end - row["due"]), setups + setup
    return lateness, setups


def large() -> None:
    for load, batches in ((0.8, 1000), (1.2, 1000), (2.0, 1000), (1.2, 10_000)):
        rows = random_shop(load, batches)
        (found, took, peak), (lateness, setups) = scheduled(rows), by_earliest_due_date(rows)
        show_time(f"{batches:,} batches on 10 machines, at a load of {load}", took, most=30)
        show("  Peak memory", f"{peak:.0f} MB", "under 500 MB", met=peak < 500)
        own = found["setup_minutes"]
        show(
            "  Set-up, and by due date",
            f"{own:,}; {setups:,.0f}",
            "a third less",
            met=own <= setups / 1.5,
        )
        own = found["weighted_lateness"]
        show(
            "  Lateness, and by due date",
            f"{own:,}; {lateness:,.0f}",
            "no more",
            met=own <= lateness,
        )


def site(made: str = "24") -> None:
    """The plant of `planning`, of whose families so many are made, on ten machines."""
    with scratch_database():
        from django.db import transaction
        from django.test import Client

        from compensators.models import Family
        from production.planning.models import Batch
        from production.shop.selectors import live_schedule, made_batches
        from production.shop.services.changes import LiveSchedule
        from production.shop.services.machines import add_time_down, set_machine, set_routing
        from production.shop.services.requests import request_schedule
        from production.stock.services.supply import set_supply
        from shimwright.accounts.roles import Role
        from shimwright.accounts.services import add_user
        from shimwright.jobs.models import Job
        from shimwright.jobs.runner import attempt

        def schedule(title: str) -> None:
            while job := Job.objects.ready().filter(kind="plan_supply").first():
                attempt(job.pk, worker="benchmark")
            show(f"{title}: batches", f"{made_batches().count():,}")
            pk = request_schedule(by=None).job_id or 0
            show_time("  The job", seconds(partial(attempt, pk, worker="benchmark")), most=30)
            done = Job.objects.get(pk=pk)
            show("  Its result", str(done.result or done.error))

        build_plant(1)
        chance = random.Random(3)
        with transaction.atomic():
            machines = [set_machine(None, name=f"M{n}") for n in range(10)]
            for n, family in enumerate(Family.objects.all()):
                if n >= int(made):
                    set_supply(list(family.parts.all()), is_bought=True, supplier="Supplier")
                    continue
                times: Row = {
                    "piece_minutes": 130 / int(made),
                    "setup_minutes": 60,
                    "size_setup_minutes": 10,
                }
                set_routing(family, machines=chance.sample(machines, 3), **times)
        plan(1)
        small = made_batches().filter(quantity=1)
        before = small.count()
        schedule("From the plan")
        show("  Batches of one piece, before and after", f"{before:,}; {small.count():,}")
        schedule("Again, with nothing changed")
        first = Batch.objects.filter(is_scheduled=True).earliest("release_on").release_on
        add_time_down(machines[0], f"{first}..{first + dt.timedelta(days=20)}", by=None)
        schedule("With a machine down for three weeks")

        live, client = live_schedule(), Client(headers={"Host": "localhost"})
        assert live
        client.force_login(add_user(username="planner", roles=[Role.PLANNER]))
        assert client.get("/shop/").status_code == 200
        show("The Gantt page", f"{median_seconds(partial(client.get, '/shop/'), 5):.2f} s")
        step = median_seconds(
            lambda: LiveSchedule().step(live.operations[9].batch, is_earlier=True), 5
        )
        show("Working out a move", f"{step:.2f} s")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        show("Peak memory of the process", f"{peak:.0f} MB", "under 500 MB", met=peak < 500)


if __name__ == "__main__":
    PARTS: dict[str, Any] = {"optima": optima, "large": large, "site": site}
    PARTS[sys.argv[1]](*sys.argv[2:])
