from django.urls import path

from production.station import views

app_name = "station"
urlpatterns = [
    path("station/", views.page, name="page"),
    path("station/turn/", views.turn, name="turn"),
    path("station/commands.xlsx", views.command_card, name="card"),
]
