"""The demo's compensator shop. A job schedules it when a worker starts."""

from compensators.models import Family
from production.shop.services.machines import set_machine, set_routing
from production.shop.services.requests import request_schedule


def open_the_shop() -> None:
    one = set_machine(None, name="Grinder 1")
    two = set_machine(None, name="Grinder 2")
    fine = set_machine(None, name="Lapping machine", shifts=["06:00-14:00"])
    routings = {
        "DEMO-SH80": ([one, two], 2.5, 60, 10),
        "DEMO-PS52": ([one, two], 3.0, 45, 10),
        "DEMO-SS90": ([two, fine], 3.0, 45, 10),
        "DEMO-DS80": ([one, fine], 4.0, 50, 15),
        "DEMO-GS44": ([two, fine], 5.0, 30, 0),
    }
    for number, (machines, piece, setup, size_setup) in routings.items():
        set_routing(
            Family.objects.get(number=number),
            machines=machines,
            piece_minutes=piece,
            setup_minutes=setup,
            size_setup_minutes=size_setup,
        )
    request_schedule(by=None)
