"""What programs rely on: Python names, flags, routes and JSON keys.

Usage, to freeze a release's: python -m tests.released.interface NUMBER
"""

import dataclasses
import inspect
import json
import os
import sys
from argparse import ArgumentParser
from enum import Enum
from importlib import import_module
from pathlib import Path

import django

PACKAGES = ("chains", "compensators", "config", "production", "shimwright")
_NO_DEFAULT = inspect.Parameter.empty


def parameters_of(function):
    """Positional ones in order; `*` marks one by keyword only, and `=` one with a default."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + name + "=" * (each.default is not _NO_DEFAULT)
        for name, each in inspect.signature(function).parameters.items()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def _is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in PACKAGES


def _members(kind):
    if issubclass(kind, Enum):
        return {f"{name}={member.value}": None for name, member in kind.__members__.items()}
    names = {name for base in kind.__mro__ if _is_ours(base) for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    found = {name: getattr(kind, name, None) for name in names if not name.startswith("_")}
    return {
        name: parameters_of(member) if callable(member) and inspect.isroutine(member) else None
        for name, member in found.items()
    }


def python_names():
    names = {}
    for package in ("chains.calc", "compensators.calc", "production.calc"):
        module = import_module(package)
        for name in module.__all__:
            thing, where = getattr(module, name), f"{package}.{name}"
            is_called = callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Enum))
            names[where] = parameters_of(thing) if is_called else None
            if inspect.isclass(thing):
                names |= {f"{where}.{member}": each for member, each in _members(thing).items()}
            elif inspect.ismodule(thing):
                names |= {
                    f"{where}.{member}": parameters_of(each)
                    for member, each in inspect.getmembers(thing, inspect.isfunction)
                    if each.__module__ == thing.__name__ and not member.startswith("_")
                }
    return names


def flags():
    from django.core.management import get_commands, load_command_class

    from config.cli import COMMANDS, DJANGO_COMMANDS

    found = []
    for name in [*COMMANDS, *DJANGO_COMMANDS]:
        parser = ArgumentParser(add_help=False)
        if name in COMMANDS:
            import_module(COMMANDS[name][0]).add_arguments(parser)
        else:
            load_command_class(get_commands()[name], name).add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                found += [f"{name} {flag} {choice}".strip() for choice in action.choices or [""]]
    return found


def addresses():
    from tests.web.test_access import routes

    return [route for route in routes() if not route.startswith("admin/")]


def json_keys():
    """Each route's parameters, and the keys that it takes and gives, by the OpenAPI schema."""
    from drf_spectacular.generators import SchemaGenerator

    schema = SchemaGenerator().get_schema(public=True)

    def keys(part, prefix=""):
        if "$ref" in part:
            yield from keys(schema["components"]["schemas"][part["$ref"].split("/")[-1]], prefix)
        for inner in [*part.get("allOf", ()), *filter(None, [part.get("items")])]:
            yield from keys(inner, prefix)
        for name, inner in part.get("properties", {}).items():
            yield prefix + name
            yield from keys(inner, f"{prefix}{name}.")

    def keys_of(message, prefix):
        return {
            key
            for form in message.get("content", {}).values()
            for key in keys(form["schema"], prefix)
        }

    found = {}
    for address, operations in schema["paths"].items():
        for method, operation in operations.items():
            names = {"?" + p["name"] for p in operation.get("parameters", ()) if p["in"] == "query"}
            names |= keys_of(operation.get("requestBody", {}), "body:")
            for status, answer in operation["responses"].items():
                names |= set() if status == "4XX" else {status} | keys_of(answer, f"{status}:")
            found[f"{method.upper()} {address}"] = sorted(names)
    return found


def job_kinds():
    from shimwright.jobs.registry import TYPES

    return sorted(TYPES)


def freeze(number):
    path = Path(__file__).with_name(f"interface-{number}.json")
    if path.exists():
        sys.exit(f"Interface {number} is released, and never changes.")
    lists = {"flags": flags(), "addresses": addresses(), "job kinds": job_kinds()}
    parts = {"python": python_names(), "routes": json_keys(), "names": lists}
    # One line for each name, so that the file can be searched.
    lines = ",\n".join(
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(part[key])}" for key in sorted(part))
        + "\n}"
        for title, part in parts.items()
    )
    path.write_text(f"{{\n{lines}\n}}\n", "utf-8")


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    freeze(int(sys.argv[1]))
