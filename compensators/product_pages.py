"""What this app adds to the pages of products."""

from chains.models import Revision
from compensators import previews
from compensators.drafts import groups_by_chain, release_record, shims_by_set
from compensators.services.imports import may_change
from shimwright.jobs import registry
from shimwright.web import slots
from shimwright.web.slots import Context


def register() -> None:
    registry.register(previews.UPLOAD)
    registry.register(previews.RELEASE)
    slots.register("products.actions", "compensators/upload_button.html")
    slots.register("product.actions", "compensators/product_actions.html", _actions)
    slots.register("chain.compensator", "compensators/summary.html", _summary)


def _actions(page: Context) -> Context:
    product = page["product"]
    return {"record": release_record(product), "may_upload": may_change(product, page["user"])}


def _summary(page: Context) -> Context | None:
    """For one row of the list of chains. The first row reads for all."""
    kept = page["request"].__dict__
    if "summaries" not in kept:
        kept["summaries"] = _summaries(page["revision"])
    summary: Context | None = kept["summaries"].get(page["version"].chain_id)
    return summary


def _summaries(revision: Revision) -> dict[int, Context]:
    chains = groups_by_chain(revision)
    shims = shims_by_set(chain.current for chain in chains.values())
    return {
        chain_id: {
            "group_set": chain.current,
            "sizes": len(shims[chain.current.pk]) if chain.current else 0,
            "was_sized": chain.own or chain.earlier,
        }
        for chain_id, chain in chains.items()
        if chain.is_shimmed
    }
