"""Every route is closed until a role opens it."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import resolve, reverse
from django.utils.deprecation import MiddlewareMixin

from shimwright.accounts.models import User
from shimwright.accounts.roles import OFFICE, Role

View = TypeVar("View", bound=Callable[..., Any])


def open_to(*roles: Role) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.roles = roles  # type: ignore[attr-defined]
        return view

    return mark


def public(view: View) -> View:
    """No login is asked for here. API views are marked so too, and then check their token."""
    view.is_public = True  # type: ignore[attr-defined]
    return view


def personal(view: View) -> View:
    """It changes only the user's own account, so an auditor may send it too."""
    view.is_personal = True  # type: ignore[attr-defined]
    return view


def may_use(user: object, roles: Collection[Role], *, is_reading: bool) -> bool:
    """An auditor reads what names that role or is open to the whole office, and writes nothing."""
    if not isinstance(user, User):
        return False
    if user.acts_as(*(role for role in roles if role != Role.AUDITOR)):
        return True
    is_for_auditors = Role.AUDITOR in roles or set(OFFICE) <= set(roles)
    return is_reading and is_for_auditors and user.acts_as(Role.AUDITOR)


def may_open(user: object, view: Callable[..., Any], method: str | None = "GET") -> bool:
    if getattr(view, "is_public", False):
        return True
    is_reading = method in ("GET", "HEAD") or getattr(view, "is_personal", False)
    return may_use(user, getattr(view, "roles", ()), is_reading=is_reading)


def link_for(user: object, route: str, *arguments: object) -> str:
    """The route's address if the user may open it, so that no page offers a closed door."""
    address = reverse(route, args=arguments)
    return address if may_open(user, resolve(address).func) else ""


def user_of(request: Any) -> User:
    """The user of a request that has passed the access check."""
    assert isinstance(request.user, User)
    return request.user


class AccessMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_: object
    ) -> HttpResponse | None:
        if may_open(request.user, view, request.method):
            return None
        if request.user.is_authenticated:
            raise PermissionDenied
        if request.headers.get("HX-Request"):
            # The login page must not be swapped into the middle of another. With this header,
            # the page's script keeps what is typed in it.
            return HttpResponse(headers={"HX-Refresh": "true", "Logged-Out": "true"})
        return redirect_to_login(request.get_full_path())
