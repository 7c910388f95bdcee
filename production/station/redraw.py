"""Bringing a screen up to date before it is shown: after an entry, a repeat or a reload.

It writes nothing, and never changes the size or the lot that is named, since that shim may be in
the hand. It leaves a screen only if the unit has moved on.
"""

from collections import Counter
from dataclasses import replace

from production.assembly.offers import numbers_of, offer_at
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.stock.bins import Bins, bins_at, keeps_stock
from shimwright.core.text import listed

_MOST_LOTS = 5
_ANSWERED = (Screen.BIN, Screen.LOT, Screen.CONFIRM)
# These ask for work that a hold forbids. On the others, a shim may be in or on the floor already.
_WORK = (Screen.MEASURE, Screen.OLD_SHIM, Screen.BIN, Screen.LOT, Screen.SPECIAL, Screen.TAKE_OUT)


def redrawn(bench: Bench) -> Bench:
    if not bench.state.unit_order:
        return bench
    if restarted := restart_if_moved(bench):
        bench = bench.on(restarted)
    elif bench.state.chain and bench.state.screen != Screen.DROP and (why := _overtaken(bench)):
        bench = bench.on(_moved_on(bench, why))
    return bench.on(_with_stock(bench)) if bench.state.screen in _ANSWERED else bench


def restart_if_moved(bench: Bench) -> State | None:
    """A planner may move the order to a new revision before a new serial's first reading."""
    if not bench.state.revision or bench.status.unit.revision_id == bench.state.revision:
        return None
    notice = f"The unit is now built to {bench.status.unit.revision}. Start it again."
    return saying(bench.onward(), Tone.REFUSED, notice)


def do_not_use(lots: list[str]) -> str:
    more = [f"{len(lots) - _MOST_LOTS:,} more"] if len(lots) > _MOST_LOTS else []
    return (
        f"Do not use lot {listed(lots[:_MOST_LOTS] + more, 'or')}: it is on hold." if lots else ""
    )


def _overtaken(bench: Bench) -> str:
    state = bench.state
    if state.version not in (None, bench.status.version(bench.place)):
        return f"{bench.place} has changed since the last screen."
    if state.screen in _WORK and not bench.may_go_on:
        return "Work on this unit is stopped."
    return ""


def _moved_on(bench: Bench, why: str) -> State:
    state, place = bench.state, bench.place
    shown = bench.at(place) if place.is_filled and bench.may_go_on else bench.onward()
    if state.tone == Tone.REFUSED:
        return saying(shown, Tone.REFUSED, f"{why} The entry was not saved.")
    was_saved = state.tone == Tone.SAVED
    return saying(shown, Tone.QUESTION, f"The entry was saved. {why}" if was_saved else why)


def _with_stock(bench: Bench) -> State:
    state, groups = bench.state, bench.place.groups
    ids = dict(groups.part_ids)
    ids |= {part.number: part.pk for part in bench.parts([n for n in state.pack if n not in ids])}
    bins = bins_at(bench.line.pk, ids.values())
    pack = Counter(ids[number] for number in state.pack)
    missing = pack - +bins.at_line - +bins.in_store
    to_fetch = [number for number in state.pack if pack[ids[number]] > bins.at_line[ids[number]]]
    notes = [_why_this_size(bench, bins)]
    if state.screen != Screen.BIN:
        # The bin that was scanned is the one that may turn out empty, so `from_store` stays.
        if missing or set(to_fetch) - set(state.from_store):
            where = "" if missing else " at this line"
            notes.append(
                f"The book has too few{where}. If the bin is empty, press {Command.EMPTY.key}."
            )
        return replace(state, stock_note=" ".join(filter(None, notes)))
    if missing:
        held = [lot for p in missing for lot in bins.held_at_line[p] + bins.held_in_store[p]]
        notes += [_shortage(bench, bins, missing), do_not_use(list(dict.fromkeys(held)))]
    elif to_fetch and keeps_stock(bench.line):
        what = (
            "There is none"
            if len(state.pack) == 1
            else f"There are too few {listed(dict.fromkeys(to_fetch))}"
        )
        notes.append(f"{what} at this line. Fetch it from the store.")
    note = " ".join(filter(None, notes))
    return replace(state, stock_note=note, from_store=to_fetch, is_short=bool(missing))


def _why_this_size(bench: Bench, bins: Bins) -> str:
    place, pack = bench.place, bench.state.pack
    if place.decision and place.decision.parts == pack:
        return "By an engineer's concession."
    first = place.groups.selector.pick(bench.reading.value).pack
    if first is None or numbers_of(first) == pack:
        return ""
    wanted = Counter(place.groups.part_ids[number] for number in numbers_of(first))
    if wanted - +bins.at_line - +bins.in_store:
        return f"{first.size_text} is not at hand. This size keeps the gap too."
    return f"The first choice is {first.size_text}. This size keeps the gap too."


def _shortage(bench: Bench, bins: Bins, missing: Counter[int]) -> str:
    place, is_pack = bench.place, len(bench.state.pack) > 1
    lack = "Not every piece is in stock" if is_pack else "None is in stock"
    if bins.reported_empty & missing.keys():
        lack = "A bin is reported empty" if is_pack else "Its bin is reported empty"
    notes = [f"{lack}."]
    if not (place.decision and place.decision.parts):
        if offer_at(place.groups, bench.reading.value, bench.line.pk).in_stock:
            return f"{lack}. If the bin is empty, press {Command.EMPTY.key} for another size."
        notes = [f"{lack}, and no other size in stock is safe."]
    if place.is_parked:
        notes.append("The unit is parked, and the planner can see it.")
    else:
        notes.append(f"If the bin is empty, press {Command.EMPTY.key}.")
    return " ".join([*notes, "If you do have this shim, scan its bin."])
