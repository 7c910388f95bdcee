from django.urls import path

from shimwright.imports import views

app_name = "imports"
urlpatterns = [path("mappings/<int:pk>/forget/", views.forget_mapping, name="forget")]
