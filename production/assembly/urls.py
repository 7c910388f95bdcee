from django.urls import path

from production.assembly.views import corrections, holds, units

app_name = "assembly"
urlpatterns = [
    path("units/", units.unit_list, name="units"),
    path("units.xlsx", units.unit_list_file, name="units-file"),
    path("units/<int:pk>/", units.unit_detail, name="unit"),
    path("units/<int:pk>.xlsx", units.unit_file, name="unit-file"),
    path("units/<int:pk>/hold/", holds.new_hold, name="new-hold"),
    path("units/<int:pk>/correct/", corrections.correction, name="correct"),
    path("units/<int:pk>/restore/", corrections.restoration, name="restore"),
    path("holds/<int:pk>/", holds.hold_detail, name="hold"),
]
