"""Whether shims may go in: from stock, ground, taken from another position, or by concession."""

from decimal import Decimal

from chains.report.analysis import span
from compensators.calc import Pack, Selection
from compensators.calc.grinding import Grinding
from compensators.report.choice import selection_miss
from production.assembly.models import Reading
from production.assembly.packs import fault_of, is_of_family
from production.assembly.rulings import ordered_packs, special_shim
from production.assembly.shims import Shims, shims_of, stacks_of, thicknesses, thicknesses_in
from production.assembly.status import Position
from shimwright.core.faults import Conflict
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits, plain


class WrongShim(Conflict):
    code = "wrong_shim"


def judge(position: Position, reading: Reading, shims: Shims) -> tuple[bool, str]:
    """Whether every gap can still be kept, and the text of a hold if no engineer has allowed it."""
    _check_special(position, shims)
    if fault := _fault(position, shims):
        return False, fault
    selection = beside(position, reading, thicknesses(position, shims))
    if selection.fits:
        return True, ""
    if _is_conceded(position, shims):
        return False, ""
    seat, pack = position.seat, _named(shims)
    if seat.chain.is_tied:
        return False, f"{pack} is in. {selection_miss(position.assembly, selection)}"
    found, required = (span(each, seat.gap.unit, 6) for each in (*selection.gaps, seat.required))
    return False, f"{pack} is in, so the gap is {found}, and must be {required}."


def beside(position: Position, reading: Reading, own: dict[str, Limits]) -> Selection:
    """The rest of the tie's shims, chosen beside these, those that are in, and any special one."""
    fitted = thicknesses_in(position.others)
    for other in position.others:
        if other.special is not None and not other.is_filled:
            fitted[other.own[-1].key] = special_shim(other, other.special).limits
    return position.assembly.choose(stacks_of(position, reading), fitted=fitted | own)


def wrong_shim(position: Position, reading: Reading, shims: Shims) -> WrongShim:
    unground = {key: shim for key, shim in shims.items() if not shim.is_ground}
    best = beside(position, reading, thicknesses(position, unground) if len(shims) > 1 else {})
    for shim in position.own:
        reached, limits = shims[shim.key].ground, best.grind.get(shim.key)
        if reached is not None and limits and reached not in limits:
            return badly_ground(reached, limits, shim.row.unit)
    pieces = sum(len(shim.parts) for shim in shims.values())
    if position.others and pieces > sum(shim.row.most_pieces for shim in position.own):
        return WrongShim(
            "That is too many pieces for {shims:quoted and}. Each tied chain has a fit of its own.",
            code="too_many_for_tied_chain",
            shims=[shim.row.name for shim in position.own],
            field="part",
        )
    advice = _advice(position, beside(position, reading, {}))
    faults = (fault_of(position, shim, shims[shim.key].parts) for shim in position.own)
    if any(shim.row.set_size > 1 for shim in position.own) and (fault := max(faults)):
        return WrongShim(
            "{pack} will not do: {fault}. {advice}",
            code="set_does_not_suit",
            pack=_named(shims),
            fault=fault,
            advice=advice,
            field="part",
        )
    return WrongShim(
        "That shim does not suit this reading. {advice}",
        code="shim_does_not_suit",
        advice=advice,
        field="part",
    )


def badly_ground(reached: Decimal, limits: Limits, unit: str) -> WrongShim:
    if reached > limits.max:
        advice = Message("too thick. Grind on", code="grind_on")
    else:
        advice = Message("too thin. Scrap it, and take another blank", code="scrap_blank")
    return WrongShim(
        "{reached:plain} {unit} is {advice}: the shim must be {limits}.",
        code="ground_out_of_limits",
        reached=reached,
        unit=unit,
        advice=advice,
        limits=limits,
        field="special",
    )


def _advice(position: Position, selection: Selection) -> Message:
    best = position.assembly.own_pack(selection.packs) if selection.fits else None
    if position.special is not None:
        return Message("Fit the special shim.", code="fit_special")
    if conceded := " + ".join(position.conceded_parts):
        return Message("Fit {pack}, by concession.", code="fit_conceded", pack=conceded)
    if best is None:
        return Message(
            "No size fits it. Record the reading by itself, which holds the unit.", code="fit_none"
        )
    if best.bin:
        return Message("Fit {pack}, from bin {bin}.", code="fit_bin", pack=best.part, bin=best.bin)
    return Message("Fit {pack}.", code="fit_pack", pack=best.part)


def _fault(position: Position, shims: Shims) -> str:
    """What is wrong with them, whatever the gap."""
    for shim in position.own:
        own = shims[shim.key]
        if own.old or (own.ground is not None and position.is_special(shim)):
            continue
        if fault := fault_of(position, shim, own.parts):
            verb = "are" if len(own.parts) > shim.row.most_pieces else "is"
            if not is_of_family(position, shim, own.parts):
                return f"{_named(shims)} {verb} in, which is not of this chain's family."
            return f"{_named(shims)} {verb} in, and {fault}."
        if own.ground is not None:
            thickest = Grinding(shim.row, own.parts[0].shim).thickest
            if own.ground > thickest:
                return f"{_named(shims)} is in, and its blank gives {plain(thickest)} at most."
    return ""


def _named(shims: Shims) -> str:
    names = []
    for shim in shims.values():
        if shim.old and shim.old.fitted:
            names.append(f"An old shim of {plain(shim.old.fitted)}")
        elif shim.ground is not None:
            names.append(f"A shim ground to {plain(shim.ground)}")
        else:
            names += shim.numbers
    return " + ".join(names)


def _is_conceded(position: Position, shims: Shims) -> bool:
    """The concession is for all the tie's shims together."""
    terms = position.decision.conceded if position.decision else {}
    ordered: dict[str, Pack] = ordered_packs(position)
    found = dict(shims)
    for other in position.others:
        found |= shims_of(other, other.fit) if other.fit else {}
    for key in terms.keys() & found.keys():
        reached = found[key].ground
        if sorted(found[key].numbers) != sorted(terms[key]["parts"]):
            return False
        if reached is not None and key in ordered and reached not in ordered[key].limits:
            return False
    return terms.keys() >= shims.keys()


def _check_special(position: Position, shims: Shims) -> None:
    thickness = shims[position.own[-1].key].ground
    if position.special is None or thickness is None:
        return
    shim = special_shim(position, position.special)
    if thickness not in shim.limits:
        raise WrongShim(
            "The shim is {thickness:plain} thick, and must be {limits} {unit}. Measure it again, "
            "or have it ground again.",
            code="special_out_of_limits",
            thickness=thickness,
            limits=shim.limits,
            unit=shim.unit,
            field="special",
        )
