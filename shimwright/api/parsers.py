"""Reading a request's JSON, and choosing the answer's form."""

import json
from collections.abc import Iterable
from decimal import Decimal
from typing import IO, Any, NoReturn

from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from shimwright.core import limits


class ExactJsonParser(JSONParser):
    """JSON numbers become decimals without ever passing through a float."""

    def parse(self, stream: IO[bytes], media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read(limits.JSON_BYTES + 1)
        if len(body) > limits.JSON_BYTES:
            raise ParseError(f"The body is larger than {limits.JSON_BYTES // 1024**2} MB.")
        try:
            parsed = json.loads(body, parse_float=Decimal, parse_constant=_refuse_constant)
            # JSON can escape half of a surrogate pair, which no database or answer can hold.
            json.dumps(parsed, ensure_ascii=False, default=str).encode()
        except (ArithmeticError, RecursionError, ValueError) as error:
            raise ParseError(f"The body is not valid JSON: {error}") from error
        return parsed


class IgnoreAccept(DefaultContentNegotiation):
    """Each route has one form, so a client that asks for a workbook still gets JSON errors."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: Any = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")
