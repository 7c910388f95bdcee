from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "production.notices"

    def ready(self) -> None:
        from production.notices import views
        from shimwright.web import slots

        slots.register("header", "notices/unread.html", views.unread)
        slots.register("user.menu", "notices/menu.html")
