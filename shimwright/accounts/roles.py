"""The roles that open pages and routes."""

from enum import StrEnum


class Role(StrEnum):
    ENGINEER = "engineer"
    PLANNER = "planner"
    ASSEMBLER = "assembler"
    ADMIN = "admin"
    AUDITOR = "auditor"  # see `access.may_use`


EVERYONE = (Role.ENGINEER, Role.PLANNER, Role.ASSEMBLER, Role.ADMIN)
OFFICE = (Role.ENGINEER, Role.PLANNER)
