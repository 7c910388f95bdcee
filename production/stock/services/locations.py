"""Adding, renaming and removing stores and lines, and setting the default of each kind."""

from django.db import IntegrityError, transaction
from django.db.models import ProtectedError

from production.plant.locations import all_locations, default_location
from production.plant.models import Location
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.events.log import as_new, record


@transaction.atomic
def add_location(*, name: str, is_line: bool, by: User | None = None) -> Location:
    location = Location(is_line=is_line)
    _save_name(location, name)
    record("location.added", location, by=by, changes=as_new(is_line=is_line))
    return location


@transaction.atomic
def rename_location(location: Location, name: str, *, by: User | None) -> None:
    before = location.name
    _save_name(location, name)
    record("location.renamed", location, by=by, changes={"name": (before, name)})


@transaction.atomic
def set_default_location(location: Location, *, by: User | None) -> None:
    lock_locations()
    alike = Location.objects.filter(is_line=location.is_line)
    before = default_location(is_line=location.is_line)
    alike.update(is_default=False)
    if not alike.filter(pk=location.pk).update(is_default=True):
        raise Conflict("{name} has been removed.", code="location_removed", name=location)
    location.is_default = True
    record("location.made_default", location, by=by, changes={"default": (before, location)})


@transaction.atomic
def remove_location(location: Location, *, by: User | None) -> None:
    """One that was added by mistake."""
    lock_locations()
    if location == default_location(is_line=location.is_line):
        raise Conflict(
            "{name} is the default. Make another one the default first.",
            code="location_is_default",
            name=location,
        )
    try:
        Location.objects.filter(pk=location.pk).delete()
    except ProtectedError:
        raise Conflict(
            "{name} has been used, so it stays. It can be renamed.",
            code="location_used",
            name=location,
        ) from None
    record("location.removed", location, by=by)


def lock_locations() -> None:
    """Against other changes to them. Stock still moves."""
    list(Location.objects.order_by("pk").select_for_update(no_key=True).values("pk"))


def _save_name(location: Location, name: str) -> None:
    taken = Conflict(
        "There is a location {name:quoted} already.", code="location_taken", name=name, field="name"
    )
    lock_locations()
    # The unique key ignores the case of ASCII letters only, on SQLite.
    if any(
        each != location and each.name.casefold() == name.casefold() for each in all_locations()
    ):
        raise taken
    location.name = name
    try:
        location.save(update_fields=["name"] if location.pk else None)
    except IntegrityError:
        raise taken from None
