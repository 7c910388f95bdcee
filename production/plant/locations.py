"""Finding a store or a line: the default one, or by its name."""

from django.db import transaction

from production.plant.models import Location
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, suggestion
from shimwright.events.log import as_new, record
from shimwright.sheets.table.codes import Codes

_FIRST_STORE, _FIRST_LINE = "Store", "Line 1"  # English


def default_location(*, is_line: bool) -> Location | None:
    """The store or the line that is meant where none is named. A new site has neither."""
    return Location.objects.filter(is_line=is_line).order_by("-is_default", "pk").first()


def main_store() -> Location:
    return _default_or_new(_FIRST_STORE, is_line=False)


def main_line() -> Location:
    return _default_or_new(_FIRST_LINE, is_line=True)


def all_locations() -> list[Location]:
    main_store()
    main_line()
    return list(Location.objects.all())


def find_location(name: str, *, is_line: bool = False) -> Location:
    """With `is_line`, only a line will do."""
    found = LocationNames(are_lines=is_line).named(name)
    return found or (main_line() if is_line else main_store())


class LocationNames:
    """Every location, or with `are_lines` every line, read once and found in any case."""

    def __init__(self, *, are_lines: bool = False) -> None:
        self._are_lines = are_lines
        known = Location.objects.filter(is_line=True) if are_lines else Location.objects.all()
        self._known: dict[str, Location | None] = {each.name: each for each in known}
        defaults = {each.is_line: each for each in known if each.is_default}
        self.default = defaults.get(are_lines)
        for is_line in {are_lines, True} - defaults.keys():
            self._known.setdefault(_FIRST_LINE if is_line else _FIRST_STORE, None)
        self._names = Codes(self._known)

    def named(self, typed: str) -> Location | None:
        """None stands for a default that is still to be made."""
        name = self._names.find(typed)
        if name is None:
            raise self._unknown(typed)
        if name == _FIRST_LINE and not self._are_lines and self._known[name] is None:
            self._known[name] = main_line()
        return self._known[name]

    def _unknown(self, name: str) -> Refusal:
        advice = Message(" Add it under Plan, Settings.", code="add_location")
        hint = suggestion(name, self._known) or advice
        if self._are_lines:
            return Refusal(
                "There is no line {name:quoted}.{hint}", code="unknown_line", name=name, hint=hint
            )
        return Refusal(
            "There is no location {name:quoted}.{hint}", code="no_location", name=name, hint=hint
        )


def _default_or_new(name: str, *, is_line: bool) -> Location:
    """A new site gets each when it is first needed."""
    if found := default_location(is_line=is_line):
        return found
    first = {"is_line": is_line, "is_default": True}
    with transaction.atomic():
        location, is_new = Location.objects.get_or_create(name=name, defaults=first)
        if is_new:
            record("location.added", location, by=None, changes=as_new(**first))
    return location
