"""Lets the code that is free of Django follow the request's language."""

from django.apps import AppConfig

from shimwright.core import language
from shimwright.web.languages import active_language


class WebConfig(AppConfig):
    name = "shimwright.web"

    def ready(self) -> None:
        language.follow(active_language)
