"""What has been measured of a chain."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import Exists, FloatField, Func, OuterRef, QuerySet
from django.db.models.functions import Cast

from chains.calc import Chain
from chains.calc.tied_chains import chains_with
from chains.models import Adoption, ChainVersion
from chains.table.hashes import link_basis, stack_basis
from compensators.calc.entries import entry_for
from compensators.models import GroupSet
from production.assembly.models import Reading
from production.assembly.scans import folded
from production.assembly.selectors import counted_readings, final_gaps
from production.calc.process.series import Series, Taken, paired
from production.formats.model import MeasuredValue
from production.process.models import Import, Measurement
from production.process.subject import Subject
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr

NEWEST = 2_000  # values; older ones say little of the process as it is now
_AT_ONCE = 900  # parameters of a query


class _Seconds(Func):
    """POSIX time. Making a datetime of each row would take longer than the whole query."""

    template = "EXTRACT(EPOCH FROM %(expressions)s)::float8"
    output_field = FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "ROUND((JULIANDAY(%(expressions)s) - 2440587.5) * 86400, 3)"
        return self.as_sql(compiler, connection, template=template, **context)


def series_of(group_sets: Iterable[GroupSet], most: int = NEWEST) -> dict[GroupSet, Series]:
    """The newest readings that bear on each set's chain, from stations and from imports."""
    sets = list(group_sets)
    by_version = readings_of({each.chain_version for each in sets}, most)
    return {each: by_version[each.chain_version] for each in sets}


def planning_series_of(group_sets: Iterable[GroupSet], most: int) -> dict[GroupSet, Series]:
    """The readings that each set's sizes go by. Tied chains' have a column for each chain."""
    sets = list(group_sets)
    found = series_of((each for each in sets if not each.chain_version.drawn.tied), most)
    ties: dict[tuple[int, str], Series] = {}
    for each in sets:
        if tied := each.chain_version.drawn.tied:
            tie = each.chain_version.revision_id, tied[0].name
            if tie not in ties:
                ties[tie] = tied_readings(each.chain_version, most)
            found[each] = ties[tie]
    return {each: found[each] for each in sets}


def tied_readings(version: ChainVersion, most: int) -> Series:
    """With a column for the chain and for each that it is tied to, in the table's order."""

    def taken(records: QuerySet, serial: str) -> list[Taken]:
        columns = (_Seconds("at"), Cast("value", FloatField()), serial, "position")
        return [Taken(*row) for row in records.values_list(*columns)[:most]][::-1]

    versions = {each.name: each for each in version.tied_versions()}
    return paired(
        [
            taken(imported_readings(each).order_by("-at", "-pk"), "folded_serial")
            + taken(station_readings(each).order_by("-pk"), "unit__folded_serial")
            for each in (versions[chain.name] for chain in chains_with(version.drawn))
        ]
    )[-most:]


def readings_of(
    versions: Collection[ChainVersion], most: int = NEWEST
) -> dict[ChainVersion, Series]:
    chains = {version.chain_id for version in versions}
    live = Import.objects.filter(chain__in=chains, withdrawn_at=None)
    imported = set(live.values_list("chain", "basis"))
    has_readings = Exists(Reading.objects.filter(chain=OuterRef("chain")))
    measured = ChainVersion.objects.filter(has_readings, chain__in=chains)
    at_stations = set(measured.values_list("chain", flat=True))
    bases = _bases_of_group_sets(at_stations)
    found: dict[tuple[int, str], Series] = {}
    by_version = {}
    for version in versions:
        subject = version.chain_id, stack_basis(version.drawn)
        if subject not in found:
            timed = []
            if version.chain_id in at_stations:
                timed = timed_values(_station_readings(version, bases).order_by("-pk"), most)
            if subject in imported:
                from_files = imported_readings(version).order_by("-at", "-pk")
                timed = timed_values(from_files, most) + timed
            found[subject] = Series.of(timed, most)
        by_version[version] = found[subject]
    return by_version


