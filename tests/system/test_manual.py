"""Runs the manual's shell examples. Docker's and PostgreSQL's have tests of their own."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.system.services import require
from tests.tables import EXAMPLES, ROOT


def shown_in(page):
    blocks = re.findall(r"```sh\n(.+?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    return [block for block in blocks if re.search(r"(^|\()shimwright ", block, re.MULTILINE)]


def run(site, block):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [require("bash"), "-e", "-c", block.replace("http://127.0.0.1:8000", site.url)],
        env=site.environment | {"PATH": path, "no_proxy": "127.0.0.1"},
        cwd=site.folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_api_and_the_admins_commands(site):
    require("curl")
    shutil.copytree(EXAMPLES, site.serve().folder / "examples")
    (requests,) = shown_in("api.md")
    answers = json.loads(f"[{run(site, requests).replace('}{', '},{')}]")
    assert answers[0]["code"] == "GB"
    assert site.finished(answers[1]["job"])["state"] == "succeeded"
    site.kill(site.server)
    blocks = shown_in("roles/admin.md")
    assert len(blocks) >= 2
    assert all(run(site, block) for block in blocks)
