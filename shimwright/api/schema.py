"""What every route adds to the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view

from shimwright.api.fields import ErrorSerializer
from shimwright.api.idempotency import HEADER


class Schema(AutoSchema):
    """Adds what holds for every route: the form of errors, and the key on POSTs."""

    def get_override_parameters(self) -> list[Any]:
        key = OpenApiParameter(
            HEADER, str, "header", description="A repeat with this key gets the first answer."
        )
        return [*super().get_override_parameters(), *([key] if self.method == "POST" else [])]

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        refusal = self._get_response_for_code(ErrorSerializer, "4XX", direction=direction)  # type: ignore[no-untyped-call]
        return {**super()._get_response_bodies(direction), "4XX": refusal}


def posts(request: Any, responses: Any) -> Any:
    """Describes the POST of a route, whose `post` method is inherited."""
    return extend_schema_view(post=extend_schema(request=request, responses=responses))
