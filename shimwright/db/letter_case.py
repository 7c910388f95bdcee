"""`iexact` and `icontains` for every alphabet. They replace Django's own.

Those fold only ASCII on SQLite, and on PostgreSQL only what the database's locale knows. These
spell out each letter's cases in a pattern, so they need nothing of either. They use no index.
"""

import re
from collections import defaultdict
from functools import cache
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import NotSupportedError
from django.db.models import Lookup, Model, QuerySet

Row = TypeVar("Row", bound=Model)
Sql = tuple[str, list[Any]]

_END_OF_CASED_LETTERS = 0x20000


def find_in_any_case(rows: QuerySet[Row], field: str, text: str) -> Row | None:
    """The row spelt exactly so comes first: stored names may differ in nothing but case."""
    return rows.filter((field, text)).first() or rows.filter((f"{field}__iexact", text)).first()


class _InAnyCase(Lookup):
    is_whole = True

    def as_sqlite(self, compiler: Any, connection: Any) -> Sql:
        column, parameters, letters = self._sides(compiler, connection)
        pattern = "".join(f"[{c}]" if len(c) > 1 or c in "*?[" else c for c in letters)
        return f"{column} GLOB %s", [*parameters, pattern if self.is_whole else f"*{pattern}*"]

    def as_postgresql(self, compiler: Any, connection: Any) -> Sql:
        column, parameters, letters = self._sides(compiler, connection)
        # Not [аА], which a database in SQL_ASCII would read as four bytes to choose from.
        pattern = "".join(f"(?:{'|'.join(c)})" if len(c) > 1 else re.escape(c) for c in letters)
        return f"{column} ~ %s", [*parameters, f"^{pattern}$" if self.is_whole else pattern]

    def _sides(self, compiler: Any, connection: Any) -> tuple[str, list[Any], list[str]]:
        """The column's SQL and parameters, and every case of each character of the text."""
        if not self.rhs_is_direct_value():
            raise NotSupportedError(f"{self.lookup_name} compares with text, not with a column.")
        text = re.sub("[ßẞ]", "ss", str(self.rhs))  # in capitals, ß is written SS
        longest = self.lhs.output_field.max_length
        if "\0" in text or (longest and len(text) > 2 * longest):
            raise EmptyResultSet
        column, parameters = self.process_lhs(compiler, connection)
        if "s" in text.casefold():
            column = f"replace(replace({column}, 'ß', 'ss'), 'ẞ', 'ss')"
        return column, list(parameters), [_cases().get(c.casefold(), c) for c in text]


class IExact(_InAnyCase):
    lookup_name = "iexact"


class IContains(_InAnyCase):
    lookup_name = "icontains"
    is_whole = False


@cache
def _cases() -> dict[str, str]:
    """The letters that fold alike, by what they fold to: σ gives Σ, ς and σ."""
    alike = defaultdict[str, set[str]](set)
    for letter in map(chr, range(_END_OF_CASED_LETTERS)):
        if (folded := letter.casefold()) != letter:
            alike[folded] |= {letter, folded} if len(folded) == 1 else {letter}
    return {folded: "".join(sorted(letters)) for folded, letters in alike.items()}
