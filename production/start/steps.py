"""The way from an empty site to a fitted unit, and how far this site has come."""

from dataclasses import dataclass

from chains.models import Product, Revision
from production.assembly.models import Fit
from production.orders.models import Order
from production.stock.models import Movement
from shimwright.accounts.access import link_for
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.core.messages import tr

_RELEASED = Revision.objects.filter(released_at__isnull=False)


@dataclass(frozen=True)
class FirstStep:
    title: str
    text: str
    role: Role
    is_done: bool
    button: str
    address: str  # empty if the step is not this user's


def is_being_set_up(user: User) -> bool:
    """Whether the user's own start page would have nothing to show yet."""
    if user.acts_as(Role.PLANNER):
        return not Order.objects.exists()
    return user.acts_as(Role.ENGINEER) and not _RELEASED.exists()


def steps_for(user: User) -> list[FirstStep]:
    def step(title: str, text: str, role: Role, done: bool, button: str, route: str) -> FirstStep:
        address = link_for(user, route) if user.acts_as(role) else ""
        return FirstStep(title, text, role, done, button, address)

    return [
        step(
            tr("Add a product"),
            tr(
                "Upload the table of its chain: the sizes that add up to a gap, and the shim. "
                "The page has a template with an example."
            ),
            Role.ENGINEER,
            Product.objects.exists(),
            tr("Upload a chain table"),
            "compensators:upload",
        ),
        step(
            tr("Release it"),
            tr("Check its groups of shims. The line and the plan use only what is released."),
            Role.ENGINEER,
            _RELEASED.exists(),
            tr("Open the products"),
            "chains:products",
        ),
        step(
            tr("Place an order"),
            tr("Shimwright works out how many of each size to make or buy, and by when."),
            Role.PLANNER,
            Order.objects.exists(),
            tr("New order"),
            "orders:new-order",
        ),
        step(
            tr("Get shims into stock"),
            tr("Release and receive the plan's batches, or import the stock that you have."),
            Role.PLANNER,
            Movement.objects.exists(),
            tr("Open the batches"),
            "planning:batches",
        ),
        step(
            tr("Fit the first unit"),
            tr("Enter a serial and a reading. The station names the group and its bin."),
            Role.ASSEMBLER,
            Fit.objects.exists(),
            tr("Open the station"),
            "station:page",
        ),
        step(
            tr("Add your colleagues"),
            tr("Give each their roles and their language, and print the assemblers' badges."),
            Role.ADMIN,
            User.objects.count() > 1,
            tr("Add a user"),
            "accounts:new-user",
        ),
    ]
