from django.urls import path

from shimwright.accounts import admin_views, views

app_name = "accounts"
urlpatterns = [
    path("login/", views.login, name="login"),
    path("login/station/", views.station_login, name="station-login"),
    path("logout/", views.logout, name="logout"),
    path("password/", views.change_password, name="password"),
    path("users/", admin_views.user_list, name="users"),
    path("users/badges.xlsx", admin_views.badges, name="badges"),
    path("users/new/", admin_views.new_user, name="new-user"),
    path("users/<int:pk>/", admin_views.edit_user, name="user"),
    path("users/<int:pk>/reset-password/", admin_views.reset_password, name="reset-password"),
    path("users/<int:pk>/revoke-token/", admin_views.revoke_user_token, name="revoke-token"),
    path("station-tokens/", admin_views.station_list, name="stations"),
    path("station-tokens/<int:pk>/renew/", admin_views.renew_station, name="renew-station"),
    path("station-tokens/<int:pk>/revoke/", admin_views.revoke_station, name="revoke-station"),
]
