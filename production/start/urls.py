from django.urls import path

from production.start import views

urlpatterns = [
    path("", views.home, name="home"),
    path("first-steps/", views.first_steps, name="first-steps"),
    path("search/", views.search, name="search"),
]
