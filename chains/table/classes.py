"""A link's stamped classes: `1: 74.026..74.032; 2: 74.032..74.038`."""

import re
from itertools import combinations

from chains.calc.model import Link, SizeClass
from chains.table.sizes import SizedRow
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.core.parsing import DecimalMark, ascii_signs, parse_number
from shimwright.core.sizes import Limits, plain

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|[.,]\d+)"
_CLASS = re.compile(
    rf"([^:=]{{1,20}}?)\s?[:=]\s?({_NUMBER})(?:\s?(?:\.\.+|…|to|-|~)\s?({_NUMBER}))?",
    re.IGNORECASE,
)


def classes_text(classes: tuple[SizeClass, ...]) -> str:
    return "; ".join(f"{c.mark}: {plain(c.limits.min)}..{plain(c.limits.max)}" for c in classes)


def read_classes(sized: SizedRow) -> tuple[SizeClass, ...]:
    """In the row's unit, and in the order given."""
    classes = []
    for each in sized.row.parse("classes", _parse) or ():
        ends = (sized.in_unit("classes", end) for end in (each.limits.min, each.limits.max))
        classes.append(SizeClass(each.mark, Limits(*ends)))
    return tuple(classes)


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


def _parse(text: str, _: DecimalMark) -> list[SizeClass]:
    items = [item.strip() for item in ascii_signs(text).split(";") if item.strip()]
    if not 1 <= len(items) <= limits.CLASSES:
        raise Refusal("Give 1 to {most} classes.", code="classes_out_of_range", most=limits.CLASSES)
    classes = [_parse_one(item) for item in items]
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


def _parse_one(item: str) -> SizeClass:
    if not (found := _CLASS.fullmatch(item)):
        raise Refusal(
            "{item:quoted} is not a mark and its sizes, as in “1: 74.026..74.032”. Put a semicolon "
            "between classes.",
            code="not_a_size_class",
            item=item,
        )
    # Manuals print a shaft's classes from large to small. No size has a thousands separator.
    ends = (parse_number(end.replace(",", ".")) for end in (found[2], found[3] or found[2]))
    return SizeClass(found[1], Limits(*sorted(ends)))
