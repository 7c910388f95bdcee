"""The roles that open pages and routes."""

from enum import StrEnum

from shimwright.core.messages import tr


class Role(StrEnum):
    ENGINEER = "engineer"
    PLANNER = "planner"
    ASSEMBLER = "assembler"
    ADMIN = "admin"
    AUDITOR = "auditor"  # see `access.may_use`

    @property
    def label(self) -> str:
        return {
            Role.ENGINEER: tr("Engineer"),
            Role.PLANNER: tr("Planner"),
            Role.ASSEMBLER: tr("Assembler"),
            Role.ADMIN: tr("Admin", context="role"),
            Role.AUDITOR: tr("Auditor"),
        }[self]


EVERYONE = (Role.ENGINEER, Role.PLANNER, Role.ASSEMBLER, Role.ADMIN)
OFFICE = (Role.ENGINEER, Role.PLANNER)
