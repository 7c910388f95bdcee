"""What every import's route takes."""

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from shimwright.api.fields import TextsField, table_read
from shimwright.core.json_form import Json
from shimwright.imports.importer import Importer, ImportReview
from shimwright.imports.jobs import ImportRequest, ImportResult, run_import
from shimwright.sheets.read.encodings import ENCODINGS
from shimwright.sheets.table.mapping import parse_mapping


class TableSerializer(serializers.Serializer):
    file = serializers.FileField()
    column = TextsField(
        default=list,
        max_length=200,
        help_text="Each HEADING=COLUMN, HEADING= to leave it out, or =COLUMN:CONSTANT.",
    )
    sheet = serializers.CharField(default="", allow_blank=True, help_text="The only one to read.")
    header_row = serializers.IntegerField(default=0, min_value=0, help_text="Default: it is found.")
    encoding = serializers.ChoiceField(list(ENCODINGS), default="", allow_blank=True)
    remember = serializers.BooleanField(
        default=False, help_text="Read later files with these headings in the same way."
    )


def import_by_route(
    request: Request, importer: Importer, fields: dict[str, Any], *, take: bool = True
) -> ImportResult:
    """`fields` are a `TableSerializer`'s. Any others are the importer's options."""
    options = dict(fields)
    told = {name: options.pop(name) for name in ("sheet", "header_row", "encoding")}
    mapping = parse_mapping(options.pop("column"), **told, dates=options.get("dates") or "")
    upload, remember = options.pop("file"), options.pop("remember")
    asked = ImportRequest(options=options, mapping=mapping, take=take, remember=remember)
    result = run_import(request, importer, upload, asked)
    if refusal := result.review.refusal:
        raise refusal
    return result


def how_read(review: ImportReview) -> Json:
    """What a `TableReadSerializer` describes. What a page would have asked is among the notes."""
    return table_read([*review.notes, *review.doubts], review.columns)
