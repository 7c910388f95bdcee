"""Importing measurements, withdrawing them, and putting a measured distribution to use."""

import datetime as dt
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import cast

from django.db import transaction
from django.utils import timezone

from chains import calc
from chains.calc import Measured, analyse
from chains.calc.fields import measured_in, with_measured
from chains.in_force import chain_in_force
from chains.models import Adoption, Chain, ChainVersion
from production.assembly.scans import folded
from production.calc.process.fitting import fitted
from production.formats.model import Characteristic, Value
from production.formats.pieces import identified, keys_of, newest_of_each, times_of
from production.formats.subject import Subject, assess
from production.process import selectors
from production.process.models import Import, Measurement
from production.process.watch import WINDOW, Watch
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Fault, Refusal
from shimwright.core.sizes import plain
from shimwright.core.text import counted
from shimwright.db.bulk import Insert
from shimwright.events.log import as_new, record

_EARLIEST = dt.datetime(1980, 1, 1, tzinfo=dt.UTC)
_ARE_SERIALS = "If the serials only count pieces or name lots, take that column out."


class Questioned(Refusal):
    """The values may be misread, or another size's. They are taken once that is confirmed."""

    code = "questioned"


@dataclass(frozen=True)
class Options:
    link: str = ""
    unit: str = ""
    deviations: bool = False
    measured_on: dt.date | None = None  # for a file with no dates


@dataclass(frozen=True)
class Preview:
    """What an import would keep. Nothing is saved yet."""

    version: ChainVersion
    subject: Subject
    source: Import
    values: Sequence[Value]  # each with its time and its key
    known: int  # pieces that are on record already, and so will not count twice
    notes: Sequence[str]
    duplicate: Import | None  # the import that holds these very values


def preview_import(
    version: ChainVersion, measured: Characteristic, filename: str, options: Options
) -> Preview:
    subject, now = Subject.of(version.drawn, options.link), timezone.now()
    gap = subject.chain.gap
    measured = identified(measured, None if subject.link else gap.positions if gap else 1)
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
    dated, notes = _dated(found.values, options.measured_on, now), list(found.notes)
    values = newest_of_each(dated)
    doubts = [*found.doubts, *_replacements(values, on_record)]
    if not (options.measured_on or any(value.at for value in keyed)):
        undated = "The file has no dates, so its values count as measured now."
        if subject.link or not selectors.station_readings(version).exists():
            notes.append(undated)
        else:
            doubts.append(f"{undated} Plans will follow them rather than the stations' readings.")
    if repeats := len(dated) - len(values):
        again = f"Left out: {counted(repeats, 'value')} of pieces that were measured again."
        if _are_many(repeats, len(dated)):
            doubts.append(f"{again} {_ARE_SERIALS}")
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
    return Preview(version, subject, source, values, known, notes, _duplicate_of(source))


def _spelt_as_on_record(measured: Characteristic, chain_id: int, basis: str) -> Characteristic:
    """A piece's key is made from its serial as first written."""
    spelt = selectors.spellings_on_record(chain_id, basis, {v.serial for v in measured.values})
    values = [
        replace(v, serial=spelt[v.serial]) if v.serial in spelt else v for v in measured.values
    ]
    return replace(measured, values=values)


def _replacements(
    values: Sequence[Value], on_record: Mapping[str, tuple[Decimal, dt.datetime]]
) -> Iterator[str]:
    """A gauge that numbers its pieces from 1 each day would wipe out the day before."""
    changed = [v for v in values if v.key in on_record and v.size != on_record[v.key][0]]
    if older := sum(bool(v.at and v.at < on_record[v.key][1]) for v in changed):
        yield f"{counted(older, 'value')} would replace what was measured later of the same piece."
    elif _are_many(len(changed), len(values)):
        yield f"{len(changed):,} values would replace others of the same pieces. {_ARE_SERIALS}"


def _are_many(measured_again: int, pieces: int) -> bool:
    return measured_again > max(2, pieces / 10)


def _dated(values: Sequence[Value], day: dt.date | None, now: dt.datetime) -> list[Value]:
    zone = timezone.get_current_timezone()
    default = dt.datetime.combine(day, dt.time(), zone) if day else now
    dated = []
    for value, at in zip(values, times_of(values, zone, default), strict=True):
        # One from the future would stay the newest, and so outweigh what the line measures.
        if not _EARLIEST <= at <= now + dt.timedelta(days=1):
            where = value.where if value.at else "measured_on"
            raise Refusal(
                "{date} is in the future, or before 1980.",
                code="measured_date_out_of_range",
                date=at.date(),
                where=where,
            )
        dated.append(replace(value, at=at))
    return dated


def _duplicate_of(source: Import) -> Import | None:
    live = Import.objects.filter(chain=source.chain_id, basis=source.basis, withdrawn_at=None)
    return live.filter(digest=source.digest).first()


def require_confirmed(preview: Preview, *, confirmed: bool) -> None:
    source = preview.source
    if source.doubts and not (confirmed or preview.duplicate):
        faults = [Fault(source.characteristic, doubt) for doubt in source.doubts]
        raise Questioned(
            "The values are questioned. Confirm them to import them.",
            faults,
            code="values_questioned",
        )


