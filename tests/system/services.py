"""A private PostgreSQL and a private Redis on loopback, which tests may stop and start.

As a program, it runs a command with TEST_DATABASE_URL set to such a PostgreSQL.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import redis


def require(program, *folders):
    """The program's path. Without it a test skips, except in CI."""
    search = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    if not (found := shutil.which(program, path=search)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return answer


class Postgres:
    def __enter__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._programs = Path(require("initdb", *debian)).resolve().parent
        self._folder, self.port, self._databases = tempfile.mkdtemp(), free_port(), 0
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "-D", "data", "-U", "shimwright", "-A", "trust", "-E", "UTF8", "-N")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -k ''"
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    def program(self, name):
        return self._programs / name

    def new_database(self, template="template1"):
        self._databases += 1
        name = f"plant{self._databases}"
        server = ["-h", "127.0.0.1", "-p", str(self.port), "-U", "shimwright"]
        self._run("createdb", *server, "-T", template, name)
        return f"postgresql://shimwright@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL
        )


class Redis:
    def __init__(self, *options):
        self._options = options

    def __enter__(self):
        self._program, self.port = require("redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        """It keeps nothing, so it always starts empty."""
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(
            [self._program, *options, *self._options], stdout=subprocess.DEVNULL
        )
        wait_for(self._answers)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def client(self):
        return redis.Redis.from_url(self.url)

    def messages(self, queue):
        with self.client() as client:
            return client.lrange(queue, 0, -1)

    def _answers(self):
        try:
            with self.client() as client:
                return client.ping()
        except redis.AuthenticationError:
            return True
        except redis.ConnectionError:
            return False


if __name__ == "__main__":
    with Postgres() as server:
        environment = os.environ | {"TEST_DATABASE_URL": server.new_database()}
        status = subprocess.run(sys.argv[1:], env=environment).returncode
    sys.exit(status)
