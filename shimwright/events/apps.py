from django.apps import AppConfig


class EventsConfig(AppConfig):
    name = "shimwright.events"
    label = "events"
