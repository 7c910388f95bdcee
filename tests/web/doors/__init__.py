"""Who may use each route: Engineer, Planner, Assembler. An admin may use them all."""

from importlib import import_module
from pkgutil import iter_modules

from tests.web.doors import base

DOORS = {
    door: roles
    for module in iter_modules(__path__)
    for door, roles in import_module(f"{__name__}.{module.name}").DOORS.items()
}
PUBLIC = base.PUBLIC
