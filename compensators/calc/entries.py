"""What is entered for a chain with measured links, and the stack that follows from it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from itertools import count

from chains.calc import Chain, Link, SizeClass
from chains.calc.changes import with_links
from chains.calc.closing import closing_of
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.messages import suggestion, tr
from shimwright.core.parsing import ascii_signs, parse_number
from shimwright.core.sizes import MOST_PLACES, ZERO, Limits, places, plain, round_places

_WHOLE = re.compile(r"[-+]?[0-9]+")


@dataclass(frozen=True)
class Stack:
    """What is known of one position's stack, in the gap's unit: `reading` ± `uncertainty`."""

    reading: Decimal
    uncertainty: Decimal | None = None  # None is the gauge's, as for one reading


def stack_from(chain: Chain, entries: Mapping[str, str]) -> Stack:
    """The worst case of the chain, with each measured link narrowed to what was entered.

    A mark stands for its whole class, and a value for itself ± the gauge's uncertainty.
    """
    entered = checked_entries(chain, entries)
    links = (
        _narrowed(chain, link, entered[link.name]) if link.is_measured else link
        for link in chain.links
    )
    stack = closing_of(with_links(chain, links)).worst_case
    # Between units, a figure may have no end. The range is then rounded outwards.
    reading = _kept(stack.middle)
    return Stack(reading, _kept(max(stack.max - reading, reading - stack.min), ROUND_CEILING))


def _kept(size: Decimal, rounding: str = ROUND_HALF_UP) -> Decimal:
    return round_places(size, MOST_PLACES, rounding) if places(size) > MOST_PLACES else size


def checked_entries(chain: Chain, entries: Mapping[str, str]) -> dict[str, str]:
    """One for each measured link, with its name and its mark spelt as in the table."""
    links = {link.name.casefold(): link for link in chain.measured_links}
    if not links:
        raise Refusal(
            "{chain:quoted} has no measured links. Give its reading.",
            code="no_measured_links",
            chain=chain.name,
            field="links",
        )
    given: dict[str, str] = {}
    for name, text in entries.items():
        if (link := links.get(name.strip().casefold())) is None:
            raise unknown_link(name, [each.name for each in links.values()])
        if link.name in given:
            raise Refusal("{name:quoted} is given twice.", code="twice", name=name, field="links")
        entry = entry_for(link, text)
        given[link.name] = entry.mark if isinstance(entry, SizeClass) else _as_size(link, entry)
    if missing := [link.name for link in links.values() if link.name not in given]:
        raise Refusal(
            "Give a value for {names:quoted and}.",
            code="links_missing",
            names=missing,
            field="links",
        )
    return {link.name: given[link.name] for link in links.values()}


def unknown_link(name: str, known: list[str]) -> Refusal:
    """The refusal of an entry for a link that is not measured."""
    return Refusal(
        "{name:quoted} is not a measured link. They are {known:quoted and}.{hint}",
        code="link_not_measured",
        name=name,
        known=known,
        hint=suggestion(name, known),
        field="links",
    )


def entry_for(link: Link, text: str) -> SizeClass | Decimal:
    """The class that has this mark, or else the link's value, in its own unit."""
    if found := _class_marked(link, text):
        return found
    try:
        value = parse_number(text)
    except Refusal as refusal:
        if link.classes:
            raise _unknown_mark(link, text) from None
        raise Refusal(
            "{link:quoted}: {cause}",
            code="link_value_invalid",
            link=link.name,
            cause=refusal.cause,
            field="links",
        ) from None
    # A whole number that looks like the marks is a wrong mark, even where it could be a size.
    is_like_a_mark = any(_is_like(text.strip(), each.mark) for each in link.classes)
    if link.classes and (is_like_a_mark or value not in link.limits.widened(link.tolerance)):
        raise _unknown_mark(link, text)
    return value


