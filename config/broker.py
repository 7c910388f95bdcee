"""REDIS_URL as Celery's settings.

redis-py reads the URL, since its options are the documented ones. kombu would fail on most of
them, and would not check the certificate of a rediss:// server.
"""

import ssl
from typing import Any
from urllib.parse import quote, urlsplit

from redis.connection import parse_url

from shimwright.core.faults import Refusal
from shimwright.core.text import listed

_PASSED_ON = {
    "client_name",
    "health_check_interval",
    "max_connections",
    "retry_on_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "socket_timeout",
}
_OF_TLS = {
    "ssl_ca_certs",
    "ssl_ca_data",
    "ssl_ca_path",
    "ssl_cert_reqs",
    "ssl_certfile",
    "ssl_check_hostname",
    "ssl_ciphers",
    "ssl_keyfile",
    "ssl_min_version",
    "ssl_password",
}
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
        raise _refusal("Its port or an option has a bad value. Write a ? as %3F.") from None
    if "db" not in options and urlsplit(url).path.strip("/"):
        raise _refusal("The database, after the host, must be a number.")
    is_tls = options.pop("connection_class", None) is not None
    address = _take_address(options)
    if unknown := options.keys() - _PASSED_ON - _OF_TLS:
        raise _refusal(f"Shimwright has no use for {listed(sorted(unknown), 'or')}.")
    tls = {name: options.pop(name) for name in options.keys() & _OF_TLS}
    is_tls |= bool(tls)
    return {
        "broker_url": f"{'rediss' if is_tls else 'redis'}://{address}",
        "broker_use_ssl": is_tls and _checked(tls),
        "broker_transport_options": _TRANSPORT | options,
    }


def _take_address(options: dict[str, Any]) -> str:
    user, password = (quote(options.pop(name, ""), safe="") for name in ("username", "password"))
    host, port = options.pop("host", "localhost"), options.pop("port", 6379)
    host = f"[{host}]" if ":" in host else host
    login = f"{user}:{password}@" if user or password else ""
    return f"{login}{host}:{port}/{options.pop('db', 0)}"


def _checked(tls: dict[str, Any]) -> dict[str, Any]:
    """The certificate and its host name, unless the URL says otherwise."""
    demand = tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise _refusal("ssl_cert_reqs is required, optional or none.")
    mode = ssl.VerifyMode[f"CERT_{demand.upper()}"]
    return {"ssl_check_hostname": mode != ssl.CERT_NONE} | tls | {"ssl_cert_reqs": mode}


def _refusal(message: str) -> Refusal:
    return Refusal(message, where="REDIS_URL")
