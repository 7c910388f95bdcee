"""Whether shims may go in: from stock, ground, taken from another position, or by concession."""

from decimal import Decimal
from functools import reduce

from compensators.calc import Pack, Selection
from compensators.calc.grinding import Grinding
from compensators.report.no_fit import selection_miss
from production.assembly import causes
from production.assembly.models import Reading
from production.assembly.packs import fault_of
from production.assembly.rulings import ordered_packs, special_shim
from production.assembly.shims import Shims, shims_of, stacks_of, thicknesses, thicknesses_in
from production.assembly.status import Position
from shimwright.core.faults import Conflict
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits


class WrongShim(Conflict):
    code = "wrong_shim"


def judge(position: Position, reading: Reading, shims: Shims) -> tuple[bool, Message | None]:
    """Whether every gap can still be kept, and the text of a hold if no engineer has allowed it."""
    _check_special(position, shims)
    if fault := _fault(position, shims):
        return False, fault
    selection = beside(position, reading, thicknesses(position, shims))
    if selection.fits:
        return True, None
    if _is_conceded(position, shims):
        return False, None
    seat, pack = position.seat, _named(shims)
    if seat.chain.is_tied:
        return False, Message(
            "{pack} is in. {miss}",
            code="hold_tied_shim",
            pack=pack,
            miss=selection_miss(position.assembly, selection),
        )
    found, required = (causes.gap_span(each, seat) for each in (*selection.gaps, seat.required))
    return False, Message(
        "{pack} is in, so the gap is {found}, and must be {required}.",
        code="hold_wrong_shim",
        pack=pack,
        found=found,
        required=required,
    )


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
    fault = next(filter(None, faults), None)
    if fault and any(shim.row.set_size > 1 for shim in position.own):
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
        return WrongShim(
            "{reached:plain} {unit} is too thick. Grind on: the shim must be {limits}.",
            code="ground_too_thick",
            reached=reached,
            unit=unit,
            limits=limits,
            field="special",
        )
    return WrongShim(
        "{reached:plain} {unit} is too thin. Scrap it, and take another blank: the shim must be "
        "{limits}.",
        code="ground_too_thin",
        reached=reached,
        unit=unit,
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


def _fault(position: Position, shims: Shims) -> Message | None:
    """What is wrong with them, whatever the gap."""
    for shim in position.own:
        own = shims[shim.key]
        if own.old or (own.ground is not None and position.is_special(shim)):
            continue
        if fault := fault_of(position, shim, own.parts):
            return Message(
                "{pack} was fitted: {fault}.", code="hold_no_pack", pack=_named(shims), fault=fault
            )
        if own.ground is not None:
            thickest = Grinding(shim.row, own.parts[0].shim).thickest
            if own.ground > thickest:
                return Message(
                    "{pack} is in, and its blank gives {thickest:plain} at most.",
                    code="hold_thicker_than_blank",
                    pack=_named(shims),
                    thickest=thickest,
                )
    return None


def _named(shims: Shims) -> Message | str:
    names: list[Message | str] = []
    for shim in shims.values():
        if shim.old and shim.old.fitted:
            names.append(
                Message("An old shim of {size:plain}", code="an_old_shim", size=shim.old.fitted)
            )
        elif shim.ground is not None:
            names.append(
                Message("A shim ground to {size:plain}", code="a_ground_shim", size=shim.ground)
            )
        elif shim.numbers:
            names.append(" + ".join(shim.numbers))
    return reduce(lambda a, b: Message("{a} + {b}", code="plus", a=a, b=b), names or [""])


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