class PreparedImport:
    """Its rows are made ready at once, so that `save` holds its lock only for a moment."""

    def __init__(self, preview: Preview) -> None:
        self._preview = preview
        self._rows = Insert(Measurement).prepare(
            Measurement(
                key=value.key,
                value=value.size,
                at=cast(dt.datetime, value.at),
                serial=value.serial,
                folded_serial=folded(value.serial),
                position=value.position or 1,
                subgroup=value.subgroup,
            )
            for value in preview.values
        )

    @transaction.atomic
    def save(self, *, by: User | None) -> tuple[Import, bool]:
        """The import, and whether it is new."""
        source = self._preview.source
        lock_chain(source.chain_id)
        if duplicate := _duplicate_of(source):
            return duplicate, False
        source.at, source.by = timezone.now(), by
        source.save()
        for row in self._rows:
            row[0] = source.pk  # the first column, which had no value to be prepared with
        Insert(Measurement).run(self._rows)
        changes = as_new(chain=source.chain_id, link=source.link, count=source.count)
        record("measurements.imported", source, by=by, changes=changes)
        return source, True


def save_import(preview: Preview, *, confirmed: bool, by: User | None) -> tuple[Import, bool]:
    require_confirmed(preview, confirmed=confirmed)
    return PreparedImport(preview).save(by=by)


def lock_chain(chain: int) -> None:
    """It orders the writes about what was measured of a chain, and keeps no station waiting."""
    Chain.objects.select_for_update(no_key=True).get(pk=chain)


@transaction.atomic
def withdraw_import(source: Import, *, reason: str, by: User | None) -> bool:
    """True if a distribution in use rested on it. That is then out of use too."""
    lock_chain(source.chain_id)
    ending = {"withdrawn_at": timezone.now(), "withdrawn_by": by}
    if not Import.objects.filter(pk=source.pk, withdrawn_at=None).update(reason=reason, **ending):
        raise Conflict("This import was withdrawn already.", code="import_already_withdrawn")
    source.refresh_from_db()
    was_used = bool(selectors.adoptions_resting_on(source).update(**ending))
    changes = {"counts": (True, False), "distribution_in_use": (was_used, False)}
    record("measurements.withdrawn", source, by=by, changes=changes, reason=reason)
    return was_used


@dataclass(frozen=True)
class Fitted:
    measured: Measured
    imports: list[int]  # that counted when it was fitted


def chain_with(version: ChainVersion, subject: Subject, measured: Measured | None) -> calc.Chain:
    """The chain in force, once the subject is taken as measured so, or as drawn."""
    adopted = measured_in(chain_in_force(version)) | {subject.link_name: measured}
    return with_measured(version.drawn, {name: each for name, each in adopted.items() if each})


def fit_distribution(version: ChainVersion, subject: Subject, last: int = WINDOW) -> Fitted:
    imports = selectors.counted_imports(version.chain_id, subject.basis)
    measured = fitted(Watch.of(version, subject, last).recent.values, subject.gauge)
    chain = chain_with(version, subject, measured)
    if chain.links and not chain.unknown:
        analyse(chain)  # refuses now what would break every page of the chain
    return Fitted(measured, imports)


@transaction.atomic
def adopt(version: ChainVersion, subject: Subject, found: Fitted, *, by: User | None) -> None:
    """In place of the drawing's distribution, or of the one measured before."""
    before = _end_adoption(version, subject, by)
    if set(found.imports) - set(selectors.counted_imports(version.chain_id, subject.basis)):
        raise Conflict(
            "An import behind this distribution was withdrawn a moment ago. Try again.",
            code="import_just_withdrawn",
        )
    adoption = Adoption.objects.create(
        chain_id=version.chain_id,
        link=subject.link_name,
        basis=subject.basis,
        at=timezone.now(),
        by=by,
        **vars(found.measured),
    )
    _record_change("distribution.adopted", version, subject, before, adoption, by)


@transaction.atomic
def return_to_drawing(version: ChainVersion, subject: Subject, *, by: User | None) -> None:
    if (before := _end_adoption(version, subject, by)) is None:
        raise Conflict(
            "The drawing's distribution is in use already for {subject}.",
            code="drawing_in_use",
            subject=subject,
        )
    _record_change("distribution.dropped", version, subject, before, None, by)


def _end_adoption(version: ChainVersion, subject: Subject, by: User | None) -> Adoption | None:
    lock_chain(version.chain_id)
    in_use = Adoption.objects.filter(chain=version.chain_id, basis=subject.basis, withdrawn_at=None)
    ended = in_use.first()
    in_use.update(withdrawn_at=timezone.now(), withdrawn_by=by)
    return ended


def _record_change(
    kind: str,
    version: ChainVersion,
    subject: Subject,
    before: Adoption | None,
    after: Adoption | None,
    by: User | None,
) -> None:
    changes = {subject.link_name or "stack": (in_use_text(before), in_use_text(after))}
    record(kind, version, by=by, changes=changes)


def in_use_text(adoption: Adoption | None) -> str:
    if adoption is None:
        return "as drawn"
    when = timezone.localtime(adoption.at)
    return f"as measured on {when:%Y-%m-%d %H:%M:%S}, from {counted(adoption.count, 'value')}"
