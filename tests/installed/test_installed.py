"""Installs the package outside the checkout. Slow, so it runs only with --installed."""

import json
import subprocess
import sys
import venv

import pytest

from tests.system.browser import logged_in
from tests.system.site import Site
from tests.tables import ROOT


def wheel(folder):
    build = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT]
    subprocess.run(build, check=True)
    return next(folder.glob("shimwright-*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installation_runs_the_whole_job(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / "bin"
    versions = ["--constraint", ROOT / "requirements" / "run.txt"]
    subprocess.run([programs / "pip", "install", "-q", *versions, source(tmp_path)], check=True)
    (tmp_path / "bore.csv").write_text("name,nominal,tolerance\nBore,25,H7")

    with Site(tmp_path, [programs / "shimwright"]) as site:
        analysis = json.loads(site.run("analyse", "bore.csv", "--json").stdout)
        assert analysis["chains"][0]["worst_case"] == {"min": 25, "max": 25.021}
        assert site.serve("--demo").plan_gearbox() == 1129
        with logged_in(site) as page:
            page.goto("/orders/")
            page.get_by_role("link", name="DEMO-1001").click()
            assert page.get_by_text("1,129 pieces").count() == 1
            assert page.evaluate("getComputedStyle(document.body).margin") == "0px"
            page.set_extra_http_headers({"Accept-Language": "de"})
            page.goto("/station/")
            assert page.get_by_role("link", name="Nachschlagen").count() >= 1
