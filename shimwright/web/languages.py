"""Which language a request is answered in, and what Django knows of that language."""

import re
from functools import cache

from django.conf import settings
from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware
from django.utils import formats, translation
from django.utils.translation import trans_real

from shimwright.core.language import ENGLISH, Language

_STRFTIME = {"d": "%d", "j": "%d", "m": "%m", "n": "%m", "Y": "%Y", "y": "%Y"}


def active_language() -> Language:
    return _language(translation.get_language() or settings.LANGUAGE_CODE)


@cache
def _language(code: str) -> Language:
    if code == settings.LANGUAGE_CODE:
        return ENGLISH
    catalogue = trans_real.translation(code)
    short_date = formats.get_format("SHORT_DATE_FORMAT", code)
    return Language(
        catalogue,
        catalogue.plural,
        decimal_mark=formats.get_format("DECIMAL_SEPARATOR", code),
        thousands_mark=formats.get_format("THOUSAND_SEPARATOR", code),
        date_format=re.sub("[djmnYy]", lambda letter: _STRFTIME[letter[0]], short_date),
    )


def speak(request: HttpRequest, code: str) -> None:
    """Answer in this language from here on, if the site has it."""
    if code in dict(settings.LANGUAGES):
        translation.activate(code)
        request.LANGUAGE_CODE = code


def _is_for_the_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def may_have_a_users_language(request: HttpRequest) -> bool:
    """Told without the database, which a probe must not need."""
    return settings.SESSION_COOKIE_NAME in request.COOKIES and not _is_for_the_api(request)


class LanguageMiddleware(LocaleMiddleware):
    """The user's or the station's setting, and else the browser's."""

    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        if _is_for_the_api(request):
            # Programs read the data. Only errors and workbooks are for people: see `Route`.
            translation.activate(settings.LANGUAGE_CODE)
        elif may_have_a_users_language(request):
            speak(request, getattr(request.user, "language", ""))
