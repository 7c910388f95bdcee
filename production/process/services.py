"""Importing measurements, withdrawing them, and putting a measured distribution to use."""

import datetime as dt
from dataclasses import asdict, dataclass
from typing import cast

from django.db import transaction
from django.utils import timezone

from chains import calc
from chains.calc import Measured, analyse
from chains.calc.changes import measured_in, with_measured
from chains.models import Adoption, Chain, ChainVersion
from chains.selectors import chain_in_force
from production.assembly.scans import folded
from production.calc.process.fitting import fitted
from production.process import selectors
from production.process.models import Import, Measurement
from production.process.preview import Preview
from production.process.subject import Subject
from production.process.watch import WINDOW, Watch
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.db.bulk import Insert
from shimwright.events.log import as_new, record


class PreparedMeasurements:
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
        if duplicate := selectors.duplicate_of(source):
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
    preview.require_confirmed(confirmed)
    return PreparedMeasurements(preview).save(by=by)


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
    imports: set[int]  # that counted when it was fitted


def chain_with(version: ChainVersion, subject: Subject, measured: Measured | None) -> calc.Chain:
    """The chain in force, once the subject is taken as measured so, or as drawn."""
    adopted = measured_in(chain_in_force(version)) | {subject.link_name: measured}
    return with_measured(version.drawn, {name: each for name, each in adopted.items() if each})


def fit_distribution(version: ChainVersion, subject: Subject, last: int = WINDOW) -> Fitted:
    if not subject.can_be_taken_as_measured:
        raise Refusal(
            "Its stack is worked out from its measured links. Take those as measured instead.",
            code="stack_of_measured_links",
        )
    imports = _import_ids(version, subject)
    measured = fitted(Watch.of(version, subject, last).recent.values, subject.gauge)
    chain = chain_with(version, subject, measured)
    if chain.links and not chain.unknown:
        analyse(chain)  # refuses now what would break every page of the chain
    return Fitted(measured, imports)


@transaction.atomic
def use_distribution(
    version: ChainVersion, subject: Subject, found: Fitted | None, *, by: User | None
) -> None:
    """Take the subject as measured so, or with None as drawn."""
    lock_chain(version.chain_id)
    own = {"chain_id": version.chain_id, "basis": subject.basis}
    in_use = Adoption.objects.filter(withdrawn_at=None, **own)
    before, after = in_use.first(), None
    in_use.update(withdrawn_at=timezone.now(), withdrawn_by=by)
    if found:
        if found.imports - _import_ids(version, subject):
            raise Conflict(
                "An import behind this distribution was withdrawn a moment ago. Try again.",
                code="import_just_withdrawn",
            )
        after = Adoption.objects.create(
            link=subject.link_name, at=timezone.now(), by=by, **own, **asdict(found.measured)
        )
    elif before is None:
        raise Conflict("The drawing's distribution is in use already.", code="drawing_in_use")
    kind = "distribution.adopted" if found else "distribution.dropped"
    changes = {subject.link_name or "stack": (_in_use_text(before), _in_use_text(after))}
    record(kind, version, by=by, changes=changes)


def _import_ids(version: ChainVersion, subject: Subject) -> set[int]:
    imports = selectors.counted_imports(version.chain_id, subject.basis)
    return set(imports.values_list("pk", flat=True))


def _in_use_text(adoption: Adoption | None) -> str:  # English: for the event
    if adoption is None:
        return "as drawn"
    when = timezone.localtime(adoption.at)
    return f"as measured on {when:%Y-%m-%d %H:%M:%S}, from {adoption.count:,} values"
