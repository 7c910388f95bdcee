"""The people and programs that use the site."""

import threading
from concurrent.futures import ThreadPoolExecutor

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from rest_framework.test import APIClient

from shimwright.accounts.roles import Role
from shimwright.accounts.services import add_user, find_user, token_of
from shimwright.db import write_lock
from shimwright.jobs.models import Job
from shimwright.jobs.runner import attempt
from tests.tables import GEARBOX


def user_with(role):
    return find_user(role) or add_user(username=role, roles=[Role(role)])


class Api(APIClient):
    def __init__(self, role="admin"):
        super().__init__(headers={"Authorization": f"Token {token_of(user_with(role))}"})

    def generic(self, method, path, *arguments, **options):
        return super().generic(method, f"/api/v1/{path}", *arguments, **options)

    def read(self, path, **query):
        response = self.get(path, query)
        assert response.status_code == 200, response.content
        return response.json()

    def send(self, path, body=None, *, key=None):
        return self.post(path, body or {}, format="json", headers={"Idempotency-Key": key or ""})

    def create(self, path, **body):
        response = self.send(path, body)
        assert response.status_code in (200, 201, 202), response.content
        return response.json()

    def upload(self, table=GEARBOX, code="GB-80", *, release=True, key=None):
        body = {"file": csv_file(table), "code": code, "release": release}
        return self.post("products/import/", body, headers={"Idempotency-Key": key or ""})

    def chain_id(self, table=GEARBOX, code="GB-80", **options):
        response = self.upload(table, code, **options)
        assert response.status_code == 201, response.content
        return response.json()["chains"][0]["id"]


def csv_file(table, name="table.csv"):
    return SimpleUploadedFile(name, table.encode() if isinstance(table, str) else table)


def browser_of(role):
    client = Client()
    client.force_login(user_with(role))
    return client


def run_jobs():
    """What a worker does with each message. tests/system has the real worker."""
    while job := Job.objects.ready().first():
        attempt(job.pk, worker="test")


def race(*requests):
    """Make the requests at the same moment, each on a connection of its own."""
    start = threading.Barrier(len(requests))

    def run(request):
        start.wait()
        try:
            return request()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(requests)) as threads:
        return list(threads.map(run, requests))


def is_waited_for():
    """Whether another thread waits for a lock that this one's transaction holds."""
    if connection.vendor == "sqlite":
        return write_lock._NEXT_IN_LINE.locked()
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone() is not None
