from django.urls import path

from production.notices import views

app_name = "notices"
urlpatterns = [
    path("notices/", views.notice_list, name="list"),
    path("notices/choose/", views.choices, name="choose"),
]
