"""`shimwright health`."""

import socket
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from shimwright.jobs import selectors
from shimwright.jobs.models import Worker


class Command(BaseCommand):
    help = "Check the database, the broker and the workers. Exits with 1 if one is down."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--worker", action="store_true", help="check only that a worker lives on this host"
        )

    def handle(self, *, worker: bool, **_: Any) -> None:
        checks = [_worker_here()] if worker else selectors.checks()
        for check in checks:
            self.stdout.write(f"{check.name:<10}{'ok' if check.ok else 'DOWN':<6}{check.message}")
        if not all(check.ok for check in checks):
            raise CommandError("Not everything is in order.")


def _worker_here() -> selectors.ServiceCheck:
    alive = Worker.objects.alive().filter(host=socket.gethostname()).count()
    return selectors.ServiceCheck("worker", alive > 0, f"{alive} alive on this host")
