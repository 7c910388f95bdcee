"""What an import of measurements would keep, and what is questioned about it."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate

import msgspec
from django.utils import timezone

from chains.models import ChainVersion
from compensators.selectors import group_set_of
from production.formats.model import Characteristic, MeasuredValue
from production.process import selectors
from production.process.models import Import, Measurement
from production.process.serials import identified, keys_of, newest_of_each, overlap, times_of
from production.process.subject import Subject, assess
from shimwright.core.faults import Fault, Field, Refusal
from shimwright.core.messages import Message, tr, tr_noop, tr_plural
from shimwright.core.sizes import plain

_EARLIEST = dt.datetime(1980, 1, 1, tzinfo=dt.UTC)
_IMPORTS_COMPARED, _VALUES_COMPARED = 40, 250_000  # the newest; a month of daily logs
_UNLIKE_BY_CHANCE = 4  # so many different sizes in the same order are no coincidence
_ARE_SERIALS = tr_noop("If the serials only count pieces or name lots, take that column out.")


class Questioned(Refusal):
    """The values may be misread, or another size's. They are taken once that is confirmed."""

    code = "questioned"


class Options(msgspec.Struct, frozen=True):
    """What the user says the values are."""

    link: str = ""
    unit: str = ""
    deviations: bool = False
    measured_on: dt.date | None = None  # for a file with no dates


@dataclass(frozen=True)
class Preview:
    """What an import would keep. Nothing is saved yet."""

    subject: Subject
    source: Import
    values: Sequence[MeasuredValue]  # each with its time and its key
    known: int  # pieces that are on record already, and so will not count twice
    notes: Sequence[str]
    duplicate: Import | None  # the import that holds these very values

    def require_confirmed(self, confirmed: bool) -> None:
        if self.source.doubts and not (confirmed or self.duplicate):
            causes = (Message.verbatim(doubt, code="value_doubted") for doubt in self.source.doubts)
            raise Questioned(
                "The values are questioned. Confirm them to import them.",
                [Fault(self.source.characteristic, cause) for cause in causes],
                code="values_questioned",
            )


def preview_import(
    version: ChainVersion, measured: Characteristic, filename: str, options: Options
) -> Preview:
    subject = Subject.of(version.drawn, options.link)
    if not subject.chain.links and (group_set := group_set_of(version)):
        with suppress(Refusal):  # the sizes of a draft no longer suit its chain
            subject = subject.served_by(group_set.assembly)
    positions = subject.chain.gap.positions if subject.chain.gap else 1
    measured = identified(measured, None if subject.link else positions)
    measured = _spelt_as_on_record(measured, version.chain_id, subject.basis)
    # Keyed as written, so a file that is imported again in another unit replaces itself.
    keys = keys_of(measured.values, f"{version.chain_id} {subject.basis}")
    named = {*keys, *(value.key for value in measured.values)}
    on_record = selectors.pieces_on_record(version.chain_id, subject.basis, named)
    keyed = [
        replace(value, key=value.key if value.key in on_record else key)
        for value, key in zip(measured.values, keys, strict=True)
    ]
    found = assess(
        replace(measured, values=keyed), subject, unit=options.unit, deviations=options.deviations
    )
    notes = list(found.notes)
    repeated = _repeated(found.values, on_record, version.chain_id, subject.basis)
    if repeated:
        on_record |= {row.key: (row.value, row.at) for row in repeated.values()}
        notes.append(
            tr("Counted once: {count:value/values} of earlier imports.", count=len(repeated))
        )
    rekeyed = [
        replace(value, key=repeated[n].key) if n in repeated else value
        for n, value in enumerate(found.values)
    ]
    dated = _dated(rekeyed, options.measured_on)
    values = newest_of_each(dated)
    doubts = [*found.doubts, *_replacements(values, on_record)]
    if any(value.at for value in keyed):
        if options.measured_on:
            notes.append(
                tr("The file has dates of its own, so the date that was given is not used.")
            )
    elif not options.measured_on:
        undated = tr("The file has no dates, so its values count as measured now.")
        if subject.link or not selectors.station_readings(version).exists():
            notes.append(undated)
        else:
            outweigh = tr("Plans will follow them rather than the stations' readings.")
            doubts.append(f"{undated} {outweigh}")
    if subject.chain.tied and not subject.link and not all(value.serial for value in values):
        notes.append(
            tr(
                "Plans pair the readings of tied chains by serial. Those with none count only "
                "while each chain has as many, and are then paired in their order."
            )
        )
    if repeats := len(dated) - len(values):
        again = tr(
            "Left out: {count:value/values} of pieces that were measured again.", count=repeats
        )
        if _are_many(repeats, len(dated)):
            doubts.append(f"{again} {tr(_ARE_SERIALS)}")
        else:
            notes.append(again)
    content = "".join(f"{value.key} {plain(value.size)} " for value in values)
    source = Import(
        chain_id=version.chain_id,
        link=subject.link_name,
        basis=subject.basis,
        filename="".join(filter(str.isprintable, filename))[-255:],
        characteristic=str(measured)[:255],
        unit=subject.unit,
        digest=hashlib.sha256(content.encode()).hexdigest(),
        count=len(values),
        doubts=doubts,
    )
    at_stations = set() if subject.link else selectors.positions_measured(version, values)
    known = sum(v.key in on_record or (v.serial, v.position) in at_stations for v in values)
    return Preview(subject, source, values, known, notes, selectors.duplicate_of(source))


