"""The addresses of jobs, the dashboard and the probes."""

from django.urls import path

from shimwright.jobs import services, views

app_name = "jobs"
urlpatterns = [
    path("jobs/", views.job_list, name="list"),
    path("jobs/<int:pk>/", views.job_detail, name="detail"),
    path("jobs/<int:pk>/progress/", views.job_progress, name="progress"),
    path("jobs/<int:pk>/cancel/", views.control, {"service": services.cancel}, name="cancel"),
    path("jobs/<int:pk>/retry/", views.control, {"service": services.retry}, name="retry"),
    path("system/", views.system, name="system"),
    path("healthz", views.liveness, name="liveness"),
    path("readyz", views.readiness, name="readiness"),
]
