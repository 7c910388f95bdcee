"""What this app adds to the pages of products."""

from compensators import panels
from shimwright.ui import slots


def register() -> None:
    slots.register("products.actions", "compensators/upload_button.html")
    slots.register("product.actions", "compensators/product_actions.html")
    slots.register("chain.compensator", "compensators/summary.html", panels.summary)
