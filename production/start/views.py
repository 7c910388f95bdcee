"""The start page, the first steps and the search's results."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from production.start.search import MOST, find
from production.start.steps import is_being_set_up, steps_for
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.web.views import search_text

# Of a user's roles, the first that stands here decides.
_STARTS = {
    Role.PLANNER: "planning:home",
    Role.ADMIN: "planning:home",
    Role.ENGINEER: "chains:products",
    Role.ASSEMBLER: "station:page",
    Role.AUDITOR: "assembly:units",
}


@open_to(*EVERYONE)
def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if is_being_set_up(user):
        return redirect("first-steps")
    return redirect(next(route for role, route in _STARTS.items() if role in user.roles))


@open_to(*OFFICE)
def first_steps(request: HttpRequest) -> HttpResponse:
    steps = steps_for(user_of(request))
    following = next((step for step in steps if not step.is_done), None)
    return render(request, "start/first_steps.html", {"steps": steps, "following": following})


@open_to(*EVERYONE)
def search(request: HttpRequest) -> HttpResponse:
    """A text that names one record leads straight to it, so that a scan needs no click."""
    sought = search_text(request)
    exact, similar = find(sought, user_of(request))
    if len(exact) == 1:
        return redirect(exact[0].address)
    context = {"sought": sought, "results": exact or similar, "is_exact": bool(exact), "most": MOST}
    return render(request, "start/search.html", context)
