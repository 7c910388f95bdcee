"""One class for each screen: what it asks for, and what it does with the answer."""

from production.station.bench import Bench
from production.station.steps import arriving, detours, fitting, gauging, grinding, kit, links  # noqa: F401
from production.station.steps.base import STEPS, Step


def step_of(bench: Bench) -> Step:
    return STEPS[bench.state.screen](bench)
