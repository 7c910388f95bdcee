from django.apps import AppConfig


class StationConfig(AppConfig):
    name = "production.station"
    label = "station"

    def ready(self) -> None:
        from shimwright.web import navigation

        navigation.register("Station", "station:page", order=55, paths=["/station/"])
