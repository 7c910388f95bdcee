from django.apps import AppConfig
from django.db.backends.signals import connection_created

from shimwright.db.write_lock import queue_writers


class AccountsConfig(AppConfig):
    name = "shimwright.accounts"
    label = "accounts"

    def ready(self) -> None:
        connection_created.connect(queue_writers)
