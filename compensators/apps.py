from django.apps import AppConfig


class CompensatorsConfig(AppConfig):
    name = "compensators"
    label = "compensators"

    def ready(self) -> None:
        from compensators import group_jobs, panels, product_pages
        from compensators.catalogue_job import IMPORT_PARTS
        from compensators.jobs import PROOF
        from shimwright.jobs import registry
        from shimwright.web import navigation, slots

        registry.register(PROOF)
        registry.register(IMPORT_PARTS)
        registry.register(group_jobs.SIZE_GROUPS)
        registry.register(group_jobs.DESCRIBE_GROUPS)
        registry.register(group_jobs.PRINT_CHART)
        navigation.register("Shims", "compensators:families", place=20, paths=["/families/"])
        slots.register("chain.tabs", "compensators/tabs.html", panels.if_shimmed)
        slots.register("trial.groups", "compensators/groups.html", panels.trial_groups)
        navigation.register("Look-up", "compensators:lookup", place=60, paths=["/look-up/"])
        slots.register("chain.actions", "compensators/chain_actions.html")
        slots.register("chain.groups", "compensators/groups.html", panels.groups)
        product_pages.register()
