"""The product as real processes, driven from outside."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request

import psutil

from tests.system.services import free_port, wait_for
from tests.tables import GEARBOX, ROOT

_OURS = ("SHIMWRIGHT_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Site:
    def __init__(self, folder, program=(sys.executable, ROOT / "manage.py"), **environment):
        self.folder, self._program, self._processes = folder, program, []
        inherited = {name: v for name, v in os.environ.items() if not name.startswith(_OURS)}
        self.environment = inherited | {"SHIMWRIGHT_HOME": str(folder / "home")} | environment
        self.database = folder / "home" / "shimwright.sqlite3"
        self.template = None  # an empty, migrated database for the first `serve`

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            self.kill(process)

    def run(self, *arguments, check=True):
        command = [*self._program, *map(str, arguments)]
        done = subprocess.run(
            command, env=self.environment, cwd=self.folder, capture_output=True, text=True
        )
        assert not (check and done.returncode), done.stderr
        return done

    def start(self, *arguments, program=None):
        """Returns the process, with the path of its output as `log`."""
        log = self.folder / f"process-{len(self._processes)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*(program or self._program), *map(str, arguments)],
                env=self.environment,
                cwd=self.folder,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        process.log = log
        self._processes.append(process)
        return process

    def kill(self, process):
        """kill -9 of a process that we started, and of its children."""
        if process.poll() is None:
            for member in [process, *psutil.Process(process.pid).children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.send_signal(signal.SIGKILL)
        process.wait()

    def serve(self, *options):
        if self.template and "DATABASE_URL" not in self.environment and not self.database.exists():
            self.database.parent.mkdir(exist_ok=True)
            shutil.copy(self.template, self.database)
        self.server = self.start("serve", "--port", "0", *options)

        def address():
            assert self.server.poll() is None, self.server.log.read_text()
            return re.search(r"is at (\S+)/", self.server.log.read_text())

        self.url = wait_for(address, 240)[1]  # the first start migrates
        if password := re.search(r"with the password (\S+)", self.server.log.read_text()):
            self.password = password[1]
            self.token = self.run("token", "admin").stdout.strip()
        return self

    def serve_with_gunicorn(self, *options):
        """For a site that is set up. It runs no jobs."""
        self.token = self.run("token", "admin").stdout.strip()
        address = f"127.0.0.1:{free_port()}"
        gunicorn = [sys.executable, "-m", "gunicorn", "config.wsgi", "--pythonpath", ROOT]
        self.server = self.start("--bind", address, "--threads", 4, *options, program=gunicorn)
        self.url = f"http://{address}"
        wait_for(lambda: "Booting worker" in self.server.log.read_text())
        assert self.fetch("/healthz")[0] == 200
        return self

    def worker(self, *options, program=None):
        """A worker with one slot, once it has shown itself."""
        process = self.start("worker", "--concurrency", 1, *options, program=program)
        wait_for(lambda: self.load_of(process))
        return process

    def load_of(self, process):
        """What the dashboard says of that worker."""
        workers = self.api("system/")["workers"]
        return next((w for w in workers if f"-{process.pid}-" in w["name"].split("@")[0]), None)

    def embedded_worker(self):
        return wait_for(psutil.Process(self.server.pid).children)[0]

    def fetch(self, path, body=None, headers=()):
        headers = {"Authorization": f"Token {self.token}", **dict(headers)}
        try:
            with _DIRECT.open(
                urllib.request.Request(self.url + path, body, headers), timeout=30
            ) as r:
                return r.status, r.read()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read()

    def api(self, path, **body):
        content = json.dumps(body).encode() if body else None
        status, answer = self.fetch(
            f"/api/v1/{path}", content, {"Content-Type": "application/json"}
        )
        assert status < 300, answer
        return json.loads(answer)

    def post(self, path):
        status, answer = self.fetch(f"/api/v1/{path}", b"")
        assert status < 300, answer
        return json.loads(answer)

    def import_product(self, table=GEARBOX, code="GB-80"):
        parts = {'file"; filename="table.csv': table, "code": code, "release": "true"}
        body = "".join(
            f'--cut\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'
            for name, value in parts.items()
        )
        kind = {"Content-Type": "multipart/form-data; boundary=cut"}
        status, answer = self.fetch("/api/v1/products/import/", f"{body}--cut--".encode(), kind)
        assert status == 201, answer
        return json.loads(answer)["chains"][0]["id"]

    def finished(self, job, seconds=60):
        def ended():
            answer = self.api(f"jobs/{job}/")
            return answer["state"] not in ("queued", "running") and answer

        return wait_for(ended, seconds)

    def plan_gearbox(self):
        """The pieces for 1,000 gearboxes, by way of an order and its job."""
        order = self.api("orders/", product="GB-80", units=1000)
        assert self.finished(order["job"])["state"] == "succeeded"
        assert self.fetch(f"/api/v1/orders/{order['id']}/pick-list.xlsx")[1].startswith(b"PK")
        return sum(part["quantity"] for part in self.api(f"orders/{order['id']}/plan/")["parts"])
