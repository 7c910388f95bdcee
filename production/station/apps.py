from django.apps import AppConfig


class StationConfig(AppConfig):
    name = "production.station"
    label = "station"
