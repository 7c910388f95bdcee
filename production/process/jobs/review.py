"""Reading a file of measurements, judging it and taking it. A large file is a job's work."""

import hashlib
from dataclasses import asdict
from typing import Any

import msgspec
from django.forms.models import model_to_dict

from chains.models import ChainVersion
from production.formats.model import MeasurementFile, limits_text
from production.formats.reading import parse_measurements
from production.process import report
from production.process.preview import Options, Preview, preview_import
from production.process.services import PreparedMeasurements
from production.report.process import characteristic_json
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.fields import table_read
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.sheets.table.dates import DateOrder
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import kept

_SMALL_BYTES = 24_000  # some thousands of values
_OF_THE_IMPORT = ("link", "filename", "characteristic", "unit", "count", "doubts")


class Choices(Options, frozen=True, kw_only=True):
    """All that the user says of a file."""

    file: str  # a kept upload
    dates: DateOrder | None = None
    characteristic: str = ""
    take: bool = False
    seen: str = ""  # if given, the values are taken only if their preview is still this one
    confirm: bool = False


def review(request: Any, version: ChainVersion, choices: Choices) -> Outcome:
    """The result has `file`; once a characteristic is chosen, `preview` or `refusal`; and once
    the values are taken and the outcome is saved, `saved`.
    """
    upload = kept(choices.file)
    arguments = {
        "version": version.pk,
        "drawing": version.fingerprint,
        "choices": msgspec.to_builtins(choices),
        "by": user_of(request).pk,
        "request": request_key(request),
    }
    return run_heavy(
        request,
        REVIEW_MEASUREMENTS,
        arguments,
        is_small=(upload.size or 0) <= _SMALL_BYTES,
        title=f"{'Import' if choices.take else 'Read'} the measurements in {upload.name}",
        page=version.url_of("process:measurements"),
    )


def _run(arguments: Json, tell: Report) -> Outcome:
    choices = msgspec.convert(arguments["choices"], Choices)
    version = ChainVersion.objects.filter(pk=arguments["version"]).first()
    if version is None:
        raise Refusal(
            "The draft that these values were meant for is gone.", code="measured_draft_gone"
        )
    tell(0.05, "Reading the file")
    upload = kept(choices.file)
    file = parse_measurements(upload.read(), upload.name or "Upload", choices.dates)
    result: Json = {"file": _file_json(file)}
    if not (choices.characteristic or choices.take) and len(file.characteristics) > 1:
        return Outcome(result)
    tell(0.5, "Comparing it with what is on record")
    try:
        preview = preview_import(version, file.choose(choices.characteristic), file.name, choices)
        result["preview"] = _preview_json(preview, file)
        if not choices.take or choices.seen not in ("", result["preview"]["seen"]):
            return Outcome(result)
        preview.require_confirmed(choices.confirm)
    except Refusal as refusal:
        return Outcome(result | {"refusal": refusal.to_json()})
    tell(0.8, "Saving the values")
    prepared = PreparedMeasurements(preview)
    by = User.objects.get(pk=arguments["by"])

    def save() -> None:
        source, is_new = prepared.save(by=by)
        result["saved"] = {"id": source.pk, "is_new": is_new}

    return Outcome(result, save)


def _file_json(file: MeasurementFile) -> Json:
    return {
        "name": file.name,
        "read": table_read(file.notes, file.columns),
        "how_read": sentences(file.columns),
        "characteristics": [characteristic_json(each) for each in file.characteristics],
        "limits": [each.limits and limits_text(each.limits) for each in file.characteristics],
        "choices": [(str(each.number), f"{each.number}: {each}") for each in file.characteristics],
    }


def _preview_json(preview: Preview, file: MeasurementFile) -> Json:
    source = preview.source
    shown = "\n".join([source.basis, source.digest, *source.doubts])
    return {
        "source": model_to_dict(source, _OF_THE_IMPORT),
        "duplicate": preview.duplicate and preview.duplicate.pk,
        "known": preview.known,
        "notes": list(preview.notes),
        "seen": hashlib.sha256(shown.encode()).hexdigest(),
        "summary": asdict(report.preview_section(preview, file.notes)),
        "sizes": [float(value.size) for value in preview.values],
    }


REVIEW_MEASUREMENTS = register(JobType("review_measurements", Queue.PLANS, _run))
