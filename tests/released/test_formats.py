"""What users stored with a release opens, whole, in this one."""

import json
import os
import subprocess
import sys

import pytest

from tests.released.formats import FOLDER, migration_hashes
from tests.system.services import Postgres
from tests.tables import ROOT

each_format = pytest.mark.parametrize("dump", sorted(FOLDER.glob("*.sql")), ids=lambda p: p.stem)


def upgrade(dump, database=""):
    done = subprocess.run(
        [sys.executable, "-m", "tests.released.upgrade", dump],
        cwd=ROOT,
        env=os.environ | {"TEST_DATABASE_URL": database},
        capture_output=True,
        text=True,
    )
    return done.returncode and done.stderr


@each_format
def test_no_released_migration_is_edited(dump):
    released = json.loads(dump.with_suffix(".json").read_text())["migrations"]
    assert released.items() <= migration_hashes().items()


@pytest.mark.slow
@each_format
def test_it_migrates_reads_back_and_goes_on_working(dump):
    assert upgrade(dump) == 0


@pytest.mark.slow
@each_format
def test_the_same_on_postgresql(dump):
    with Postgres() as server:
        assert upgrade(dump, server.new_database()) == 0
