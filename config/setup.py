"""`shimwright setup`: what `serve` does before it listens, for a site that gunicorn serves."""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from django.core.management import call_command
from django.db import connection

from config.startup import database_refusals, set_up_django


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--demo", action="store_true", help="put a synthetic plant in an empty site"
    )


def run(options: Namespace) -> None:
    set_up_django()

    from config.demo import load_demo
    from shimwright.accounts.models import User
    from shimwright.accounts.roles import Role
    from shimwright.accounts.services import add_user, random_password

    with database_refusals(), closing(connection):
        call_command("migrate", verbosity=0, interactive=False)
        if not User.objects.exists():
            password, password_hash = random_password()
            add_user(username="admin", roles=[Role.ADMIN], password_hash=password_hash)
            print(f"Log in as admin with the password {password}")
            print("It is shown only once. For a new one: shimwright user admin --reset", flush=True)
        if options.demo and not load_demo():
            print("The site already has products, so the demo was not added.")
