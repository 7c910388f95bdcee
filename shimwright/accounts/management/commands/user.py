"""`shimwright user`."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from shimwright.accounts import services
from shimwright.accounts.roles import Role
from shimwright.core.text import listed
from shimwright.db import require_migrated


class Command(BaseCommand):
    help = "Add a user, or change one's roles or password. A new password is random."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username", metavar="USER")
        parser.add_argument(
            "--role",
            action="append",
            default=[],
            choices=[role.value for role in Role],
            help="repeat it for several; they replace the present roles",
        )
        parser.add_argument("--reset", action="store_true", help="print a new password")

    def handle(self, *, username: str, role: list[str], reset: bool, **_: Any) -> None:
        require_migrated()
        user = services.find_user(username)
        roles = [Role(name) for name in role]
        password, password_hash = services.random_password() if reset or not user else ("", "")
        if user is None:
            user = services.add_user(username=username, roles=roles, password_hash=password_hash)
        else:
            if roles:
                services.change_user(user, roles=roles)
            if reset:
                services.save_password(user, password_hash)
        self.stdout.write(f"{user.username} is {listed(user.roles or ['without a role'])}.")
        if not user.is_active:
            self.stdout.write("This user is switched off, and cannot log in.")
        if password:
            self.stdout.write(f"The password is {password}")
