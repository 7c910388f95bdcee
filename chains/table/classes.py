"""A link's stamped classes: `1: 74.026..74.032; 2: 74.032..74.038`."""

import re
from itertools import combinations

from chains.calc.model import Link, SizeClass
from chains.table.notation import parse_quantity
from chains.table.sizes import SizedRow
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.core.sizes import Limits, plain

_SIZE = r"([-+]?(?:\d+(?:[.,]\d+)?|[.,]\d+))\s?(mm|[µμu]m|in|\")?"
_CLASS = re.compile(
    rf"([^:=]{{1,20}}?)\s?[:=]\s?{_SIZE}(?:\s?(?:\.\.+|…|to|-|~)\s?{_SIZE})?", re.IGNORECASE
)
# Classes on the lines of one cell come with only a space between them.
_BEFORE_A_MARK = re.compile(r",?\s+(?=[^\s:=]+\s?[:=])")


def classes_text(classes: tuple[SizeClass, ...]) -> str:
    return "; ".join(f"{c.mark}: {plain(c.limits.min)}..{plain(c.limits.max)}" for c in classes)


def read_classes(sized: SizedRow) -> tuple[SizeClass, ...]:
    """In the row's unit, and in the order given."""
    return sized.row.parse("classes", lambda text, _: _parse(text, sized)) or ()


def class_fault(link: Link) -> Message | None:
    """What is wrong with its classes beside its own limits, if anything."""
    for each in link.classes:
        if each.limits.min not in link.limits or each.limits.max not in link.limits:
            return Message(
                "Class {mark:quoted}, {sizes}, is not within the link's limits, {limits}. A class "
                "gives sizes, not deviations.",
                code="class_outside_limits",
                mark=each.mark,
                sizes=each.limits,
                limits=link.limits,
            )
    return None


def _parse(text: str, sized: SizedRow) -> tuple[SizeClass, ...]:
    items = ascii_signs(text).split(";") if ";" in text else _BEFORE_A_MARK.split(ascii_signs(text))
    items = [item.strip() for item in items if item.strip()]
    if not 1 <= len(items) <= limits.CLASSES:
        raise Refusal("Give 1 to {most} classes.", code="classes_out_of_range", most=limits.CLASSES)
    classes = tuple(_parse_one(item, sized) for item in items)
    for one, other in combinations(classes, 2):
        if one.mark.casefold() == other.mark.casefold():
            raise Refusal(
                "The mark {mark:quoted} is given twice.", code="mark_twice", mark=one.mark
            )
        a, b = one.limits, other.limits
        if a == b or (a.min < b.max and b.min < a.max):
            raise Refusal(
                "The classes {one:quoted} and {other:quoted} overlap, from {sizes}. Neighbours may "
                "share a limit, and no more.",
                code="classes_overlap",
                one=one.mark,
                other=other.mark,
                sizes=Limits(max(a.min, b.min), min(a.max, b.max)),
            )
    return classes


def _parse_one(item: str, sized: SizedRow) -> SizeClass:
    if not (found := _CLASS.fullmatch(item)):
        raise Refusal(
            "{item:quoted} is not a mark and its sizes, as in “1: 74.026..74.032”. Put a semicolon "
            "between classes.",
            code="not_a_size_class",
            item=item,
        )
    # Manuals print a shaft's classes from large to small. No size has a thousands separator.
    mark, first, first_unit, last, last_unit = found.groups("")
    typed = (f"{first} {first_unit or last_unit}", f"{last or first} {last_unit or first_unit}")
    ends = (parse_quantity(end.replace(",", ".").strip(), ".") for end in typed)
    return SizeClass(mark, Limits(*sorted(sized.in_unit("classes", end) for end in ends)))
