from django.apps import AppConfig


class ProcessConfig(AppConfig):
    name = "production.process"
    label = "process"

    def ready(self) -> None:
        from production.process.overview import WATCH_ALL
        from production.process.review import REVIEW_MEASUREMENTS
        from shimwright.jobs import registry
        from shimwright.ui import navigation, slots

        registry.register(REVIEW_MEASUREMENTS)
        registry.register(WATCH_ALL)
        navigation.register("Watch", "process:overview", place=15, paths=["/watch/"])
        slots.register("chain.tabs", "process/tabs.html")
