"""One header for a user's token and a station's."""

from typing import Any

from django.db.models import QuerySet
from rest_framework.authentication import TokenAuthentication
from rest_framework.authtoken.models import Token
from rest_framework.exceptions import AuthenticationFailed

from shimwright.accounts.logins import station_with
from shimwright.accounts.models import StationToken
from shimwright.db.compiled import records_compiled_once


class UserOrStationToken(TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        if key.startswith(StationToken.PREFIX):
            if station := station_with(key):
                return station, None
            raise AuthenticationFailed("This station's token is wrong, or was revoked.")
        for token in _valid_token(key):
            return token.user, token
        return super().authenticate_credentials(key)  # which says what is wrong with it


@records_compiled_once
def _valid_token(key: str) -> QuerySet[Token]:
    return Token.objects.filter(key=key, user__is_active=True).select_related("user")
