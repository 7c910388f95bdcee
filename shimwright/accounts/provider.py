"""The provider of single sign-on, as the settings describe it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from shimwright.accounts.roles import Role


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    roles: Sequence[tuple[str, Role]]  # a group, and a role that it gives
    groups_claim: str
    scopes: str

    def roles_of(self, claims: Mapping[str, Any]) -> set[Role]:
        given = claims.get(self.groups_claim)
        groups = given if isinstance(given, list) else [given]
        return {role for group, role in self.roles if group in groups}
