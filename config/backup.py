"""`shimwright backup`: the embedded data in one file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from config import snapshots
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="where to write it")
    parser.add_argument("--replace", action="store_true", help="overwrite the file if it exists")


def run(options: Namespace) -> None:
    database = snapshots.embedded_database()
    target = options.file
    if not database.exists():
        raise Refusal(
            "There is no data in {folder} yet.",
            code="no_data",
            folder=database.parent,
            where="SHIMWRIGHT_HOME",
        )
    with snapshots.file_refusals(target, Message("The backup failed", code="backup_failed")):
        snapshots.refuse_own_database(target)
        if target.is_dir():
            raise Refusal(
                "That is a folder. Name a file in it.", code="is_a_folder", where=str(target)
            )
        if target.exists() and not options.replace:
            raise Refusal(
                "The file exists. Choose another, or add --replace.",
                code="file_exists",
                where=str(target),
            )
        with snapshots.opened(database) as present:
            snapshots.write_snapshot(present, target)
    print(f"Backed up to {target} ({target.stat().st_size / 1e6:.1f} MB)")
