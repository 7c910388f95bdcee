from django.apps import AppConfig


class ProcessConfig(AppConfig):
    name = "production.process"
    label = "process"

    def ready(self) -> None:
        from shimwright.ui import navigation, slots

        navigation.register("Watch", "process:overview", place=15, paths=["/watch/"])
        slots.register("chain.tabs", "process/tabs.html")
