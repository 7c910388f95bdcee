"""Runs the file commands and the Python that the manual shows."""

import doctest
import re
import shlex
import shutil

import pytest

from tests.tables import EXAMPLES, ROOT

PATHS = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
PAGES = "\n".join(path.read_text("utf-8") for path in PATHS)
COMMANDS = sorted(
    set(re.findall(r"\b((?:analyse|solve|allocate|plan|pick|capability) examples/[^`\n]+)", PAGES))
)


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_command(shimwright, command):
    assert shimwright.text(*shlex.split(command))
    assert shimwright.json(*shlex.split(command))


def test_python(capsys):
    (code,) = re.findall(r"```python\n(?!>>>)(.+?)```", PAGES, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines()[1:] == ["1129", "SH-80-1.830"]


def test_python_at_the_prompt():
    results = doctest.testfile(str(ROOT / "docs/standards.md"), False, encoding="utf-8")
    assert results.attempted > results.failed == 0
