"""The roles that open pages and routes."""

from enum import StrEnum


class Role(StrEnum):
    ENGINEER = "engineer"
    PLANNER = "planner"
    ASSEMBLER = "assembler"
    ADMIN = "admin"


EVERYONE = tuple(Role)
OFFICE = (Role.ENGINEER, Role.PLANNER)
