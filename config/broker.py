"""REDIS_URL as Celery's settings.

redis-py reads the URL, since its options are the documented ones. kombu would fail on most of
them, and would not check the certificate of a rediss:// server.
"""

import ssl
from inspect import signature
from typing import Any
from urllib.parse import quote, urlsplit

from redis.connection import SSLConnection, parse_url

from shimwright.core.faults import Refusal

_URL = "REDIS_URL"
_PASSED_ON = {
    "client_name",
    "health_check_interval",
    "max_connections",
    "retry_on_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "socket_timeout",
}
_OF_TLS = {name for name in signature(SSLConnection).parameters if name.startswith("ssl_")}
_TRANSPORT = {
    "socket_timeout": 2,
    "socket_connect_timeout": 2,
    "max_retries": 0,
    "queue_order_strategy": "sorted",  # a free worker takes plans before simulations
}


def redis_settings(url: str) -> dict[str, Any]:
    try:
        options: dict[str, Any] = parse_url(url)  # type: ignore[no-untyped-call]
    except ValueError:  # whose text may hold a part of the password
        raise Refusal(
            "Its port or an option has a bad value. Write a ? as %3F.",
            code="redis_url_invalid",
            where=_URL,
        ) from None
    if "db" not in options and urlsplit(url).path.strip("/"):
        raise Refusal(
            "The database, after the host, must be a number.",
            code="redis_database_invalid",
            where=_URL,
        )
    is_tls = options.pop("connection_class", None) is not None
    address = _take_address(options)
    if unknown := options.keys() - _PASSED_ON - _OF_TLS:
        raise Refusal(
            "Shimwright has no use for {options:or}.",
            code="redis_option_unknown",
            options=sorted(unknown),
            where=_URL,
        )
    tls = {name: options.pop(name) for name in options.keys() & _OF_TLS}
    is_tls |= bool(tls)
    return {
        "broker_url": f"{'rediss' if is_tls else 'redis'}://{address}",
        "broker_use_ssl": is_tls and _checked(tls),
        "broker_transport_options": _TRANSPORT | options,
    }


def _take_address(options: dict[str, Any]) -> str:
    user, password = (quote(options.pop(name, ""), safe="") for name in ("username", "password"))
    host = options.pop("host", "localhost")
    host = f"[{host}]" if ":" in host else host
    login = f"{user}:{password}@" if user or password else ""
    return f"{login}{host}:{options.pop('port', 6379)}/{options.pop('db', 0)}"


def _checked(tls: dict[str, Any]) -> dict[str, Any]:
    """The certificate and its host name, unless the URL says otherwise."""
    demand = tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise Refusal(
            "ssl_cert_reqs is required, optional or none.",
            code="redis_cert_reqs_invalid",
            where=_URL,
        )
    mode = ssl.VerifyMode[f"CERT_{demand.upper()}"]
    return {"ssl_check_hostname": mode != ssl.CERT_NONE} | tls | {"ssl_cert_reqs": mode}
