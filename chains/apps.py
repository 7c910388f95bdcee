from django.apps import AppConfig


class ChainsConfig(AppConfig):
    name = "chains"
    label = "chains"

    def ready(self) -> None:
        from chains import previews
        from chains.jobs import MONTE_CARLO
        from shimwright.jobs import registry
        from shimwright.web import navigation

        registry.register(MONTE_CARLO)
        for job_type in previews.TYPES:
            registry.register(job_type)
        navigation.register(
            "Products", "chains:products", place=10, paths=["/products/", "/chains/"]
        )
