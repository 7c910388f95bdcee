import http.client
import re
import stat
from contextlib import closing

import psutil
import pytest
from babel.messages import Catalog

from scripts.translations import compiled
from tests.system.services import wait_for


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_embedded_worker_is_restarted_and_exits_with_its_parent(site):
    site.serve().import_product()
    assert site.plan_gearbox() == 1129
    first = site.embedded_worker()
    first.kill()
    assert site.plan_gearbox() == 1129
    second = site.embedded_worker()
    assert second.pid != first.pid
    site.server.kill()
    assert wait_for(lambda: has_ended(second))


def test_first_start_is_safe_and_a_restart_keeps_everything(site):
    site.template = None
    site.serve("--demo")
    assert site.url.startswith("http://127.0.0.1:")
    assert stat.S_IMODE((site.folder / "home" / "secret-key").stat().st_mode) == 0o600
    assert site.fetch("/healthz", headers={"Host": "elsewhere.example"})[0] == 400
    assert b"URLconf" not in site.fetch("/nothing/")[1]
    taken = site.run("serve", "--port", site.url.rsplit(":", 1)[1], check=False)
    assert (taken.returncode, "Try another --port" in taken.stderr) == (2, True)

    jobs = [site.finished(job["id"])["state"] for job in site.api("jobs/")["results"]]
    assert set(jobs) == {"succeeded"}
    site.server.terminate()
    assert site.server.wait() == 0
    site.serve("--demo")
    assert "password" not in site.server.log.read_text()
    assert len(site.api("products/")["results"]) == 5


def test_with_redis_the_jobs_are_left_to_workers(plant):
    plant.import_product()
    order = plant.api("orders/", product="GB-80", units=50)
    assert not psutil.Process(plant.server.pid).children()
    assert plant.api(f"jobs/{order['job']}/")["state"] == "queued"
    plant.start("worker", "--concurrency", 1)
    assert plant.finished(order["job"])["result"]["pieces"] == 80
    assert plant.plan_gearbox() == 1129


def test_logging_in_behind_a_tls_proxy(site):
    name = "shims.plant.example"
    site.environment |= {"SHIMWRIGHT_BEHIND_TLS_PROXY": "true", "SHIMWRIGHT_ALLOWED_HOSTS": name}
    headers = {"Host": name, "Origin": f"https://{name}", "X-Forwarded-Proto": "https"}
    with closing(http.client.HTTPConnection(site.serve().url.removeprefix("http://"))) as proxy:
        proxy.request("GET", "/login/", headers=headers)
        with proxy.getresponse() as page:
            csrf = re.search(r"csrftoken=(\w+)", page.headers["Set-Cookie"])[1]
            page.read()
        form = f"username=admin&password={site.password}&csrfmiddlewaretoken={csrf}"
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        proxy.request("POST", "/login/", form, headers | {"Cookie": f"csrftoken={csrf}"})
        with proxy.getresponse() as answer:
            assert answer.status == 302
            assert {"; Secure" in c for c in answer.headers.get_all("Set-Cookie")} == {True}


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("SHIMWRIGHT_JOB_LEASE_SECONDS", "0"),
        ("SHIMWRIGHT_KEEP_JOBS_DAYS", "long"),
        ("REDIS_URL", "127.0.0.1"),
    ],
)
def test_a_bad_setting_is_named(site, variable, value):
    site.environment[variable] = value
    refused = site.run("setup", check=False)
    assert (refused.returncode, refused.stderr.split(":")[0]) == (2, variable)


def test_a_plants_own_catalogue_corrects_single_texts(site):
    corrections = Catalog("de", fuzzy=False)
    corrections.add("Log in", "Einloggen")
    folder = site.folder / "home" / "locale" / "de" / "LC_MESSAGES"
    folder.mkdir(parents=True)
    (folder / "django.mo").write_bytes(compiled(corrections))
    page = site.serve().fetch("/login/", headers={"Accept-Language": "de"})[1].decode()
    assert "<h1>Einloggen</h1>" in page
    assert "Dieses Gerät als Station einrichten" in page
