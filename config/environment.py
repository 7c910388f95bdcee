"""Settings as the environment gives them. Each is taken as written, or refused by its name."""

import os
import re
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote
from zoneinfo import ZoneInfo

import environ
from tzlocal import get_localzone_name

from shimwright.core.faults import Refusal

SYSTEM_ZONES = Path("/usr/share/zoneinfo")
_YES = ("true", "on", "ok", "y", "yes", "1")
_NO = ("false", "off", "n", "no", "0", "")


def text(variable: str) -> str:
    # Not through django-environ, which reads `$NAME` as the value of another variable.
    return os.environ.get(variable, "")


def names(variable: str) -> list[str]:
    return [name.strip() for name in text(variable).split(",") if name.strip()]


def flag(variable: str) -> bool:
    word = text(variable).strip().lower()
    if word not in _YES + _NO:
        raise Refusal(
            "{word:quoted} is neither true nor false.",
            code="not_a_boolean",
            word=word,
            where=variable,
        )
    return word in _YES


def amount(variable: str, default: float) -> float:
    given = text(variable) or str(default)
    with suppress(ValueError):
        if 0 < float(given) <= 1000 * default:
            return float(given)
    raise Refusal(
        "{given:quoted} is not a number above 0 and up to {most}.",
        code="setting_out_of_range",
        given=given,
        most=1000 * default,
        where=variable,
    )


def url(variable: str, *schemes: str) -> str:
    """With its password percent-encoded: generated ones often hold a / or a #."""
    given = text(variable)
    if given and not given.startswith(schemes):
        raise Refusal(
            "It must start with {schemes:or}.",
            code="url_scheme",
            schemes=schemes,
            where=variable,
        )
    if parts := re.fullmatch(r"([\w+]+://[^:/?#\[]*:)([^?]*)(@.*)", given):
        return parts[1] + quote(unquote(parts[2]), safe="") + parts[3]
    return given


def time_zone(variable: str) -> str:
    chosen = text(variable)
    if not chosen:
        with suppress(KeyError, OSError, ValueError):
            return _zone_name(get_localzone_name() or "UTC") or "UTC"
        return "UTC"
    if name := _zone_name(chosen):
        return name
    raise Refusal(
        "{name:quoted} is not a time zone such as Europe/Sofia.",
        code="unknown_time_zone",
        name=chosen,
        where=variable,
    )


def _zone_name(name: str) -> str | None:
    """Django wants the system to have the zone, and newer systems lack names such as US/Eastern."""
    try:
        ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        return None
    if not SYSTEM_ZONES.exists() or (SYSTEM_ZONES / name).exists():
        return name
    rules = files("tzdata").joinpath("zoneinfo", "tzdata.zi").read_text(encoding="utf-8")
    link = re.search(rf"^L (\S+) {re.escape(name)}$", rules, re.MULTILINE)
    return link[1] if link and (SYSTEM_ZONES / link[1]).exists() else None


def database(variable: str, otherwise: Path) -> dict[str, Any]:
    given = url(variable, "postgresql://", "postgres://", "sqlite://")
    if not given:
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": otherwise}
    try:
        found: dict[str, Any] = environ.Env.db_url_config(given)
    except ValueError:  # whose text may hold a part of the password
        raise Refusal(
            "Its port is no number. Write a ? as %3F.", code="url_port", where=variable
        ) from None
    if given.startswith("sqlite"):
        if found["NAME"] == ":memory:":
            raise Refusal(
                "Name a file: a database in memory would be lost.",
                code="database_in_memory",
                where=variable,
            )
        found["NAME"] = Path(found["NAME"]).resolve()
    return found
