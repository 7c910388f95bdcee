"""Routes that import and release a product."""

from contextlib import suppress
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.exceptions import ParseError, UnsupportedMediaType
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import RevisionSerializer
from chains.models import CODE_LENGTH, Product, Revision
from compensators.jobs.imports import CHAINS
from compensators.jobs.reviews import review_release
from compensators.services import groups
from compensators.services.corrections import REASON_LENGTH
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import TableReadSerializer, TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute
from shimwright.core import limits
from shimwright.core.faults import Conflict
from shimwright.imports.api import TableSerializer, how_read, import_by_route


class ImportSerializer(TableSerializer):
    code = serializers.CharField(max_length=CODE_LENGTH)
    name = serializers.CharField(max_length=limits.NAME_LENGTH, default="", allow_blank=True)
    release = serializers.BooleanField(default=False)
    reason = serializers.CharField(
        max_length=REASON_LENGTH, default="", allow_blank=True, help_text="For the release."
    )


class ImportedSerializer(TableReadSerializer, RevisionSerializer):
    pass


@posts(ImportSerializer, {201: ImportedSerializer})
class ProductImport(PostRoute):
    """Import a chain table as a product's next revision. The same table again changes nothing."""

    writers = OFFICE
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        result = import_by_route(request, CHAINS, validated(ImportSerializer, request.data))

        def write() -> Response:
            review = result.save()
            revision = get_object_or_404(Revision, pk=review.details["revision"])
            return Response({**RevisionSerializer(revision).data, **how_read(review)}, 201)

        return write


class ReleaseSerializer(serializers.Serializer):
    reason = serializers.CharField(
        max_length=REASON_LENGTH, default="", allow_blank=True, help_text="For the release."
    )


class ReleasedSerializer(RevisionSerializer):
    notes = TextsField()


@posts(ReleaseSerializer, ReleasedSerializer)
class ProductRelease(PostRoute):
    """Release the product's draft, with its groups."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        draft = get_object_or_404(Product, pk=route["pk"]).draft
        if draft is None:
            raise Conflict("The product has no draft.", code="no_draft")
        reason = ""
        with suppress(ParseError, UnsupportedMediaType):  # it needs no body, so any will do
            if isinstance(request.data, dict):
                reason = validated(ReleaseSerializer, request.data)["reason"]
        review = review_release(request, draft)

        def write() -> Response:
            groups.release_revision(draft, review.sizings, by=user_of(request), reason=reason)
            notes = [*review.notes, *review.doubts]
            return Response({**RevisionSerializer(draft).data, "notes": notes})

        return write
