"""Freezes today's database as a released format. Usage: python -m tests.released NUMBER"""

import json
import os
import sys

import django
from django.core.management import call_command
from django.db import connection
from django.test.utils import setup_test_environment

from tests.released.formats import FOLDER, migration_hashes


def freeze(number):
    from tests.released.populate import populate
    from tests.released.reading import read_all

    dump = FOLDER / f"format-{number}.sql"
    if dump.exists():
        sys.exit(f"Format {number} is released, and never changes.")
    call_command("migrate", verbosity=0)
    populate()
    # Readable SQL, and no file of SQLite's own, so that the fixture can be searched.
    statements = "\n".join(connection.connection.iterdump()) + "\n"
    facts = {"migrations": migration_hashes(), "answers": read_all()}
    dump.write_text(statements, "utf-8")
    lines = ",\n".join(
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for name, part in facts.items()
    )
    dump.with_suffix(".json").write_text(f"{{\n{lines}\n}}\n", "utf-8")


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    setup_test_environment()
    freeze(int(sys.argv[1]))
