"""The base classes of every route, and the route of the schema."""

from collections.abc import Sequence
from typing import Any

from django.utils import translation
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiYamlRenderer
from drf_spectacular.views import SpectacularAPIView
from rest_framework.authentication import SessionAuthentication
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from shimwright.accounts.access import may_use, public
from shimwright.accounts.roles import EVERYONE, Role
from shimwright.api import parameters
from shimwright.api.authentication import UserOrStationToken
from shimwright.api.errors import language_of
from shimwright.api.idempotency import Write, answer_once


class Route(GenericAPIView):
    # One that names no role is closed.
    readers: Sequence[Role] = ()
    writers: Sequence[Role] = ()
    _ignored: Sequence[str] = ()

    @classmethod
    def as_view(cls, **options: Any) -> Any:
        return public(super().as_view(**options))

    def check_permissions(self, request: Request) -> None:
        is_reading = request.method in SAFE_METHODS
        roles = self.readers if is_reading else self.writers
        if not hasattr(self, str(request.method).lower()):
            # No such method: let those who may use the route hear that, as a 405.
            roles = [*self.readers, *self.writers]
        if not may_use(request.user, roles, is_reading=is_reading):
            self.permission_denied(request, "Your role does not allow this.")

    def initial(self, request: Request, *arguments: Any, **route: Any) -> None:
        super().initial(request, *arguments, **route)
        if request.path.endswith(".xlsx"):
            translation.activate(language_of(request))
        self._ignored = parameters.unknown_parameters(request)
        parameters.refuse_if_strict(request, self._ignored)

    def finalize_response(
        self, request: Request, response: Response, *arguments: Any, **route: Any
    ) -> Response:
        if self._ignored:
            response[parameters.HEADER] = parameters.as_header(self._ignored)
        return super().finalize_response(request, response, *arguments, **route)


class PostRoute(Route):
    """Every POST goes through here, and so honours an Idempotency-Key."""

    def post(self, request: Request, **arguments: Any) -> Response:
        return answer_once(request, lambda: self.prepare(request, **arguments))

    def prepare(self, request: Request, **arguments: Any) -> Write:
        """Check the request and compute. Return the function that writes and answers."""
        raise NotImplementedError


class SchemaView(Route, SpectacularAPIView):
    readers = EVERYONE
    authentication_classes = [UserOrStationToken, SessionAuthentication]
    content_negotiation_class = DefaultContentNegotiation
    renderer_classes = [JSONRenderer, OpenApiJsonRenderer, OpenApiYamlRenderer]
