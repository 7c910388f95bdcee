from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import RevisionSerializer
from chains.calc import parse_chains
from chains.models import CODE_LENGTH, Product
from compensators.services import groups, imports
from shimwright import limits
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import TableReadSerializer, table_read, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute
from shimwright.errors import Conflict
from shimwright.sheets.reader import read_upload


class ImportSerializer(serializers.Serializer):
    file = serializers.FileField()
    code = serializers.CharField(max_length=CODE_LENGTH)
    name = serializers.CharField(max_length=limits.NAME_LENGTH, default="", allow_blank=True)
    release = serializers.BooleanField(default=False)


class ImportedSerializer(TableReadSerializer, RevisionSerializer):
    pass


@posts(ImportSerializer, {201: ImportedSerializer})
class ProductImport(PostRoute):
    """Import a chain table as a product's next revision. The same table again changes nothing."""

    writers = OFFICE
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(ImportSerializer, request.data)
        table = parse_chains(read_upload(fields.pop("file")))
        prepared = imports.prepare_import(chains=table.chains, **fields)
        notes = [*table.notes, *map(str, prepared.problem.faults if prepared.problem else ())]
        read = table_read(notes, table.columns)

        def write() -> Response:
            revision = imports.import_product(prepared, by=user_of(request))
            return Response({**RevisionSerializer(revision).data, **read}, 201)

        return write


@posts(None, RevisionSerializer)
class ProductRelease(PostRoute):
    """Release the product's draft, with its groups."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        draft = get_object_or_404(Product, pk=route["pk"]).draft
        if draft is None:
            raise Conflict("The product has no draft.")

        def write() -> Response:
            groups.release_revision(draft, by=user_of(request))
            return Response(RevisionSerializer(draft).data)

        return write