def row_of_marks(link: Link, text: str) -> list[str] | None:
    """The marks of a row such as 2132212, or 2-1-3, if it is two or more of the link's marks."""
    text = text.strip()
    if not link.classes or _class_marked(link, text):
        return None
    with suppress(Refusal):
        if parse_number(text) in link.limits.widened(link.tolerance) and not text.isdecimal():
            return None
    words = re.split(r"[\s;/-]+", text)
    if len(words) == 1:
        lengths = {len(each.mark) for each in link.classes}
        if len(lengths) > 1:  # 112 could be 1, 12 or 11, 2
            return None
        (length,) = lengths
        words = [text[start : start + length] for start in range(0, len(text), length)]
    marks = {each.mark.casefold(): each.mark for each in link.classes}
    is_a_row = len(words) > 1 and all(word.casefold() in marks for word in words)
    return [marks[word.casefold()] for word in words] if is_a_row else None


def doubt_of_entries(chain: Chain, entries: Mapping[str, str]) -> str:
    """Why some of these values should be questioned, if so: no part to the drawing gives them."""
    doubts = []
    for link in chain.measured_links:
        entry = entry_for(link, entries[link.name]) if link.name in entries else None
        expected = link.limits.widened(gauge_error(chain, link))
        if link.sigma and not link.tolerance:
            expected = expected.widened(Decimal("4.5") * link.sigma)
        if isinstance(entry, Decimal) and entry not in expected:
            doubts.append(
                tr(
                    "{value:plain} is implausible for {link:quoted}: {limits} is to be expected.",
                    value=entry,
                    link=link.name,
                    limits=link.limits,
                )
            )
    return " ".join(doubts)


def gauge_error(chain: Chain, link: Link) -> Decimal:
    """In the link's unit. The gap's uncertainty holds for each entered value of its kind."""
    if chain.gap is None or not units.converts(chain.unit, link.unit):
        return ZERO
    return units.convert(chain.gap.gauge_uncertainty, chain.unit, link.unit)


def uncertainty_range(chain: Chain) -> Limits:
    """Of the stack, in the gap's unit: with the narrowest classes, and with the widest."""
    total = Limits(ZERO, ZERO)
    for link, slope in zip(chain.links, closing_of(chain).slopes, strict=True):
        halves = [each.limits.width / 2 for each in link.classes]
        halves = halves or [gauge_error(chain, link) if link.is_measured else link.tolerance / 2]
        total += Limits(min(halves), max(halves)).times(abs(slope))
    return total


def _class_marked(link: Link, text: str) -> SizeClass | None:
    marks = {each.mark.casefold(): each for each in link.classes}
    text = ascii_signs(text).strip()
    if found := marks.get(text.casefold()):
        return found
    # A program may send the mark 01 as the number 1, +2 as 2, or 2 as 2.0.
    by_number = {int(mark): each for mark, each in marks.items() if _WHOLE.fullmatch(mark)}
    with suppress(Refusal):
        number, is_a_row = parse_number(text), len(text) > 1 and text.isdecimal()
        is_a_size = number in link.limits and not _WHOLE.fullmatch(text)
        if number == int(number) and not (is_a_size or is_a_row):
            return by_number.get(int(number))
    return None


def _is_like(text: str, mark: str) -> bool:
    return len(text) <= len(mark) and all(_WHOLE.fullmatch(each) for each in (text, mark))


def _as_size(link: Link, value: Decimal) -> str:
    """With as many places as it takes to be no mark: 2.0 is a size, where 2 is a class."""
    texts = (plain(value, at_least) for at_least in count(bool(link.classes)))
    return next(text for text in texts if all(text != each.mark for each in link.classes))


def _unknown_mark(link: Link, text: str) -> Refusal:
    return Refusal(
        "{link:quoted} has no class {text:quoted}. Give {marks:or}, or its size from {limits}.",
        code="unknown_mark",
        link=link.name,
        text=text,
        marks=[each.mark for each in link.classes],
        limits=link.limits,
        field="links",
    )


def _narrowed(chain: Chain, link: Link, text: str) -> Link:
    entry = entry_for(link, text)
    if isinstance(entry, SizeClass):
        known = entry.limits
    else:
        known = Limits(entry, entry).widened(gauge_error(chain, link))
    half = known.width / 2
    exact = Link(link.name, known.middle, ratio=link.ratio, unit=link.unit)
    return replace(exact, upper=half, lower=-half)
