from django.apps import AppConfig


class ProcessConfig(AppConfig):
    name = "production.process"
    label = "process"

    def ready(self) -> None:
        from chains.carry_over import LEFT_BEHIND
        from production.process.overview import WATCH_ALL
        from production.process.review import REVIEW_MEASUREMENTS
        from production.process.selectors import left_behind
        from shimwright.jobs import registry
        from shimwright.web import navigation, slots

        LEFT_BEHIND.append(left_behind)
        registry.register(REVIEW_MEASUREMENTS)
        registry.register(WATCH_ALL)
        navigation.register("Watch", "process:overview", place=15, paths=["/watch/"])
        slots.register("chain.tabs", "process/tabs.html")
