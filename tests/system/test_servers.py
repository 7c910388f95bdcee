"""What waitress, gunicorn, Celery and the disk do to a site."""

import json
import socket
import sqlite3
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from tests.system.services import Redis, free_port, require, wait_for

linux_only = pytest.mark.skipif(not psutil.LINUX, reason="it needs prlimit and /proc")
JSON = {"Content-Type": "application/json"}


def connect(site):
    return socket.create_connection(("127.0.0.1", int(site.url.rsplit(":", 1)[1])), timeout=30)


def receive_raw(site, framing, body):
    """Posts a receipt, and stops sending after these bytes."""
    head = [
        "POST /api/v1/receipts/ HTTP/1.1",
        "Host: localhost",
        f"Authorization: Token {site.token}",
        "Content-Type: application/x-www-form-urlencoded",
        framing,
    ]
    with connect(site) as link:
        link.sendall("\r\n".join([*head, "", body]).encode())
        link.shutdown(socket.SHUT_WR)
        return int(link.makefile("rb").readline().split()[1])


def test_gunicorn_books_a_chunked_body_and_none_that_was_cut_off(site):
    site.run("setup")
    site.serve_with_gunicorn().import_product()
    start, chunked = "part=SH-80-1.830&lot=A&quantity=1", "Transfer-Encoding: chunked"
    first_chunk = f"{len(start):x}\r\n{start}\r\n"
    assert receive_raw(site, chunked, f"{first_chunk}2\r\n25\r\n0\r\n\r\n") == 201
    assert receive_raw(site, chunked, first_chunk) == 400
    assert receive_raw(site, f"Content-Length: {len(start) + 2}", start) == 400
    assert [movement["quantity"] for movement in site.api("movements/")["results"]] == [125]


def test_idle_tablets_do_not_keep_others_out(site):
    site.serve()
    with ExitStack() as tablets:
        for _ in range(300):
            tablets.enter_context(connect(site))
        assert site.fetch("/healthz")[0] == 200


@linux_only
def test_the_embedded_worker_shares_the_sites_settings_and_not_celerys(site):
    site.environment |= {
        "DATABASE_URL": "sqlite:///relative.sqlite3",
        "CELERY_BROKER_URL": "no-such-transport://",
        "CELERY_RESULT_BACKEND": "no-such-backend://",
        "CELERY_LOADER": "no.such.Loader",
    }
    site.serve().import_product()
    assert site.plan_gearbox() == 1129
    # On Windows, a read of standard input would keep NumPy from loading.
    assert Path(f"/proc/{site.embedded_worker().pid}/fd/0").readlink() == Path("/dev/null")


@linux_only
def test_with_no_room_look_ups_work_and_writes_say_why_not(site):
    chain = site.serve().import_product()
    made = "from shimwright.accounts.services import add_station; print(add_station('Bench')[1])"
    station = {"Authorization": f"Token {site.run('shell', '-v0', '-c', made).stdout.strip()}"}
    receipt = json.dumps({"part": "SH-80-1.830", "quantity": 5, "lot": "A"}).encode()
    server = psutil.Process(site.server.pid)
    assert site.fetch("/readyz")[0] == 200

    server.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
    status, answer = site.fetch(f"/api/v1/chains/{chain}/pick/?reading=1.912", headers=station)
    assert (status, json.loads(answer)["part"]) == (200, "SH-80-1.830")
    status, answer = site.fetch("/api/v1/receipts/", receipt, JSON)
    assert (status, "disk is full" in json.loads(answer)["message"]) == (503, True)
    assert site.fetch("/readyz")[0] == 503
    assert b'shimwright_up{service="database"} 0' in site.fetch("/api/v1/metrics/")[1]

    server.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
    assert site.fetch("/readyz")[0] == 200
    assert site.fetch("/api/v1/receipts/", receipt, JSON)[0] == 201
    assert len(site.api("movements/")["results"]) == 1
    with closing(sqlite3.connect(site.folder / "home" / "shimwright.sqlite3")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def broker_line(site, url):
    site.environment["REDIS_URL"] = url
    return site.run("health", check=False).stdout.splitlines()[1].split(maxsplit=2)[1:]


def test_jobs_pass_through_a_redis_with_a_password_and_options(site):
    with Redis("--requirepass", "a/b+c#d;e") as redis:
        options = "db=3&socket_timeout=5&health_check_interval=10"
        site.environment["REDIS_URL"] = f"redis://:a/b+c#d;e@127.0.0.1:{redis.port}?{options}"
        site.serve().import_product()
        site.worker()
        assert site.plan_gearbox() == 1129
        assert wait_for(lambda: json.loads(site.fetch("/readyz")[1])["status"] == "ok")
        state, reason = broker_line(site, f"redis://:wrong@127.0.0.1:{redis.port}")
        assert (state, "password" in reason) == ("DOWN", True)


def test_the_certificate_of_redis_is_checked(site):
    key, certificate, port = site.folder / "key", site.folder / "certificate", free_port()
    request = [require("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/O=x"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(request, check=True, capture_output=True)
    tls = ["--tls-port", str(port), "--tls-key-file", key, "--tls-cert-file", certificate]
    with Redis(*tls, "--tls-auth-clients", "no"):
        url, trusting = f"rediss://127.0.0.1:{port}/0", f"?ssl_ca_certs={certificate}"
        assert "certificate verify failed" in broker_line(site, url)[1]
        assert broker_line(site, url + trusting) == ["ok", "Redis"]
        assert "mismatch" in broker_line(site, f"rediss://localhost:{port}{trusting}")[1]
        assert broker_line(site, f"{url}?ssl_cert_reqs=CERT_NONE") == ["ok", "Redis"]
