from django.apps import AppConfig


class PickingConfig(AppConfig):
    name = "production.picking"
