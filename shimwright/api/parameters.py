"""Parameters that a route does not know. The OpenAPI schema says which it does."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any
from urllib.parse import quote

from django.http import QueryDict
from django.urls import path
from drf_spectacular.generators import SchemaGenerator
from rest_framework.exceptions import ParseError, UnsupportedMediaType
from rest_framework.request import Request

from shimwright.core.faults import Faults, Field
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.core.text import shortened

HEADER = "Ignored-Parameters"
_STRICT = re.compile(r'(^|,)\s*handling\s*=\s*"?strict"?\s*($|[,;])', re.IGNORECASE)
_MOST_NAMED, _LONGEST_NAME = 20, 40  # a proxy refuses long headers
_GENERATING = threading.Lock()  # drf-spectacular loads its extensions lazily, and not thread-safely


def unknown_parameters(request: Request) -> list[str]:
    """One inside a JSON object goes by its path, such as `what_if.unit`."""
    match = request.resolver_match
    assert match is not None
    operation, components = _operation(match.route, match.func, str(request.method).lower())
    if not operation:
        return []
    known = {each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"}
    unknown = [name for name in request.query_params if name not in known]
    if "requestBody" in operation:
        body = next(iter(operation["requestBody"]["content"].values()))
        unknown += _unknown_in(request.data, body["schema"], components)
    elif request.method == "POST":
        with suppress(ParseError, UnsupportedMediaType):  # the route never reads its body
            unknown += _unknown_in(request.data, {"properties": {}}, components)
    return list(dict.fromkeys(unknown))


def refuse_if_strict(request: Request, unknown: Sequence[str]) -> None:
    if unknown and _STRICT.search(request.headers.get("Prefer", "")):
        faults = Faults()
        cause = Message("This route has no such parameter.", code="unknown_parameter")
        for name in unknown:
            faults.add(Field(shortened(name, _LONGEST_NAME)), cause)
        faults.refuse(
            Message("The request has parameters that would be ignored.", code="parameters_ignored")
        )


def as_header(unknown: Sequence[str]) -> str:
    return ", ".join(quote(name[:_LONGEST_NAME], safe="[]") for name in unknown[:_MOST_NAMED])


@cache
def _operation(route: str, view: Callable[..., Any], method: str) -> tuple[Json | None, Json]:
    """Its part of the schema, and the components that this refers to."""
    generator: Any = SchemaGenerator(patterns=[path(route, view)])  # type: ignore[no-untyped-call]
    with _GENERATING:
        methods: Json = next(iter(generator.parse(None, public=True).values()), {})
    return methods.get(method), generator.registry.build({}).get("schemas", {})


def _unknown_in(data: Any, schema: Json, components: Json, prefix: str = "") -> Iterator[str]:
    schema = schema.get("allOf", [schema])[0]
    if "$ref" in schema:
        schema = components[schema["$ref"].rpartition("/")[2]]
    if isinstance(data, list) and "items" in schema:
        for index, item in enumerate(data):
            yield from _unknown_in(item, schema["items"], components, f"{prefix}{index}.")
    elif isinstance(data, dict) and "properties" in schema:
        for name in data:
            # A form spells what is nested as `what_if.units` or `lines[0]id`.
            field = re.split(r"[.\[]", name)[0] if isinstance(data, QueryDict) else name
            if field not in schema["properties"]:
                yield prefix + name
            else:
                inner = schema["properties"][field]
                yield from _unknown_in(data[name], inner, components, f"{prefix}{name}.")
