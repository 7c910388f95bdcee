from django.apps import AppConfig


class ProcessConfig(AppConfig):
    name = "production.process"

    def ready(self) -> None:
        from chains.review import LEFT_BEHIND
        from production.process.selectors import left_behind
        from shimwright.web import navigation, slots

        LEFT_BEHIND.append(left_behind)
        navigation.register("Watch", "process:overview", order=15, paths=["/watch/"])
        slots.register("chain.tabs", "process/tabs.html")
