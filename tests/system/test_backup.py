import sqlite3
import stat
import subprocess
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from config import snapshots
from shimwright.core.faults import Refusal
from tests.system.site import Site


def codes(site):
    return [product["code"] for product in site.api("products/")["results"]]


def test_a_backup_is_made_while_serving_and_restored_once_stopped(site):
    chain = site.serve().import_product()
    running = site.api(f"chains/{chain}/simulations/", samples=10**8, seed=1)["job"]
    site.run("backup", "monday.sqlite3")
    assert stat.S_IMODE((site.folder / "monday.sqlite3").stat().st_mode) == 0o600
    assert "--replace" in site.run("backup", "monday.sqlite3", check=False).stderr
    figures = site.finished(running)["result"]
    later = site.import_product(code="LATER")

    refused = site.run("restore", "monday.sqlite3", check=False)
    assert (refused.returncode, "in use. Stop the site" in refused.stderr) == (2, True)
    assert codes(site) == ["GB-80", "LATER"]

    site.kill(site.server)
    kept = site.run("restore", "monday.sqlite3").stdout.splitlines()[0].split("kept in ")[1]
    assert codes(site.serve()) == ["GB-80"]
    assert site.finished(running)["result"] == figures
    assert site.import_product(code="OTHER") > later
    assert site.plan_gearbox() == 1129
    site.kill(site.server)
    site.run("restore", kept)
    assert codes(site.serve()) == ["GB-80", "LATER"]


@pytest.mark.parametrize("options", [[], ["--preload"]], ids=["gunicorn", "preloaded"])
def test_a_site_that_no_request_has_reached_is_in_use_too(site, options):
    site.run("setup")
    site.run("backup", "good")
    site.serve_with_gunicorn(*options)
    assert "in use" in site.run("restore", "good", check=False).stderr


def test_nothing_else_gets_at_the_database_during_a_restore(tmp_path):
    path = tmp_path / "site.sqlite3"
    with snapshots.opened(path) as reader:
        reader.executescript("PRAGMA journal_mode=WAL; CREATE TABLE fit (serial)")
        with pytest.raises(Refusal, match="in use"), snapshots.alone_with(path):
            pass
    with (
        snapshots.alone_with(path) as present,
        snapshots.opened(path, timeout=0) as newcomer,
    ):
        snapshots.write_snapshot(present, tmp_path / "kept")
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            newcomer.execute("SELECT * FROM fit")


def test_a_copied_data_folder_is_restored_with_its_latest_commits(site):
    site.serve().import_product()
    site.kill(site.server)
    (site.folder / "home").rename(site.folder / "copy")
    assert (site.folder / "copy" / "shimwright.sqlite3-wal").stat().st_size
    assert "kept in" not in site.run("restore", "copy/shimwright.sqlite3").stdout
    assert codes(site.serve()) == ["GB-80"]


def test_a_windows_share_is_opened_by_its_path(monkeypatch):
    share, asked = PureWindowsPath(r"\\files\backups\monday.sqlite3"), []
    monkeypatch.setattr(sqlite3, "connect", lambda name, **_: asked.append(str(name)))
    snapshots.opened(share)
    assert asked == [r"\\files\backups\monday.sqlite3"]


def test_a_bad_backup_changes_nothing_and_a_good_one_mends_a_broken_site(site):
    assert "no data" in site.run("backup", "good", check=False).stderr
    site.run("setup")
    token = site.run("token", "admin").stdout
    site.run("backup", "good")
    good = (site.folder / "good").read_bytes()
    for name, content in {
        "text": b"name,nominal",
        "cut": good[: len(good) // 2],
        "new": good,
    }.items():
        (site.folder / name).write_bytes(content)
    with closing(sqlite3.connect(site.folder / "new")) as newer, newer:
        newer.execute("UPDATE django_migrations SET name = '9999_next' WHERE id = 1")
    reasons = {"text": "no backup", "cut": "damaged", "new": "newer", "missing": "No such file"}
    for name, reason in reasons.items():
        refused = site.run("restore", name, check=False)
        assert (refused.returncode, reason in refused.stderr) == (2, True), refused.stderr
    home = site.folder / "home"
    assert sorted(file.name for file in home.iterdir()) == ["secret-key", "shimwright.sqlite3"]

    (home / "shimwright.sqlite3").write_bytes(b"broken" * 1000)
    site.run("restore", "good")
    assert site.run("token", "admin").stdout == token
    with closing(sqlite3.connect(home / "shimwright.sqlite3")) as restored:
        events = restored.execute("SELECT kind, subject FROM events_event ORDER BY id").fetchall()
    assert events[-1] == ("backup.restored", "good")


def test_the_documented_way_on_postgresql(plant, postgres, tmp_path_factory):
    plant.import_product()
    assert "pg_dump" in plant.run("backup", "file", check=False).stderr
    dump, fresh = plant.folder / "shimwright.dump", postgres.new_database()
    save = ["--format=custom", f"--file={dump}", plant.environment["DATABASE_URL"]]
    subprocess.run([postgres.program("pg_dump"), *save], check=True)
    load = ["--single-transaction", "--no-owner", f"--dbname={fresh}", dump]
    subprocess.run([postgres.program("pg_restore"), *load], check=True)
    with Site(tmp_path_factory.mktemp("restored"), DATABASE_URL=fresh) as restored:
        restored.token = plant.token
        assert restored.serve().plan_gearbox() == 1129
