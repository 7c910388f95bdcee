"""Adds our look-ups and the writers' queue to Django's database layer."""

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models import CharField, TextField

from shimwright.db.letter_case import IContains, IExact
from shimwright.db.write_lock import queue_writers


class DbConfig(AppConfig):
    name = "shimwright.db"

    def ready(self) -> None:
        connection_created.connect(queue_writers)
        for field in (CharField, TextField):
            field.register_lookup(IExact)
            field.register_lookup(IContains)
