"""`shimwright token`."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from shimwright.accounts import services
from shimwright.core.faults import Refusal
from shimwright.db import require_migrated


class Command(BaseCommand):
    help = "Print a user's API token."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", metavar="USER")
        parser.add_argument("--new", action="store_true", help="revoke the present token first")

    def handle(self, *, username: str, new: bool, **_: Any) -> None:
        require_migrated()
        user = services.find_user(username)
        if user is None:
            raise Refusal(
                "There is no user {username:quoted}. Add one with `shimwright user`.",
                code="unknown_user",
                username=username,
            )
        self.stdout.write(services.token_of(user, renew=new))
