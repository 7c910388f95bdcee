from django.urls import path

from production.process.views import importing, measurements, watch

app_name = "process"
urlpatterns = [
    path("watch/", watch.overview, name="overview"),
    path("chains/<int:pk>/watch/", watch.page, name="watch"),
    path("chains/<int:pk>/measurements/", measurements.page, name="measurements"),
    path("chains/<int:pk>/measurements.csv", measurements.export, name="export"),
    path("chains/<int:pk>/measurements/use/", measurements.use, name="use"),
    path("chains/<int:pk>/measurements/import/", importing.page, name="import"),
    path("measurements/template.xlsx", importing.template, name="template"),
    path("measurement-imports/<int:pk>/withdraw/", measurements.withdraw, name="withdraw"),
]
