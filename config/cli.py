"""The `shimwright` program. It only finds the command; each lives in its app."""

import io
import os
import re
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module

from shimwright.core.faults import Refusal

# These need no Django set-up of ours before they parse their arguments, and start fast.
COMMANDS = {
    "analyse": ("chains.commands.analyse", "Analyse each chain in a file"),
    "solve": ("chains.commands.solve", "Find a chain's one unknown link"),
    "allocate": ("chains.commands.allocate", "Share the gap's tolerance out among the links"),
    "plan": ("production.commands.plan", "Size the groups and plan an order's quantities"),
    "pick": ("compensators.commands.pick", "Find the shim for one reading"),
    "capability": ("production.commands.capability", "Judge the measured values in a file"),
    "schedule": ("production.commands.schedule", "Sequence a table of batches on their machines"),
    "serve": ("config.serve", "Run the site and its embedded worker"),
    "worker": ("config.worker", "Run a Celery worker on Redis"),
    "setup": ("config.setup", "Migrate the database, and make the first admin"),
    "backup": ("config.backup", "Copy the embedded data to a file"),
    "restore": ("config.restore", "Replace the embedded data with a backup"),
}
DJANGO_COMMANDS = {
    "health": "Check the database, the broker and the workers",
    "token": "Print a user's API token",
    "user": "Add a user, or change one's roles or password",
}
REFUSED = 2


def main(arguments: Sequence[str] | None = None) -> int:
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    _prepare_process()
    try:
        if name in ("-h", "--help", "help") and not rest:
            print(_usage())
        elif name == "--version":
            from importlib.metadata import version

            print(version("shimwright"))
        elif name in COMMANDS:
            _run(name, rest)
        else:
            _run_in_django(name, rest)
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Keep Python from flushing to it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _prepare_process() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    # Work is spread over processes, and BLAS's own threads would only fight them.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe has no σ


def _run(name: str, arguments: Sequence[str]) -> None:
    module, summary = COMMANDS[name]
    command = import_module(module)
    parser = ArgumentParser(prog=f"shimwright {name}", description=f"{summary}.")
    command.add_arguments(parser)
    command.run(parser.parse_args(_with_negatives_attached(arguments)))


def _with_negatives_attached(arguments: Sequence[str]) -> list[str]:
    """argparse would take the -0,2 of `--reading -0,2` for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.,]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _run_in_django(name: str, arguments: Sequence[str]) -> None:
    from django.core.management import execute_from_command_line, get_commands

    from config.startup import database_refusals, set_up_django

    set_up_django()
    if name != "help" and name not in get_commands():
        raise Refusal(
            "There is no command {name:quoted}.\n\n{usage}",
            code="unknown_command",
            name=name,
            usage=_usage(),
        )
    with database_refusals():
        execute_from_command_line(["shimwright", name, *arguments])


def _usage() -> str:
    summaries = {name: summary for name, (_, summary) in COMMANDS.items()} | DJANGO_COMMANDS
    lines = "".join(f"  {name:<12}{summary}\n" for name, summary in summaries.items())
    return (
        f"usage: shimwright COMMAND [options]\n\n{lines}\n"
        "Each command takes --help. Django's own, such as migrate, work too."
    )