def station_readings(version: ChainVersion) -> QuerySet[Reading]:
    """Of every revision that draws the same stack."""
    return _station_readings(version, _bases_of_group_sets([version.chain_id]))


def imported_readings(version: ChainVersion) -> QuerySet[Measurement]:
    """A station's own reading of a position stands before a file's, in capitals or not."""
    at_a_station = Reading.objects.filter(
        unit__product=version.revision.product_id,
        unit__folded_serial=OuterRef("folded_serial"),
        chain=version.chain_id,
        position=OuterRef("position"),
    )
    counted = counted_measurements(version.chain_id, stack_basis(version.drawn))
    return counted.filter(~Exists(at_a_station))


def counted_measurements(chain_id: int, basis: str) -> QuerySet[Measurement]:
    """A piece that several files hold counts once, as the last of them gives it."""
    later = Measurement.objects.filter(
        key=OuterRef("key"), pk__gt=OuterRef("pk"), source__withdrawn_at=None
    )
    return Measurement.objects.filter(~Exists(later), source__in=counted_imports(chain_id, basis))


def counted_imports(chain_id: int, basis: str) -> QuerySet[Import]:
    return Import.objects.filter(chain=chain_id, basis=basis, withdrawn_at=None)


def duplicate_of(source: Import) -> Import | None:
    return counted_imports(source.chain_id, source.basis).filter(digest=source.digest).first()


def adoptions_resting_on(source: Import) -> QuerySet[Adoption]:
    in_use = Adoption.objects.filter(chain=source.chain_id, basis=source.basis, withdrawn_at=None)
    return in_use.filter(at__gte=source.at)


def pieces_on_record(
    chain_id: int, basis: str, keys: Collection[str]
) -> dict[str, tuple[Decimal, dt.datetime]]:
    """The size and the time that count for each of these keys that is known."""
    counted = counted_measurements(chain_id, basis).values_list("key", "value", "at")
    rows = (row for batch in _batches(keys) for row in counted.filter(key__in=batch))
    return {key: (size, at) for key, size, at in rows}


def _batches(texts: Collection[str]) -> Iterator[list[str]]:
    ordered = sorted(texts)
    return (ordered[start : start + _AT_ONCE] for start in range(0, len(ordered), _AT_ONCE))


def measured_of(version: ChainVersion, subject: Subject) -> tuple[Series, list[str]]:
    """The newest values, and the subgroup of each if they have any."""
    if not subject.link:
        return readings_of([version])[version], []
    newest = counted_measurements(version.chain_id, subject.basis).order_by("-at", "-pk")
    if entered := entries_of(version, subject):
        timed = [(at.timestamp(), float(size)) for at, size, *_ in entered]
        return Series.of(timed_values(newest) + timed, NEWEST), []
    samples = newest.values_list("source", "subgroup")[:NEWEST]
    labels = [subgroup and f"{source} {subgroup}" for source, subgroup in samples]
    return Series.of(timed_values(newest)), labels[::-1]


def entries_of(
    version: ChainVersion, subject: Subject, most: int = NEWEST, until: dt.date | None = None
) -> list[tuple[dt.datetime, Decimal, int, str]]:
    """A measured link's sizes from the line, oldest first, with their positions and serials.

    A mark is no size, and is left out.
    """
    if not ((link := subject.link) and link.is_measured):
        return []
    readings = station_readings(version).order_by("-pk")
    if until:
        readings = readings.filter(at__date__lte=until)
    rows = readings.values_list("at", "entries", "position", "unit__serial")[:most]
    found = []
    for at, entries, position, serial in rows:
        with suppress(KeyError, Refusal):  # another revision's name or marks
            if isinstance(size := entry_for(link, (entries or {})[link.name]), Decimal):
                found.append((at, size, position, serial))
    return found[::-1]


