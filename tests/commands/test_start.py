"""What a fresh process imports, and where it keeps its machine code."""

import os
import subprocess
import sys

import pytest

from tests.tables import EXAMPLES, GEARBOX, ROOT, with_columns

pytestmark = pytest.mark.slow

CORRELATED = with_columns(GEARBOX, "Front bearing width", correlation="Rear bearing width: 0.5")
LOOP = """\
from shimwright.core.compiled import compiled

@compiled()
def twice(number):
    return 2 * number

print(twice(21))
"""


def printed(*arguments, cwd=ROOT, **environment):
    own = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
    own |= {"PYTHONPATH": str(ROOT), **environment}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=own, capture_output=True, text=True, check=True)


def imports_numba(*arguments):
    script = "import sys, config.cli; assert not config.cli.main(sys.argv[1:]); print(*sys.modules)"
    return "numba" in printed("-c", script, *arguments).stdout.splitlines()[-1].split()


def test_only_a_simulation_imports_numba(table_file):
    assert not imports_numba("pick", table_file(CORRELATED), "--reading", "1.912")
    assert not imports_numba("plan", EXAMPLES / "gearbox.csv", "--units", 1000, "--drift", 0.5)
    assert not imports_numba("analyse", EXAMPLES / "clutch.csv")
    assert imports_numba("analyse", EXAMPLES / "clutch.csv", "--samples", 1000)


def test_the_site_starts_without_numba():
    script = "import sys, django; django.setup(); import config.urls; print('numba' in sys.modules)"
    assert printed("-c", script, DJANGO_SETTINGS_MODULE="tests.settings").stdout == "False\n"


@pytest.mark.parametrize("has_home", [True, False])
def test_a_loop_runs_where_its_folder_cannot_be_written_to(tmp_path, has_home):
    """Files stand in the way, since permissions do not stop root."""
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if has_home else home.touch()
    done = printed("loop.py", cwd=tmp_path, HOME=str(home), XDG_CACHE_HOME=str(home / "cache"))
    assert (done.stdout, done.stderr) == ("42\n", "")
    assert bool(list(tmp_path.rglob("*.nbc"))) == has_home
