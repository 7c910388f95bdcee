"""A browser that is logged in as a station."""

import datetime as dt

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from shimwright.accounts.logins import note_use
from shimwright.accounts.models import StationToken, User

LOGIN_LASTS = dt.timedelta(days=400)  # the longest that browsers keep a cookie
_COOKIE = "station"  # It outlives the login, so that the tablet can be told why that ended.


def logged_in_station(request: HttpRequest) -> User | None:
    user = request.user
    return user if isinstance(user, User) and user.is_station else None


def former_station(request: HttpRequest) -> User | None:
    """The station that this browser was, until it was logged out."""
    pk = None if request.user.is_authenticated else request.get_signed_cookie(_COOKIE, None)
    return User.objects.filter(pk=pk, is_station=True).first() if pk else None


class TabletMiddleware(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Probes and routes use no session, and a page for a fault may have no database.
        if not request.session.accessed or response.status_code >= 500:
            return response
        if station := logged_in_station(request):
            note_use(StationToken.objects.filter(station=station).first())
            if request.get_signed_cookie(_COOKIE, None) != str(station.pk):
                response.set_signed_cookie(
                    _COOKIE,
                    str(station.pk),
                    max_age=LOGIN_LASTS,
                    secure=settings.SESSION_COOKIE_SECURE,
                    httponly=True,
                    samesite="Lax",
                )
        elif request.user.is_authenticated and _COOKIE in request.COOKIES:
            response.delete_cookie(_COOKIE)
        return response
