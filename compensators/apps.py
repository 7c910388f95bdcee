from django.apps import AppConfig

from shimwright.core.messages import tr_noop


class CompensatorsConfig(AppConfig):
    name = "compensators"

    def ready(self) -> None:
        from chains import tabs
        from compensators import history
        from compensators.views import panels
        from shimwright.events.selectors import RELATED
        from shimwright.web import slots

        RELATED["chains.product"].append(history.of_product)
        RELATED["chains.chainversion"].append(history.of_chain)
        RELATED["compensators.part"].append(history.of_part)
        slots.register("products.actions", "compensators/upload_button.html")
        slots.register("product.actions", "compensators/product_actions.html", panels.actions)
        slots.register("chain.compensator", "compensators/summary.html", panels.summary)
        groups = tabs.Tab("groups", tr_noop("Groups"), "compensators:groups", tabs.is_shimmed)
        proof = tabs.Tab("proof", tr_noop("Proof"), "compensators:proof", tabs.is_drawn_and_shimmed)
        tabs.register(tabs.SHIMS, 1, groups)
        tabs.register(tabs.SHIMS, 2, proof)
        slots.register("chain.actions", "compensators/chain_actions.html", panels.if_shimmed)
        slots.register("chain.groups", "compensators/groups.html", panels.groups)
        slots.register("trial.groups", "compensators/groups.html", panels.trial_groups)
