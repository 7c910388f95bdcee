"""Who may use each route: Engineer, Planner, Assembler. An admin may use them all."""

from tests.web.doors import assembly, base, engineering, production, templates

DOORS = base.DOORS | engineering.DOORS | production.DOORS | templates.DOORS
DOORS |= assembly.DOORS
PUBLIC = base.PUBLIC
