"""One class for each screen: what it asks for, and what it does with the answer."""

from production.station.bench import Bench
from production.station.state import Screen
from production.station.steps import arriving, detours, fitting, gauging
from production.station.steps.base import Step

_STEPS: dict[str, type[Step]] = {
    Screen.BADGE: arriving.Badge,
    Screen.SERIAL: arriving.Serial,
    Screen.ORDER: arriving.OrderChoice,
    Screen.WHICH: arriving.WhichUnit,
    Screen.UNIT: arriving.Finished,
    Screen.PLACES: arriving.Places,
    Screen.MEASURE: gauging.Measure,
    Screen.OLD_SHIM: gauging.OldShim,
    Screen.CHECK: gauging.FinalCheck,
    Screen.BIN: fitting.Bin,
    Screen.LOT: fitting.Lot,
    Screen.CONFIRM: fitting.Confirm,
    Screen.SPECIAL: fitting.Special,
    Screen.TAKE_OUT: detours.TakeOut,
    Screen.OTHER: detours.OtherShim,
    Screen.DROP: detours.Drop,
    Screen.EMPTY: fitting.EmptyBin,
}


def step_of(bench: Bench) -> Step:
    return _STEPS[bench.state.screen](bench)
