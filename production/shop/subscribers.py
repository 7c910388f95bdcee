"""What the shop does about an event. config/subscriptions.py says which."""

from production.shop.jobs import queue_timing
from shimwright.events.models import Event


def time_again(event: Event) -> None:
    queue_timing()
