from django.apps import AppConfig


class ChainsConfig(AppConfig):
    name = "chains"

    def ready(self) -> None:
        from shimwright.web import navigation

        navigation.register(
            "Products", "chains:products", order=10, paths=["/products/", "/chains/"]
        )
