"""Who may use each route: Engineer, Planner, Assembler. An admin may use them all."""

from tests.web.doors import assembly, base, engineering, process, production, templates

DOORS = base.DOORS | engineering.DOORS | production.DOORS | templates.DOORS
DOORS |= assembly.DOORS | process.DOORS
PUBLIC = base.PUBLIC
