from django.apps import AppConfig

from shimwright.core.messages import tr_noop


class ProcessConfig(AppConfig):
    name = "production.process"

    def ready(self) -> None:
        from chains import tabs
        from chains.review import LEFT_BEHIND
        from production.process.selectors import left_behind

        LEFT_BEHIND.append(left_behind)
        tabs.register(tabs.PROCESS, 1, tabs.Tab("watch", tr_noop("Control chart"), "process:watch"))
        measurements = tabs.Tab("measurements", tr_noop("Measurements"), "process:measurements")
        tabs.register(tabs.PROCESS, 2, measurements)