def positions_measured(
    version: ChainVersion, values: Sequence[MeasuredValue]
) -> set[tuple[str, int]]:
    """The serials and positions among these that a station has measured."""
    spelt = {folded(value.serial): value.serial for value in values if value.serial}
    own = Reading.objects.filter(chain=version.chain_id, unit__product=version.revision.product_id)
    rows = own.values_list("unit__folded_serial", "position")
    found = (row for batch in _batches(spelt) for row in rows.filter(unit__folded_serial__in=batch))
    return {(spelt[serial], position) for serial, position in found if serial}


def spellings_on_record(chain_id: int, basis: str, serials: Collection[str]) -> dict[str, str]:
    """How earlier files spell each of these serials, where they have it only in another case."""
    wanted = {folded(serial): serial for serial in serials if serial.lower() != serial.upper()}
    if not wanted:
        return {}
    earlier = Measurement.objects.filter(source__in=counted_imports(chain_id, basis))
    rows = earlier.exclude(serial="").values_list("folded_serial", "serial").distinct()
    known = [(wanted[key], serial) for key, serial in rows.iterator() if key in wanted]
    alike = {typed for typed, serial in known if typed == serial}
    return {typed: serial for typed, serial in sorted(known) if typed not in alike}


def left_behind(released: ChainVersion, successor: Chain | None) -> Iterator[str]:
    """What was measured of a released chain, and would not count for its successor."""
    chain = released.drawn
    is_redrawn = successor is None or stack_basis(successor) != stack_basis(chain)
    # Not their number: it grows while the question is on the screen, which would ask it again.
    if is_redrawn and (station_readings(released).exists() or imported_readings(released).exists()):
        yield tr("the readings of its stack, which its control chart and plans use")
    kept = {link_basis(link) for link in successor.links} if successor else set()
    gone = {link_basis(link) for link in chain.links} - kept
    imports = Import.objects.filter(chain=released.chain_id, basis__in=gone, withdrawn_at=None)
    for name in sorted(set(imports.values_list("link", flat=True))):
        yield tr("the measurements of {link:quoted}", link=name)


def final_gaps_of(version: ChainVersion) -> Series:
    """Of the units of every revision that requires the same gap."""

    def required(each: ChainVersion) -> object:
        return each.drawn.gap and (each.drawn.gap.limits, each.drawn.unit)

    versions = ChainVersion.objects.filter(chain=version.chain_id).prefetch_related("links")
    others = [each.revision_id for each in versions if required(each) != required(version)]
    checks = final_gaps().filter(chain=version.chain_id).exclude(unit__revision__in=others)
    return Series.of(timed_values(checks.order_by("-pk")))


def timed_values(newest_first: QuerySet, most: int = NEWEST) -> list[tuple[float, float]]:
    """The newest times and values, oldest first. Statistics need no exact decimals."""
    rows = newest_first.values_list(_Seconds("at"), Cast("value", FloatField()))[:most]
    with connection.cursor() as cursor:  # Django would convert each float to a float
        cursor.execute(*rows.query.sql_with_params())
        return list(cursor.fetchall())[::-1]


def _station_readings(version: ChainVersion, bases: dict[int, dict[int, str]]) -> QuerySet[Reading]:
    own = stack_basis(version.drawn)
    others = [group_set for group_set, basis in bases[version.chain_id].items() if basis != own]
    # Leaving the others out, rather than naming its own, keeps the query on the chain's index.
    return counted_readings().filter(chain=version.chain_id).exclude(group_set__in=others)


def _bases_of_group_sets(chains: Collection[int]) -> dict[int, dict[int, str]]:
    """By the chain's id, and then by the set's."""
    released = GroupSet.objects.filter(chain_version__chain__in=chains, released_at__isnull=False)
    bases: dict[int, dict[int, str]] = defaultdict(dict)
    for each in released.select_related("chain_version").prefetch_related("chain_version__links"):
        bases[each.chain_version.chain_id][each.pk] = stack_basis(each.chain_version.drawn)
    return bases
