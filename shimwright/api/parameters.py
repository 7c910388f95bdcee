"""Parameters that a route does not know. The OpenAPI schema says which it does."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import quote

from django.http import QueryDict
from django.urls import path
from drf_spectacular.generators import SchemaGenerator
from rest_framework.exceptions import ParseError, UnsupportedMediaType
from rest_framework.request import Request

from shimwright.core.faults import Faults
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.core.text import shortened

HEADER = "Ignored-Parameters"
_STRICT = re.compile(r'(^|,)\s*handling\s*=\s*"?strict"?\s*($|[,;])', re.IGNORECASE)
_MOST_NAMED, _LONGEST_NAME = 20, 40  # a proxy refuses long headers


@dataclass(frozen=True)
class _Operation:
    query: frozenset[str]
    body: Json | None
    components: Json

    def resolved(self, schema: Json) -> Json:
        if "$ref" in schema:
            return self.resolved(self.components[schema["$ref"].rpartition("/")[2]])
        return self.resolved(schema["allOf"][0]) if "allOf" in schema else schema


def unknown_parameters(request: Request) -> list[str]:
    """One inside a JSON object goes by its path, such as `what_if.unit`."""
    match = request.resolver_match
    operation = match and _operation(match.route, match.func, str(request.method).lower())
    if not operation:
        return []
    unknown = [name for name in request.query_params if name not in operation.query]
    if operation.body is not None:
        unknown += _unknown_in(request.data, operation.body, operation)
    elif request.method == "POST":
        with suppress(ParseError, UnsupportedMediaType):  # the route never reads its body
            unknown += _unknown_in(request.data, {"properties": {}}, operation)
    return list(dict.fromkeys(unknown))


def refuse_if_strict(request: Request, unknown: Sequence[str]) -> None:
    if unknown and _STRICT.search(request.headers.get("Prefer", "")):
        faults = Faults()
        for name in unknown:
            faults.add(
                shortened(name, _LONGEST_NAME),
                Message("This route has no such parameter.", code="unknown_parameter"),
            )
        faults.refuse(
            Message("The request has parameters that would be ignored.", code="parameters_ignored")
        )


def as_header(unknown: Sequence[str]) -> str:
    return ", ".join(quote(name[:_LONGEST_NAME], safe="[]") for name in unknown[:_MOST_NAMED])


@cache
def _operation(route: str, view: Callable[..., Any], method: str) -> _Operation | None:
    generator = SchemaGenerator(patterns=[path(route, view)])  # type: ignore[no-untyped-call]
    paths = generator.parse(None, public=True)  # type: ignore[no-untyped-call]
    described = next(iter(paths.values()), {}).get(method)
    if described is None:
        return None
    query = {each["name"] for each in described.get("parameters", ()) if each["in"] == "query"}
    forms = described.get("requestBody", {}).get("content", {}).values()
    body = next((form["schema"] for form in forms), None)
    return _Operation(frozenset(query), body, generator.registry.build({}).get("schemas", {}))


def _unknown_in(data: Any, schema: Json, operation: _Operation, prefix: str = "") -> Iterator[str]:
    schema = operation.resolved(schema)
    if isinstance(data, list) and "items" in schema:
        for index, item in enumerate(data):
            yield from _unknown_in(item, schema["items"], operation, f"{prefix}{index}.")
    elif isinstance(data, dict) and "properties" in schema:
        for name in data:
            # A form spells what is nested as `what_if.units` or `lines[0]id`.
            field = re.split(r"[.\[]", name)[0] if isinstance(data, QueryDict) else name
            if field not in schema["properties"]:
                yield prefix + name
            else:
                inner = schema["properties"][field]
                yield from _unknown_in(data[name], inner, operation, f"{prefix}{name}.")
