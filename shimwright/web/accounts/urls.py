"""The addresses of logins, users and station tokens."""

from django.urls import path

from shimwright.accounts.access import public
from shimwright.web.accounts import logins, sign_on, users

app_name = "accounts"
urlpatterns = [
    path("login/", public(logins.Login.as_view()), name="login"),
    path("login/station/", public(logins.StationLogin.as_view()), name="station-login"),
    path("login/sso/", sign_on.begin, name="sign-on"),
    path("login/sso/done/", sign_on.finish, name="signed-on"),
    path("logout/", logins.logout, name="logout"),
    path("password/", logins.change_password, name="password"),
    path("language/", logins.change_language, name="language"),
    path("users/", users.user_list, name="users"),
    path("users/badges.xlsx", users.badges, name="badges"),
    path("users/new/", users.new_user, name="new-user"),
    path("users/<int:pk>/", users.edit_user, name="user"),
    path("users/<int:pk>/reset-password/", users.reset_password, name="reset-password"),
    path("users/<int:pk>/revoke-token/", users.revoke_user_token, name="revoke-token"),
    path("station-tokens/", users.station_list, name="stations"),
    path("station-tokens/<int:pk>/language/", users.station_language, name="station-language"),
    path("station-tokens/<int:pk>/renew/", users.renew_station, name="renew-station"),
    path("station-tokens/<int:pk>/revoke/", users.revoke_station, name="revoke-station"),
]
