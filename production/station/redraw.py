"""Bringing a screen up to date before it is shown: after an entry, a repeat or a reload.

It writes nothing, and never changes the size or the lot that is named, since that shim may be in
the hand. It leaves a screen only if the unit has moved on.
"""

from collections import Counter
from dataclasses import replace

from production.assembly.offers import Choosing, numbers_of
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps import step_of
from production.station.wording import do_not_use, sentences
from production.stock.bins import Bins, bins_at, keeps_stock
from shimwright.core.messages import tr


def redrawn(bench: Bench) -> Bench:
    if not bench.state.unit_order:
        return bench
    if restarted := restart_if_moved(bench):
        bench = bench.on(restarted)
    elif why := _overtaken(bench):
        bench = bench.on(_moved_on(bench, why))
    return (
        bench.on(_with_stock(bench)) if step_of(bench).shows_stock and bench.state.pack else bench
    )


def restart_if_moved(bench: Bench) -> State | None:
    """A planner may move the order to a new revision before a new serial's first reading."""
    if not bench.state.revision or bench.status.unit.revision_id == bench.state.revision:
        return None
    notice = tr(
        "The unit is now built to {revision}. Start it again.", revision=bench.status.unit.revision
    )
    return saying(bench.but(noted={}).onward(), Tone.REFUSED, notice)


def _overtaken(bench: Bench) -> str:
    if not (bench.state.chain or bench.state.kit) or bench.state.screen == Screen.DROP:
        return ""
    if changed := bench.changed_in_kit:
        return tr("{position} has changed since the kit was listed.", position=changed)
    if bench.state.chain and bench.state.version not in (
        None,
        bench.status.version(bench.position),
    ):
        return tr("{position} has changed since the last screen.", position=bench.position)
    if step_of(bench).asks_for_work and not bench.may_go_on:
        return tr("Work on this unit is stopped.")
    return ""


def _moved_on(bench: Bench, why: str) -> State:
    state = bench.state
    stays = state.chain and bench.position.is_filled and bench.may_go_on
    shown = bench.at(bench.position) if stays else bench.onward()
    if state.tone == Tone.REFUSED:
        return saying(shown, Tone.REFUSED, sentences(why, tr("The entry was not saved.")))
    saved = tr("The entry was saved.") if state.tone == Tone.SAVED else ""
    return saying(shown, Tone.QUESTION, sentences(saved, why))


def _with_stock(bench: Bench) -> State:
    state, groups = bench.state, bench.position.groups
    ids = dict(groups.part_ids)
    ids |= {part.number: part.pk for part in bench.parts([n for n in state.pack if n not in ids])}
    bins = bins_at(bench.line.pk, ids.values())
    pack = Counter(ids[number] for number in state.pack)
    missing = pack - bins.within_reach
    to_fetch = [number for number in state.pack if pack[ids[number]] > bins.at_line[ids[number]]]
    notes = [_why_this_size(bench, bins)]
    if state.screen != Screen.BIN:
        # The bin that was scanned is the one that may turn out empty, so `from_store` stays.
        if missing:
            notes += [tr("The stock records show too few."), _if_empty()]
        elif set(to_fetch) - set(state.from_store):
            notes += [tr("The stock records show too few at this line."), _if_empty()]
        return replace(state, stock_note=sentences(*notes))
    if missing:
        held = [lot for p in missing for lot in bins.held_at_line[p] + bins.held_in_store[p]]
        notes += [_shortage(bench, bins, missing), do_not_use(list(dict.fromkeys(held)))]
    elif to_fetch and keeps_stock(bench.line):
        lack = tr("There is none at this line.")
        if len(state.pack) > 1:
            lack = tr("There are too few {parts:and} at this line.", parts=dict.fromkeys(to_fetch))
        notes += [lack, tr("Fetch it from the store.")]
    return replace(state, stock_note=sentences(*notes), from_store=to_fetch, is_short=bool(missing))


def _why_this_size(bench: Bench, bins: Bins) -> str:
    position, pack = bench.position, bench.state.pack
    if position.conceded_parts == pack:
        return tr("By an engineer's concession.")
    first = Choosing.of(position).first_pack
    if first is None or numbers_of(first) == pack:
        return ""
    if position.groups.balances:  # most units get another size, and a warning on each would tire
        return ""
    wanted = Counter(position.groups.part_ids[number] for number in numbers_of(first))
    size = first.size_shown
    why = tr("The first choice is {size}.", size=size)
    if wanted - bins.within_reach:
        why = tr("{size} is not at hand.", size=size)
    return sentences(why, tr("This size keeps the gap too."))


def _shortage(bench: Bench, bins: Bins, missing: Counter[int]) -> str:
    position, is_pack = bench.position, len(bench.state.pack) > 1
    notes = [tr("Not every piece is in stock.") if is_pack else tr("None is in stock.")]
    if bins.reported_empty & missing.keys():
        notes = [tr("A bin is reported empty.") if is_pack else tr("Its bin is reported empty.")]
    if not position.conceded_parts:
        if position in bench.kit and not bench.kit[position].is_short:
            key = Command.EMPTY.key
            return sentences(
                *notes, tr("If the bin is empty, press {key} for another size.", key=key)
            )
        notes.append(tr("No other size in stock keeps the gap."))
    parked = tr("The unit is parked, and the planner can see it.")
    notes.append(parked if position.is_parked else _if_empty())
    return sentences(*notes, tr("If you do have this shim, scan its bin."))


def _if_empty() -> str:
    return tr("If the bin is empty, press {key}.", key=Command.EMPTY.key)
