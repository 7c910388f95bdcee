from django.apps import AppConfig


class CompensatorsConfig(AppConfig):
    name = "compensators"

    def ready(self) -> None:
        from compensators import history
        from compensators.views import panels
        from shimwright.events.selectors import RELATED
        from shimwright.web import navigation, slots

        RELATED["chains.product"].append(history.of_product)
        RELATED["chains.chainversion"].append(history.of_chain)
        RELATED["compensators.part"].append(history.of_part)
        navigation.register("Shims", "compensators:families", order=20, paths=["/families/"])
        navigation.register("Look-up", "compensators:lookup", order=60, paths=["/look-up/"])
        slots.register("products.actions", "compensators/upload_button.html")
        slots.register("product.actions", "compensators/product_actions.html", panels.actions)
        slots.register("chain.compensator", "compensators/summary.html", panels.summary)
        slots.register("chain.tabs", "compensators/tabs.html", panels.if_shimmed)
        slots.register("chain.actions", "compensators/chain_actions.html", panels.if_shimmed)
        slots.register("chain.groups", "compensators/groups.html", panels.groups)
        slots.register("trial.groups", "compensators/groups.html", panels.trial_groups)
