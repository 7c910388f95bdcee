from django.apps import AppConfig


class ProcessConfig(AppConfig):
    name = "production.process"
    label = "process"
