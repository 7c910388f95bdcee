"""One header for a user's token and a station's."""

from typing import Any

from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from shimwright.accounts.logins import station_with
from shimwright.accounts.models import StationToken


class UserOrStationToken(TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        if not key.startswith(StationToken.PREFIX):
            return super().authenticate_credentials(key)
        if station := station_with(key):
            return station, None
        raise AuthenticationFailed("This station's token is wrong, or was revoked.")