def _repeated(
    values: Sequence[MeasuredValue], on_record: Collection[str], chain_id: int, basis: str
) -> dict[int, Measurement]:
    """By their place, the values that earlier imports hold, where no serial or time tells them."""
    if not values or any(v.serial or (v.at and v.at.time() != dt.time()) for v in values):
        return {}
    later, has_days = [(v.size, v.at and v.at.date()) for v in values], bool(values[0].at)
    found: dict[int, Measurement] = {}
    taken = {value.key for value in values if value.key in on_record}
    for rows in _newest_logs(chain_id, basis):
        earlier = [(r.value, timezone.localdate(r.at) if has_days else None) for r in rows]
        start, count = overlap(earlier, later[: len(earlier)])
        # Either may begin within the other: a log may have its newest value first.
        runs = [(start, 0, count), (0, *overlap(later, earlier))]
        for there, here, count in sorted(runs, key=lambda run: -run[2]):
            if len({size for size, _ in later[here : here + count]}) < _UNLIKE_BY_CHANCE:
                continue
            for n, row in enumerate(rows[there : there + count], start=here):
                if not (n in found or row.key in taken or values[n].key in on_record):
                    found[n] = row
                    taken.add(row.key)
    return found


def _newest_logs(chain_id: int, basis: str) -> list[list[Measurement]]:
    """Of each import, newest first, the values that have no serial."""
    sources = list(selectors.counted_imports(chain_id, basis)[:_IMPORTS_COMPARED])
    totals = accumulate(source.count for source in sources)
    near = [s.pk for s, total in zip(sources, totals, strict=True) if total <= _VALUES_COMPARED]
    logs = defaultdict(list)
    rows = Measurement.objects.filter(source__in=near, serial="").order_by("pk")
    for row in rows.only("source", "key", "value", "at"):
        logs[row.source_id].append(row)
    return [logs[pk] for pk in near if pk in logs]


def _spelt_as_on_record(measured: Characteristic, chain_id: int, basis: str) -> Characteristic:
    """A piece's key is made from its serial as first written."""
    spelt = selectors.spellings_on_record(chain_id, basis, {v.serial for v in measured.values})
    each = (replace(v, serial=spelt[v.serial]) if v.serial in spelt else v for v in measured.values)
    return replace(measured, values=list(each))


def _replacements(
    values: Sequence[MeasuredValue], on_record: Mapping[str, tuple[Decimal, dt.datetime]]
) -> Iterator[str]:
    """A gauge that numbers its pieces from 1 each day would wipe out the day before."""
    changed = [v for v in values if v.key in on_record and v.size != on_record[v.key][0]]
    if older := sum(bool(v.at and v.at < on_record[v.key][1]) for v in changed):
        yield tr_plural(
            "{count:,} value would replace what was measured later of the same piece.",
            "{count:,} values would replace what was measured later of the same piece.",
            older,
        )
    elif _are_many(len(changed), len(values)):
        replaced = tr(
            "{count:,} values would replace others of the same pieces.", count=len(changed)
        )
        yield f"{replaced} {tr(_ARE_SERIALS)}"


def _are_many(measured_again: int, pieces: int) -> bool:
    return measured_again > max(2, pieces / 10)


def _dated(values: Sequence[MeasuredValue], day: dt.date | None) -> list[MeasuredValue]:
    now, zone = timezone.now(), timezone.get_current_timezone()
    default = dt.datetime.combine(day, dt.time(), zone) if day else now
    dated = []
    for value, at in zip(values, times_of(values, zone, default), strict=True):
        # One from the future would stay the newest, and so outweigh what the line measures.
        if not _EARLIEST <= at <= now + dt.timedelta(days=1):
            raise Refusal(
                "{date} is in the future, or before 1980.",
                code="measured_date_out_of_range",
                date=at.date(),
                where=value.place if value.at else Field("measured_on"),
            )
        dated.append(replace(value, at=at))
    return dated
