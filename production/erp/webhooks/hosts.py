"""Where a webhook may go."""

from contextlib import suppress
from urllib.parse import urlsplit

from django.conf import settings

from shimwright.core.faults import Refusal

_PORTS = {"http": 80, "https": 443}


def check_url(url: str) -> None:
    """A host that is listed with a port is open on that port alone."""
    host, port = _host_and_port(url)
    if not {host, f"{host}:{port}"} & set(settings.WEBHOOK_HOSTS):
        raise Refusal(
            "{host:quoted} is not listed in SHIMWRIGHT_WEBHOOK_HOSTS.",
            code="webhook_host_not_listed",
            host=host,
            field="url",
        )


def _host_and_port(url: str) -> tuple[str, int]:
    """Refuses all that two parsers might read as different hosts."""
    is_plain = url.isascii() and url.isprintable() and not {" ", "\\"} & set(url)
    with suppress(ValueError):
        parts = urlsplit(url)
        if is_plain and parts.scheme in _PORTS and parts.hostname and "@" not in parts.netloc:
            host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
            return host, _PORTS[parts.scheme] if parts.port is None else parts.port
    raise Refusal(
        "Give an http or https address in plain ASCII, with no user name in it.",
        code="webhook_url_invalid",
        field="url",
    )
