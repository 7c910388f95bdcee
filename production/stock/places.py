"""The stores and lines that a table names."""

from production.plant.models import Location
from production.stock.services import main_line
from shimwright.core.faults import Refusal
from shimwright.core.messages import suggestion
from shimwright.sheets.table.codes import Codes

FIRST_STORE, FIRST_LINE = "Store", "Line 1"


class Places:
    """Every location, or with `are_lines` every line, read once."""

    def __init__(self, *, are_lines: bool = False) -> None:
        self._are_lines = are_lines
        places = Location.objects.filter(is_line=True) if are_lines else Location.objects.all()
        self._places: dict[str, Location | None] = {place.name: place for place in places}
        defaults = {place.is_line: place for place in places if place.is_default}
        self.default = defaults.get(are_lines)
        # A new site makes its first store and its first line when it first writes to them.
        for is_line in {are_lines, True} - defaults.keys():
            self._places.setdefault(FIRST_LINE if is_line else FIRST_STORE, None)
        self._names = Codes(self._places)

    def named(self, typed: str) -> Location | None:
        """None stands for a default that is still to be made."""
        name = self._names.find(typed)
        if name is None:
            hint = suggestion(typed, self._places) or " Add it under Plan, Settings."
            kind = "line" if self._are_lines else "location"
            raise Refusal(
                "There is no {kind} {typed:quoted}.{hint}",
                code="unknown_place_in_table",
                kind=kind,
                typed=typed,
                hint=hint,
            )
        if name == FIRST_LINE and not self._are_lines and self._places[name] is None:
            self._places[name] = main_line()
        return self._places[name]
