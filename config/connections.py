"""The settings of mail, webhooks and single sign-on. A wrong one is refused by its name."""

import re
from contextlib import suppress
from email.utils import parseaddr
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from config import environment
from shimwright.accounts.provider import Provider
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal

_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
_HOST = re.compile(r"([a-z0-9_.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?")
_OIDC = "SHIMWRIGHT_OIDC_"


def site_url() -> str:
    address = _address("SHIMWRIGHT_URL", "https://", "http://")
    return address.geturl().rstrip("/") if address else ""


def smtp() -> dict[str, Any] | None:
    """As Django's SMTP backend takes them."""
    server = _address("SHIMWRIGHT_SMTP_URL", *(f"{scheme}://" for scheme in _SMTP_PORTS))
    if server is None:
        return None
    for variable in ("SHIMWRIGHT_MAIL_FROM", "SHIMWRIGHT_URL"):
        _required(variable, "SHIMWRIGHT_SMTP_URL")
    return {
        "host": server.hostname,
        "port": server.port or _SMTP_PORTS[server.scheme],
        "username": unquote(server.username or ""),
        "password": unquote(server.password or ""),
        "use_tls": server.scheme == "smtp+tls",
        "use_ssl": server.scheme == "smtp+ssl",
        "timeout": 10,
    }


def sender() -> str:
    given = environment.text("SHIMWRIGHT_MAIL_FROM").strip()
    if given and not re.fullmatch(r"[^@\s]+@[^@\s]+", parseaddr(given)[1]):
        raise Refusal(
            "{given:quoted} is not a mail address.",
            code="not_a_mail_address",
            given=given,
            where="SHIMWRIGHT_MAIL_FROM",
        )
    return given


def webhook_hosts() -> list[str]:
    hosts = [name.lower() for name in environment.names("SHIMWRIGHT_WEBHOOK_HOSTS")]
    if wrong := [host for host in hosts if not _HOST.fullmatch(host)]:
        raise Refusal(
            "{given:quoted} is not a host. Write erp.example.com, or erp.example.com:8443.",
            code="not_a_host",
            given=wrong[0],
            where="SHIMWRIGHT_WEBHOOK_HOSTS",
        )
    authority = environment.text("REQUESTS_CA_BUNDLE")
    if hosts and authority and not Path(authority).exists():
        raise Refusal("It names no file.", code="no_such_authority", where="REQUESTS_CA_BUNDLE")
    return hosts


def provider() -> Provider | None:
    issuer_variable = f"{_OIDC}ISSUER"
    for name in ("CLIENT_ID", "CLIENT_SECRET", "ROLES"):
        if environment.text(_OIDC + name):
            _required(issuer_variable, _OIDC + name)
    on_this_machine = [f"http://{host}:" for host in ("localhost", "127.0.0.1")]
    is_local = environment.text(issuer_variable).startswith(tuple(on_this_machine))
    issuer = _address(issuer_variable, "http://" if is_local else "https://")
    if issuer is None:
        return None
    scopes = environment.text(f"{_OIDC}SCOPES").replace(",", " ").split() or ["profile", "email"]
    return Provider(
        issuer=issuer.geturl().removesuffix("/.well-known/openid-configuration").rstrip("/"),
        client_id=_required(f"{_OIDC}CLIENT_ID", issuer_variable),
        client_secret=_required(f"{_OIDC}CLIENT_SECRET", issuer_variable),
        roles=[_role(each) for each in _required(f"{_OIDC}ROLES", issuer_variable).split(",")],
        groups_claim=environment.text(f"{_OIDC}GROUPS_CLAIM").strip() or "groups",
        scopes=" ".join(dict.fromkeys(["openid", *scopes])),
    )


def _role(entry: str) -> tuple[str, Role]:
    group, _, role = (part.strip() for part in entry.rpartition("="))
    if not group or role.lower() not in tuple(Role):
        raise Refusal(
            "Write {given:quoted} as group=role. The roles are {roles:and}.",
            code="not_group_and_role",
            given=entry.strip(),
            roles=[each.value for each in Role],
            where=f"{_OIDC}ROLES",
        )
    return group, Role(role.lower())


def _required(variable: str, because: str) -> str:
    if given := environment.text(variable).strip():
        return given
    raise Refusal(
        "It is needed, since {other} is set.", code="setting_needed", other=because, where=variable
    )


def _address(variable: str, *schemes: str) -> SplitResult | None:
    if not (given := environment.url(variable, *schemes).strip()):
        return None
    with suppress(ValueError):  # whose text may hold a part of the password
        address = urlsplit(given)
        if address.hostname and address.port != 0:
            return address
    raise Refusal("It names no host, or its port is no number.", code="url_host", where=variable)
