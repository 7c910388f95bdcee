from django.urls import path

from production.plant import views

app_name = "plant"
urlpatterns = [path("plan/settings/", views.settings, name="settings")]
