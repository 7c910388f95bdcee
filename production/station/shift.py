"""Who is signed on at a browser, and to which order. The session keeps that between screens."""

from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from production.station.bench import Bench
from production.station.dialogue import opening
from production.station.state import State
from shimwright.accounts.access import user_of
from shimwright.web.accounts.tablets import logged_in_station
from shimwright.web.languages import may_have_a_users_language, speak

_SHIFT = "station"  # in the session
_SCREENS = ("station:page", "station:turn")


def shift_at(request: HttpRequest) -> State:
    return opening(user_of(request), _kept(request))


def keep_shift(request: HttpRequest, state: State) -> None:
    if _kept(request) != state.of_the_shift():
        request.session[_SHIFT] = state.of_the_shift().signed_for(user_of(request))


def _kept(request: HttpRequest) -> State | None:
    return State.sent_by(user_of(request), request.session.get(_SHIFT, ""))


class BadgeLanguageMiddleware(MiddlewareMixin):
    """A station's other pages, and what it prints, follow the badge too.

    Its screens see to that themselves, since an entry may sign somebody on or off.
    """

    def process_view(self, request: HttpRequest, *_: object) -> None:
        assert request.resolver_match
        if request.resolver_match.view_name in _SCREENS or not may_have_a_users_language(request):
            return
        station = logged_in_station(request)
        if station and (operator := Bench(station, shift_at(request)).operator):
            speak(request, operator.language)
