"""A program that uses the first release's names. program-1.txt is what that release printed."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from chains.calc import Law, Link, Refusal, Temperature, Warmth, analyse, read_chains, rows_of
from compensators.calc import Selector, size_groups
from production.calc import (
    Load,
    OrderPlan,
    Position,
    Schedule,
    Stream,
    StreamForecast,
    exposure_of,
    plan_order,
    plan_supply,
    supply_exposure,
)

(chain,) = read_chains("examples/gearbox.csv").chains
law = analyse(chain).law
print(chain.where, len(rows_of(chain)), isinstance(law, Law), round(law.sigma, 6))

steel = Warmth(Decimal("11.5e-6"), (Temperature("hot", Decimal(80)),))
link = Link("Shaft", Decimal(50), warmth=steel)
print(
    link.warmth.expansion,
    replace(link, warmth=None).warmth,
    replace(link, name="A").warmth == steel,
)

try:
    Link("Shaft", Decimal(50), Decimal(0), Decimal(1))
except Refusal as refusal:
    print(refusal.code, refusal.args, [(fault.where, fault.message) for fault in refusal.faults])

grouping = size_groups(chain)
print(grouping.seat.where, round(grouping.reading_law.mean, 6))
print(Selector(grouping.seat, grouping.shims).pick(Decimal("1.912")).pack.part)

plan = plan_order([grouping], units=1000)
print(isinstance(plan, OrderPlan), plan.total, plan.exposure.drift, callable(exposure_of))

stream = Stream.of(grouping, readings=1.9 + 0.06 * np.sin(np.arange(300)))
plan = plan_order([grouping], 1000, streams=[stream])
print(plan.total, plan.chains[0].stream is stream, stream.estimate.strays, stream.is_exposed)

loads, streams = [Load("A", 2, 12, 0.99, {"s": 500})], {"s": Stream.of(grouping)}
positions = {shim.number: Position(on_hand=10) for shim in grouping.shims}
forecast = StreamForecast(streams=streams)
supply = plan_supply(loads=loads, positions=positions, forecast=forecast)
print([part.to_make for part in supply.parts.values()], forecast.parts_of(stream="s"))
print(supply_exposure(loads=loads, streams=streams, plan=supply).more_pieces)
print(Schedule(loads=loads, streams={}, on_hand={}).loads[0].fits_by(stream="s", day=7))
