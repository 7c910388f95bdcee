from django.apps import AppConfig


class ProcessConfig(AppConfig):
    name = "production.process"
    label = "process"

    def ready(self) -> None:
        from chains.models import MEASURED_SOURCES
        from production.process.selectors import adopted
        from shimwright.ui import navigation, slots

        MEASURED_SOURCES.append(adopted)
        navigation.register("Watch", "process:overview", place=15, paths=["/watch/"])
        slots.register("chain.tabs", "process/tabs.html")
